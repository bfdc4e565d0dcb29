//! The header, the data format descriptor and the keys of a KTX2 file (KTX File Format Specification, version 2.0).

use super::texel_format::TexelFormat;
use crate::base::error::{Error, Result};
use crate::image::bitmap::texels::{damaged, not_supported};

pub(crate) const MAGIC: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

/// Where each field lies in the file.
mod offset {
    pub const VK_FORMAT: usize = 12;
    pub const WIDTH: usize = 20;
    pub const HEIGHT: usize = 24;
    pub const DEPTH: usize = 28;
    pub const LAYERS: usize = 32;
    pub const FACES: usize = 36;
    pub const SUPERCOMPRESSION: usize = 44;
    pub const DESCRIPTOR: usize = 48;
    pub const DESCRIPTOR_LENGTH: usize = 52;
    pub const KEYS: usize = 56;
    pub const KEYS_LENGTH: usize = 60;
    pub const LEVEL: usize = 80;
    pub const LEVEL_LENGTH: usize = 88;
    pub const LEVEL_INFLATED_LENGTH: usize = 96;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supercompression {
    None,
    BasisLz,
    Zstandard,
    Zlib,
    Other(usize),
}

pub(crate) struct Header<'a> {
    pub(super) file: &'a [u8],
    pub(super) vk_format: u32,
    pub width: u32,
    pub height: u32,
    /// Whether it has two dimensions, and not one or three.
    pub(super) is_flat: bool,
    /// Six for a cube map.
    pub faces: usize,
    /// The layers, times the faces, times the slices of depth.
    pub images: usize,
    pub(super) supercompression: Supercompression,
    /// The bytes of the largest level, once any supercompression is undone.
    pub(super) inflated_length: usize,
    /// With the word of its length. It is empty if the file has none.
    pub(super) descriptor: &'a [u8],
    keys: &'a [u8],
}

/// The basic block of the descriptor, in the codes of the Khronos Data Format Specification. 0 is "unspecified".
#[derive(Default)]
pub(crate) struct Colors {
    pub model: u8,
    pub primaries: u8,
    pub transfer: u8,
    pub is_premultiplied: bool,
}

impl Colors {
    pub(super) fn is_srgb(&self) -> bool {
        self.transfer == 2
    }
}

fn field<const N: usize>(file: &[u8], offset: usize) -> Result<[u8; N]> {
    file.get(offset..).and_then(<[u8]>::first_chunk).copied().ok_or_else(|| damaged("its header is cut short"))
}

fn length(file: &[u8], offset: usize) -> Result<usize> {
    Ok(usize::try_from(u64::from_le_bytes(field(file, offset)?)).unwrap_or(usize::MAX))
}

impl<'a> Header<'a> {
    pub fn read(file: &'a [u8]) -> Result<Header<'a>> {
        let word = |offset| field(file, offset).map(u32::from_le_bytes);
        let size = |offset| word(offset).map(|word| word as usize);
        let part = |start: usize, length: usize| file.get(start..).and_then(|rest| rest.get(..length));
        // A dimension that the texture does not have is 0.
        let count = |offset| size(offset).map(|count| count.max(1));
        let faces = count(offset::FACES)?;
        Ok(Header {
            file,
            vk_format: word(offset::VK_FORMAT)?,
            width: word(offset::WIDTH)?,
            height: word(offset::HEIGHT)?.max(1),
            is_flat: word(offset::HEIGHT)? > 0 && word(offset::DEPTH)? == 0,
            faces,
            images: faces.saturating_mul(count(offset::LAYERS)?).saturating_mul(count(offset::DEPTH)?),
            supercompression: match size(offset::SUPERCOMPRESSION)? {
                0 => Supercompression::None,
                1 => Supercompression::BasisLz,
                2 => Supercompression::Zstandard,
                3 => Supercompression::Zlib,
                scheme => Supercompression::Other(scheme),
            },
            inflated_length: length(file, offset::LEVEL_INFLATED_LENGTH)?,
            descriptor: part(size(offset::DESCRIPTOR)?, size(offset::DESCRIPTOR_LENGTH)?).unwrap_or_default(),
            keys: part(size(offset::KEYS)?, size(offset::KEYS_LENGTH)?).unwrap_or_default(),
        })
    }

    /// `None` unless the texels are plain ones that can be read.
    pub(super) fn texel_format(&self) -> Option<TexelFormat> {
        TexelFormat::of(self.vk_format)
    }

    pub fn is_plain(&self) -> bool {
        self.texel_format().is_some()
    }

    /// Whether its format has values outside 0 to 1. Those stand for light itself, and have no transfer curve.
    pub fn has_high_range(&self) -> bool {
        self.texel_format().is_some_and(TexelFormat::has_high_range)
    }

    pub fn colors(&self) -> Colors {
        match self.descriptor.get(12..16) {
            Some(&[model, primaries, transfer, flags]) => {
                Colors { model, primaries, transfer, is_premultiplied: flags & 1 == 1 }
            }
            _ => Colors::default(),
        }
    }

    /// The value of a key, such as `KTXswizzle`.
    pub fn value(&self, key: &str) -> Option<&'a [u8]> {
        let mut rest = self.keys;
        let mut entries = std::iter::from_fn(|| {
            let (length, after) = rest.split_first_chunk()?;
            let entry = after.get(..u32::from_le_bytes(*length) as usize)?;
            rest = after.get(entry.len().next_multiple_of(4)..).unwrap_or_default();
            Some(entry)
        });
        entries.find_map(|entry| entry.strip_prefix(key.as_bytes())?.strip_prefix(b"\0"))
    }

    /// The largest level, as it is stored.
    pub(super) fn level(&self) -> Result<&'a [u8]> {
        let start = length(self.file, offset::LEVEL)?;
        let length = length(self.file, offset::LEVEL_LENGTH)?;
        self.file.get(start..).and_then(|rest| rest.get(..length)).ok_or_else(|| damaged("it is truncated"))
    }

    pub(super) fn unsupported_format(&self) -> Error {
        let texels = match self.vk_format {
            0 => format!("the colour model {}", self.colors().model),
            format @ 131..=146 => format!("BC blocks (vkFormat {format})"),
            format @ 147..=156 => format!("ETC2 or EAC blocks (vkFormat {format})"),
            format => format!("the vkFormat {format}"),
        };
        not_supported(format!("KTX2 with {texels}"))
    }
}
