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
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Budget { limit, used: AtomicU64::new(0) }
    }

    /// A budget that starts from what this one has used, for memory that is freed sooner.
    pub(crate) fn branch(&self) -> Self {
        Budget { limit: self.limit, used: AtomicU64::new(self.used.load(Ordering::Relaxed)) }
    }

    pub(crate) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.used.load(Ordering::Relaxed))
    }

    /// Accounts for `count` things of `size` bytes each, which the caller is about to allocate.
    pub(crate) fn charge(&self, count: usize, size: usize, what: impl Display) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64);
        let within = |used: u64| used.checked_add(bytes).filter(|&total| total <= self.limit);
        let Ok(before) = self.used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, within) else {
            return Err(Error::limit(format!(
                "{what} would take {}, which passes the memory limit of {}; --memory-limit raises it",
                readable(bytes),
                readable(self.limit)
            )));
        };
        // A failed allocation aborts the process, so at every step of the total, ask first for this and a little more.
        // Pages that are never touched cost nothing.
        if before / STEP != (before + bytes) / STEP {
            let mut probe = Vec::<u8>::new();
            if usize::try_from(bytes.saturating_add(8 * STEP))
                .map_or(true, |bytes| probe.try_reserve_exact(bytes).is_err())
            {
                return Err(Error::limit(format!(
                    "{what} would take {}, which passes the memory limit that the system sets for this process",
                    readable(bytes)
                )));
            }
            std::hint::black_box(probe);
        }
        Ok(())
    }
}

impl Default for Budget {
    fn default() -> Self {
        Budget::new(DEFAULT_MEMORY_LIMIT)
    }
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
