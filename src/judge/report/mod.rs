//! Outcomes, written up for people as HTML and for CI services as JUnit XML.

mod document;
mod entries;
mod html;
mod junit;
mod markup;
mod outcome;

pub use document::Report;
pub use outcome::{Outcome, Status};
