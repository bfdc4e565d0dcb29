//! Bytes that several owners and threads can hold without copying them.

use std::ops::{Deref, Range};
use std::sync::Arc;

/// A part of a shared buffer.
#[derive(Clone, Debug)]
pub(in crate::scene::asset) struct Bytes {
    buffer: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Bytes {
    pub fn new(buffer: Vec<u8>) -> Self {
        Bytes { range: 0..buffer.len(), buffer: Arc::new(buffer) }
    }

    pub fn part(&self, start: usize, length: usize) -> Option<Bytes> {
        let end = start.checked_add(length).filter(|&end| end <= self.len())?;
        Some(Bytes { buffer: self.buffer.clone(), range: self.range.start + start..self.range.start + end })
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }
}
