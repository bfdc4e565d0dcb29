//! Holds the process to `--memory-limit`, should something escape the library's count.
//!
//! The library refuses a job before it allocates. But it cannot foresee all, such as the work that a scene gives to the
//! pilot render. An error that names the limit is then better than being killed by the system.

use std::time::Duration;

use clap::ArgMatches;
use gltf_trace::HugePages;

use crate::outcome::Outcome;
use crate::{console, flags};

/// For the program's own code and stacks, which no limit counts. The rest of the 32 MiB that the manual allows is for
/// what is taken between two looks.
const ALLOWANCE: u64 = 14 << 20;

/// No process takes fresh memory faster than this, in bytes a second.
const FASTEST_GROWTH: f64 = 16e9;

const SHORTEST_PAUSE: Duration = Duration::from_micros(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// Gives the limit, if the flag was given. From then on the process ends if it passes that, where the system tells.
pub fn watch(matches: &ArgMatches) -> Outcome<Option<u64>> {
    let Some(text) = matches.get_one::<String>("memory-limit").cloned() else { return Ok(None) };
    let limit = flags::options(matches)?.load.memory_limit;
    HugePages::return_freed_blocks();
    if let Some(at_start) = resident() {
        let most = limit.saturating_add(at_start + ALLOWANCE);
        let watcher = std::thread::Builder::new().spawn(move || stop_beyond(most, &text));
        watcher.map_err(|cause| format!("cannot start a thread to watch the memory ({cause})"))?;
    }
    Ok(Some(limit))
}

fn stop_beyond(most: u64, limit: &str) {
    while let Some(resident) = resident() {
        let Some(room) = most.checked_sub(resident) else {
            let what = format!("the work was stopped, since it passed the memory limit of {limit}");
            console::message("error", format!("{what}; --memory-limit raises it"));
            // At once: the other threads are still at work.
            signal_hook::low_level::exit(2);
        };
        std::thread::sleep(Duration::from_secs_f64(room as f64 / FASTEST_GROWTH).clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
    }
}

/// In bytes, on Linux.
fn resident() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
