//! The material extensions that add a lobe or change one. `trace` itself draws what each swatch should be.

mod cases;
mod judge;
mod reference;

pub(super) use judge::Extensions;
