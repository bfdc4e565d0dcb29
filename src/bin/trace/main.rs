//! The `trace` command: flags, progress and messages around the library.

mod audit;
mod compare;
mod completions;
mod console;
mod convert;
mod fidelity;
mod files;
mod flags;
mod info;
mod interrupt;
mod man;
mod merge;
mod outcome;
mod program;
mod render;
mod test;
mod threads;

use std::process::ExitCode;

use crate::outcome::Outcome;

#[global_allocator]
static ALLOCATOR: gltf_trace::HugePages = gltf_trace::HugePages;

fn run() -> Outcome {
    let Some(matches) = program::read() else { return Ok(ExitCode::from(2)) };
    interrupt::survive_full_files()?;
    match matches.subcommand() {
        None => render::run(&matches),
        Some(("info", matches)) => info::run(matches),
        Some(("audit", matches)) => audit::run(matches),
        Some(("compare", matches)) => compare::run(matches),
        Some(("convert", matches)) => convert::run(matches),
        Some(("test", matches)) => test::run(matches, &program::command()),
        Some(("fidelity", matches)) => fidelity::run(matches),
        Some(("merge", matches)) => merge::run(matches),
        Some(("completions", matches)) => completions::run(matches, program::command()),
        Some((_, _)) => man::run(&program::command()),
    }
}

fn main() -> ExitCode {
    // The library turns a decoder's panic into an error, so a panic is shown only if it gets as far as here.
    static PANIC: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    std::panic::set_hook(Box::new(|info| _ = PANIC.lock().map(|mut last| *last = info.to_string())));
    match std::panic::catch_unwind(run) {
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
