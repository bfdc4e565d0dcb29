//! Our scenes still look as they do in `references/`.

use gltf_trace::{Comparison, Criteria};

use crate::support::*;

const REFERENCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/references");

#[test]
fn our_scenes_match_their_references() {
    gltf_trace::assert_suite(format!("{REFERENCES}/suite.toml"));
}

#[test]
fn another_seed_matches_and_a_small_change_does_not() {
    for (name, flags, differs) in [
        ("cornell", "size=64", false),
        ("cornell", "size=64 bounces=4", true),
        ("grid", "size=96 env=studio", false),
        ("grid", "size=96 env=studio env-intensity=1.02", true),
        ("grid", "size=96 env=studio brdf=physical", true),
        ("figure", "size=64 env=studio time=1.45", true),
    ] {
        let asset = Asset::load(our_scene(name)).unwrap();
        // More samples make a match harder, and fewer make it harder to find a change.
        let samples = if differs { 128 } else { 256 };
        let image = try_render(&asset, &format!("filter=box aov=variance spp={samples} seed=1 {flags}")).unwrap();
        let reference = Image::load(format!("{REFERENCES}/{name}.exr")).unwrap();
        let comparison = Comparison::new(&reference, &image, &Criteria::default()).unwrap();
        assert_eq!(comparison.differs, differs, "{name} with {flags}: {comparison:?}");
    }
}
