//! Punctual lights, emitters and environments, against closed forms.

use std::f64::consts::PI;

use glam::DVec3;

use crate::support::*;

/// Where on a stage the centre of a pixel is, in an image 8 wide.
fn at(x: u32, y: u32) -> DVec3 {
    DVec3::new(f64::from(x) / 4.0 - 0.875, 0.875 - f64::from(y) / 4.0, 0.0)
}

/// Checks every pixel of a white card against the illuminance there.
#[track_caller]
fn assert_illuminance(image: &Image, share: f64, illuminance: impl Fn(DVec3) -> f64) {
    (0..64).for_each(|i| assert_close([rgb(image, i % 8, i / 8)[0]], [illuminance(at(i % 8, i / 8)) / PI], share));
}

#[test]
fn one_lux_on_white_gives_one_over_pi() {
    let mut scene = card(matte([1.0; 3]));
    scene.light(json!({ "type": "directional", "color": [1, 0.5, 0] }), json!({ "scale": [3, 3, 3] }));
    assert_close(mean(&render(&scene, "")), [1.0 / PI, 0.5 / PI, 0.0], 1e-6);
}

#[test]
fn a_point_light_falls_off_by_the_square_and_by_its_range() {
    for range in [f64::INFINITY, 1.2] {
        let (mut scene, position) = (card(matte([1.0; 3])), DVec3::new(0.2, -0.1, 0.8));
        let light = merged(
            json!({ "type": "point", "intensity": 3 }),
            if range < 2.0 { json!({ "range": range }) } else { json!({}) },
        );
        scene.light(light, json!({ "translation": position.to_array(), "scale": [5, 5, 5] }));
        let window = |distance: f64| (1.0 - (distance / range).powi(4)).max(0.0);
        assert_illuminance(&render(&scene, ""), 1e-4, |p| {
            3.0 * 0.8 / position.distance(p).powi(3) * window(position.distance(p))
        });
    }
}

#[test]
fn a_spot_light_fades_between_its_cones() {
    let (mut scene, position) = (card(matte([1.0; 3])), DVec3::new(0.3, 0.0, 1.0));
    scene.light(
        json!({ "type": "spot", "spot": { "innerConeAngle": 0.3, "outerConeAngle": 0.7 } }),
        aimed(position.into(), [0.0; 3]),
    );
    assert_illuminance(&render(&scene, ""), 1e-3, |p| {
        let cosine = position.normalize().dot((position - p).normalize());
        ((cosine - 0.7f64.cos()) / (0.3f64.cos() - 0.7f64.cos())).clamp(0.0, 1.0).powi(2) / position.distance(p).powi(3)
    });
}

#[test]
fn a_crowd_of_lights_adds_up() {
    let mut scene = card(matte([1.0; 3]));
    let place = |i: u32| DVec3::new(f64::from(i % 7) * 0.5 - 1.5, f64::from(i / 7) * 0.4 - 1.0, 0.5 + f64::from(i % 3));
    for i in 0..40 {
        scene.light(json!({ "type": "point", "intensity": 1 + i % 5 }), json!({ "translation": place(i).to_array() }));
    }
    let sum = |p: DVec3| (0..40).map(|i| f64::from(1 + i % 5) * place(i).z / place(i).distance(p).powi(3)).sum();
    assert_illuminance(&render(&scene, "spp=1024"), 0.003, sum);
}

/// The illuminance from a rectangle of 1 nit that lies parallel to the card, by the form factor of each corner.
fn under_rectangle(p: DVec3, [left, right]: [f64; 2], [bottom, top]: [f64; 2], height: f64) -> f64 {
    let term = |a: f64, b: f64| a / a.hypot(height) * (b / a.hypot(height)).atan();
    let corner = |x: f64, y: f64| (term(x - p.x, y - p.y) + term(y - p.y, x - p.x)) / 2.0;
    corner(right, top) - corner(left, top) - corner(right, bottom) + corner(left, bottom)
}

/// A white card under a lamp that faces it. The camera sees through the lamp's back.
fn under_lamp(height: f64, lamp: impl FnOnce(&mut Gltf) -> Value) -> Gltf {
    let mut scene = card(matte([1.0; 3]));
    let material = lamp(&mut scene);
    scene.object(
        &Mesh::square().inside_out(),
        material,
        json!({ "translation": [0, 0, height], "scale": [0.5, 0.25, 1] }),
    );
    scene
}

#[test]
fn an_emissive_rectangle_gives_its_form_factor_near_and_far() {
    for height in [0.1, 1.0, 8.0] {
        let image = render(&under_lamp(height, |_| glowing([1.0; 3], 50.0)), "spp=4096");
        assert_illuminance(&image, 0.003, |p| 50.0 * under_rectangle(p, [-0.5, 0.5], [-0.25, 0.25], height));
    }
}

