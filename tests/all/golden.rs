//! Our scenes still look as they do in `references/`.
//!
//! A reference has far more samples than the render that is held against it, and another seed. So the verdict rests on
//! the variance layers, and a change to the sampler needs no new references.

use std::path::Path;

use crate::support::*;

const CASES: [(&str, &str, &str); 5] = [
    ("cornell", "cornell", "size=64"),
    ("grid", "grid", "size=96 env=studio"),
    ("grid-physical", "grid", "size=96 env=studio brdf=physical"),
    ("figure", "figure", "size=64 time=1.5 env=studio"),
    ("materials", "materials", "size=128 env=studio"),
];

fn render_case(scene: &str, flags: &str, more: &str) -> Image {
    let asset = Asset::load(our_scene(scene)).unwrap();
    try_render(&asset, &format!("filter=box aov=variance {flags} {more}")).unwrap()
}

fn reference(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("references/{name}.exr"))
}

/// The greatest difference between the sums of a tile, of any size and colour, over what noise allows there.
fn worst_tile(a: &Image, b: &Image) -> f64 {
    assert_eq!((a.width(), a.height()), (b.width(), b.height()));
    let mut worst = 0.0f64;
    for size in [8, 32, 128] {
        let mut tiles = std::collections::BTreeMap::<_, [f64; 3]>::new();
        for (x, y) in (0..a.height()).flat_map(|y| (0..a.width()).map(move |x| (x, y))) {
            let variances = [a, b].map(|image| layer(image, "variance", ["R", "G", "B"], x, y));
            for (c, (a, b)) in rgb(a, x, y).into_iter().zip(rgb(b, x, y)).enumerate() {
                let [difference, variance, level] = tiles.entry((x / size, y / size, c)).or_default();
                (*difference, *variance, *level) =
                    (*difference + a - b, *variance + variances[0][c] + variances[1][c], *level + a);
            }
        }
        let excess =
            |[difference, variance, level]: [f64; 3]| difference.abs() / (6.0 * variance.sqrt() + 1e-3 * level + 1e-6);
        worst = tiles.into_values().map(excess).fold(worst, f64::max);
    }
    worst
}

#[test]
fn our_scenes_match_their_references() {
    for (name, scene, flags) in CASES {
        let worst = worst_tile(&Image::load(reference(name)).unwrap(), &render_case(scene, flags, "spp=256 seed=1"));
        assert!(worst < 1.0, "{name} is {worst:.1} times as far from its reference as noise allows");
    }
}

#[test]
fn a_small_change_does_not_match() {
    for (case, change) in [(0, "bounces=4"), (1, "env-intensity=1.02"), (1, "brdf=physical"), (3, "time=1.45")] {
        let (name, scene, flags) = CASES[case];
        let changed = render_case(scene, flags, &format!("spp=256 seed=1 {change}"));
        assert!(worst_tile(&Image::load(reference(name)).unwrap(), &changed) > 1.0, "{name} with {change}");
    }
}

#[test]
#[ignore = "it rewrites references/, which is right only when the cause of the change is known"]
fn update_references() {
    for (name, scene, flags) in CASES {
        render_case(scene, flags, "spp=4096").save(reference(name)).unwrap();
    }
}
