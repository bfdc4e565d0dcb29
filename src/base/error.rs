//! Errors and warnings. Both name the file and the place in it, and are safe to print on a terminal.

use std::fmt::{self, Display};
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A file breaks its format.
    Invalid,
    /// A file is valid, and needs something that `trace` does not have.
    Unsupported,
    /// The input is past a limit of size or memory.
    Limit,
    /// An option has a value that makes no sense, or that this file lacks.
    Usage,
    /// The progress callback asked to stop.
    Cancelled,
}

/// A failure, with a message for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Error { kind, message: printable(&message.to_string()) }
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Error::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn unsupported(message: impl Display) -> Self {
        Error::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn limit(message: impl Display) -> Self {
        Error::new(ErrorKind::Limit, message)
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Error::new(ErrorKind::Usage, message)
    }

    pub(crate) fn io(action: &str, path: &Path, cause: impl Display) -> Self {
        Error::new(ErrorKind::Io, format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Says where the failure happened: a file's name, or a place in one.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Error::new(self.kind, format!("{place}: {}", self.message))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Something that was repaired, ignored or approximated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    message: String,
}

impl Warning {
    pub(crate) fn new(message: impl Display) -> Self {
        Warning { message: printable(&message.to_string()) }
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Passes repairs on as warnings, or in strict mode fails on them.
pub(crate) fn tolerate(repairs: Vec<Warning>, strict: bool) -> Result<Vec<Warning>> {
    match repairs.first() {
        Some(first) if strict => {
            let others = if repairs.len() > 1 { format!(" and {} more", repairs.len() - 1) } else { String::new() };
            Err(Error::invalid(format!("{first} (--strict refuses this{others})")))
        }
        _ => Ok(repairs),
    }
}

/// Escapes control and text-direction characters, so that a name from a file cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}
