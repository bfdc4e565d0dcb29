//! The `trace` command: flags, progress and messages around the library.
//!
//! `python/command` compiles this file as a library, and the Python package uses its public items.

mod commands;
mod console;
mod files;
mod flags;
mod interrupt;
mod memory;
mod outcome;
mod program;
mod threads;

use std::ffi::OsString;
use std::process::ExitCode;

use crate::outcome::Outcome;

#[global_allocator]
static ALLOCATOR: gltf_trace::HugePages = gltf_trace::HugePages;

fn run(words: &[OsString]) -> Outcome {
    let Some(matches) = program::read(words) else { return Ok(ExitCode::from(2)) };
    interrupt::survive_full_files()?;
    program::run(&matches)
}

/// Runs this process's own command line.
pub fn main() -> ExitCode {
    main_with(&std::env::args_os().collect::<Vec<_>>())
}

/// Runs a command line, whose first word is the program's name. It takes over the process's signals, panics and pool
/// of threads, and help ends the process.
pub fn main_with(words: &[OsString]) -> ExitCode {
    // The library turns a decoder's panic into an error, so a panic is shown only if it gets as far as here.
    static PANIC: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    std::panic::set_hook(Box::new(|info| _ = PANIC.lock().map(|mut last| *last = info.to_string())));
    match std::panic::catch_unwind(|| run(words)) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            console::message("error", error);
            ExitCode::from(2)
        }
        Err(_) => {
            console::message(
                "error",
                format!("this is a bug in trace, which {}", PANIC.lock().map(|last| last.clone()).unwrap_or_default()),
            );
            ExitCode::from(101)
        }
    }
}
