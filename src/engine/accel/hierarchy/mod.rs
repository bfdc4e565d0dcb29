//! The hierarchy: how it lies in memory, and how it is built.

mod build;
pub(crate) mod bvh;
pub(crate) mod layout;
pub(crate) mod split;
