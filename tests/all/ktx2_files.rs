//! Small KTX2 files of plain texels, laid out by the KTX File Format Specification.

use std::io::Write;

use crate::support::Rgb;
use crate::twins::fixture;

pub const LINEAR: u8 = 1;
pub const SRGB: u8 = 2;

/// A file of one level. Its descriptor lists no samples, since `vk_format` says the same.
#[derive(Clone)]
pub struct Ktx2 {
    pub vk_format: u32,
    pub size: [u32; 2],
    pub faces: u32,
    pub supercompression: u32,
    pub primaries: u8,
    pub transfer: u8,
    pub flags: u8,
    pub keys: Vec<(&'static str, &'static str)>,
    pub level: Vec<u8>,
    pub inflated_length: usize,
}

impl Ktx2 {
    pub fn texel(vk_format: u32, bytes: &[u8]) -> Ktx2 {
        Ktx2 {
            vk_format,
            size: [1, 1],
            faces: 1,
            supercompression: 0,
            primaries: 1,
            transfer: LINEAR,
            flags: 0,
            keys: Vec::new(),
            level: bytes.to_vec(),
            inflated_length: bytes.len(),
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        const HEADER: u32 = 104;
        const DESCRIPTOR: u32 = 28;
        let mut keys = Vec::new();
        for entry in self.keys.iter().map(|(key, value)| format!("{key}\0{value}\0")) {
            keys.extend((entry.len() as u32).to_le_bytes().into_iter().chain(entry.bytes()));
            keys.resize(keys.len().next_multiple_of(4), 0);
        }
        let [width, height] = self.size;
        let header = [self.vk_format, 1, width, height, 0, 0, self.faces, 1, self.supercompression];
        let index = [HEADER, DESCRIPTOR, HEADER + DESCRIPTOR, keys.len() as u32];
        let level = [0, 0, (HEADER + DESCRIPTOR) as usize + keys.len(), self.level.len(), self.inflated_length];
        let colors = u32::from_le_bytes([1, self.primaries, self.transfer, self.flags]);
        let descriptor = [DESCRIPTOR, 0, (DESCRIPTOR - 4) << 16 | 2, colors, 0, 0, 0];
        [
            b"\xabKTX 20\xbb\r\n\x1a\n",
            header.map(u32::to_le_bytes).as_flattened(),
            index.map(u32::to_le_bytes).as_flattened(),
            level.map(|length| (length as u64).to_le_bytes()).as_flattened(),
            descriptor.map(u32::to_le_bytes).as_flattened(),
            &keys,
            &self.level,
        ]
        .concat()
    }
}

/// One opaque texel of each format, with its codes as shares of the largest.
#[expect(clippy::unusual_byte_groupings, reason = "the groups are the channels")]
pub fn integer_texels() -> Vec<(Ktx2, Rgb)> {
    let srgb = |format, bytes: &[u8]| Ktx2 { transfer: SRGB, ..Ktx2::texel(format, bytes) };
    let shorts = |format, codes: &[u16]| Ktx2::texel(format, bytemuck::cast_slice(codes));
    let word = |format, code: u32| Ktx2::texel(format, &code.to_le_bytes());
    vec![
        (Ktx2::texel(9, &[51]), [0.2, 0.0, 0.0]),
        (srgb(15, &[51]), [0.2, 0.0, 0.0]),
        (Ktx2::texel(16, &[51, 102]), [0.2, 0.4, 0.0]),
        (srgb(22, &[51, 102]), [0.2, 0.4, 0.0]),
        (Ktx2::texel(23, &[51, 102, 204]), [0.2, 0.4, 0.8]),
        (srgb(29, &[51, 102, 204]), [0.2, 0.4, 0.8]),
        (srgb(36, &[51, 102, 204]), [0.8, 0.4, 0.2]),
        (Ktx2::texel(37, &[51, 102, 204, 255]), [0.2, 0.4, 0.8]),
        (srgb(43, &[51, 102, 204, 255]), [0.2, 0.4, 0.8]),
        (srgb(50, &[51, 102, 204, 255]), [0.8, 0.4, 0.2]),
        (word(51, 0xff_cc_66_33), [0.2, 0.4, 0.8]),
        (shorts(2, &[0x36cf]), [0.2, 0.4, 0.8]),
        (shorts(4, &[0b11111_010101_00000]), [1.0, 1.0 / 3.0, 0.0]),
        (shorts(8, &[0b1_00000_10000_11111]), [0.0, 16.0 / 31.0, 1.0]),
        (word(64, 3 << 30 | 1023 << 20 | 682 << 10 | 341), [1.0 / 3.0, 2.0 / 3.0, 1.0]),
        (shorts(70, &[13_107]), [0.2, 0.0, 0.0]),
        (shorts(84, &[13_107, 26_214, 52_428]), [0.2, 0.4, 0.8]),
        (shorts(91, &[13_107, 26_214, 52_428, 65_535]), [0.2, 0.4, 0.8]),
    ]
}

/// One opaque texel of each format, with its values.
pub fn float_texels() -> Vec<(Ktx2, Rgb)> {
    let halves = |format, codes: &[u16]| Ktx2::texel(format, bytemuck::cast_slice(codes));
    let floats = |format, values: &[f32]| Ktx2::texel(format, bytemuck::cast_slice(values));
    let word = |format, code: u32| Ktx2::texel(format, &code.to_le_bytes());
    let color = [0.25, 0.5, 0.75];
    vec![
        (halves(76, &[0x3400]), [0.25, 0.0, 0.0]),
        (halves(90, &[0x3400, 0x3800, 0x3a00]), color),
        (halves(97, &[0x3400, 0x3800, 0x3a00, 0x3c00]), color),
        (floats(103, &[0.25, 0.5]), [0.25, 0.5, 0.0]),
        (floats(109, &[0.25, 0.5, 0.75, 1.0]), color),
        // Exponents of 14, 14 and 13, over mantissas of 5, 6 and 6 bits.
        (word(122, (14 << 5 | 16) << 22 | (14 << 6) << 11 | 13 << 6), color),
        (word(123, 15 << 27 | 384 << 18 | 256 << 9 | 128), color),
        (Ktx2::texel(17, &[127, 0]), [1.0, 0.0, 0.0]),
    ]
}

/// 8x4 opaque texels.
pub const RAMP: [u8; 128] = {
    let mut bytes = [255; 128];
    let mut at = 0;
    while at < 128 {
        bytes[at] = (at % 32 * 8) as u8;
        bytes[at + 1] = (at % 64) as u8;
        at += 4;
    }
    bytes
};

/// [`RAMP`] as it is, from the `zstd` command, and under zlib.
pub fn ramps() -> [Ktx2; 3] {
    let plain = Ktx2 { size: [8, 4], transfer: SRGB, ..Ktx2::texel(43, &RAMP) };
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    zlib.write_all(&RAMP).unwrap();
    [
        plain.clone(),
        Ktx2 { supercompression: 2, level: std::fs::read(fixture("ramp.zst")).unwrap(), ..plain.clone() },
        Ktx2 { supercompression: 3, level: zlib.finish().unwrap(), ..plain },
    ]
}

/// The red of each face is its number, from 1 to 6, in eighths.
pub fn cube() -> Ktx2 {
    let faces = [1.0f32, 2.0, 3.0, 4.0, 5.0, 6.0].map(|face| face / 8.0);
    Ktx2 { faces: 6, ..Ktx2::texel(100, bytemuck::bytes_of(&faces)) }
}

/// All of the above, for fuzzers to damage.
pub fn seeds() -> Vec<Vec<u8>> {
    let texels = integer_texels().into_iter().chain(float_texels()).map(|(file, _)| file);
    let keys = vec![("KTXorientation", "lu"), ("KTXswizzle", "bgr1")];
    let tagged = ramps().map(|file| Ktx2 { keys: keys.clone(), primaries: 4, flags: 1, ..file });
    texels.chain(ramps()).chain(tagged).chain([cube()]).map(|file| file.bytes()).collect()
}
