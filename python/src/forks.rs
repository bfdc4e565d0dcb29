//! Has `os.fork` wait while a thread loads or runs the denoiser.
//!
//! Our own code leaves nothing half done that a child would need. A library that is copied while it is being loaded, or
//! while it holds a lock, is of no use to the child.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

/// How often the other side is looked at. Counters, unlike locks, can be set right in the child.
const PAUSE: Duration = Duration::from_millis(1);

/// How many threads are forking, and how many hold that off.
static FORKING: AtomicUsize = AtomicUsize::new(0);
static HOLDING: AtomicUsize = AtomicUsize::new(0);

/// While one lives, the interpreter does not fork.
pub struct Hold(());

impl Hold {
    pub fn take() -> Hold {
        loop {
            HOLDING.fetch_add(1, SeqCst);
            let hold = Hold(());
            if FORKING.load(SeqCst) == 0 {
                return hold;
            }
            drop(hold);
            std::thread::sleep(PAUSE);
        }
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        HOLDING.fetch_sub(1, SeqCst);
    }
}

#[pyfunction]
fn before(py: Python<'_>) {
    FORKING.fetch_add(1, SeqCst);
    while HOLDING.load(SeqCst) > 0 {
        py.detach(|| std::thread::sleep(PAUSE));
    }
}

#[pyfunction]
fn after_in_parent() {
    // A fork that began before the module was imported was not counted.
    _ = FORKING.fetch_update(SeqCst, SeqCst, |count| count.checked_sub(1));
}

#[pyfunction]
fn after_in_child() {
    FORKING.store(0, SeqCst);
    HOLDING.store(0, SeqCst);
}

pub fn prepare(py: Python<'_>) -> PyResult<()> {
    // Windows has no `fork`.
    let Some(register) = py.import("os")?.getattr_opt("register_at_fork")? else { return Ok(()) };
    let hooks = [
        ("before", wrap_pyfunction!(before, py)?),
        ("after_in_parent", wrap_pyfunction!(after_in_parent, py)?),
        ("after_in_child", wrap_pyfunction!(after_in_child, py)?),
    ];
    register.call((), Some(&hooks.into_py_dict(py)?)).map(drop)
}
