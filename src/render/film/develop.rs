//! From a film's sums to an image and its error.

use std::collections::BTreeMap;

use super::layers;
use super::splats::Estimate;
use super::sums::Film;
use crate::base::sorting;
use crate::engine::wavefront::samples::column;
use crate::image::layer::Layer;
use crate::image::{Channel, Image};

/// The version of what an EXR's header and layers mean.
const IMAGE_FORMAT: u32 = 1;

/// A pixel as it stands: the camera's paths and the light paths together.
pub(crate) struct Developed {
    /// Premultiplied.
    pub rgba: [f32; 4],
    pub variance: [f32; 3],
    /// What the light paths brought, all of which has scattered more than once.
    splatted: Estimate,
    /// How much of that counts: the share of the pixel's samples that left light to them.
    shared: f64,
}

impl Film {
    /// Each of the film's pixels.
    pub(super) fn developed(&self) -> impl Iterator<Item = Developed> {
        self.pixels.iter().zip(self.job.pixels(self.shard)).enumerate().map(|(index, (pixel, position))| {
            let mut developed = Developed {
                rgba: pixel.mean(),
                variance: pixel.variance(),
                splatted: Estimate::default(),
                shared: 0.0,
            };
            let Some(splats) = &self.splats else { return developed };
            let estimate = splats.estimate(self.job.offset(position));
            let shared =
                f64::from(pixel.count - self.unshared.get(index).unwrap_or(&0)) / f64::from(pixel.count.max(1));
            for c in 0..3 {
                developed.rgba[c] += (estimate.mean[c] * shared) as f32;
                developed.variance[c] += (estimate.variance[c] * shared * shared) as f32;
            }
            Developed { splatted: estimate, shared, ..developed }
        })
    }

    /// The picture so far. Pixels with no sample yet, or in another shard, are clear. It is never denoised, which
    /// [`Film::finish`] sees to.
    pub fn develop(&self) -> Image {
        let [.., width, height] = self.job.region;
        let mut pixels = vec![[0.0; 4]; width as usize * height as usize];
        for (offset, pixel) in self.job.offsets(self.shard).zip(self.developed()) {
            pixels[offset] = pixel.rgba;
        }

        let mut channels = Vec::new();
        for layer in self.job.layers() {
            for (c, name) in layers::source(layer).channels.iter().enumerate() {
                channels.push(Channel { name: format!("{layer}.{name}"), values: self.plane(layer, c) });
            }
        }
        if self.job.has_covariance() {
            channels.extend((0..3).flat_map(|c| self.covariance_channels(c)));
        }
        sorting::sort_by(&mut channels, |a, b| a.name.cmp(&b.name));
        Image {
            width,
            height,
            pixels,
            channels,
            header: self.header(),
            storage: crate::image::Storage::Float,
            source: Default::default(),
        }
    }

    /// Channel `c` of the layers `covariance1` to `covariance3`.
    fn covariance_channels(&self, c: usize) -> [Channel; 3] {
        let [.., width, height] = self.job.region;
        let mut channels = [1, 2, 3].map(|number| Channel {
            name: format!("covariance{number}.{}", ["R", "G", "B"][c]),
            values: vec![0.0; width as usize * height as usize],
        });
        let grouped = self.splats.as_ref().and_then(|splats| Some((splats, splats.group_sizes()?)));
        for ((offset, pixel), developed) in self.job.offsets(self.shard).zip(&self.pixels).zip(self.developed()) {
            let by_camera = pixel.covariance_factors(c);
            let by_light = grouped.map_or([0.0; 3], |(splats, sizes)| splats.covariance_factors(offset, c, sizes));
            for (index, channel) in channels.iter_mut().enumerate() {
                channel.values[offset] = (by_camera[index] + by_light[index] * developed.shared) as f32;
            }
        }
        channels
    }

    /// Channel `c` of a layer, row by row.
    pub(super) fn plane(&self, layer: Layer, c: usize) -> Vec<f32> {
        let [.., width, height] = self.job.region;
        let mut values = vec![0.0; width as usize * height as usize];
        for (offset, value) in self.job.offsets(self.shard).zip(self.channel(layer, c)) {
            values[offset] = value as f32;
        }
        values
    }

    /// Channel `c` of a layer, for each of the film's pixels.
    fn channel(&self, layer: Layer, c: usize) -> impl Iterator<Item = f64> {
        let columns = self.job.columns();
        let place = |column: usize| columns.binary_search(&column).unwrap_or(0);
        let column = layers::source(layer).first_column.unwrap_or(0) + c;
        let own = place(column);
        let covered = place(column::COVERED);
        let stride = columns.len();
        let mut developed = self.developed();
        self.pixels.iter().enumerate().map(move |(i, pixel)| {
            let sums = &self.layer_sums[i * stride..];
            let count = f64::from(pixel.count.max(1));
            match layer {
                Layer::Variance => developed.next().map_or(0.0, |own| own.variance[c].into()),
                Layer::Node | Layer::Material => sums[own] - 1.0,
                Layer::Position => (sums[own] + sums[covered] * self.job.origin[c]) / count,
                Layer::Indirect => {
                    let splatted = developed.next().map_or(0.0, |own| own.splatted.mean[c] * own.shared);
                    (pixel.sums[c] - sums[own]).max(0.0) / count + splatted
                }
                Layer::Diffuse | Layer::Specular => {
                    sums[own] / count + developed.next().map_or(0.0, |own| own.splatted.in_column(column) * own.shared)
                }
                _ => sums[own] / count,
            }
        })
    }

    fn header(&self) -> BTreeMap<String, String> {
        let job = &self.job;
        let entries = [
            ("format", IMAGE_FORMAT.to_string()),
            ("version", job.version.clone()),
            ("inputs", job.inputs.clone()),
            ("settings", format!("{} --spp {}", job.settings_text(), self.samples())),
            ("job", job.fingerprint()),
            ("samples", self.samples().to_string()),
        ];
        let stop = self.stop_rule.clone().map(|rule| ("stop", rule));
        let shutter = job.shutter.map(|record| ("shutter", record.to_string()));
        entries.into_iter().chain(stop).chain(shutter).map(|(name, value)| (name.to_owned(), value)).collect()
    }
}
