//! The film: the sums of each pixel.

use super::job::{Job, Shard};
use super::pixel::Pixel;
use super::splats::{LightPathPlan, Splats};
use crate::base::error::{Error, Result};
use crate::base::io::Budget;

/// A noisy pixel gets at most this many paths for each sample.
pub(crate) const MOST_PATHS_PER_SAMPLE: u32 = 8;

/// How far a film has come, in samples.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Extent {
    /// Every pixel has its paths for so many.
    pub finished: u32,
    /// None has paths for more.
    pub begun: u32,
}

/// The sums of a render, finished or not. A film can be saved, continued, and joined with other shards, and its pixels
/// come out the same as those of one plain run.
#[derive(Clone)]
pub struct Film {
    pub(crate) job: Job,
    pub(crate) shard: Shard,
    /// The samples per pixel that were asked for.
    pub(crate) goal: u32,
    /// The `Settings::stop_rule` that it was last exposed under. A film's file does not keep this.
    pub(crate) stop_rule: Option<String>,
    /// The bytes that [`Film::finish`] may take beyond the least that it needs. The file does not keep this either.
    pub(crate) spare_memory: u64,
    /// The most that one sample might bring, if it was last exposed toward a target error. Its file does not keep this.
    pub(crate) brightest_sample: Option<f32>,
    pub(crate) pixels: Vec<Pixel>,
    /// `None` if each pixel has one path for each sample, so that their counts tell.
    pub(super) uneven: Option<Extent>,
    /// For each pixel, the sums of the job's columns.
    pub(crate) layer_sums: Vec<f64>,
    /// What paths from the lights have brought, to every pixel of the job: also to those of other shards.
    pub(crate) splats: Option<Splats>,
    /// For each pixel, how many of its samples are complete without those. Empty if none are.
    pub(super) unshared: Vec<u32>,
}

impl Film {
    /// Counts the memory of the film, of the image that it becomes, and of the file that is made of that.
    pub(crate) fn charge(job: &Job, shard: Shard, budget: &Budget) -> Result<()> {
        let [.., width, height] = job.region;
        let columns = job.columns().len();
        let pixels = (width as usize * height as usize).div_ceil(shard.count as usize);
        let channels = columns + if job.has_covariance() { 9 } else { 0 };
        let each = size_of::<Pixel>() + 8 * columns + 3 * (28 + 4 * channels);
        budget.charge(pixels, each, format!("an image of {width}x{height}"))
    }

    /// Counts the sums of the light paths, which even a shard has for every pixel.
    pub(crate) fn charge_light_paths(job: &Job, budget: &Budget) -> Result<()> {
        let [.., width, height] = job.region;
        let what = format!("the light paths of an image of {width}x{height}");
        budget.charge(width as usize * height as usize, Splats::bytes_per_pixel(job), what)
    }

    /// What its sums take.
    pub(super) fn bytes(&self) -> usize {
        let splats = self.splats.as_ref().map_or(0, |splats| size_of_val(&splats.words[..]));
        size_of_val(&self.pixels[..]) + size_of_val(&self.layer_sums[..]) + size_of_val(&self.unshared[..]) + splats
    }

    /// Whether no path at all has been added.
    pub(crate) fn is_blank(&self) -> bool {
        self.pixels.iter().all(|pixel| pixel.count == 0) && self.splats.iter().all(|splats| splats.traced == 0)
    }

    pub(crate) fn new(job: Job, shard: Shard, goal: u32) -> Film {
        let count = job.pixels(shard).count();
        let layer_sums = vec![0.0; count * job.columns().len()];
        Film {
            job,
            shard,
            goal,
            stop_rule: None,
            spare_memory: u64::MAX,
            brightest_sample: None,
            pixels: bytemuck::zeroed_vec(count),
            uneven: None,
            layer_sums,
            splats: None,
            unshared: Vec::new(),
        }
    }

    /// Whether the film is of this job, and has no more than `goal` samples.
    pub(crate) fn suits(&self, job: &Job, shard: Shard, goal: u32) -> Result<()> {
        let most = self.extent().begun;
        let earlier = job.with_first_layers().filter(|earlier| earlier.layers == self.job.layers);
        let difference = match self.job.difference(earlier.as_ref().unwrap_or(job)) {
            None if self.shard != shard => Some(format!("is shard {}, not {shard}", self.shard)),
            None if most > goal => Some(format!("already has {most} samples a pixel, more than --spp {goal}")),
            difference => difference,
        };
        difference.map_or(Ok(()), |difference| Err(Error::usage(format!("it {difference}"))))
    }

    pub(super) fn extent(&self) -> Extent {
        let counts = || self.pixels.iter().map(|pixel| pixel.count);
        let even = || Extent { finished: counts().min().unwrap_or(self.goal), begun: counts().max().unwrap_or(0) };
        self.uneven.unwrap_or_else(even)
    }

    /// Notes that pixels are about to get different numbers of paths, for so many samples.
    pub(crate) fn begin_uneven_pass(&mut self, samples: u32) {
        let extent = self.extent();
        self.uneven = Some(Extent { begun: extent.begun.max(samples), ..extent });
    }

    /// Notes that every pixel has its paths for so many samples.
    pub(crate) fn finish_pass(&mut self, samples: u32) {
        if let Some(extent) = &mut self.uneven {
            *extent = Extent { finished: samples, begun: extent.begun.max(samples) };
        }
    }

    /// The samples that every pixel has. A noisy pixel may have several paths for each, and a smooth one fewer than one.
    pub fn samples(&self) -> u32 {
        let by_camera = self.extent().finished;
        self.splats.as_ref().map_or(by_camera, |splats| by_camera.min(splats.samples()))
    }

    /// Gets the film ready for samples that share their light with these light paths, or with none.
    ///
    /// If its samples so far shared it in another way, as an earlier release's did, they are made complete first. The
    /// old and the new are then two unbiased estimates of one picture, and can be added.
    pub(crate) fn share_with(&mut self, plan: Option<LightPathPlan>, budget: &Budget) -> Result<()> {
        if plan.is_some() {
            Film::charge_light_paths(&self.job, budget)?;
        }
        if self.splats.as_ref().map(|splats| &splats.plan) == plan.as_ref() {
            return Ok(());
        }
        self.complete_samples();
        let done = self.samples();
        self.splats = plan.map(|plan| Splats::new(plan, &self.job));
        for splats in self.splats.iter_mut() {
            splats.next_path = u64::from(done.saturating_sub(1)) * splats.plan.per_sample;
        }
        Ok(())
    }

    /// Moves what the light paths brought into the pixels' own sums.
    pub(super) fn complete_samples(&mut self) {
        let offsets = self.job.offsets(self.shard);
        let columns = self.job.columns();
        if let Some(splats) = self.splats.take() {
            for (index, (pixel, offset)) in self.pixels.iter_mut().zip(offsets).enumerate() {
                let shared = pixel.count - self.unshared.get(index).unwrap_or(&0);
                let estimate = splats.estimate(offset);
                pixel.brighten(estimate.mean.map(|mean| mean * f64::from(shared)));
                for (sum, &column) in self.layer_sums[index * columns.len()..].iter_mut().zip(&columns) {
                    *sum += estimate.in_column(column) * f64::from(shared);
                }
            }
        }
        self.unshared = self.pixels.iter().map(|pixel| pixel.count).collect();
        if self.unshared.iter().all(|&count| count == 0) {
            self.unshared = Vec::new();
        }
    }
}

impl std::fmt::Debug for Film {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Film").field("job", &self.job).field("shard", &self.shard).finish_non_exhaustive()
    }
}
