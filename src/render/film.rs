//! A render in the making: sums for each pixel, which become an image.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::pixel::Pixel;
use super::samples::column;
use crate::error::{Error, Result};
use crate::imaging::{Channel, Image, Storage};
use crate::io::Budget;
use crate::settings::Layer;

/// Pixels are visited tile by tile, so that a batch of paths starts close together. Shards are dealt out by tile too.
const TILE: u32 = 8;

/// Which job a film belongs to. Films can be continued or joined only if this is the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Job {
    /// Of the program.
    pub version: String,
    /// A hash of every file that was read.
    pub inputs: String,
    /// Every setting that changes a pixel, but the sample count.
    pub settings: BTreeMap<String, String>,
    /// Left, top, width and height.
    pub region: [u32; 4],
    pub layers: Vec<String>,
    /// What positions are measured from.
    pub origin: [f64; 3],
    /// What this scene has that some earlier release drew wrongly. Samples can be added only if both had the same.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub corrections: Vec<String>,
}

impl Job {
    fn layers(&self) -> impl Iterator<Item = Layer> {
        self.layers.iter().filter_map(|name| name.parse().ok())
    }

    /// The columns of a sample that are summed for the layers, in rising order.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let ranges = self.layers().filter_map(|layer| Some((channels(layer).1?, channels(layer).0.len())));
        let mut columns: Vec<usize> = ranges.flat_map(|(first, count)| first..first + count).collect();
        columns.extend(self.layers().any(|layer| layer == Layer::Position).then_some(column::COVERED));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The pixels of one shard as `row << 16 | column`, in the order that a film holds them.
    pub(crate) fn pixels(&self, (index, count): (u32, u32)) -> impl Iterator<Item = u32> + use<> {
        let [left, top, width, height] = self.region;
        let across = width.div_ceil(TILE);
        // Each run of `count` tiles is dealt from a new start, so that no shard gets a stripe of the picture.
        let is_ours = move |&tile: &u32| {
            ((tile / count).wrapping_mul(0x9e37_79b9) >> 8).wrapping_add(tile % count) % count == index
        };
        (0..across * height.div_ceil(TILE)).filter(is_ours).flat_map(move |tile| {
            let (x, y) = (tile % across * TILE, tile / across * TILE);
            (y..height.min(y + TILE))
                .flat_map(move |y| (x..width.min(x + TILE)).map(move |x| (top + y) << 16 | (left + x)))
        })
    }

    pub(crate) fn offset(&self, pixel: u32) -> usize {
        ((pixel >> 16) - self.region[1]) as usize * self.region[2] as usize
            + ((pixel & 0xffff) - self.region[0]) as usize
    }

    /// How this job is not the `wanted` one, as the end of a sentence about it.
    pub(crate) fn difference(&self, wanted: &Job) -> Option<String> {
        if self.inputs != wanted.inputs {
            return Some("was made from other input files".to_owned());
        }
        let value = |job: &Job, name: &str| {
            job.settings.get(name).map_or(format!("no --{name}"), |value| format!("--{name} {value}"))
        };
        let mut names = self.settings.keys().chain(wanted.settings.keys());
        match names.find(|name| value(self, name) != value(wanted, name)) {
            Some(name) => {
                Some(format!("was made with other settings: {}, not {}", value(self, name), value(wanted, name)))
            }
            None if (self.region, &self.layers) != (wanted.region, &wanted.layers) => {
                Some("was made for another job".to_owned())
            }
            None => None,
        }
    }

    /// Why the samples of this job and of the same one in another release are not of one picture.
    pub(crate) fn conflict(&self, other: &Job) -> Option<String> {
        let wrong = |older: &Job, newer: &Job| {
            let mut missed = newer.corrections.clone();
            missed.retain(|correction| !older.corrections.contains(correction));
            (!missed.is_empty())
                .then(|| format!("version {} drew this scene wrongly ({})", older.version, missed.join("; ")))
        };
        let is_moved = self.origin != other.origin && self.layers().any(|layer| layer == Layer::Position);
        let moved = is_moved.then(|| "the two measure positions from different points".to_owned());
        wrong(self, other).or(wrong(other, self)).or(moved)
    }

    /// A hash of the inputs and the settings.
    pub(crate) fn fingerprint(&self) -> String {
        blake3::hash(format!("{} {}", self.inputs, self.settings_text()).as_bytes()).to_hex()[..32].to_owned()
    }

    /// As the flags that would ask for them.
    pub(crate) fn settings_text(&self) -> String {
        self.settings.iter().map(|(name, value)| format!("--{name} {value}")).collect::<Vec<_>>().join(" ")
    }
}

/// A layer's channels, and the column of a sample that the first comes from.
fn channels(layer: Layer) -> (&'static [&'static str], Option<usize>) {
    let (rgb, xyz): (&[&str], &[&str]) = (&["R", "G", "B"], &["X", "Y", "Z"]);
    match layer {
        Layer::Albedo => (rgb, Some(column::ALBEDO)),
        Layer::Normal => (xyz, Some(column::NORMAL)),
        Layer::GeometricNormal => (xyz, Some(column::GEOMETRIC_NORMAL)),
        Layer::Position => (xyz, Some(column::POSITION)),
        Layer::Depth => (&["Z"], Some(column::DEPTH)),
        Layer::Uv => (&["U", "V"], Some(column::UV)),
        Layer::Metallic => (&["Y"], Some(column::METALLIC)),
        Layer::Roughness => (&["Y"], Some(column::ROUGHNESS)),
        Layer::Emission => (rgb, Some(column::EMISSION)),
        Layer::Node => (&["id"], Some(column::NODE)),
        Layer::Material => (&["id"], Some(column::MATERIAL)),
        Layer::Direct | Layer::Indirect => (rgb, Some(column::DIRECT)),
        Layer::Variance => (rgb, None),
    }
}

