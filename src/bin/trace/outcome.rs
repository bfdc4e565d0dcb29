//! How a command ends.

use std::process::ExitCode;

/// A message for the user, which ends the run with status 2.
pub type Outcome<T = ExitCode> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
