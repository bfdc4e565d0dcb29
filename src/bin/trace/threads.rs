//! The pool of threads.

use crate::outcome::Outcome;

/// Sizes the pool that all parallel work runs on.
pub fn start(count: Option<usize>) -> Outcome<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0)).build_global();
    Ok(pool.map_err(|cause| format!("cannot start the threads ({cause}); lower --threads"))?)
}
