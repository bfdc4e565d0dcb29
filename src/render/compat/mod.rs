//! What earlier releases stored. Nothing here runs unless such a file is met, or a shard is made that may meet one.

pub(crate) mod corrections;
