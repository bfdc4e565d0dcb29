//! Runs the user's renderer. Its arguments are filled in one by one, and no shell sees them.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::placeholders::{PLACEHOLDERS, Placeholders};
use crate::error::{Error, Result};
use crate::io::{Budget, read_file};
use crate::output::Format;

/// So many bytes from the end of what a renderer prints are kept.
const LOG: u64 = 4096;

pub(super) struct Template {
    /// The program, and its arguments.
    words: Vec<String>,
    /// Where it runs.
    folder: PathBuf,
    /// Of the image that it is asked for.
    pub format: Format,
    timeout: Duration,
}

/// Puts a value in place of each `{name}`. A brace that is doubled stands for itself.
fn fill(word: &str, mut value: impl FnMut(&str) -> Result<String>) -> Result<String> {
    let mut filled = String::new();
    let mut rest = word;
    while let Some(at) = rest.find(['{', '}']) {
        let (brace, after) = rest[at..].split_at(1);
        filled += &rest[..at];
        rest = match (after.strip_prefix(brace), after.split_once('}')) {
            (Some(after), _) => {
                filled += brace;
                after
            }
            (None, Some((name, after))) if brace == "{" => {
                filled += &value(&name.replace('_', "-"))?;
                after
            }
            _ => return Err(Error::usage(format!("'{word}' has a lone {brace}; write {brace}{brace} for a brace"))),
        };
    }
    Ok(filled + rest)
}

impl Template {
    pub fn new(words: Vec<String>, folder: &Path, format: Format, timeout: Duration) -> Result<Template> {
        let mut knows_output = false;
        for word in &words {
            fill(word, |name| {
                knows_output |= name == "output" || name == "settings";
                let unknown = || Error::usage(format!("{{{name}}} is not one of: {}", PLACEHOLDERS.join(", ")));
                PLACEHOLDERS.contains(&name).then(String::new).ok_or_else(unknown)
            })?;
        }
        if !knows_output {
            return Err(Error::usage("it needs {output} or {settings}, to know where its image goes"));
        }
        Ok(Template { words, folder: folder.join("."), format, timeout })
    }

    /// The bytes of the renderer's image, or how it failed. The end of what it printed goes to `log`.
    pub fn run(&self, placeholders: &Placeholders, log: &mut String) -> Result<Result<Vec<u8>, String>> {
        let words =
            self.words.iter().map(|word| fill(word, |name| placeholders.value(name))).collect::<Result<Vec<_>>>()?;
        let mut program = PathBuf::from(&words[0]);
        if program.components().count() > 1 {
            program = std::path::absolute(self.folder.join(&program)).unwrap_or(program);
        }
        // A file and not a pipe, which a process that the renderer leaves behind could hold open for ever.
        let no_log = |cause| Error::io("write in", &std::env::temp_dir(), cause);
        let file = tempfile::tempfile().map_err(no_log)?;
        let mut command = Command::new(&program);
        command.args(&words[1..]).current_dir(&self.folder).stdin(Stdio::null());
        command.stdout(file.try_clone().map_err(no_log)?).stderr(file.try_clone().map_err(no_log)?);
        let guard = Guard::over(&mut command);
        let status = command.spawn().and_then(|child| wait(child, self.timeout));
        if let Some(guard) = guard {
            if matches!(status, Ok(Some(_))) { guard.spare_group() } else { guard.kill_group() }
        }
        let status = status.map_err(|cause| Error::io("run", &program, cause))?;
        *log = tail(file).map_err(no_log)?;

        let failure = match status {
            None => format!("was stopped after {} s; `timeout` gives it longer", self.timeout.as_secs_f64()),
            Some(status) if !status.success() => format!("failed ({status})"),
            Some(_) if !placeholders.output.exists() => "wrote no image to {output}".to_owned(),
            Some(_) => return read_file(&placeholders.output, &Budget::default()).map(Ok),
        };
        Ok(Err(format!("{} {failure}", words[0])))
    }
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

/// `None` if it had to be killed.
fn wait(mut child: Child, timeout: Duration) -> std::io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    while start.elapsed() < timeout {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(Duration::from_millis(5));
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
