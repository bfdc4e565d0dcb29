//! Runs a job on threads of its own. The thread that called waits without the interpreter's lock, and wakes to see to
//! Ctrl-C and to run the job's callbacks.
//!
//! No thread outlives its job. A lasting pool would be missing after a `fork`, as `multiprocessing` makes, and the
//! child would wait for it forever. A shared pool would also let one Python thread's render hold up another's.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::error;

/// How often Ctrl-C is looked for.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// How long a job gets to stop. A step that cannot, such as building a BVH, is then left to end in the background.
const GRACE: Duration = Duration::from_millis(500);

/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

type Callback = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// A job's link to the thread that waits for it.
pub struct Caller {
    callbacks: Sender<Callback>,
    has_left: Arc<AtomicBool>,
}

impl Caller {
    /// Whether an exception has ended the wait, so that the job's result is no longer wanted.
    pub fn has_left(&self) -> bool {
        self.has_left.load(Relaxed)
    }

    /// Has that thread run the callback. `None` means that it has left, with this callback's exception or another.
    pub fn call<T: Send + 'static>(
        &self,
        callback: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (answer, answers) = channel();
        self.callbacks.send(Box::new(move |py| callback(py).map(|value| _ = answer.send(value)))).ok()?;
        answers.recv().ok()
    }
}

/// Ends a job whose caller has left, from any depth. It frees what the job holds, and nobody hears of it.
pub fn give_up() -> ! {
    std::panic::resume_unwind(Box::new(()))
}

/// Why a job has no result.
enum Failure {
    Error(gltf_trace::Error),
    NoThreads(ThreadPoolBuildError),
}

/// Runs a job on all cores.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> gltf_trace::Result<T> + Send + 'static,
) -> PyResult<T> {
    run_with(py, None, |_| job())
}

/// Runs a job that may call back, or stop early, on so many threads.
pub fn run_with<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    job: impl FnOnce(&Caller) -> gltf_trace::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut callbacks) = channel();
    let has_left = Arc::new(AtomicBool::new(false));
    let caller = Caller { callbacks: sender, has_left: has_left.clone() };
    let worker = std::thread::Builder::new().spawn(move || in_pool(threads, || job(&caller))).map_err(no_threads)?;

    let process = std::process::id();
    if let Err(exception) = serve(py, &mut callbacks, process) {
        if std::process::id() != process {
            // The thread is the parent's, and may have held the channel's lock.
            std::mem::forget((worker, callbacks));
            return Err(exception);
        }
        has_left.store(true, Relaxed);
        // A callback that still comes is dropped, which tells the job the same.
        py.detach(move || while callbacks.recv_timeout(GRACE).is_ok() {});
        return Err(exception);
    }
    let result = py.detach(|| worker.join()).map_err(|_| error::of_last_panic())?;
    result.map_err(|failure| match failure {
        Failure::Error(error) => error::to_python(error),
        Failure::NoThreads(cause) => no_threads(cause),
    })
}

/// Returns when the job has ended, and so has dropped its [`Caller`]. The job runs in `process`.
fn serve(py: Python<'_>, callbacks: &mut Receiver<Callback>, process: u32) -> PyResult<()> {
    loop {
        let callbacks = &mut *callbacks;
        match py.detach(move || callbacks.recv_timeout(SIGNAL_INTERVAL)) {
            Ok(callback) => callback(py)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        py.check_signals()?;
        if std::process::id() != process {
            let problem = "this process was forked from within the call, which goes on in its parent only; call again";
            return Err(error::of_kind("usage", problem.to_owned()));
        }
    }
}

fn in_pool<T: Send>(threads: Option<usize>, job: impl FnOnce() -> gltf_trace::Result<T> + Send) -> Result<T, Failure> {
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_BYTES);
    let result = builder.build_scoped(ThreadBuilder::run, |pool| pool.install(job));
    result.map_err(Failure::NoThreads)?.map_err(Failure::Error)
}

fn no_threads(cause: impl std::fmt::Display) -> PyErr {
    error::of_kind("limit", format!("cannot start the threads ({cause}); lower `threads`"))
}

/// No input is known to cause a panic, so the test of what becomes of one needs this.
#[pyfunction]
pub fn panic_for_test(py: Python<'_>, message: String) -> PyResult<()> {
    run(py, move || rayon::join(|| Ok(()), || panic!("{message}")).0)
}
