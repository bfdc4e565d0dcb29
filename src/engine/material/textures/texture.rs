//! Texture look-ups, at full resolution. sRGB is decoded before filtering.

use crate::base::simd::{Float, Int, Mask, Simd, gather, gather_int, kernel};
use crate::image::{Bitmap, Texels, srgb};
use crate::scene::asset::material::Map;
use crate::scene::asset::{Sampler, Wrap};

/// Which channels to read, and how. The others come back as 1.
#[derive(Clone, Copy)]
pub(crate) struct Read {
    channels: u8,
    /// Whether red, green and blue are sRGB-encoded. Alpha never is.
    srgb: bool,
}

impl Read {
    pub(crate) const COLOR: Read = Read { channels: 0b0111, srgb: true };
    pub(crate) const VECTOR: Read = Read { channels: 0b0111, srgb: false };
    pub(crate) const GREEN_AND_BLUE: Read = Read { channels: 0b0110, srgb: false };

    pub(crate) const fn channel(index: usize) -> Read {
        Read { channels: 1 << index, srgb: false }
    }
}

/// The two texels on one axis that a coordinate lies between, and the weight of the second.
#[inline(always)]
fn locate<S: Simd>(t: Float<S>, size: u32, sampler: &Sampler, axis: usize) -> ([Int<S>; 2], Float<S>) {
    let wrap = sampler.wrap[axis];
    let t = match wrap {
        Wrap::Repeat => t - t.floor(),
        Wrap::Mirror => (t - 2.0 * (t * 0.5 + 0.5).floor()).abs(),
        Wrap::Clamp => t,
    };
    let x = t.saturate() * size as f32;
    let last = size - 1;
    if sampler.nearest {
        return ([x.to_int().min(last); 2], Float::splat(t.token(), 0.0));
    }
    // Texel centres are at the halves, so `before` runs from -1 to the last texel.
    let before = (x - 0.5).floor();
    let first = before.to_int();
    let second = first + 1;
    let texels = match wrap {
        Wrap::Repeat => [first.min(last), second.lt(size).select(second, 0)],
        Wrap::Mirror | Wrap::Clamp => [before.max(0.0).to_int(), second.min(last)],
    };
    (texels, x - 0.5 - before)
}

/// RGBA of `bitmap` at `uv`, through the transform and sampler of `map`. Only the `wanted` lanes mean anything.
#[inline(never)]
pub(crate) fn sample<S: Simd>(
    s: S,
    bitmap: &Bitmap,
    map: &Map,
    uv: [Float<S>; 2],
    read: Read,
    wanted: Mask<S>,
) -> [Float<S>; 4] {
    kernel!(s, {
        let [u, v] = match (map.transform, uv) {
            (Some(glam::Affine2 { matrix2: m, translation: t }), [u, v]) => {
                [u * m.x_axis.x + v * m.y_axis.x + t.x, u * m.x_axis.y + v * m.y_axis.y + t.y]
            }
            (None, uv) => uv,
        };
        let (columns, across) = locate(u, bitmap.width, &map.sampler, 0);
        let (rows, down) = locate(v, bitmap.height, &map.sampler, 1);

        // The four texels, each as two words that hold two channels apiece or one that holds all four.
        let mut words = [[Int::splat(s, 0); 2]; 4];
        for corner in 0..4 {
            let index = wanted.select(rows[corner / 2] * bitmap.width + columns[corner % 2], 0);
            words[corner] = match &bitmap.texels {
                Texels::Eight(texels) => [gather_int(texels, index); 2],
                Texels::Sixteen(texels) => [gather_int(texels, index << 1), gather_int(texels, (index << 1) + 1)],
            };
        }
        let (bits, table): (u32, &[f32]) = match bitmap.texels {
            Texels::Eight(_) => (8, &srgb::EIGHT_BIT),
            Texels::Sixteen(_) => (16, &srgb::SIXTEEN_BIT),
        };
        let largest = (1 << bits) - 1;

        let mut result = [Float::splat(s, 1.0); 4];
        for channel in (0..4).filter(|channel| read.channels >> channel & 1 == 1) {
            let decode = read.srgb && channel < 3 && !bitmap.is_linear;
            let mut c = [Float::splat(s, 0.0); 4];
            for corner in 0..4 {
                let code = (words[corner][channel / 2] >> (channel as u32 * bits % 32)) & largest;
                c[corner] = if decode { gather(table, code) } else { code.to_float() };
            }
            let top = c[0] + (c[1] - c[0]) * across;
            let bottom = c[2] + (c[3] - c[2]) * across;
            let value = top + (bottom - top) * down;
            result[channel] = if decode { value } else { value / largest as f32 };
        }
        result
    })
}
