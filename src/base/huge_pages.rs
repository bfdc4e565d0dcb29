//! An allocator that asks Linux for huge pages.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, which also asks for huge pages for each large block. The `trace` command uses it.
///
/// Rays read the hierarchy, the meshes and the environment in no order. With small pages, most such reads first wait
/// for their address to be translated, above all in a virtual machine. Elsewhere than on Linux it changes nothing.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: gltf_trace::HugePages = gltf_trace::HugePages;
/// # fn main() {}
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct HugePages;

impl HugePages {
    /// Has the system's allocator give large blocks back as soon as they are freed, for the rest of the process. glibc
    /// would keep up to 64 MiB of them for each thread, which is faster, and which no memory limit can count.
    pub fn return_freed_blocks() {
        // SAFETY: `mallopt` takes two numbers, and the allocator's own lock.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 20);
        }
    }
}

/// Gives back the `block`.
#[cfg(target_os = "linux")]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    const HUGE_PAGE: usize = 2 << 20;
    if size >= HUGE_PAGE && !block.is_null() {
        // SAFETY: `sysconf` has no preconditions. The pages that are named all hold a part of the block, so they are
        // mapped, and this advice changes neither their contents nor their protection. A refusal does no harm.
        unsafe {
            let offset = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE);
        }
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advised(block: *mut u8, _: usize) -> *mut u8 {
    block
}

// SAFETY: each call goes to the system's allocator with its own arguments, and returns what that returned.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
