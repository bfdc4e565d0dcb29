//! Outcomes, written up for people as HTML and for CI services as JUnit XML.

mod document;
mod entries;
mod html;
mod junit;
mod markup;
mod outcome;

pub use document::Report;
pub(super) use html::page;
pub(super) use junit::{JunitCase, JunitFault, junit_document};
pub(super) use markup::escaped;
pub use outcome::{Outcome, Status};
