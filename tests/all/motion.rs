//! The `motion` layer, against where things are in two frames.

use crate::movers::{self, slide, spin};
use crate::support::*;

fn motion(image: &Image, x: u32, y: u32) -> [f64; 2] {
    layer(image, "motion", ["X", "Y"], x, y)
}

/// The mean of something over all that is seen, and so weighted by alpha. `value` is already weighted.
fn over_surface(image: &Image, value: impl Fn(u32, u32) -> [f64; 2]) -> [f64; 2] {
    let pixels = || (0..image.height()).flat_map(|y| (0..image.width()).map(move |x| (x, y)));
    let area: f64 = pixels().map(|(x, y)| f64::from(image.pixel(x, y)[3])).sum();
    [0, 1].map(|axis| pixels().map(|(x, y)| value(x, y)[axis]).sum::<f64>() / area)
}

#[test]
fn vectors_agree_with_the_positions_in_two_frames() {
    for (name, scene) in movers::surfaces(&white_glow()) {
        let frame = |time: f64| {
            render(&scene, &format!("size=96x64 spp=256 filter=box background=transparent aov=motion time={time}"))
        };
        let centre =
            |image: Image| over_surface(&image, |x, y| [x, y].map(|at| f64::from(at as f32 * image.pixel(x, y)[3])));
        let [before, after] = [0.4, 0.6].map(frame).map(centre);
        let expected = glam::DVec2::from(after) - glam::DVec2::from(before);
        let between = frame(0.5);
        let found = glam::DVec2::from(over_surface(&between, |x, y| motion(&between, x, y))) * 0.2;
        assert!(
            expected.length() > 0.3 && found.distance(expected) < 0.03 * expected.length(),
            "{name}: {found}, {expected}"
        );
    }
}

#[test]
fn each_point_of_a_wheel_has_its_own_vector_under_a_shutter_and_as_an_instance_too() {
    let mut scene = card(white_glow());
    spin(&mut scene, 1, [0.0, 0.0, 1.0], 90.0);
    // So many copies, all but one out of sight, share one shape.
    let mut crowd = stage();
    crowd.object(&movers::fine_square(32), white_glow(), json!({}));
    let places: Vec<[f32; 3]> = (0..1100).map(|copy| [copy as f32 * 3.0, 0.0, 0.0]).collect();
    let copies = json!({ "TRANSLATION": crowd.floats(&places) });
    crowd.json["nodes"][1]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": copies } });
    spin(&mut crowd, 1, [0.0, 0.0, 1.0], 90.0);

    for (scene, flags) in [(&scene, ""), (&scene, "shutter=1 spp=8"), (&crowd, "")] {
        let image = render(scene, &format!("time=0 aov=motion {flags}"));
        // It turns anticlockwise by a quarter each second: up on the right, and left at the top.
        for (x, y) in [(7, 2), (0, 5), (3, 0)] {
            let [right, down] = [x, y].map(|at| f64::from(at) - 3.5);
            assert_close(motion(&image, x, y), [down, -right].map(|arm| arm * std::f64::consts::FRAC_PI_2), 1e-3);
        }
    }
}

#[test]
fn at_a_key_it_is_the_motion_that_follows_and_a_jump_is_none() {
    let mut scene = card(white_glow());
    let places = [[0.0; 3], [0.25, 0.0, 0.0], [0.25, 0.5, 0.0]];
    scene.animate(0, of_node(1, "translation"), "LINEAR", &[0.0, 1.0, 2.0], &places);
    scene.animate(0, of_node(1, "scale"), "STEP", &[0.0, 0.500_001], &[[1.0; 3], [2.0; 3]]);
    let at = |flags: &str| motion(&render(&scene, &format!("aov=motion {flags}")), 5, 2);
    assert_close(at("time=0.5"), [1.0, 0.0], 1e-3);
    assert_close(at("time=1"), [0.0, -2.0], 1e-3);
    assert_eq!([at("time=2"), at("")], [[0.0; 2]; 2]);
}

#[test]
fn the_sky_moves_as_the_camera_turns_and_not_as_it_slides() {
    let mut scene = Gltf::new();
    let perspective = json!({ "yfov": 2.0 * 0.5f64.atan(), "znear": 0.1 });
    scene.camera(json!({ "type": "perspective", "perspective": perspective }), json!({}));
    let centre = |scene: &Gltf, flags: &str| motion(&render(scene, &format!("size=9 time=0 aov=motion {flags}")), 4, 4);
    slide(&mut scene, 0, [0.0; 3], [5.0, 0.0, 0.0]);
    assert_eq!(centre(&scene, "env=1"), [0.0; 2]);
    spin(&mut scene, 0, [0.0, 1.0, 0.0], 1f64.to_degrees());
    assert_close(centre(&scene, "env=1"), [9.0, 0.0], 1e-3);
    assert_eq!(centre(&scene, "background=transparent"), [0.0; 2]);
}
