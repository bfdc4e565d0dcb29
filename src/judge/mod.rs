//! Holds other images against ours: one pair, a suite of cases, or a scenario of the Khronos fidelity generator.

pub(crate) mod compare;
pub(crate) mod fidelity;
pub(crate) mod report;
pub(crate) mod suite;
