//! Films on disk: checkpoints and shards. `docs/formats.md` gives the layout.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::job::{Job, Shard};
use super::pixel::Pixel;
use super::sums::Film;
use crate::error::{Error, Result};
use crate::io::{Budget, atomic, check_image_size, identify, read_file};
use crate::settings::Layer;

const MAGIC: &[u8; 8] = b"TRACEFLM";
const FORMAT: u32 = 1;

const _: () = assert!(cfg!(target_endian = "little"), "films are written as they lie in memory");

#[derive(Serialize, Deserialize)]
struct Header {
    job: Job,
    /// Its index, and the number of shards.
    shard: [u32; 2],
    samples: u32,
}

impl Film {
    /// Writes the film, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let header = Header { job: self.job.clone(), shard: [self.shard.index, self.shard.count], samples: self.goal };
        let header = serde_json::to_vec(&header).map_err(Error::invalid)?;
        let lengths = [FORMAT.to_le_bytes(), (header.len() as u32).to_le_bytes()];
        let parts = [
            MAGIC,
            lengths.as_flattened(),
            &header,
            bytemuck::cast_slice(&self.pixels),
            bytemuck::cast_slice(&self.layer_sums),
        ];
        atomic::replace(path.as_ref(), |file| {
            let mut hasher = blake3::Hasher::new();
            for part in parts {
                hasher.update(part);
                file.write_all(part)?;
            }
            file.write_all(hasher.finalize().as_bytes())
        })
    }

    /// Reads a film that [`Film::save`] wrote. Damage anywhere in it is an error.
    pub fn load(path: impl AsRef<Path>) -> Result<Film> {
        let bytes = read_file(path.as_ref(), &Budget::new(u64::MAX))?;
        Film::from_bytes(&bytes).map_err(|error| error.at(path.as_ref().display()))
    }

    /// As [`Film::load`], from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Film> {
        let damaged = || Error::invalid("the checkpoint or shard is damaged or cut short");
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            return Err(Error::invalid(
                identify(bytes).unwrap_or("this is not a checkpoint or a shard of trace, or it is damaged"),
            ));
        };
        let (format, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        if u32::from_le_bytes(*format) != FORMAT {
            let format = u32::from_le_bytes(*format);
            return Err(Error::unsupported(format!(
                "the file has format version {format}, and this trace reads {FORMAT}; use a newer trace"
            )));
        }
        let (rest, hash) = rest.split_last_chunk::<32>().ok_or_else(damaged)?;
        if blake3::hash(&bytes[..bytes.len() - 32]) != *hash {
            return Err(damaged());
        }
        let (length, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let (header, body) = rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or_else(damaged)?;
        let Header { job, shard: [index, count], samples } = serde_json::from_slice(header).map_err(|_| damaged())?;
        let shard = Shard { index, count };

        let [left, top, width, height] = job.region.map(u64::from);
        check_image_size(width, height)
            .and(check_image_size(left + width, 1))
            .and(check_image_size(top + height, 1))?;
        let each = size_of::<Pixel>() + 8 * job.columns().len();
        let known = job.layers.iter().all(|name| name.parse::<Layer>().is_ok());
        let count = body.len() / each;
        if !known
            || !job.layers.is_sorted_by(|a, b| a < b)
            || shard.index >= shard.count
            || body.len() % each != 0
            || job.pixels(shard).take(count + 1).count() != count
        {
            return Err(damaged());
        }
        Budget::new(u64::MAX).charge(body.len(), 1, "the film")?;
        let (pixels, layer_sums) = body.split_at(count * size_of::<Pixel>());
        let film = Film {
            job,
            shard,
            goal: samples,
            stop_rule: None,
            pixels: bytemuck::pod_collect_to_vec(pixels),
            layer_sums: bytemuck::pod_collect_to_vec(layer_sums),
        };
        let is_sound = |pixel: &Pixel| {
            let most = f64::from(pixel.count) * f64::from(f32::MAX);
            pixel.count <= film.goal && pixel.sums.iter().all(|sum| sum.abs() <= most)
        };
        if film.pixels.iter().all(is_sound) { Ok(film) } else { Err(damaged()) }
    }
}
