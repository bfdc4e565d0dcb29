//! What the targets share.

pub mod mutate;
#[path = "../../tests/all/pointers.rs"]
mod pointers;

use std::sync::Mutex;

use gltf_trace::Image;

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Call once, before the first input.
pub fn prepare() {
    // libFuzzer's own hook aborts at once, also for a decoder's panic that the library would turn into an error.
    std::panic::set_hook(Box::new(|info| _ = LAST_PANIC.lock().map(|mut last| *last = info.to_string())));
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

/// Runs one input. A panic that gets as far as here is a finding.
pub fn run(target: impl FnOnce() -> gltf_trace::Result<()> + std::panic::UnwindSafe) {
    let checked = || {
        if let Err(error) = target() {
            assert!(!error.to_string().contains(char::is_control), "a control character is in {error:?}");
        }
    };
    if std::panic::catch_unwind(checked).is_err() {
        eprintln!("{}", LAST_PANIC.lock().unwrap());
        std::process::abort();
    }
}

#[track_caller]
pub fn assert_finite(image: &Image) {
    let stray = image.pixels().iter().find(|pixel| !pixel.iter().all(|value| value.is_finite()));
    assert!(stray.is_none(), "a pixel is {stray:?}");
}
