//! Says which term of glTF a renderer gets wrong.
//!
//! `probes` makes small scenes, and `reading` turns the pictures that come back into radiance. `checks` then fits each
//! term. One mistake must fail one check. So the picture's geometry, the output curve and the lights' scale are measured
//! first and undone, and wherever it can, a check holds one swatch of the renderer's against another.

mod accepted;
mod catalogue;
mod check;
mod checks;
mod finding;
mod plot;
mod probes;
mod reading;
mod results;
mod run;

pub use accepted::Departures;
pub use check::Check;
pub use finding::CheckStatus;
pub use results::AuditResults;
pub use run::{Audit, AuditOptions};