#[test]
fn a_textured_emitter_shines_from_its_lit_texels_and_by_its_alpha() {
    let scene = under_lamp(0.7, |scene| {
        let texels: Vec<[u8; 4]> =
            (0..64 * 64).map(|i| if i % 64 < 8 && i / 64 < 32 { [255; 4] } else { [0; 4] }).collect();
        let map = scene.texture(64, &texels, json!({ "magFilter": 9728 }));
        merged(
            glowing([1.0; 3], 100.0),
            json!({ "emissiveTexture": map, "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 0.5] } }),
        )
    });
    assert_illuminance(&render(&scene, "spp=4096"), 0.01, |p| {
        50.0 * under_rectangle(p, [-0.5, -0.375], [0.0, 0.25], 0.7)
    });
}

#[test]
fn bounces_in_a_glowing_room_are_a_geometric_series() {
    let mut scene = Gltf::new();
    scene.object(
        &Mesh::cube().inside_out(),
        merged(matte([0.5, 0.8, 0.0]), json!({ "emissiveFactor": [1, 1, 1] })),
        json!({}),
    );
    for (flag, terms) in [("bounces=0", 1), ("bounces=1", 2), ("bounces=3", 4), ("", 1000)] {
        let found = mean(&render(&scene, &format!("spp=2048 look-from=0.1,0.2,0.3 look-at=1,1,0 fov=100 {flag}")));
        assert_close(found, [0.5f64, 0.8, 0.0].map(|albedo| (1.0 - albedo.powi(terms)) / (1.0 - albedo)), 0.005);
    }
}

fn panorama(folder: &Folder, width: u32, texel: impl Fn(u32, u32) -> [f32; 3]) -> String {
    let pixels = (0..width * width / 2).map(|i| texel(i % width, i / width)).map(|[r, g, b]| [r, g, b, 1.0]).collect();
    Image::new(width, width / 2, pixels).unwrap().save(folder.path("sky.exr")).unwrap();
    format!("env={}", folder.path("sky.exr").display())
}

#[test]
fn the_environment_is_oriented_filtered_turned_and_scaled() {
    let folder = Folder::new();
    let sky = panorama(&folder, 16, |x, y| [x as f32, y as f32, 1.0]);
    let toward = |at: &str, flags: &str| {
        mean(&render(&Gltf::new(), &format!("size=1 {sky} look-from=0,0,0 look-at={at} {flags}")))
    };
    assert_close(toward("1,0,0", ""), [7.5, 3.5, 1.0], 1e-5);
    assert_close(toward("0,1,1", ""), [11.5, 1.5, 1.0], 1e-5);
    assert_close(toward("0,-1,-1", "env-intensity=2"), [7.0, 11.0, 2.0], 1e-5);
    // The seam blends the last column with the first.
    assert_close(toward("-1,0,0", ""), [7.5, 3.5, 1.0], 1e-5);
    // A right-handed quarter turn about +Y takes +Z to +X.
    assert_close(toward("1,0,0", "env-rotation=90"), [11.5, 3.5, 1.0], 1e-5);
    assert_eq!(toward("1,0,0", "background=0.25,0.5,1"), [0.25, 0.5, 1.0]);
}

#[test]
fn a_sun_of_one_texel_is_found_and_gives_its_illuminance() {
    let folder = Folder::new();
    let sky = panorama(&folder, 256, |x, y| if (x, y) == (180, 40) { [1e4; 3] } else { [0.25; 3] });
    let (phi, theta) = ((180.5 / 256.0 - 0.5) * 2.0 * PI, 40.5 / 128.0 * PI);
    let from_sun = (1e4 - 0.25) * (PI / 128.0).powi(2) * theta.sin() * theta.sin() * phi.sin();
    assert_illuminance(&render(&card(matte([1.0; 3])), &format!("{sky} spp=1024")), 0.005, |_| from_sun + 0.25 * PI);
}

#[test]
fn the_studio_is_the_default_unless_the_scene_has_lights() {
    let mut scene = card(matte([1.0; 3]));
    let by_default = |scene: &Gltf| {
        load(scene).pose(&Default::default()).unwrap().render(&gltf_trace::Settings::new(8, 8, 16)).unwrap()
    };
    assert_eq!(bits(&by_default(&scene)), bits(&render(&scene, "env=studio spp=16 filter=box")));
    assert!((0.4..1.2).contains(&mean(&by_default(&scene))[1]));
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    assert_close(mean(&by_default(&scene)), [1.0; 3], 1e-5);
}
