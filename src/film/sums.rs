//! The film: the sums of each pixel.

use super::job::{Job, Shard};
use super::pixel::Pixel;
use crate::error::{Error, Result};
use crate::io::Budget;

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
    pub(crate) pixels: Vec<Pixel>,
    /// For each pixel, the sums of the job's columns.
    pub(crate) layer_sums: Vec<f64>,
}

impl Film {
    /// Counts the memory of the film, of the image that it becomes, and of the file that is made of that.
    pub(crate) fn charge(job: &Job, shard: Shard, budget: &Budget) -> Result<()> {
        let [.., width, height] = job.region;
        let columns = job.columns().len();
        let pixels = (width as usize * height as usize).div_ceil(shard.count as usize);
        let each = size_of::<Pixel>() + 8 * columns + 3 * (28 + 4 * columns);
        budget.charge(pixels, each, format!("an image of {width}x{height}"))
    }

    pub(crate) fn new(job: Job, shard: Shard, goal: u32) -> Film {
        let count = job.pixels(shard).count();
        let layer_sums = vec![0.0; count * job.columns().len()];
        Film { job, shard, goal, stop_rule: None, pixels: bytemuck::zeroed_vec(count), layer_sums }
    }

    /// Whether the film is of this job, and has no more than `goal` samples.
    pub(crate) fn suits(&self, job: &Job, shard: Shard, goal: u32) -> Result<()> {
        let most = self.pixels.iter().map(|pixel| pixel.count).max().unwrap_or(0);
        let difference = match self.job.difference(job) {
            None if self.shard != shard => Some(format!("is shard {}, not {shard}", self.shard)),
            None if most > goal => Some(format!("already has {most} samples a pixel, more than --spp {goal}")),
            difference => difference,
        };
        difference.map_or(Ok(()), |difference| Err(Error::usage(format!("it {difference}"))))
    }

    /// The samples that every pixel has.
    pub fn samples(&self) -> u32 {
        self.pixels.iter().map(|pixel| pixel.count).min().unwrap_or(self.goal)
    }
}

impl std::fmt::Debug for Film {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Film").field("job", &self.job).field("shard", &self.shard).finish_non_exhaustive()
    }
}
