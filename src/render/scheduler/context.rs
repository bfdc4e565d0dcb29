//! What all the passes over a film share, and what a thread needs to follow the camera's paths.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::base::io::Budget;
use crate::engine::sensor::PixelPosition;
use crate::engine::wavefront::samples::{Extras, Samples};
use crate::engine::{Batch, MotionField, MotionMeter, Strategy, Tracer, World, spread_seed, trace};

/// Paths in a batch: enough that lanes stay full after several bounces, and few enough to stay in a core's own cache.
pub(crate) const BATCH: usize = 2048;

/// Is told of each few thousand paths that are done, and may stop the pass.
pub(super) type Proceed<'a> = &'a (dyn Fn(u64) -> ControlFlow<()> + Sync);

/// What the threads have done, in all passes so far.
#[derive(Default)]
pub(crate) struct Counters {
    pub rays: AtomicU64,
    pub camera_hits: AtomicU64,
    pub went_straight: AtomicBool,
}

/// The world at one moment, and how it is sampled. A still scene has only one.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub world: &'a World<'a>,
    pub strategy: &'a Strategy,
}

#[derive(Clone, Copy)]
pub(crate) struct PassContext<'a> {
    /// As the shutter opens.
    pub opening: Moment<'a>,
    pub motion: Option<&'a MotionField>,
    pub counters: &'a Counters,
    /// Where each pixel of the film is.
    pub places: &'a [PixelPosition],
    /// The numbers of a sample that the film sums for its layers.
    pub columns: &'a [usize],
    pub budget: &'a Budget,
}

/// One thread's means to follow the camera's paths at one moment.
pub(super) struct CameraPaths<'a> {
    /// The caller lists the pixels and the indices of their samples here.
    pub batch: Batch,
    tracer: Tracer<'a>,
    meter: Option<MotionMeter<'a>>,
    counters: &'a Counters,
}

impl<'a> CameraPaths<'a> {
    pub fn new(PassContext { opening, motion, counters, columns, .. }: PassContext<'a>, moment: Moment<'a>) -> Self {
        let extras = Extras::in_columns(columns);
        let motion = motion.filter(|_| extras.motion);
        CameraPaths {
            batch: Batch { seed: spread_seed(moment.world.settings.seed), extras, ..Batch::default() },
            tracer: Tracer::new(moment.world, moment.strategy),
            meter: motion.map(|field| MotionMeter::new(field, opening.world, opening.strategy)),
            counters,
        }
    }

    /// One sample for each slot of the batch.
    pub fn trace(&mut self) -> &mut Samples {
        trace(&mut self.tracer, &self.batch);
        let samples = &mut self.tracer.sink.samples;
        self.meter.iter_mut().for_each(|meter| meter.measure(&self.batch, samples));
        samples
    }
}

impl Drop for CameraPaths<'_> {
    fn drop(&mut self) {
        self.counters.rays.fetch_add(self.tracer.rays(), Relaxed);
        self.counters.camera_hits.fetch_add(self.tracer.camera_hits, Relaxed);
        self.counters.went_straight.fetch_or(self.tracer.went_straight(), Relaxed);
    }
}
