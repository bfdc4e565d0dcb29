//! One file or folder for each command.

pub(crate) mod audit;
pub(crate) mod compare;
pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod fidelity;
pub(crate) mod info;
pub(crate) mod man;
pub(crate) mod merge;
pub(crate) mod render;
pub(crate) mod test;
