//! What to render, and how. Each setting is one row of `table.rs`.

mod kinds;
#[doc(hidden)]
mod row;
mod rules;
mod table;
pub(crate) mod text;

pub(crate) use kinds::Estimator;
pub use kinds::{Backfaces, Background, Brdf, Camera, Environment, Filter, GlassShadows, Transport};
pub use row::{Form, Group, Stamp};
pub(crate) use table::{Draft, Resolved};
pub use table::{SETTINGS, Setting, Settings};
