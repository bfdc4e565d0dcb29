//! The little that we need of Open Image Denoise's C interface, as its `oidn.h` of version 2 declares it.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;

use libloading::Library;

const DEVICE_TYPE_CPU: c_int = 1;
const FORMAT_FLOAT3: c_int = 3;

/// What the network takes for each pixel of a tile, in bytes. Version 2.5 was measured at 550.
const BYTES_PER_PIXEL: usize = 600;

/// The library's code and weights.
const LIBRARY_BYTES: usize = 12 << 20;

/// Tiles are padded to a multiple of the first, and the library cuts none smaller than the second.
const TILE_ALIGNMENT: usize = 16;
const SMALLEST_TILE: usize = 768;

fn tile_memory(width: usize, height: usize) -> usize {
    width.next_multiple_of(TILE_ALIGNMENT) * height.next_multiple_of(TILE_ALIGNMENT) * BYTES_PER_PIXEL
}

/// The bytes that a picture of this size can be denoised in.
pub(crate) fn least_memory(width: usize, height: usize) -> usize {
    LIBRARY_BYTES + tile_memory(width.min(SMALLEST_TILE), height.min(SMALLEST_TILE))
}

/// A device or a filter.
type Handle = *mut c_void;

/// Declares the library with its functions, each under its C name.
macro_rules! functions {
    ($($name:ident = $symbol:literal: fn($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub(crate) struct Oidn {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            /// The functions are valid while this lives.
            _library: Library,
        }

        impl Oidn {
            /// # Safety
            /// Any of these names that the library has must be Open Image Denoise's function.
            unsafe fn bind(library: Library) -> Result<Oidn, libloading::Error> {
                // SAFETY: the types are those of `oidn.h`, and the library is kept beside the pointers.
                Ok(Oidn { $($name: *unsafe { library.get($symbol) }?,)* _library: library })
            }
        }
    };
}

functions! {
    new_device = "oidnNewDevice": fn(c_int) -> Handle;
    set_device_int = "oidnSetDeviceInt": fn(Handle, *const c_char, c_int);
    set_device_bool = "oidnSetDeviceBool": fn(Handle, *const c_char, bool);
    get_device_int = "oidnGetDeviceInt": fn(Handle, *const c_char) -> c_int;
    get_device_error = "oidnGetDeviceError": fn(Handle, *mut *const c_char) -> c_int;
    commit_device = "oidnCommitDevice": fn(Handle);
    release_device = "oidnReleaseDevice": fn(Handle);
    new_filter = "oidnNewFilter": fn(Handle, *const c_char) -> Handle;
    set_image = "oidnSetSharedFilterImage": fn(Handle, *const c_char, *mut c_void, c_int, usize, usize, usize, usize, usize);
    set_filter_bool = "oidnSetFilterBool": fn(Handle, *const c_char, bool);
    set_filter_int = "oidnSetFilterInt": fn(Handle, *const c_char, c_int);
    commit_filter = "oidnCommitFilter": fn(Handle);
    execute_filter = "oidnExecuteFilter": fn(Handle);
    release_filter = "oidnReleaseFilter": fn(Handle);
}

/// A noisy picture and its guides, each row by row.
pub(crate) struct Frame {
    pub width: usize,
    pub color: Vec<[f32; 3]>,
    pub albedo: Vec<[f32; 3]>,
    pub normal: Vec<[f32; 3]>,
}

/// A committed device, which runs on the processor.
struct Device<'a> {
    oidn: &'a Oidn,
    handle: Handle,
}

impl Oidn {
    /// Also makes sure that it can run here.
    pub(super) fn load(file: &Path) -> Result<Oidn, String> {
        let explain = |error: libloading::Error| match std::error::Error::source(&error) {
            Some(cause) => cause.to_string(),
            None => error.to_string(),
        };
        // SAFETY: this runs the library's initialisers. The user or the system has named it as Open Image Denoise.
        let oidn = unsafe { open(file).and_then(|library| Oidn::bind(library)) }.map_err(explain)?;
        let tried = Device::new(&oidn, 1).map(drop);
        if let Err(problem) = tried {
            // It may have started threads, which would crash if their code were unloaded.
            std::mem::forget(oidn);
            return Err(problem + &older_runtime_remedy(file));
        }
        Ok(oidn)
    }

    /// Denoises the frame's colour in place, and gives the library's version. Beyond its [`least_memory`] it may take
    /// so many `spare` bytes, for larger tiles, which are faster.
    pub(crate) fn denoise(&self, frame: &mut Frame, threads: usize, spare: u64) -> Result<String, String> {
        let pixels = frame.color.len();
        let (width, height) = (frame.width, pixels / frame.width);
        assert!(frame.albedo.len() == pixels && frame.normal.len() == pixels, "the guides are of the picture's size");
        let device = Device::new(self, threads)?;
        let allowed = spare.saturating_add((least_memory(width, height) - LIBRARY_BYTES) as u64);
        // Left to itself, it keeps to tiles of 2160 x 2160.
        let is_short = allowed < tile_memory(width, height).min(tile_memory(2160, 2160)) as u64;
        let megabytes = if is_short { (allowed >> 20) as c_int } else { -1 };
        let color = frame.color.as_mut_ptr();
        let images = [
            (c"color", color),
            (c"albedo", frame.albedo.as_mut_ptr()),
            (c"normal", frame.normal.as_mut_ptr()),
            (c"output", color),
        ];
        // SAFETY: the device is live. Each image has `width * height` packed pixels of three floats, which strides of 0
        // stand for, and outlives the filter. The library allows its output to be one of its inputs.
        let version = unsafe {
            let filter = (self.new_filter)(device.handle, c"RT".as_ptr());
            if !filter.is_null() {
                for (name, pixels) in images {
                    (self.set_image)(filter, name.as_ptr(), pixels.cast(), FORMAT_FLOAT3, width, height, 0, 0, 0);
                }
                (self.set_filter_bool)(filter, c"hdr".as_ptr(), true);
                (self.set_filter_int)(filter, c"maxMemoryMB".as_ptr(), megabytes);
                (self.commit_filter)(filter);
                (self.execute_filter)(filter);
                (self.release_filter)(filter);
            }
            (self.get_device_int)(device.handle, c"version".as_ptr())
        };
        device.check()?;
        Ok(format!("{}.{}.{}", version / 10_000, version / 100 % 100, version % 100))
    }
}

/// Windows looks beside a library for those that it needs only when asked, and only given a full path.
unsafe fn open(file: &Path) -> Result<Library, libloading::Error> {
    #[cfg(windows)]
    if let (true, Ok(file)) = (file.components().count() > 1, std::path::absolute(file)) {
        use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};
        return unsafe { Library::load_with_flags(&file, LOAD_WITH_ALTERED_SEARCH_PATH) }.map(Into::into);
    }
    unsafe { Library::new(file) }
}

