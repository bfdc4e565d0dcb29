//! What the chosen animations make of the nodes and the properties at one time.

pub(crate) mod animate;
pub(crate) mod changes;
pub(crate) mod choices;
pub(crate) mod interpolate;
