//! Ctrl-C and SIGTERM. While paths are traced they ask for a clean stop; at any other time they end the process.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub struct Interrupt {
    signal: Arc<AtomicUsize>,
    fatal: Arc<AtomicBool>,
}

impl Interrupt {
    pub fn install() -> std::io::Result<Interrupt> {
        let interrupt = Interrupt { signal: Arc::default(), fatal: Arc::new(AtomicBool::new(true)) };
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, interrupt.fatal.clone())?;
            flag::register_usize(signal, interrupt.signal.clone(), signal as usize)?;
        }
        Ok(interrupt)
    }

    /// From now on a signal is only noted.
    pub fn defer(&self) {
        self.fatal.store(false, SeqCst);
    }

    /// From now on a signal ends the process again.
    pub fn stop_deferring(&self) {
        self.fatal.store(true, SeqCst);
    }

    /// The status to exit with, as a shell would give it, if a signal has come.
    pub fn status(&self) -> Option<ExitCode> {
        Some(self.signal.load(SeqCst)).filter(|&signal| signal != 0).map(|signal| ExitCode::from(128 + signal as u8))
    }
}

/// A file that passes the size limit then fails to be written, as on a full disk, and does not kill the process.
pub fn survive_full_files() -> std::io::Result<()> {
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(())
}
