//! Vulkan's formats of plain texels: where each channel lies, and what its bits stand for.

use exr::prelude::f16;

#[derive(Clone, Copy, PartialEq)]
enum Number {
    /// From 0 to 1: UNORM and SRGB.
    Unsigned,
    /// From -1 to 1: SNORM.
    Signed,
    /// SFLOAT, and the floats of 10 and 11 bits, which have no sign.
    Float,
    /// Mantissas of 9 bits, under one exponent of 5.
    SharedExponent,
}

/// A channel's letter, and its bits.
type Field = (char, u32);

#[derive(Clone, Copy)]
pub(super) struct TexelFormat {
    /// From the lowest bits up. Those that are left over have no bits.
    fields: [Field; 4],
    number: Number,
}

impl TexelFormat {
    /// `None` for blocks, depths, and integers that stand for no fraction.
    pub fn of(vk_format: u32) -> Option<TexelFormat> {
        use Number::*;
        // Vulkan names an array from its first element, and a packed word from its highest bits.
        let array = |letters: &str, bits, number| TexelFormat::new(letters.chars().map(|c| (c, bits)), number);
        let packed = |letters: &str, bits: &[u32], number| {
            TexelFormat::new(letters.chars().rev().zip(bits.iter().rev().copied()), number)
        };
        // A layout's formats follow each other: UNORM, SNORM, four kinds of integer, and then SRGB or SFLOAT.
        let variant = |first: u32, last| match vk_format - first {
            0 => Some(Unsigned),
            1 => Some(Signed),
            6 => Some(last),
            _ => None,
        };
        Some(match vk_format {
            1 => packed("rg", &[4; 2], Unsigned),
            2 => packed("rgba", &[4; 4], Unsigned),
            3 => packed("bgra", &[4; 4], Unsigned),
            4 => packed("rgb", &[5, 6, 5], Unsigned),
            5 => packed("bgr", &[5, 6, 5], Unsigned),
            6 => packed("rgba", &[5, 5, 5, 1], Unsigned),
            7 => packed("bgra", &[5, 5, 5, 1], Unsigned),
            8 => packed("argb", &[1, 5, 5, 5], Unsigned),
            9..=15 => array("r", 8, variant(9, Unsigned)?),
            16..=22 => array("rg", 8, variant(16, Unsigned)?),
            23..=29 => array("rgb", 8, variant(23, Unsigned)?),
            30..=36 => array("bgr", 8, variant(30, Unsigned)?),
            37..=43 => array("rgba", 8, variant(37, Unsigned)?),
            44..=50 => array("bgra", 8, variant(44, Unsigned)?),
            51..=57 => packed("abgr", &[8; 4], variant(51, Unsigned)?),
            58..=63 => packed("argb", &[2, 10, 10, 10], variant(58, Unsigned)?),
            64..=69 => packed("abgr", &[2, 10, 10, 10], variant(64, Unsigned)?),
            70..=76 => array("r", 16, variant(70, Float)?),
            77..=83 => array("rg", 16, variant(77, Float)?),
            84..=90 => array("rgb", 16, variant(84, Float)?),
            91..=97 => array("rgba", 16, variant(91, Float)?),
            100 => array("r", 32, Float),
            103 => array("rg", 32, Float),
            106 => array("rgb", 32, Float),
            109 => array("rgba", 32, Float),
            122 => packed("bgr", &[10, 11, 11], Float),
            123 => packed("ebgr", &[5, 9, 9, 9], SharedExponent),
            1_000_340_000 => packed("argb", &[4; 4], Unsigned),
            1_000_340_001 => packed("abgr", &[4; 4], Unsigned),
            _ => return None,
        })
    }

    fn new(mut fields: impl Iterator<Item = Field>, number: Number) -> TexelFormat {
        TexelFormat { fields: std::array::from_fn(|_| fields.next().unwrap_or_default()), number }
    }

    /// The bytes of one texel.
    pub fn size(self) -> usize {
        self.fields.iter().map(|&(_, bits)| bits as usize).sum::<usize>() / 8
    }

    pub fn has_high_range(self) -> bool {
        self.number != Number::Unsigned
    }

    /// Whether 8-bit codes hold its values exactly.
    pub fn fits_bytes(self) -> bool {
        !self.has_high_range() && self.fields.iter().all(|(_, bits)| [0, 4, 8].contains(bits))
    }

    /// RGBA. A colour that the format lacks is 0, and such an alpha is 1.
    pub fn decode(self, texel: &[u8]) -> [f64; 4] {
        let mut bytes = [0; 16];
        bytes[..texel.len()].copy_from_slice(texel);
        let whole = u128::from_le_bytes(bytes);
        let mut rest = whole;
        let mut rgba = [0.0, 0.0, 0.0, 1.0];
        for (letter, bits) in self.fields {
            let Some(channel) = "rgba".find(letter) else { break };
            let largest = u32::MAX >> (32 - bits);
            let code = rest as u32 & largest;
            rest >>= bits;
            rgba[channel] = match self.number {
                Number::Unsigned => f64::from(code) / f64::from(largest),
                Number::Signed => {
                    let signed = (code << (32 - bits)) as i32 >> (32 - bits);
                    (f64::from(signed) / f64::from(largest >> 1)).max(-1.0)
                }
                Number::Float if bits == 32 => f32::from_bits(code).into(),
                // The short floats have a half's exponent, and fewer of its mantissa's bits.
                Number::Float => f16::from_bits((code << 15u32.saturating_sub(bits)) as u16).into(),
                // The exponent has a bias of 15, and the mantissa is a fraction of 2^9.
                Number::SharedExponent => libm::ldexp(code.into(), (whole >> 27) as i32 - 15 - 9),
            };
        }
        rgba
    }
}
