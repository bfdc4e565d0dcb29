//! The command of the user's renderer. Its arguments are filled in one by one, and no shell sees them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use super::placeholders::{JOBS, Job};
use super::process;
use super::settings_file::placeholders;
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, read_file};
use crate::image::output::Format;

#[derive(PartialEq)]
pub(in crate::judge) struct Template {
    /// The program, and its arguments.
    words: Vec<String>,
    /// Where it runs.
    folder: PathBuf,
    /// Of the image that it is asked for.
    pub format: Format,
    pub(super) timeout: Timeout,
    /// Whether it has `{jobs}`, and so runs once for many images.
    pub takes_jobs: bool,
}

/// How long a command may take over one image.
#[derive(PartialEq)]
pub(in crate::judge) struct Timeout {
    pub duration: Duration,
    /// The flag or the key that sets it.
    pub setting: &'static str,
}

/// What came of one job.
pub(in crate::judge) struct Drawn {
    /// The bytes of the renderer's image, or how it failed.
    pub image: Result<Vec<u8>, String>,
    /// The end of what it printed.
    pub log: String,
}

/// How one run of the command ended.
pub(super) struct Run {
    pub failure: Option<String>,
    pub log: String,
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
    pub fn new(words: Vec<String>, folder: &Path, format: Format, timeout: Timeout) -> Result<Template> {
        let mut names = Vec::new();
        for word in &words {
            fill(word, |name| {
                names.push(name.to_owned());
                let unknown = || Error::usage(format!("{{{name}}} is not one of: {}", placeholders().join(", ")));
                placeholders().contains(&name).then(String::new).ok_or_else(unknown)
            })?;
        }
        if !names.iter().any(|name| ["output", "settings", JOBS].contains(&name.as_str())) {
            return Err(Error::usage("it needs {output} or {settings}, to know where its image goes, or else {jobs}"));
        }
        let takes_jobs = names.iter().any(|name| name == JOBS);
        if let Some(other) = names.iter().find(|name| takes_jobs && *name != JOBS) {
            let problem = format!("with {{jobs}} it runs once for all images, so {{{other}}} has no one value");
            return Err(Error::usage(format!("{problem}; read it from each job")));
        }
        Ok(Template { words, folder: folder.join("."), format, timeout, takes_jobs })
    }

    /// For a command that does not take `{jobs}`.
    pub(super) fn run(&self, job: &Job) -> Result<Run> {
        let start = Instant::now();
        self.launch(&|name| job.value(name), &mut || start.elapsed() >= self.timeout.duration)
    }

    pub(super) fn launch(
        &self,
        value: &dyn Fn(&str) -> Result<String>,
        is_overdue: &mut dyn FnMut() -> bool,
    ) -> Result<Run> {
        let words = self.words.iter().map(|word| fill(word, value)).collect::<Result<Vec<_>>>()?;
        let mut program = PathBuf::from(&words[0]);
        if program.components().count() > 1 {
            program = std::path::absolute(self.folder.join(&program)).unwrap_or(program);
        }
        let mut command = Command::new(&program);
        command.args(&words[1..]).current_dir(&self.folder);
        let ending = process::run(command, is_overdue)?;
        let Timeout { duration, setting } = self.timeout;
        let failure = match ending.status {
            None => Some(format!("was stopped after {} s; {setting} gives it longer", duration.as_secs_f64())),
            Some(status) => (!status.success()).then(|| format!("failed ({status})")),
        };
        Ok(Run { failure: failure.map(|failure| format!("{} {failure}", words[0])), log: ending.log })
    }

    /// What a run made of one of its jobs.
    pub(super) fn result(&self, job: &Job, run: &Run) -> Drawn {
        Drawn { image: run.failure.clone().map_or_else(|| self.collect(job), Err), log: run.log.clone() }
    }

    /// The image that the command was to write.
    fn collect(&self, job: &Job) -> Result<Vec<u8>, String> {
        if !job.output.exists() {
            return Err(format!("{} wrote no image to {{output}}", self.words[0]));
        }
        read_file(&job.output, &Budget::default()).map_err(|error| error.to_string())
    }
}
