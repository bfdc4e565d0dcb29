//! What PNG's chunks, JPEG's segments and WebP's chunks say of their pixels, gathered in one form.

use std::collections::BTreeSet;
use std::io::Read;

use super::png_chunks::{self, Chunk};
use crate::base::sorting;
use crate::image::bitmap::jpeg;
use crate::image::color::primaries::Primaries;

/// The most bytes that a zipped profile or XMP packet may grow to.
const MOST_INFLATED: u64 = 16 << 20;

const COLOR_CHUNKS: [&[u8; 4]; 5] = [b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM"];

#[derive(Default)]
pub(crate) struct Tags<'a> {
    /// PNG's cICP.
    pub code_points: Option<&'a [u8]>,
    pub profile: Option<Vec<u8>>,
    /// PNG's sRGB.
    pub is_srgb: bool,
    /// The power that encoded the values: PNG's gAMA.
    pub gamma: Option<f64>,
    /// PNG's cHRM.
    pub primaries: Option<Primaries>,
    /// PNG's colour chunks that do not count, each as its name and its fault.
    pub void_chunks: BTreeSet<String>,
    pub exif: &'a [u8],
    pub xmp: String,
    /// The segment of ISO 21496-1.
    pub iso_gain_map: Option<&'a [u8]>,
    /// Whether other JPEG images follow, by the Multi-Picture Format.
    pub is_multi_picture: bool,
    pub is_cmyk: bool,
    /// Whether there are frames after the first, which is the one that is decoded.
    pub has_more_frames: bool,
    /// A pixel's width over its height.
    pub pixel_aspect: Option<f32>,
}

impl<'a> Tags<'a> {
    pub fn read(bytes: &'a [u8]) -> Tags<'a> {
        let mut tags = Tags::default();
        if let Some(chunks) = bytes.strip_prefix(b"\x89PNG\r\n\x1a\n") {
            tags.read_png(chunks);
        } else if bytes.starts_with(jpeg::MAGIC) {
            tags.read_jpeg(bytes);
        } else if bytes.starts_with(b"RIFF") {
            tags.read_webp(bytes.get(12..).unwrap_or_default());
        }
        tags
    }

    fn read_png(&mut self, chunks: &'a [u8]) {
        let mut seen = BTreeSet::new();
        for chunk @ Chunk { name, data, .. } in png_chunks::chunks(chunks) {
            let is_repeat = !seen.insert(name);
            // Viewers pass over these.
            let fault = match name {
                _ if !COLOR_CHUNKS.contains(&name) => None,
                _ if !chunk.is_intact() => Some("is damaged"),
                _ if seen.contains(b"IDAT") => Some("comes after the pixels"),
                _ => is_repeat.then_some("comes a second time"),
            };
            if let Some(fault) = fault {
                self.void_chunks.insert(format!("{} chunk {fault}", String::from_utf8_lossy(name)));
                continue;
            }
            let words = || data.as_chunks().0.iter().map(|&word| f64::from(u32::from_be_bytes(word)));
            match name {
                b"cICP" => self.code_points = Some(data),
                b"iCCP" => self.profile = Some(inflate(after_nul(data).get(1..).unwrap_or_default())),
                b"sRGB" => self.is_srgb = true,
                b"gAMA" => self.gamma = words().next().map(|gamma| gamma / 1e5),
                b"cHRM" => {
                    // The white comes first.
                    let mut coordinates = words().cycle().skip(2).map(|word| word / 1e5);
                    let coordinates = std::array::from_fn(|_| coordinates.next().unwrap_or(0.0));
                    self.primaries = Some(Primaries::from_coordinates(coordinates));
                }
                b"eXIf" => self.exif = data,
                b"pHYs" => self.pixel_aspect = words().next().zip(words().nth(1)).map(|(x, y)| (y / x) as f32),
                b"acTL" => self.has_more_frames = words().next() > Some(1.0),
                b"iTXt" => {
                    if let Some([is_zipped, _, rest @ ..]) = data.strip_prefix(b"XML:com.adobe.xmp\0") {
                        let packet = after_nul(after_nul(rest));
                        self.add_xmp(&if *is_zipped == 1 { inflate(packet) } else { packet.to_vec() });
                    }
                }
                _ => {}
            }
        }
    }

    fn read_jpeg(&mut self, bytes: &'a [u8]) {
        const APP0: u8 = 0xe0;
        const APP1: u8 = 0xe1;
        const APP2: u8 = 0xe2;
        let mut profile_pieces = Vec::new();
        for (marker, segment) in jpeg::header(bytes) {
            let content = after_nul(segment);
            let identifier = &segment[..segment.len() - content.len()];
            match (marker, identifier, content) {
                (APP0, b"JFIF\0", &[_, _, _, a, b, c, d, ..]) => {
                    let [x, y] = [[a, b], [c, d]].map(|density| f32::from(u16::from_be_bytes(density)));
                    self.pixel_aspect = Some(y / x);
                }
                (APP1, b"Exif\0", [_, tiff @ ..]) if self.exif.is_empty() => self.exif = tiff,
                (APP1, b"http://ns.adobe.com/xap/1.0/\0", _) => self.add_xmp(content),
                (APP2, b"ICC_PROFILE\0", [index, _, piece @ ..]) => profile_pieces.push((index, piece)),
                (APP2, b"MPF\0", _) => self.is_multi_picture = true,
                (APP2, b"urn:iso:std:iso:ts:21496:-1\0", _) => self.iso_gain_map = Some(content),
                (0xc0..=0xc2, ..) => self.is_cmyk = segment.get(5) == Some(&4),
                _ => {}
            }
        }
        if !profile_pieces.is_empty() {
            sorting::sort_by_key(&mut profile_pieces, |(index, _)| **index);
            self.profile = Some(profile_pieces.into_iter().flat_map(|(_, piece)| piece).copied().collect());
        }
    }

    fn read_webp(&mut self, mut chunks: &'a [u8]) {
        let mut has_frame = false;
        while let Some((&[ref name @ .., a, b, c, d], rest)) = chunks.split_first_chunk::<8>() {
            let Some((data, rest)) = rest.split_at_checked(u32::from_le_bytes([a, b, c, d]) as usize) else { return };
            match name {
                b"ICCP" => self.profile = Some(data.to_vec()),
                b"EXIF" => self.exif = data,
                b"XMP " => self.add_xmp(data),
                b"ANMF" => {
                    self.has_more_frames = has_frame;
                    has_frame = true;
                }
                _ => {}
            }
            chunks = rest.get(data.len() % 2..).unwrap_or_default();
        }
    }

    fn add_xmp(&mut self, packet: &[u8]) {
        if (self.xmp.len() as u64) < MOST_INFLATED {
            self.xmp += &String::from_utf8_lossy(packet);
        }
    }
}

fn after_nul(bytes: &[u8]) -> &[u8] {
    bytes.splitn(2, |&byte| byte == 0).nth(1).unwrap_or_default()
}

/// Nothing, if the stream is damaged.
fn inflate(zipped: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let read = flate2::read::ZlibDecoder::new(zipped).take(MOST_INFLATED).read_to_end(&mut bytes);
    read.map(|_| bytes).unwrap_or_default()
}
