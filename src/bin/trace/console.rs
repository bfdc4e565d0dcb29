//! Results on stdout; messages and progress on stderr. A closed pipe is nobody's fault.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use gltf_trace::{Warning, printable};
use indicatif::{ProgressBar, ProgressStyle};

use crate::outcome::Outcome;

/// Whether progress and summaries are shown. Warnings always are.
#[derive(Clone, Copy, PartialEq)]
pub enum Verbosity {
    Quiet,
    Normal,
}

impl Verbosity {
    /// A [`message`] that `--quiet` leaves out.
    pub fn say(self, label: &str, text: impl Display) {
        if self == Verbosity::Normal {
            message(label, text);
        }
    }
}

pub fn result(text: &str) -> Outcome {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {cause}").into())
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// JSON escapes only the first block of control characters, and a terminal obeys the second too.
pub fn json(value: &impl serde::Serialize) -> Outcome<String> {
    let escape = |c: char| {
        if c != '\n' && printable(&c.to_string()).len() > c.len_utf8() {
            format!("\\u{:04x}", c as u32)
        } else {
            c.to_string()
        }
    };
    Ok(serde_json::to_string_pretty(value)?.chars().map(escape).collect::<String>() + "\n")
}

/// One line, such as `warning: ...`.
pub fn message(label: &str, text: impl Display) {
    _ = writeln!(std::io::stderr(), "{label}: {}", printable(&text.to_string()));
}

/// A message that is already laid out.
pub fn lines(text: &str) {
    text.lines().for_each(|line| _ = writeln!(std::io::stderr(), "{}", printable(line)));
}

/// Such as `1 frame` or `2 frames`.
pub fn count(number: impl Display, noun: &str) -> String {
    format!("{number} {noun}{}", if number.to_string() == "1" { "" } else { "s" })
}

pub fn warn<'a>(warnings: impl IntoIterator<Item = &'a Warning>) {
    warnings.into_iter().for_each(|warning| message("warning", warning));
}

/// The steps of a progress bar.
pub const STEPS: f64 = 10_000.0;

/// Hidden unless stderr is a terminal.
pub fn progress_bar(verbosity: Verbosity, label: String) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix}{wide_bar} {percent:>3}%  {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    if verbosity == Verbosity::Quiet {
        ProgressBar::hidden()
    } else {
        ProgressBar::new(STEPS as u64).with_style(style).with_prefix(label)
    }
}

/// Such as `0.42 s` or `3 min 05 s`.
pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match seconds {
        ..10.0 => format!("{seconds:.2} s"),
        ..60.0 => format!("{whole} s"),
        ..3600.0 => format!("{} min {:02} s", whole / 60, whole % 60),
        _ => format!("{} h {:02} min", whole / 3600, whole / 60 % 60),
    }
}
