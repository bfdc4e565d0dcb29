//! What a film is of: the inputs, the settings, and which pixels.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::layers;
use crate::engine::sensor::PixelPosition;
use crate::image::layer::Layer;

/// One of the parts that a job is split into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Shard = Shard { index: 0, count: 1 };

    /// From [`Settings::shard`](crate::Settings::shard).
    pub(crate) fn of(setting: Option<(u32, u32)>) -> Shard {
        setting.map_or(Shard::WHOLE, |(index, count)| Shard { index, count })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// Pixels are visited tile by tile, so that a batch of paths starts close together. Shards are dealt out by tile too.
const TILE: u32 = 8;

/// What came of an open shutter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ShutterRecord {
    /// Nothing moves while it is open.
    Still,
    /// The pixels share their moments.
    Moving {
        /// The share by which the light of a brief event may be off, though the samples so far agree. It is 1 if they
        /// have missed one.
        hidden_error: f64,
        /// The number of jumps, if nothing else happens and the time of each is off by less than one moment.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        jumps: Option<usize>,
    },
}

impl ShutterRecord {
    /// Of a film of a moving scene, before its first sample.
    pub(crate) const UNEXPOSED: ShutterRecord = ShutterRecord::Moving { hidden_error: 1.0, jumps: None };
}

/// As an image's stamp has it.
impl fmt::Display for ShutterRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ShutterRecord::Still => write!(f, "still"),
            ShutterRecord::Moving { hidden_error, jumps: None } => write!(f, "hidden={hidden_error:.6}"),
            ShutterRecord::Moving { hidden_error, jumps: Some(jumps) } => {
                write!(f, "hidden={hidden_error:.6} jumps={jumps}")
            }
        }
    }
}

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
    /// `None` with no shutter, and in the films of version 0.2. Like the version, it changes as a film is continued.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shutter: Option<ShutterRecord>,
}

impl Job {
    pub(super) fn layers(&self) -> impl Iterator<Item = Layer> {
        self.layers.iter().filter_map(|name| name.parse().ok())
    }

    /// The columns of a sample that are summed for the layers, in rising order.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let guides = [Layer::Albedo, Layer::Normal].into_iter().filter(|_| self.is_denoised());
        layers::columns(self.layers().chain(guides))
    }

    pub(super) fn is_denoised(&self) -> bool {
        self.settings.contains_key("denoise")
    }

    /// Whether its image says how the errors of its pixels go together.
    pub(crate) fn has_covariance(&self) -> bool {
        matches!(self.shutter, Some(ShutterRecord::Moving { .. }))
            && self.layers().any(|layer| layer == Layer::Variance)
    }

    pub(super) fn splits_light(&self) -> bool {
        self.layers().any(|layer| matches!(layer, Layer::Diffuse | Layer::Specular))
    }

    /// The job that the same flags gave in version 0.1, if they had `--aov all`, which then had fewer layers.
    pub(crate) fn with_first_layers(&self) -> Option<Job> {
        let mut job = (self.layers.len() == Layer::NAMES.len()).then(|| self.clone())?;
        job.layers.retain(|name| name.parse().is_ok_and(Layer::is_of_first_release));
        job.settings.insert("aov".to_owned(), job.layers.join(","));
        Some(job)
    }

    /// The pixels of one shard, in the order that a film holds them.
    pub(crate) fn pixels(&self, Shard { index, count }: Shard) -> impl Iterator<Item = PixelPosition> + use<> {
        let [left, top, width, height] = self.region;
        let across = width.div_ceil(TILE);
        // Each run of `count` tiles is dealt from a new start, so that no shard gets a stripe of the picture.
        let is_ours = move |&tile: &u32| {
            ((tile / count).wrapping_mul(0x9e37_79b9) >> 8).wrapping_add(tile % count) % count == index
        };
        (0..across * height.div_ceil(TILE)).filter(is_ours).flat_map(move |tile| {
            let x = tile % across * TILE;
            let y = tile / across * TILE;
            (y..height.min(y + TILE))
                .flat_map(move |y| (x..width.min(x + TILE)).map(move |x| (top + y) << 16 | (left + x)))
        })
    }

    /// Where a pixel is in the image of the region, row by row.
    #[inline]
    pub(crate) fn offset(&self, pixel: PixelPosition) -> usize {
        ((pixel >> 16) - self.region[1]) as usize * self.region[2] as usize
            + ((pixel & 0xffff) - self.region[0]) as usize
    }

    /// That of each pixel of a shard.
    pub(super) fn offsets(&self, shard: Shard) -> impl Iterator<Item = usize> {
        self.pixels(shard).map(|pixel| self.offset(pixel))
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
