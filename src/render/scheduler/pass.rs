//! Brings each pixel of a film up to its number of paths, on all threads.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::workers::on_all_threads;
use crate::engine::wavefront::samples::{Extras, Samples};
use crate::engine::{Batch, MotionField, MotionMeter, Strategy, Tracer, World, spread_seed, trace};
use crate::render::film::{Film, Pixel, PixelPosition};

/// Paths in a batch: enough that lanes stay full after several bounces, and few enough to stay in a core's own cache.
pub(crate) const BATCH: usize = 2048;

/// What the threads have done, in all passes so far.
#[derive(Default)]
pub(crate) struct Counters {
    pub rays: AtomicU64,
    pub camera_hits: AtomicU64,
    pub went_straight: AtomicBool,
}

impl Counters {
    /// Once its work is done.
    pub fn count(&self, tracer: &Tracer) {
        self.rays.fetch_add(tracer.rays(), Relaxed);
        self.camera_hits.fetch_add(tracer.camera_hits, Relaxed);
        self.went_straight.fetch_or(tracer.went_straight(), Relaxed);
    }
}

pub(crate) struct Pass<'a> {
    pub world: &'a World<'a>,
    pub strategy: &'a Strategy,
    pub motion: Option<&'a MotionField>,
    pub counters: &'a Counters,
    /// Where each pixel of the film is, and how many paths it is to have.
    pub places: &'a [PixelPosition],
    pub targets: &'a [u32],
}

/// Pixels that one thread has to itself.
struct Chunk<'a> {
    places: &'a [PixelPosition],
    targets: &'a [u32],
    pixels: &'a mut [Pixel],
    layer_sums: &'a mut [f64],
}

impl<'a> Chunk<'a> {
    /// Cuts off as many of the first pixels as fill a batch. Each has so many `columns` of layer sums.
    fn split_off_first(&mut self, columns: usize) -> Option<Chunk<'a>> {
        let mut paths = 0;
        let fits = |(pixel, target): &(&Pixel, &u32)| {
            paths += target.saturating_sub(pixel.count) as usize;
            paths <= BATCH
        };
        let length = self.pixels.iter().zip(self.targets).take_while(fits).count().max(1);
        Some(Chunk {
            places: self.places.split_off(..length)?,
            targets: self.targets.split_off(..length)?,
            pixels: self.pixels.split_off_mut(..length)?,
            layer_sums: self.layer_sums.split_off_mut(..length * columns)?,
        })
    }

    /// How many of a pixel's missing paths fit a batch that already has `taken`.
    fn share(&self, pixel: usize, taken: usize) -> usize {
        (self.targets[pixel].saturating_sub(self.pixels[pixel].count) as usize).min(BATCH - taken)
    }
}

impl Pass<'_> {
    /// `proceed` is told of each few thousand samples taken, and may stop the pass.
    pub fn run(&self, film: &mut Film, proceed: &(dyn Fn(u64) -> ControlFlow<()> + Sync)) -> ControlFlow<()> {
        let columns = film.job.columns();
        let whole = Chunk {
            places: self.places,
            targets: self.targets,
            pixels: &mut film.pixels,
            layer_sums: &mut film.layer_sums,
        };

        // Threads take chunks in order from one queue, so they work on neighbouring parts of the scene, and end together.
        let queue = Mutex::new(whole);
        on_all_threads(&|stop| {
            let next = || queue.lock().ok().filter(|_| !stop.is_asked())?.split_off_first(columns.len());
            let mut tracer = Tracer::new(self.world, self.strategy);
            let extras = Extras::in_columns(&columns);
            let motion = self.motion.filter(|_| extras.motion);
            let mut meter = motion.map(|field| MotionMeter::new(field, self.world, self.strategy));
            let mut batch = Batch { seed: spread_seed(self.world.settings.seed), extras, ..Batch::default() };
            while let Some(mut chunk) = next() {
                while self.fill(&mut batch, &chunk) {
                    trace(&mut tracer, &batch);
                    meter.iter_mut().for_each(|meter| meter.measure(&batch, &mut tracer.samples));
                    self.collect(&tracer.samples, &mut chunk, &columns);
                    if stop.heed(proceed(batch.pixels.len() as u64)).is_break() {
                        break;
                    }
                }
            }
            self.counters.count(&tracer);
        })
    }

    /// Lists the chunk's next samples, and says whether there are any.
    fn fill(&self, batch: &mut Batch, chunk: &Chunk) -> bool {
        batch.pixels.clear();
        batch.indices.clear();
        for (i, (&place, pixel)) in chunk.places.iter().zip(chunk.pixels.iter()).enumerate() {
            let count = chunk.share(i, batch.pixels.len());
            batch.pixels.extend(std::iter::repeat_n(place, count));
            batch.indices.extend(pixel.count..pixel.count + count as u32);
        }
        !batch.pixels.is_empty()
    }

    fn collect(&self, samples: &Samples, chunk: &mut Chunk, columns: &[usize]) {
        let mut taken = 0;
        for i in 0..chunk.pixels.len() {
            let slots = taken..taken + chunk.share(i, taken);
            taken = slots.end;
            samples.add_to(slots, &mut chunk.pixels[i], &mut chunk.layer_sums[i * columns.len()..], columns);
        }
    }
}
