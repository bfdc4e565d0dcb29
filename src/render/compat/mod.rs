//! What only the films and references of earlier releases need.

pub(crate) mod corrections;
mod first_stamp;

pub(crate) use first_stamp::could_have;
