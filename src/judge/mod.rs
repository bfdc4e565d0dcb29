//! Holds other images against ours: one pair, a suite of cases, a scenario of the Khronos fidelity generator, or the
//! probes of an audit.

pub(crate) mod audit;
pub(crate) mod compare;
mod curves;
mod digits;
pub(crate) mod fidelity;
mod listed;
mod renderer;
pub(crate) mod report;
mod search;
pub(crate) mod suite;
