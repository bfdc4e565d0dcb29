//! Limits on size, checked before anything is allocated.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::base::error::{Error, Result};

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
    account: Arc<Account>,
    /// What has been charged through this budget, and not through another that shares its account.
    own: AtomicU64,
    /// Whether what is counted is really allocated.
    is_held: bool,
    /// Whether `--memory-limit` sets the limit.
    is_adjustable: bool,
}

#[derive(Debug, Default)]
struct Account {
    used: AtomicU64,
    /// The most that it and one line of its branches have held at once.
    peak: AtomicU64,
    trunk: Option<Arc<Account>>,
}

impl Account {
    /// Itself, and those that it is a branch of.
    fn line(&self) -> impl Iterator<Item = &Account> {
        std::iter::successors(Some(self), |account| account.trunk.as_deref())
    }

    fn used_by_trunks(&self) -> u64 {
        self.line().skip(1).fold(0, |sum, account| sum.saturating_add(account.used.load(Relaxed)))
    }

    fn note_peaks(&self) {
        let mut held = 0u64;
        for account in self.line() {
            held = held.saturating_add(account.used.load(Relaxed));
            account.peak.fetch_max(held, Relaxed);
        }
    }
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Budget { limit, account: Arc::default(), own: 0.into(), is_held: true, is_adjustable: true }
    }

    fn on(&self, account: Arc<Account>) -> Self {
        Budget { account, own: 0.into(), ..*self }
    }

    /// A budget for memory that is freed sooner. All that this one has used counts there too, also what it uses later.
    pub(crate) fn branch(&self) -> Self {
        self.on(Arc::new(Account { trunk: Some(self.account.clone()), ..Account::default() }))
    }

    /// As [`Budget::branch`], but what this one uses later does not count there, since it will stand for the branch.
    pub(crate) fn branch_from_now(&self) -> Self {
        let used = self.limit - self.left();
        self.on(Arc::new(Account { used: used.into(), ..Account::default() })).branch()
    }

    /// A budget for work that runs beside this one's. Each counts what the other has used.
    pub(crate) fn share(&self) -> Self {
        self.on(self.account.clone())
    }

    /// Takes back what has been charged through this budget, but for the bytes that are `kept`.
    pub(crate) fn release_all_but(self, kept: usize) {
        self.account.used.fetch_sub(self.own.into_inner().saturating_sub(kept as u64), Relaxed);
    }

    /// A budget for data that is held once and worked through at each use, so that a small file cannot ask for all of
    /// the day either.
    pub(crate) fn for_reuse(&self) -> Self {
        Budget { is_held: false, ..self.on(Arc::default()) }
    }

    pub(crate) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.account.used_by_trunks()).saturating_sub(self.account.used.load(Relaxed))
    }

    /// The most that has been counted at once here and in the branches, without what this is a branch of.
    pub(crate) fn peak(&self) -> usize {
        self.account.peak.load(Relaxed) as usize
    }

    /// Accounts for `count` things of `size` bytes each, which the caller is about to allocate.
    pub(crate) fn charge(&self, count: usize, size: usize, what: impl Display) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64);
        let elsewhere = self.account.used_by_trunks();
        let within = |used: u64| used.checked_add(bytes).filter(|&total| total <= self.limit.saturating_sub(elsewhere));
        let Ok(before) = self.account.used.fetch_update(Relaxed, Relaxed, within) else {
            let remedy = if self.is_adjustable { "--memory-limit raises it" } else { "give a smaller one" };
            let is_alone_too_much = bytes > self.limit;
            let beside =
                if is_alone_too_much { String::new() } else { format!(" where {} are left", readable(self.left())) };
            return Err(Error::limit(format!(
                "{what} would take {}{beside}, which passes the memory limit of {}; {remedy}",
                readable(bytes),
                readable(self.limit)
            )));
        };
        let before = before + elsewhere;
        // A failed allocation aborts the process, so at every step of the total, the system is asked first.
        if self.is_held && before / STEP != (before + bytes) / STEP && !system_has(bytes, before + bytes) {
            self.account.used.fetch_sub(bytes, Relaxed);
            return Err(Error::limit(format!(
                "{what} would take {}, which passes the memory limit that the system sets for this process",
                readable(bytes)
            )));
        }
        self.own.fetch_add(bytes, Relaxed);
        self.account.note_peaks();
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
