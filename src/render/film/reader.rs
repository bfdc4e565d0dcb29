//! Reads a film's file part by part, each straight into its place, so that the film is never in memory twice.

use std::io::Read;

use bytemuck::Pod;

use crate::base::error::{Error, ErrorKind, Result};

/// The bytes of the hash that ends the file.
const HASH: usize = blake3::OUT_LEN;

pub(super) fn damaged() -> Error {
    Error::invalid("the checkpoint or shard is damaged or cut short")
}

/// Nothing that it has read can be trusted until [`Reader::finish`] has passed.
pub(crate) struct Reader<'a> {
    source: &'a mut dyn Read,
    left: usize,
    hasher: blake3::Hasher,
}

impl<'a> Reader<'a> {
    /// For a file of this `length`, whose `start` has been read.
    pub fn new(start: &[u8], rest: &'a mut dyn Read, length: usize) -> Reader<'a> {
        let mut hasher = blake3::Hasher::new();
        hasher.update(start);
        Reader { source: rest, left: length.saturating_sub(start.len()), hasher }
    }

    /// The bytes that are left before the hash.
    pub fn left(&self) -> usize {
        self.left.saturating_sub(HASH)
    }

    pub fn number(&mut self) -> Result<u32> {
        Ok(self.values(1)?[0])
    }

    pub fn values<T: Pod>(&mut self, count: usize) -> Result<Vec<T>> {
        let bytes = count.checked_mul(size_of::<T>());
        self.left = bytes.and_then(|bytes| self.left.checked_sub(bytes)).ok_or_else(damaged)?;
        let mut values: Vec<T> = bytemuck::zeroed_vec(count);
        self.source.read_exact(bytemuck::cast_slice_mut(&mut values)).map_err(unreadable)?;
        self.hasher.update(bytemuck::cast_slice(&values));
        Ok(values)
    }

    /// Checks that only the hash is left, and that it is right.
    pub fn finish(mut self) -> Result<()> {
        let expected = self.hasher.finalize();
        let found: Vec<u8> = self.values(HASH)?;
        if self.left == 0 && expected == found[..] { Ok(()) } else { Err(damaged()) }
    }
}

pub(super) fn unreadable(cause: std::io::Error) -> Error {
    match cause.kind() {
        std::io::ErrorKind::UnexpectedEof => damaged(),
        _ => Error::new(ErrorKind::Io, format!("the file cannot be read: {cause}")),
    }
}
