//! The end of what a renderer prints. The rest is dropped as it comes, so it takes no room in memory or on the disk.

use std::collections::VecDeque;
use std::io::{PipeWriter, Write};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::base::error::printable;

/// So many bytes are kept.
const KEPT: usize = 4096;

/// How long the end of the pipe is waited for. A process that the renderer leaves behind can hold it open for ever.
const PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Log {
    tail: Tail,
    /// Hears when the pipe has ended.
    end: Receiver<()>,
}

impl Log {
    /// Gives the pipe to print to, too.
    pub fn start() -> std::io::Result<(Log, PipeWriter)> {
        let (mut reader, writer) = std::io::pipe()?;
        let (has_ended, end) = channel();
        let tail = Tail::default();
        let mut filled = tail.clone();
        std::thread::Builder::new().spawn(move || {
            _ = std::io::copy(&mut reader, &mut filled);
            _ = has_ended.send(());
        })?;
        Ok((Log { tail, end }, writer))
    }

    /// For when the renderer has ended, and our own copies of the pipe are closed.
    pub fn finish(self) -> String {
        _ = self.end.recv_timeout(PATIENCE);
        let bytes: Vec<u8> = self.tail.bytes().iter().copied().collect();
        String::from_utf8_lossy(&bytes).trim().lines().map(printable).collect::<Vec<_>>().join("\n")
    }
}

/// The last bytes that were written to it, or to a clone.
#[derive(Clone, Default)]
struct Tail(Arc<Mutex<VecDeque<u8>>>);

impl Tail {
    fn bytes(&self) -> MutexGuard<'_, VecDeque<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Tail {
    fn write(&mut self, more: &[u8]) -> std::io::Result<usize> {
        let mut bytes = self.bytes();
        bytes.extend(more);
        let excess = bytes.len().saturating_sub(KEPT);
        bytes.drain(..excess);
        Ok(more.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
