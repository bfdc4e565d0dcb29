//! Runs the same work on every thread, until it is done or one of them says stop.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Default)]
pub(crate) struct Stop(AtomicBool);

impl Stop {
    pub fn is_asked(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Asks all threads to stop if `flow` breaks, and passes it on.
    pub fn heed(&self, flow: ControlFlow<()>) -> ControlFlow<()> {
        self.0.fetch_or(flow.is_break(), Relaxed);
        flow
    }
}

/// Breaks if a stop was asked for.
pub(super) fn on_all_threads(work: &(dyn Fn(&Stop) + Sync)) -> ControlFlow<()> {
    let stop = Stop::default();
    rayon::scope(|scope| (0..rayon::current_num_threads()).for_each(|_| scope.spawn(|_| work(&stop))));
    if stop.is_asked() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
