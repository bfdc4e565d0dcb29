//! The samples of one part of an EXR file, block by block.
//!
//! The `exr` crate's own reader refuses a whole file for one deep part or one subsampled channel. Its codecs do not.

use exr::block::UncompressedBlock;
use exr::block::chunk::Chunk;
use exr::compression::Compression;
use exr::error::{Error, Result};
use exr::math::Vec2;
use exr::meta::attribute::{ChannelDescription, SampleType};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData};
use exr::prelude::f16;

const FULL: Vec2<usize> = Vec2(1, 1);

pub(super) struct File<'a> {
    bytes: &'a [u8],
    meta: MetaData,
    /// The parts' tables of offsets, and all that follows them.
    tables: &'a [u8],
}

impl<'a> File<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<File<'a>> {
        let mut tables = bytes;
        let meta =
            MetaData::read_from_buffered(&mut tables, false).map_err(|cause| match newer_compression(bytes) {
                Some(code) => Error::NotSupported(format!("compression {code} is newer than this reader").into()),
                None => cause,
            })?;
        Ok(File { bytes, meta, tables })
    }

    pub fn headers(&self) -> &[Header] {
        &self.meta.headers
    }

    /// Each channel of a flat part, over its data window, at the largest level.
    pub fn read_part(&mut self, part: usize) -> Result<Vec<Vec<f32>>> {
        let header = self.meta.headers[part].clone();
        validate(&header)?;
        let channels = &header.channels.list;
        let before: usize = self.meta.headers[..part].iter().map(|header| header.chunk_count).sum();
        let offsets = self.tables.as_chunks().0.get(before..before + header.chunk_count);
        let mut planes: Vec<Vec<f32>> =
            channels.iter().map(|channel| vec![0.0; channel.subsampled_pixels(header.layer_size)]).collect();
        for &offset in offsets.ok_or(invalid("offset table"))? {
            let offset = usize::try_from(u64::from_le_bytes(offset)).ok().filter(|&offset| offset > 0);
            let mut bytes = offset.and_then(|offset| self.bytes.get(offset..)).ok_or(invalid("offset table"))?;
            let chunk = Chunk::read(&mut bytes, &self.meta)?;
            if chunk.layer_index != part {
                return Err(invalid("offset table"));
            }
            let tile = header.get_block_data_indices(&chunk.compressed_block)?;
            if !tile.is_largest_resolution_level() {
                continue;
            }
            let bounds = header.get_absolute_block_pixel_coordinates(tile)?;
            let corner = bounds.position.to_usize("block position")?;
            let lines = || {
                let rows = corner.y()..corner.y() + bounds.size.height();
                let all = rows.flat_map(|y| channels.iter().enumerate().map(move |(c, channel)| (y, c, channel)));
                all.filter(|(y, _, channel)| y % channel.sampling.y() == 0)
            };
            let count = |channel: &ChannelDescription| bounds.size.width() / channel.sampling.x();
            let length = |channel: &ChannelDescription| count(channel) * channel.sample_type.bytes_per_sample();
            // The crate takes a block's length to be its area times this figure.
            let block_length: usize = lines().map(|(_, _, channel)| length(channel)).sum();
            if block_length.checked_rem(bounds.size.area()) != Some(0) {
                return Err(Error::NotSupported("this kind of subsampled channels".into()));
            }
            self.meta.headers[part].channels.bytes_per_pixel = block_length / bounds.size.area();
            let block = UncompressedBlock::decompress_chunk(chunk, &self.meta, false);
            self.meta.headers[part].channels.bytes_per_pixel = header.channels.bytes_per_pixel;

            let data = block?.data;
            let mut data = &data[..];
            for (y, c, channel) in lines() {
                let line = data.split_off(..length(channel)).ok_or(invalid("block size"))?;
                let width = header.layer_size.width() / channel.sampling.x();
                let start = y / channel.sampling.y() * width + corner.x();
                widen(line, channel.sample_type, &mut planes[c][start..][..count(channel)]);
            }
        }
        let whole = |(plane, channel): (_, &ChannelDescription)| upsample(plane, channel.sampling, header.layer_size);
        Ok(planes.into_iter().zip(channels).map(whole).collect())
    }
}

/// The crate passes over a compression that it does not know, and then calls the attribute missing.
fn newer_compression(bytes: &[u8]) -> Option<u8> {
    const ATTRIBUTE: &[u8] = b"compression\0compression\0\x01\0\0\0";
    let mut values = bytes.windows(ATTRIBUTE.len() + 1).filter_map(|window| window.strip_prefix(ATTRIBUTE));
    values.find(|value| Compression::read(&mut &value[..]).is_err()).map(|value| value[0])
}

fn invalid(what: &'static str) -> Error {
    Error::Invalid(what.into())
}

fn validate(header: &Header) -> Result<()> {
    let mut full = header.clone();
    for channel in full.channels.list.iter_mut().filter(|channel| channel.sampling != FULL) {
        let divides = |length: usize, step: usize| length.checked_rem(step) == Some(0);
        let size = header.layer_size;
        let fits = divides(size.width(), channel.sampling.x()) && divides(size.height(), channel.sampling.y());
        if !fits || header.blocks != BlockDescription::ScanLines {
            return Err(invalid("subsampled channels"));
        }
        if matches!(header.compression, Compression::PXR24 | Compression::DWAA(_) | Compression::DWAB(_)) {
            return Err(Error::NotSupported(format!("subsampled channels with {}", header.compression).into()));
        }
        channel.sampling = FULL;
    }
    MetaData::validate(&[full], false).map(drop)
}

fn widen(line: &[u8], kind: SampleType, values: &mut [f32]) {
    let values = values.iter_mut();
    match kind {
        SampleType::F16 => values.zip(line.as_chunks().0).for_each(|(v, &bytes)| *v = f16::from_ne_bytes(bytes).into()),
        SampleType::F32 => values.zip(line.as_chunks().0).for_each(|(v, &bytes)| *v = f32::from_ne_bytes(bytes)),
        SampleType::U32 => values.zip(line.as_chunks().0).for_each(|(v, &bytes)| *v = u32::from_ne_bytes(bytes) as f32),
    }
}

/// A sample belongs to the pixel whose coordinates its steps divide. The others are interpolated.
fn upsample(plane: Vec<f32>, sampling: Vec2<usize>, size: Vec2<usize>) -> Vec<f32> {
    if sampling == FULL {
        return plane;
    }
    let between = |at: usize, step: usize, length: usize, value: &dyn Fn(usize) -> f32| {
        let low = value(at / step);
        let high = value((at / step + 1).min(length / step - 1));
        low + (high - low) * ((at % step) as f32 / step as f32)
    };
    let stride = size.width() / sampling.x();
    let value = |i: usize| {
        let row = |y: usize| between(i % size.width(), sampling.x(), size.width(), &|x| plane[y * stride + x]);
        between(i / size.width(), sampling.y(), size.height(), &row)
    };
    (0..size.area()).map(value).collect()
}
