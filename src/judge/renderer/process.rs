//! Runs a program to its end, or until it has taken too long.

use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use super::log::Log;
use crate::base::error::{Error, Result};

pub(super) struct Ending {
    /// `None` if it had to be killed.
    pub status: Option<ExitStatus>,
    /// The end of what it printed.
    pub log: String,
}

/// `is_overdue` is asked many times a second.
pub(super) fn run(mut command: Command, is_overdue: &mut dyn FnMut() -> bool) -> Result<Ending> {
    let program = PathBuf::from(command.get_program());
    let failed = |cause| Error::io("run", &program, cause);
    let (log, pipe) = Log::start().map_err(failed)?;
    command.stdin(Stdio::null()).stdout(pipe.try_clone().map_err(failed)?).stderr(pipe);
    let guard = Guard::over(&mut command);
    let child = command.spawn();
    // The command holds our copies of the pipe.
    drop(command);
    let status = child.and_then(|child| wait(child, is_overdue));
    if let Some(guard) = guard {
        if matches!(status, Ok(Some(_))) { guard.spare_group() } else { guard.kill_group() }
    }
    Ok(Ending { status: status.map_err(failed)?, log: log.finish() })
}

/// The leader of the renderer's process group. It kills the group if its input ends unannounced, so a browser that the
/// renderer started outlives neither a timeout nor this process.
struct Guard(Child);

impl Guard {
    #[cfg(unix)]
    fn over(command: &mut Command) -> Option<Guard> {
        use std::os::unix::process::CommandExt;
        let mut guard = Command::new("/bin/sh");
        guard.args(["-c", "read _ || kill -s KILL 0"]).stdin(Stdio::piped()).process_group(0);
        let guard = guard.spawn().ok()?;
        command.process_group(guard.id() as i32);
        Some(Guard(guard))
    }

    #[cfg(not(unix))]
    fn over(_: &mut Command) -> Option<Guard> {
        None
    }

    fn spare_group(mut self) {
        if let Some(mut input) = self.0.stdin.take() {
            _ = std::io::Write::write_all(&mut input, b"\n");
        }
        _ = self.0.wait();
    }

    /// Waiting closes its input.
    fn kill_group(mut self) {
        _ = self.0.wait();
    }
}

fn wait(mut child: Child, is_overdue: &mut dyn FnMut() -> bool) -> std::io::Result<Option<ExitStatus>> {
    while !is_overdue() {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    // Windows has no `Guard`, so what the renderer started is found through the renderer, while that lives.
    if cfg!(windows) {
        _ = Command::new("taskkill").args(["/F", "/T", "/PID", &child.id().to_string()]).output();
    }
    child.kill().and_then(|()| child.wait()).map(|_| None)
}