/// The sums of a render, finished or not. A film can be saved, continued, and joined with other shards, and its pixels
/// come out the same as those of one plain run.
#[derive(Clone)]
pub struct Film {
    pub(crate) job: Job,
    /// Which part of how many. A whole image is part 0 of 1.
    pub(crate) shard: (u32, u32),
    /// The samples per pixel that were asked for.
    pub(crate) goal: u32,
    /// The `Settings::stop_rule` that it was last exposed under. A film's file does not keep this.
    pub(crate) stop_rule: Option<String>,
    pub(crate) pixels: Vec<Pixel>,
    /// For each pixel, the sums of the job's columns.
    pub(crate) layer_sums: Vec<f64>,
}

impl Film {
    pub(crate) fn charge(job: &Job, shards: u32, budget: &Budget) -> Result<()> {
        let [.., width, height] = job.region;
        let (columns, pixels) = (job.columns().len(), (width as usize * height as usize).div_ceil(shards as usize));
        // The film, the image that it becomes, and the file that is made of that.
        budget.charge(
            pixels,
            size_of::<Pixel>() + 8 * columns + 3 * (28 + 4 * columns),
            format!("an image of {width}x{height}"),
        )
    }

    pub(crate) fn new(job: Job, shard: (u32, u32), goal: u32) -> Film {
        let (count, columns) = (job.pixels(shard).count(), job.columns().len());
        Film {
            job,
            shard,
            goal,
            stop_rule: None,
            pixels: bytemuck::zeroed_vec(count),
            layer_sums: vec![0.0; count * columns],
        }
    }

    /// Whether the film is of this job, and has no more than `goal` samples.
    pub(super) fn suits(&self, job: &Job, shard: (u32, u32), goal: u32) -> Result<()> {
        let most = self.pixels.iter().map(|pixel| pixel.count).max().unwrap_or(0);
        let difference = match self.job.difference(job) {
            None if self.shard != shard => {
                Some(format!("is shard {}/{}, not {}/{}", self.shard.0, self.shard.1, shard.0, shard.1))
            }
            None if most > goal => Some(format!("already has {most} samples a pixel, more than --spp {goal}")),
            difference => difference,
        };
        difference.map_or(Ok(()), |difference| Err(Error::usage(format!("it {difference}"))))
    }

    /// The samples that every pixel has.
    pub fn samples(&self) -> u32 {
        self.pixels.iter().map(|pixel| pixel.count).min().unwrap_or(self.goal)
    }

    /// The estimated relative error of the image: `sqrt(mean(variance / (value² + 0.01)))`.
    pub fn error(&self) -> f64 {
        let relative = |pixel: &Pixel| {
            let (mean, variance) = (pixel.mean().map(f64::from), pixel.variance().map(f64::from));
            (0..3).map(|c| variance[c] / (mean[c] * mean[c] + 0.01)).sum::<f64>()
        };
        (self.pixels.iter().map(relative).sum::<f64>() / (3 * self.pixels.len().max(1)) as f64).sqrt()
    }

    /// The picture so far. Pixels with no sample yet, or in another shard, are clear.
    pub fn develop(&self) -> Image {
        let (job, columns, [.., width, height]) = (&self.job, self.job.columns(), self.job.region);
        let offsets: Vec<usize> = job.pixels(self.shard).map(|pixel| job.offset(pixel)).collect();
        let mut pixels = vec![[0.0; 4]; width as usize * height as usize];
        offsets.iter().zip(&self.pixels).for_each(|(&offset, pixel)| pixels[offset] = pixel.mean());

        let mut extra = Vec::new();
        for layer in job.layers() {
            let (names, first) = channels(layer);
            let place = |column: usize| columns.binary_search(&column).unwrap_or(0);
            for (c, name) in names.iter().enumerate() {
                let (own, covered) = (place(first.unwrap_or(0) + c), place(column::COVERED));
                let mut values = vec![0.0; pixels.len()];
                for (i, (pixel, &offset)) in self.pixels.iter().zip(&offsets).enumerate() {
                    let (sums, count) = (&self.layer_sums[i * columns.len()..], f64::from(pixel.count.max(1)));
                    values[offset] = match layer {
                        Layer::Variance => pixel.variance()[c].into(),
                        Layer::Node | Layer::Material => sums[own] - 1.0,
                        Layer::Position => (sums[own] + sums[covered] * job.origin[c]) / count,
                        Layer::Indirect => (pixel.sums[c] - sums[own]).max(0.0) / count,
                        _ => sums[own] / count,
                    } as f32;
                }
                extra.push(Channel { name: format!("{layer}.{name}"), values });
            }
        }
        extra.sort_by(|a, b| a.name.cmp(&b.name));
        let header = [
            ("format", super::IMAGE_FORMAT.to_string()),
            ("version", job.version.clone()),
            ("inputs", job.inputs.clone()),
            ("settings", format!("{} --spp {}", job.settings_text(), self.samples())),
            ("job", job.fingerprint()),
            ("samples", self.samples().to_string()),
        ];
        let stop = self.stop_rule.clone().map(|rule| ("stop", rule));
        let header = header.into_iter().chain(stop).map(|(name, value)| (name.to_owned(), value)).collect();
        Image { width, height, pixels, channels: extra, header, storage: Storage::Float, source: Default::default() }
    }
}

impl std::fmt::Debug for Film {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Film").field("job", &self.job).field("shard", &self.shard).finish_non_exhaustive()
    }
}
