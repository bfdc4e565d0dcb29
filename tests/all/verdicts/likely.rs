//! A plain mistake is not guessed at where something is only absent.

use gltf_trace::{Comparison, Criteria};

use super::failing_image;
use crate::support::*;

#[test]
fn absent_highlights_are_no_likely_mistake() {
    let mut criteria = Criteria::default();
    criteria.set("tonemap", "none", "").unwrap();
    let [reference, image] = ["squares.exr", "squares-no-highlight.png"].map(failing_image);
    let comparison = Comparison::new(&reference, &image, &criteria).unwrap();
    assert!(comparison.differs && comparison.likely.is_empty(), "{:?}", comparison.likely);
}

#[test]
fn nothing_is_named_whichever_squares_are_absent() {
    let squares = |levels: [f32; 4]| {
        let level =
            |x: usize, y: usize| if (2..14).contains(&(x % 16)) && (2..14).contains(&y) { levels[x / 16] } else { 0.0 };
        Image::new(64, 16, (0..64 * 16).map(|i| level(i % 64, i / 64)).map(|v| [v, v, v, 1.0]).collect()).unwrap()
    };
    let levels = [0.05, 0.01, 0.1, 0.9];
    for kept in [0b0000, 0b0001, 0b0100, 0b1000, 0b0111] {
        let image = squares([0, 1, 2, 3].map(|index| if kept >> index & 1 == 1 { levels[index] } else { 0.0 }));
        let comparison = super::compare(&squares(levels), &image);
        assert!(comparison.differs && comparison.likely.is_empty(), "{kept:04b}: {:?}", comparison.likely);
    }
    assert_eq!(super::compare(&squares(levels), &squares(levels.map(|level| level / 4.0))).likely[0].id, "output.gain");
}
