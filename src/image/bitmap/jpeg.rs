//! What the segments of a JPEG file say that its decoder does not.

pub(crate) const MAGIC: &[u8] = b"\xff\xd8";

const END: u8 = 0xd9;
const SCAN: u8 = 0xda;
const PROGRESSIVE_FRAME: u8 = 0xc2;

/// Each marker that has a segment, with its content, and the end marker, with all that follows it.
fn segments(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        loop {
            let (skipped, found) = match *bytes {
                [0xff, END, ref rest @ ..] => (bytes.len(), Some((END, rest))),
                // A segment is passed over whole, since it may hold a thumbnail with markers of its own.
                [0xff, marker @ (0xc0..=0xcf | 0xda..=0xfe), high, low, ref rest @ ..] => {
                    let length = usize::from(u16::from_be_bytes([high, low]));
                    (2 + length, Some((marker, rest.get(..length.saturating_sub(2)).unwrap_or(rest))))
                }
                [_, ref rest @ ..] => (1 + rest.iter().position(|&byte| byte == 0xff).unwrap_or(rest.len()), None),
                [] => return None,
            };
            bytes = bytes.get(skipped..).unwrap_or_default();
            if found.is_some() {
                return found;
            }
        }
    })
}

/// The segments before the first scan.
pub(crate) fn header(bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    segments(bytes).take_while(|(marker, _)| ![SCAN, END].contains(marker))
}

/// What a sound file may have by ITU-T T.81 and T.87, and the decoder lacks.
pub(super) fn unsupported_feature(bytes: &[u8]) -> Option<&'static str> {
    header(bytes).find_map(|segment| match segment {
        (0xc3, _) => Some("lossless coding"),
        (0xc5..=0xc7 | 0xde, _) => Some("hierarchical coding"),
        (0xc9..=0xcf, _) => Some("arithmetic coding"),
        (0xf7, _) => Some("the coding of JPEG-LS"),
        (0xc1 | PROGRESSIVE_FRAME, [12, ..]) => Some("12 bits a sample"),
        (0xc0..=PROGRESSIVE_FRAME, [_, 0, 0, ..]) => Some("its height after its first scan"),
        (0xc0..=PROGRESSIVE_FRAME, [_, _, _, _, _, 2 | 5.., ..]) => Some("two components, or more than four,"),
        (0xc0..=PROGRESSIVE_FRAME, [_, _, _, _, _, _, components @ ..]) => {
            let has_thirds = components.as_chunks().0.iter().any(|[_, sampling, _]| sampling >> 4 == 3);
            has_thirds.then_some("a horizontal sampling factor of 3")
        }
        _ => None,
    })
}

/// The images that follow the first in a file. They are found by their markers, since editors leave stale offsets in
/// the Multi-Picture Format's index.
pub(crate) fn later_images(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    fn next(image: &[u8]) -> Option<&[u8]> {
        let (_, rest) = segments(image).find(|(marker, _)| *marker == END)?;
        Some(&rest[rest.windows(3).position(|start| start == b"\xff\xd8\xff")?..])
    }
    std::iter::successors(next(bytes), |image| next(image))
}

/// Whether a file can hold so many pixels. The decoder would fill what is missing with grey, and say nothing.
pub(crate) fn is_whole(bytes: &[u8], pixels: usize) -> bool {
    // Each block of 64 pixels takes at least a bit.
    pixels / 64 / 8 <= bytes.len() && segments(bytes).any(|(marker, _)| marker == END)
}

/// The bytes a pixel that the decoder needs for itself. It keeps every coefficient of a file with several scans.
pub(crate) fn scratch(bytes: &[u8]) -> usize {
    let mut components = 0;
    let mut is_progressive = false;
    for segment in segments(bytes) {
        match segment {
            (marker @ 0xc0..=PROGRESSIVE_FRAME, &[_, _, _, _, _, count, ..]) => {
                components = count;
                is_progressive = marker == PROGRESSIVE_FRAME;
            }
            (SCAN, &[count, ..]) if count == components && !is_progressive => return 0,
            (SCAN, _) => break,
            _ => {}
        }
    }
    2 * usize::from(components)
}
