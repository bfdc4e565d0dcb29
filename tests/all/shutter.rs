//! Motion blur, against a closed form and against the mean of many still frames.

use std::f64::consts::FRAC_PI_2;

use crate::movers::{self, fine_square, slide, spin};
use crate::support::*;

#[test]
fn a_turning_blade_leaves_the_right_density_at_each_radius() {
    const HALF_WIDTH: f64 = 0.03;
    // A coarse blade is posed at each moment, and a fine one becomes an instance.
    for cells in [1, 32] {
        let mut scene = stage();
        let blade = json!({ "scale": [1.0, HALF_WIDTH, 1.0] });
        let blade = scene.object(&fine_square(cells), white_glow(), blade);
        spin(&mut scene, blade, [0.0, 0.0, 1.0], 180.0 - 1e-3);
        // It sweeps from 45 to 135 degrees.
        let image = render(&scene, "size=64 spp=2048 filter=box time=0.25 shutter=0.5");
        let mut rings = [(0.0, 0.0); 3];
        for (column, row) in (0..64 * 64).map(|i| (i % 64, i / 64)) {
            let [x, y] = [column, row].map(|step| (f64::from(step) + 0.5) / 32.0 - 1.0);
            let (radius, from_upright) = (x.hypot(y), x.abs().atan2(y.abs()).to_degrees());
            let found = rgb(&image, column, row)[0];
            if !(0.3..0.96).contains(&radius) {
                continue;
            }
            assert!(from_upright < 56.0 || found == 0.0, "it never was at {x},{y}");
            if from_upright < 34.0 {
                let expected = 2.0 * (HALF_WIDTH / radius).asin() / FRAC_PI_2;
                assert_close([found], [expected], 0.3);
                let ring = &mut rings[((radius - 0.3) / 0.22) as usize];
                *ring = (ring.0 + found, ring.1 + expected);
            }
        }
        assert_close(rings.map(|ring| ring.0), rings.map(|ring| ring.1), 0.01);
    }
}

/// The mean of each of 4 x 4 parts of the picture, in green.
fn parts(image: &Image) -> [f64; 16] {
    let side = image.width() / 4;
    let pixels = |part: u32| (0..side * side).map(move |i| (part % 4 * side + i % side, part / 4 * side + i / side));
    std::array::from_fn(|part| {
        pixels(part as u32).map(|(x, y)| rgb(image, x, y)[1]).sum::<f64>() / f64::from(side * side)
    })
}

#[test]
fn a_blurred_frame_is_the_mean_of_its_moments_whatever_is_animated() {
    const FRAMES: u32 = 32;
    for (name, scene) in movers::surfaces(&white_glow()).into_iter().chain(movers::appearances()) {
        let asset = load(&scene);
        let frame = |flags: String| parts(&try_render(&asset, &format!("size=32 filter=box {flags}")).unwrap());
        let mut expected = [0.0; 16];
        for step in 0..FRAMES {
            let still = frame(format!("spp=8 seed={step} time={}", (f64::from(step) + 0.5) / f64::from(FRAMES)));
            (0..16).for_each(|part| expected[part] += still[part] / f64::from(FRAMES));
        }
        let allowed = 0.02 * expected.into_iter().fold(0.0, f64::max);
        let worst = |found: [f64; 16]| (0..16).map(|part| (found[part] - expected[part]).abs()).fold(0.0, f64::max);
        let blurred = worst(frame("spp=256 time=0 shutter=1".to_owned()));
        assert!(blurred < allowed, "{name} is {blurred} off, where {allowed} is allowed");
        assert!(worst(frame("spp=16 time=0".to_owned())) > 2.0 * allowed, "{name} hardly changes");
    }
}

#[test]
fn the_shutter_follows_a_loop_and_stays_open_past_the_last_key() {
    let mut scene = card(white_glow());
    scene.animate(0, of_node(1, "translation"), "STEP", &[0.0, 0.5, 1.0], &[[0.0; 3], [9.0; 3], [9.0; 3]]);
    let seen = |flags: &str| mean(&render(&scene, &format!("spp=64 {flags}")))[0];
    assert_eq!(seen("shutter=2"), 0.25);
    assert_eq!(seen("time=0.75 shutter=1"), 0.0);
    assert_eq!(seen("time=0.75 shutter=1 loop"), 0.5);
}

#[test]
fn a_line_blurs_too() {
    let mut scene = card(white_glow());
    *primitive(&mut scene) = json!({ "attributes": {}, "material": 0, "mode": 1 });
    set_attribute(&mut scene, "POSITION", &[[0.0, -2.0, 0.0], [0.0, 2.0, 0.0]]);
    slide(&mut scene, 1, [-0.5, 0.0, 0.0], [0.5, 0.0, 0.0]);
    // It is one pixel wide, and crosses eight.
    let image = render(&scene, "size=16 spp=256 shutter=1");
    assert_close([2, 6, 9, 13].map(|x| rgb(&image, x, 8)[0]), [0.0, 0.125, 0.125, 0.0], 0.04);
}

#[test]
fn a_shutter_with_nothing_to_blur_changes_no_pixel_and_says_so() {
    let folder = Folder::with("cornell");
    folder.run(0, "cornell.glb --size 16 --spp 8 -o still.exr");
    assert_contains(folder.run(0, "cornell.glb --size 16 --spp 8 --shutter 1 -o open.exr").1, &["nothing moves"]);
    assert_same(&folder, "still.exr", "open.exr");
}

#[test]
fn two_seeds_of_a_blurred_frame_match_and_a_still_one_does_not() {
    let folder = Folder::with("figure");
    let frame = "figure.glb --size 96 --spp 32 --time 0.3 --aov variance";
    for (name, flags) in [("a", "--shutter 0.4"), ("b", "--shutter 0.4 --seed 1"), ("still", "")] {
        folder.run(0, &format!("{frame} {flags} -o {name}.exr"));
    }
    folder.run(0, "compare a.exr b.exr");
    folder.run(1, "compare a.exr still.exr");
}
