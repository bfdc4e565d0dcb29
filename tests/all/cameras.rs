//! Projections, clipping, free cameras and pixel filters.

use crate::support::*;

/// A huge wall at z = 0, and a camera 4 m from it.
fn facing_wall(camera: Value) -> Gltf {
    let mut scene = Gltf::new();
    scene.object(&Mesh::square(), white_glow(), json!({ "scale": [100, 100, 1] }));
    scene.camera(camera, json!({ "name": "holder", "translation": [0, 0, 4], "scale": [2, 3, 4] }));
    scene
}

fn perspective(extra: Value) -> Value {
    json!({ "name": "main", "type": "perspective", "perspective": merged(json!({ "yfov": 2.0 * 0.5f64.atan(), "znear": 0.1 }), extra) })
}

/// The size of the image, and the X and Y of the wall at the image's top right corner.
fn corner(scene: &Gltf, flags: &str) -> [f64; 4] {
    let image = render(scene, &format!("aov=position {flags}"));
    let (width, height) = (f64::from(image.width()), f64::from(image.height()));
    let [x, y] = layer(&image, "position", ["X", "Y"], image.width() - 1, 0);
    [width, height, x * width / (width - 1.0), y * height / (height - 1.0)]
}

#[test]
fn the_whole_frame_is_kept_and_the_spare_axis_shows_more() {
    let orthographic =
        json!({ "type": "orthographic", "orthographic": { "xmag": 4, "ymag": 2, "znear": 0, "zfar": 9 } });
    for scene in [facing_wall(perspective(json!({ "aspectRatio": 2 }))), facing_wall(orthographic)] {
        assert_close(corner(&scene, "size=8"), [8.0, 4.0, 4.0, 2.0], 1e-5);
        assert_close(corner(&scene, "size=8x8"), [8.0, 8.0, 4.0, 4.0], 1e-5);
        assert_close(corner(&scene, "size=8x2"), [8.0, 2.0, 8.0, 2.0], 1e-5);
    }
    assert_close(corner(&facing_wall(perspective(json!({}))), "size=4x8"), [4.0, 8.0, 1.0, 2.0], 1e-5);
}

#[test]
fn znear_and_zfar_are_planes_that_clip_camera_rays_only() {
    let seen = |extra| mean(&render(&facing_wall(perspective(extra)), ""))[0];
    let found = [json!({ "znear": 3.99 }), json!({ "znear": 4.01 }), json!({ "zfar": 4.01 }), json!({ "zfar": 3.99 })]
        .map(seen);
    assert_eq!(found, [1.0, 0.0, 1.0, 0.0]);

    // A mirror within the range shows a wall that is outside it.
    let mut scene = facing_wall(perspective(json!({ "zfar": 5 })));
    scene.json["materials"][0] = pbr([1.0; 3], 1.0, 0.0);
    scene.object(
        &Mesh::square().inside_out(),
        white_glow(),
        json!({ "translation": [0, 0, 50], "scale": [100, 100, 1] }),
    );
    assert_close(mean(&render(&scene, "")), [1.0; 3], 1e-6);
}

#[test]
fn cameras_by_index_name_and_node_name() {
    let mut scene = facing_wall(perspective(json!({})));
    scene.camera(
        merged(perspective(json!({})), json!({ "name": "far" })),
        json!({ "name": "crane", "translation": [0, 0, 8] }),
    );
    let found = ["", "camera=main", "camera=1", "camera=far", "camera=crane"].map(|flags| corner(&scene, flags)[3]);
    assert_close(found, [2.0, 2.0, 4.0, 4.0, 4.0], 1e-5);
    assert_contains(try_render(&load(&scene), "camera=near").unwrap_err(), &["'near'", "\"main\"", "\"far\""]);
}

#[test]
fn free_and_orbit_cameras() {
    let scene = facing_wall(perspective(json!({})));
    assert_close(corner(&scene, "look-from=0,0,3 look-at=0,0,0 fov=90"), [8.0, 8.0, 3.0, 3.0], 1e-5);
    let view = |flags| load(&scene).pose(&Default::default()).unwrap().view(&options(flags).settings).unwrap();
    let orbit = view("orbit=90,60,2 look-at=1,2,3");
    assert_close(orbit.position, [1.0 + 3f64.sqrt(), 3.0, 3.0], 1e-9);
    assert_close(orbit.up, [-0.5, 0.75f64.sqrt(), 0.0], 1e-9);
    assert_close([orbit.fov()], [45.0], 1e-9);
    assert_close(view("look-from=0,5,0 look-at=0,0,0").up, [0.0, 0.0, -1.0], 1e-9);
}

#[test]
fn the_automatic_camera_shows_all_of_the_posed_scene_and_fills_the_frame() {
    for (scale, size) in [
        ([1e-3, 1e-3, 1e-3], "64x64"),
        ([5.0, 1.0, 0.01], "32x64"),
        ([900.0, 1.0, 900.0], "64x32"),
        ([1.0, 2.0, 9.0], "64x64"),
    ] {
        let mut scene = Gltf::new();
        let node = scene.object(&Mesh::cube(), white_glow(), json!({ "scale": scale }));
        scene.animate(0, of_node(node, "translation"), "STEP", &[0.0], &[[40.0, -7.0, 3.0]]);
        let image = render(&scene, &format!("time=0 size={size}"));
        let lit: Vec<[f64; 2]> = (0..image.width() * image.height())
            .map(|i| (i % image.width(), i / image.width()))
            .filter(|&(x, y)| image.pixel(x, y)[0] > 0.0)
            .map(|(x, y)| {
                [(f64::from(x) + 0.5) / f64::from(image.width()), (f64::from(y) + 0.5) / f64::from(image.height())]
            })
            .collect();
        let span = |axis: usize| {
            lit.iter().fold([1.0f64, 0.0], |[low, high], point| [low.min(point[axis]), high.max(point[axis])])
        };
        assert!([0, 1].map(span).iter().all(|[low, high]| *low > 0.04 && *high < 0.96), "{scale:?} is cut off");
        assert!([0, 1].map(span).iter().any(|[low, high]| high - low > 0.75), "{scale:?} is small");
    }
}

#[test]
fn each_filter_sees_an_edge_as_its_shape_says() {
    // The edge is a quarter of a pixel right of the centre of pixel 3.
    let mut scene = stage();
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": [-5.0625, 0, 0], "scale": [5, 5, 1] }));
    let row = |filter| {
        let image = render(&scene, &format!("spp=16384 crop=2,4,3,1 filter={filter}"));
        [0, 1, 2].map(|x| rgb(&image, x, 0)[0])
    };
    assert_close(row("point"), [1.0, 1.0, 0.0], 0.0);
    assert_close(row("box"), [1.0, 0.75, 0.0], 1e-3);
    // The normal distribution at 2.5, 0.5 and -1.5 deviations.
    assert_close(row("gaussian"), [0.9938, 0.6915, 0.0668], 0.01);
}
