//! Values that are made at first use, in a process that may be forked at any moment.
//!
//! A `fork` copies only the thread that calls it. If another was filling a `std::sync::OnceLock` just then, the child
//! waits for that thread forever. These cells know which process is filling them, so a child makes the value itself.

use std::ops::Deref;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::Duration;

use once_cell::race::OnceBox;

/// No process has this id.
const NOBODY: u32 = 0;

/// How often a thread looks whether another has made the value.
const PAUSE: Duration = Duration::from_micros(200);

#[derive(Debug)]
pub(crate) struct Once<T> {
    value: OnceBox<T>,
    /// The process in which a thread is making the value.
    maker: AtomicU32,
}

/// Lets others make the value, should this thread panic.
struct Turn<'a>(&'a AtomicU32);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.store(NOBODY, SeqCst);
    }
}

impl<T> Once<T> {
    pub(crate) const fn new() -> Once<T> {
        Once { value: OnceBox::new(), maker: AtomicU32::new(NOBODY) }
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<&T> {
        self.value.get()
    }

    #[inline(always)]
    pub(crate) fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| self.fill(make))
    }

    #[cold]
    fn fill(&self, make: impl FnOnce() -> T) -> &T {
        let process = std::process::id();
        while self.maker.swap(process, SeqCst) == process {
            std::thread::sleep(PAUSE);
        }
        let _turn = Turn(&self.maker);
        self.value.get_or_init(|| Box::new(make()))
    }
}

/// A [`Once`] with the function that fills it, for a `static`.
pub(crate) struct Lazy<T> {
    cell: Once<T>,
    make: fn() -> T,
}

impl<T> Lazy<T> {
    pub(crate) const fn new(make: fn() -> T) -> Lazy<T> {
        Lazy { cell: Once::new(), make }
    }

    #[inline(always)]
    pub(crate) fn force(&self) -> &T {
        self.cell.get_or_init(self.make)
    }
}

impl<T> Deref for Lazy<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.force()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_threads_make_one_value() {
        let cell = Once::new();
        let made = AtomicU32::new(0);
        let make = || {
            std::thread::sleep(10 * PAUSE);
            made.fetch_add(1, SeqCst)
        };
        std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(|| assert_eq!(*cell.get_or_init(make), 0))));
        assert_eq!(made.into_inner(), 1);
    }

    #[test]
    fn a_child_does_not_wait_for_a_thread_of_its_parent() {
        let parent = std::process::id() + 1;
        let as_forked = Once { value: OnceBox::new(), maker: AtomicU32::new(parent) };
        assert_eq!(*as_forked.get_or_init(|| 7), 7);
    }
}