/// A process has one C++ runtime. If it took the system's first, that may be too old for a library that brings its own.
fn older_runtime_remedy(library: &Path) -> String {
    let runtime = library.with_file_name("libstdc++.so.6");
    if !runtime.is_file() {
        return String::new();
    }
    format!("; if another module loaded an older C++ runtime first, start with LD_PRELOAD={}", runtime.display())
}

impl<'a> Device<'a> {
    fn new(oidn: &'a Oidn, threads: usize) -> Result<Device<'a>, String> {
        // SAFETY: it takes only a number.
        let device = Device { oidn, handle: unsafe { (oidn.new_device)(DEVICE_TYPE_CPU) } };
        if device.handle.is_null() {
            device.check()?;
            return Err("it has no device for this processor".to_owned());
        }
        // SAFETY: the handle is a live device, and the names end in a zero.
        unsafe {
            (oidn.set_device_int)(device.handle, c"numThreads".as_ptr(), threads as c_int);
            (oidn.set_device_bool)(device.handle, c"setAffinity".as_ptr(), false);
            (oidn.commit_device)(device.handle);
        }
        device.check().map(|()| device)
    }

    /// The first error since the last check.
    fn check(&self) -> Result<(), String> {
        let mut message = std::ptr::null();
        // SAFETY: the handle is live, or null, which asks why no device was made.
        match unsafe { (self.oidn.get_device_error)(self.handle, &mut message) } {
            0 => Ok(()),
            code if message.is_null() => Err(format!("error {code}")),
            // SAFETY: the message is a C string, which lasts until the next call.
            _ => Err(unsafe { CStr::from_ptr(message) }.to_string_lossy().into_owned()),
        }
    }
}

impl Drop for Device<'_> {
    fn drop(&mut self) {
        if !self.handle.is_null() {
            // SAFETY: the handle is live, and this is its only owner.
            unsafe { (self.oidn.release_device)(self.handle) }
        }
    }
}
