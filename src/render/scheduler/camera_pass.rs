//! Brings each pixel of a still scene's film up to its number of paths, on all threads.

use std::ops::ControlFlow;
use std::sync::Mutex;

use super::context::{BATCH, CameraPaths, PassContext, Proceed};
use super::workers::on_all_threads;
use crate::engine::Batch;
use crate::engine::sensor::PixelPosition;
use crate::engine::wavefront::samples::Samples;
use crate::render::film::{Film, Pixel};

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

    /// Lists the next samples, and says whether there are any.
    fn fill(&self, batch: &mut Batch) -> bool {
        batch.pixels.clear();
        batch.indices.clear();
        for (i, (&place, pixel)) in self.places.iter().zip(self.pixels.iter()).enumerate() {
            let count = self.share(i, batch.pixels.len());
            batch.pixels.extend(std::iter::repeat_n(place, count));
            batch.indices.extend(pixel.count..pixel.count + count as u32);
        }
        !batch.pixels.is_empty()
    }

    fn collect(&mut self, samples: &Samples, columns: &[usize]) {
        let mut taken = 0;
        for i in 0..self.pixels.len() {
            let slots = taken..taken + self.share(i, taken);
            taken = slots.end;
            self.pixels[i].add_samples(samples, slots, &mut self.layer_sums[i * columns.len()..], columns);
        }
    }
}

/// Each pixel is to have its `targets` of paths.
pub(super) fn camera_pass(context: PassContext, film: &mut Film, targets: &[u32], proceed: Proceed) -> ControlFlow<()> {
    let whole = Chunk { places: context.places, targets, pixels: &mut film.pixels, layer_sums: &mut film.layer_sums };
    // Threads take chunks in order from one queue, so they work on neighbouring parts of the scene, and end together.
    let queue = Mutex::new(whole);
    on_all_threads(&|stop| {
        let next = || queue.lock().ok().filter(|_| !stop.is_asked())?.split_off_first(context.columns.len());
        let mut paths = CameraPaths::new(context, context.opening);
        while let Some(mut chunk) = next() {
            while chunk.fill(&mut paths.batch) {
                chunk.collect(paths.trace(), context.columns);
                if stop.heed(proceed(paths.batch.pixels.len() as u64)).is_break() {
                    break;
                }
            }
        }
    })
}
