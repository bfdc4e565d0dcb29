//! The `trace` command: flags, progress and messages around the library.

mod checkpoint;
mod compare;
mod console;
mod convert;
mod fidelity;
mod files;
mod flags;
mod info;
mod interrupt;
mod merge;
mod metering;
mod movie;
mod plan;
mod render;
mod sequence;
mod test;

use std::process::ExitCode;

/// A message for the user, which ends the run with status 2.
type Outcome<T = ExitCode> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Sizes the pool that all parallel work runs on.
fn start_threads(count: Option<usize>) -> Outcome<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0)).build_global();
    Ok(pool.map_err(|cause| format!("cannot start the threads ({cause}); lower --threads"))?)
}

fn run() -> Outcome {
    let Some(matches) = flags::read() else { return Ok(ExitCode::from(2)) };
    interrupt::survive_full_files()?;
    match matches.subcommand() {
        None => render::run(&matches),
        Some(("info", matches)) => info::run(matches),
        Some(("compare", matches)) => compare::run(matches),
        Some(("convert", matches)) => convert::run(matches),
        Some(("test", matches)) => test::run(matches),
        Some(("fidelity", matches)) => fidelity::run(matches),
        Some(("merge", matches)) => merge::run(matches),
        Some(("completions", matches)) => console::result(&flags::completions(matches)),
        Some((_, _)) => console::result(&flags::manual()?),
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
