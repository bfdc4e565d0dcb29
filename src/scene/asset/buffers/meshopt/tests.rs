//! Streams put together by hand from the text of the extension. The files in `tests/encoded` cover the rest.

use super::reader::Decoded;
use super::{attributes, indices, triangles};

fn words(bytes: Decoded<Vec<u8>>) -> Vec<u32> {
    bytes.unwrap().as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

/// The text's example of 4-bit deltas in the first byte position, and no change in the other three.
fn attribute_stream() -> Vec<u8> {
    let deltas = [0x17, 0x5f, 0xf0, 0xbc, 0x77, 0xa9, 0x21, 0x00, 0x34, 0xb5];
    [&[0xa0, 2][..], &deltas, &[0; 3], &[0; 32]].concat()
}

/// A new triangle, one on its newest edge, and one on the next edge with the index 9 spelled out.
fn triangle_stream() -> Vec<u8> {
    [&[0xe1, 0xf0, 0x00, 0x1f, 18][..], &[0; 16]].concat()
}

/// +5 from the first baseline, +100 from the second, and -1 from the first.
const INDEX_STREAM: [u8; 9] = [0xd1, 20, 0x91, 0x03, 2, 0, 0, 0, 0];

#[test]
fn attributes_add_up_their_deltas() {
    let deltas: [i8; 16] = [-1, -4, -3, 26, -91, 0, -6, 6, -4, -4, 5, -5, 1, -1, 0, 0];
    let mut sum = 0u8;
    let expected = deltas.map(|delta| {
        sum = sum.wrapping_add_signed(delta);
        u32::from(sum)
    });
    assert_eq!(words(attributes::decode(&attribute_stream(), 16, 4)), expected);
}

#[test]
fn triangles_reuse_recent_edges() {
    assert_eq!(words(triangles::decode(&triangle_stream(), 9, 4)), [0, 1, 2, 0, 2, 3, 3, 2, 9]);
}

#[test]
fn indices_follow_two_baselines() {
    assert_eq!(words(indices::decode(&INDEX_STREAM, 3, 4)), [5, 100, 4]);
    assert_eq!(indices::decode(&INDEX_STREAM, 3, 2).unwrap(), [5, 0, 100, 0, 4, 0]);
}

/// Every wrong length is refused, and any wrong byte is refused or still gives `count` elements.
fn damage(stream: &[u8], count: usize, decode: fn(&[u8], usize, usize) -> Decoded<Vec<u8>>) {
    assert!(decode(&[stream, &[0]].concat(), count, 4).is_err());
    for at in 0..stream.len() {
        assert!(decode(&stream[..at], count, 4).is_err());
        for byte in 0..=u8::MAX {
            let mut damaged = stream.to_vec();
            damaged[at] = byte;
            assert!(decode(&damaged, count, 4).ok().is_none_or(|bytes| bytes.len() == 4 * count));
        }
    }
}

#[test]
fn damaged_streams_are_refused_without_a_panic() {
    damage(&attribute_stream(), 16, attributes::decode);
    damage(&triangle_stream(), 9, triangles::decode);
    damage(&INDEX_STREAM, 3, indices::decode);
}
