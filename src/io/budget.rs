//! Limits on size, checked before anything is allocated.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// Bytes that a job may hold, unless the user says otherwise.
pub(crate) const DEFAULT_MEMORY_LIMIT: u64 = 8 << 30;

/// The longest side of any image, read or written.
const MAX_IMAGE_SIDE: u32 = 65_535;

/// The most pixels in any image, read or written.
const MAX_IMAGE_PIXELS: u64 = 1 << 29;

/// How often the system is asked whether there is more to be had, in bytes.
const STEP: u64 = 16 << 20;

/// Counts the large allocations of a job, so that a small file cannot ask for all of the machine.
#[derive(Debug)]
pub(crate) struct Budget {
    limit: u64,
    used: AtomicU64,
    /// Whether what is counted is really allocated.
    is_held: bool,
    /// Whether `--memory-limit` sets the limit.
    is_adjustable: bool,
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Budget { limit, used: AtomicU64::new(0), is_held: true, is_adjustable: true }
    }

    /// A budget that starts from what this one has used, for memory that is freed sooner.
    pub(crate) fn branch(&self) -> Self {
        Budget { used: AtomicU64::new(self.used.load(Ordering::Relaxed)), ..*self }
    }

    /// A budget for data that is held once and worked through at each use, so that a small file cannot ask for all of
    /// the day either.
    pub(crate) fn for_reuse(&self) -> Self {
        Budget { is_held: false, used: AtomicU64::new(0), ..*self }
    }

    pub(crate) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.used.load(Ordering::Relaxed))
    }

    /// Accounts for `count` things of `size` bytes each, which the caller is about to allocate.
    pub(crate) fn charge(&self, count: usize, size: usize, what: impl Display) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64);
        let within = |used: u64| used.checked_add(bytes).filter(|&total| total <= self.limit);
        let Ok(before) = self.used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, within) else {
            let remedy = if self.is_adjustable { "--memory-limit raises it" } else { "give a smaller one" };
            return Err(Error::limit(format!(
                "{what} would take {}, which passes the memory limit of {}; {remedy}",
                readable(bytes),
                readable(self.limit)
            )));
        };
        // A failed allocation aborts the process, so at every step of the total, the system is asked first.
        if self.is_held && before / STEP != (before + bytes) / STEP && !system_has(bytes, before + bytes) {
            self.used.fetch_sub(bytes, Ordering::Relaxed);
            return Err(Error::limit(format!(
                "{what} would take {}, which passes the memory limit that the system sets for this process",
                readable(bytes)
            )));
        }
        Ok(())
    }
}

/// For what is read where the user sets no limit.
impl Default for Budget {
    fn default() -> Self {
        Budget { is_adjustable: false, ..Budget::new(DEFAULT_MEMORY_LIMIT) }
    }
}

/// Whether `bytes` more can be had, with a little to spare, to make a `total`.
fn system_has(bytes: u64, total: u64) -> bool {
    const SPARE: u64 = 8 * STEP;
    // Some of the total is yet to be allocated, and only a stated cap can tell whether all of it will fit.
    if total > SPARE && process_cap().is_some_and(|cap| total.saturating_add(SPARE) > cap) {
        return false;
    }
    // Pages that are never touched cost nothing.
    let mut probe = Vec::<u8>::new();
    let granted =
        usize::try_from(bytes.saturating_add(SPARE)).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(probe);
    granted
}

/// The lesser of `ulimit -v` and `ulimit -d`, on Linux.
fn process_cap() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let caps =
        limits.lines().filter_map(|line| line.strip_prefix("Max address space").or(line.strip_prefix("Max data size")));
    caps.filter_map(|cap| cap.split_whitespace().next()?.parse().ok()).min()
}

pub(crate) fn check_image_size(width: u64, height: u64) -> Result<()> {
    if width == 0 || height == 0 {
        return Err(Error::invalid(format!("an image of {width}x{height} has no pixels")));
    }
    if width.max(height) > MAX_IMAGE_SIDE.into() || width * height > MAX_IMAGE_PIXELS {
        return Err(Error::limit(format!(
            "an image of {width}x{height} is too large: the limit is {MAX_IMAGE_SIDE} a side, and {MAX_IMAGE_PIXELS} pixels"
        )));
    }
    Ok(())
}

fn readable(bytes: u64) -> String {
    match bytes {
        0..0x4000_0000 => format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20)),
        _ => format!("{:.1} GiB", bytes as f64 / f64::from(1 << 30)),
    }
}
