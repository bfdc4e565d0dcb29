//! The user's renderer: what it is told, and how it is run. Suites and audits share this.

mod batch;
mod command;
mod log;
mod placeholders;
mod process;
mod settings_file;

pub(super) use batch::{IfBroken, run_all};
pub(super) use command::{Drawn, Template, Timeout};
pub(super) use placeholders::Job;
pub(super) use settings_file::{Request, write_job, write_jobs};
