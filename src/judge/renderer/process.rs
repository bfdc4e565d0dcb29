//! Runs a program to its end, or until it has taken too long.

use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use crate::error::{Error, Result};

/// So many bytes from the end of what a renderer prints are kept.
const LOG: u64 = 4096;

pub(super) struct Ending {
    /// `None` if it had to be killed.
    pub status: Option<ExitStatus>,
    /// The end of what it printed.
    pub log: String,
}

/// `is_overdue` is asked many times a second.
pub(super) fn run(mut command: Command, is_overdue: &mut dyn FnMut() -> bool) -> Result<Ending> {
    // A file and not a pipe, which a process that the renderer leaves behind could hold open for ever.
    let no_log = |cause| Error::io("write in", &std::env::temp_dir(), cause);
    let file = tempfile::tempfile().map_err(no_log)?;
    command.stdin(Stdio::null());
    command.stdout(file.try_clone().map_err(no_log)?).stderr(file.try_clone().map_err(no_log)?);
    let guard = Guard::over(&mut command);
    let status = command.spawn().and_then(|child| wait(child, is_overdue));
    if let Some(guard) = guard {
        if matches!(status, Ok(Some(_))) { guard.spare_group() } else { guard.kill_group() }
    }
    let status = status.map_err(|cause| Error::io("run", Path::new(command.get_program()), cause))?;
    Ok(Ending { status, log: tail(file).map_err(no_log)? })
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
    child.kill().and_then(|()| child.wait()).map(|_| None)
}

fn tail(mut file: std::fs::File) -> std::io::Result<String> {
    use std::io::{Read, Seek, SeekFrom};
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LOG)))?;
    file.take(LOG).read_to_end(&mut bytes)?;
    let lines: Vec<String> = String::from_utf8_lossy(&bytes).trim().lines().map(crate::error::printable).collect();
    Ok(lines.join("\n"))
}
