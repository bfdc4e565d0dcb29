//! Films on disk: checkpoints and shards. `docs/formats.md` gives the layout.

use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::job::{Job, Shard};
use super::pixel::Pixel;
use super::reader::{Reader, damaged, unreadable};
use super::splats::{LightPathPlan, Splats, words_per_pixel};
use super::sums::{Extent, Film, MOST_PATHS_PER_SAMPLE};
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, HEAD, atomic, check_image_size, identify, open_file};
use crate::image::layer::Layer;

const MAGIC: &[u8; 8] = b"TRACEFLM";

/// A film is written as the oldest version that can hold it. See [`Film::format`].
const NEWEST_FORMAT: u32 = 4;

const _: () = assert!(cfg!(target_endian = "little"), "films are written as they lie in memory");

#[derive(Serialize, Deserialize)]
struct Header {
    job: Job,
    /// Its index, and the number of shards.
    shard: [u32; 2],
    samples: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    light_paths: Option<LightPathHeader>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    uneven: Option<Extent>,
}

#[derive(Serialize, Deserialize)]
struct LightPathHeader {
    plan: LightPathPlan,
    next_path: u64,
    traced: u64,
}

impl Film {
    /// Writes the film, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let light_paths = self.splats.as_ref().map(|splats| LightPathHeader {
            plan: splats.plan.clone(),
            next_path: splats.next_path,
            traced: splats.traced,
        });
        let header = Header {
            job: self.job.clone(),
            shard: [self.shard.index, self.shard.count],
            samples: self.goal,
            light_paths,
            uneven: self.uneven,
        };
        let header = serde_json::to_vec(&header).map_err(Error::invalid)?;
        atomic::replace(path.as_ref(), |file| {
            let mut hasher = blake3::Hasher::new();
            let mut write = |bytes: &[u8]| {
                hasher.update(bytes);
                file.write_all(bytes)
            };
            write(MAGIC)?;
            write([self.format(), header.len() as u32].map(u32::to_le_bytes).as_flattened())?;
            write(&header)?;
            write(bytemuck::cast_slice(&self.pixels))?;
            write(bytemuck::cast_slice(&self.layer_sums))?;
            if let Some(splats) = &self.splats {
                let mut unshared = self.unshared.clone();
                unshared.resize(self.pixels.len(), 0);
                write(bytemuck::cast_slice(&unshared))?;
                for some in splats.words.chunks(1 << 16) {
                    write(bytemuck::cast_slice(&some.iter().map(|word| word.load(Relaxed)).collect::<Vec<_>>()))?;
                }
            }
            file.write_all(hasher.finalize().as_bytes())
        })
    }

    fn format(&self) -> u32 {
        if self.splats.as_ref().is_some_and(|splats| splats.plan.has_groups) {
            4
        } else if self.job.is_denoised() || !self.job.layers().all(Layer::is_of_first_release) {
            3
        } else if self.splats.is_some() || self.uneven.is_some() {
            2
        } else {
            1
        }
    }

    /// Reads a film that [`Film::save`] wrote. Damage anywhere in it is an error.
    pub fn load(path: impl AsRef<Path>) -> Result<Film> {
        Film::load_within(path.as_ref(), &Budget::new(u64::MAX))
    }

    pub(super) fn load_within(path: &Path, budget: &Budget) -> Result<Film> {
        let (mut file, length) = open_file(path)?;
        Film::read(&mut file, length, budget).map_err(|error| error.at(path.display()))
    }

    /// As [`Film::load`], from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Film> {
        Film::read(&mut &*bytes, bytes.len(), &Budget::new(u64::MAX))
    }

    fn read(file: &mut dyn Read, length: usize, budget: &Budget) -> Result<Film> {
        let (Header { job, shard: [index, count], samples, light_paths, uneven }, mut reader) =
            open(file, length, budget)?;
        let shard = Shard { index, count };
        let [left, top, width, height] = job.region.map(u64::from);
        check_image_size(width, height)
            .and(check_image_size(left + width, 1))
            .and(check_image_size(top + height, 1))?;
        let known = job.layers.iter().all(|name| name.parse::<Layer>().is_ok());
        if !known || !job.layers.is_sorted_by(|a, b| a < b) || shard.index >= shard.count {
            return Err(damaged());
        }

        let stride = light_paths.as_ref().map_or(0, |header| words_per_pixel(&job, &header.plan));
        let splat_bytes = (width * height) as usize * stride * size_of::<u64>();
        let body = reader.left().checked_sub(splat_bytes).ok_or_else(damaged)?;
        let layer_bytes = 8 * job.columns().len();
        let each = size_of::<Pixel>() + layer_bytes + if light_paths.is_some() { size_of::<u32>() } else { 0 };
        let count = body / each;
        if body % each != 0 || job.pixels(shard).take(count + 1).count() != count {
            return Err(damaged());
        }
        let pixels = reader.values(count)?;
        let layer_sums = reader.values(count * job.columns().len())?;
        let unshared = reader.values(if light_paths.is_some() { count } else { 0 })?;
        let words: Vec<u64> = reader.values(splat_bytes / size_of::<u64>())?;
        reader.finish()?;
        let film = Film {
            job,
            shard,
            goal: samples,
            stop_rule: None,
            spare_memory: u64::MAX,
            brightest_sample: None,
            uneven,
            pixels,
            layer_sums,
            splats: light_paths.map(|LightPathHeader { plan, next_path, traced }| Splats {
                plan,
                next_path,
                traced,
                words: words.into_iter().map(AtomicU64::new).collect(),
                stride,
            }),
            unshared,
        };
        if film.is_sound() { Ok(film) } else { Err(damaged()) }
    }

    /// Whether some render could have made it.
    fn is_sound(&self) -> bool {
        let Extent { finished, begun } = self.extent();
        let most_paths = begun.saturating_mul(if self.uneven.is_some() { MOST_PATHS_PER_SAMPLE } else { 1 });
        let has_sound_sums = |pixel: &Pixel| {
            let most = f64::from(pixel.count) * f64::from(f32::MAX);
            (finished.min(1)..=most_paths).contains(&pixel.count) && pixel.sums.iter().all(|sum| sum.abs() <= most)
        };
        let has_sound_plan = |splats: &Splats| {
            let LightPathPlan { per_sample, brightness, .. } = splats.plan;
            (1..1 << 32).contains(&per_sample)
                && (1e-60..1e30).contains(&brightness)
                && splats.traced <= splats.next_path
                && splats.next_path <= per_sample * u64::from(self.goal)
        };
        finished.max(begun) <= self.goal
            && self.pixels.iter().all(has_sound_sums)
            && self.splats.iter().all(has_sound_plan)
            && self.unshared.iter().zip(&self.pixels).all(|(&unshared, pixel)| unshared <= pixel.count)
    }
}

/// Checks a file's version and its size, and gives its header and a reader of what follows that.
fn open<'a>(file: &'a mut dyn Read, length: usize, budget: &Budget) -> Result<(Header, Reader<'a>)> {
    let mut start = Vec::new();
    file.take(MAGIC.len() as u64).read_to_end(&mut start).map_err(unreadable)?;
    if start != MAGIC {
        file.take(HEAD as u64).read_to_end(&mut start).map_err(unreadable)?;
        return Err(Error::invalid(
            identify(&start).unwrap_or("this is not a checkpoint or a shard of trace, or it is damaged"),
        ));
    }
    let mut reader = Reader::new(&start, file, length);
    let format = reader.number()?;
    if !(1..=NEWEST_FORMAT).contains(&format) {
        return Err(Error::unsupported(format!(
            "the file has format version {format}, and this trace reads 1 to {NEWEST_FORMAT}; use a newer trace"
        )));
    }
    budget.charge(length, 1, "the film")?;
    let header_length = reader.number()?;
    let header: Vec<u8> = reader.values(header_length as usize)?;
    Ok((serde_json::from_slice(&header).map_err(|_| damaged())?, reader))
}
