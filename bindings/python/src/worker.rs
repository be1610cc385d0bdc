//! Slow work runs on a thread of its own, while the caller's thread waits without the GIL.
//!
//! Python handles signals only on its main thread, so the waiting thread looks for them. It also
//! runs any Python code that the work needs, such as a callback or a file's `read`. After an
//! exception it leaves at once, and the work ends by itself when it sees that it is cancelled.
//! Work that must not be lost is a [`Task`], which goes on and can be waited for again.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// The work's link to the thread that waits for it. A stream keeps one for all of its calls.
#[derive(Clone, Default)]
pub struct Caller {
    pub cancelled: Arc<AtomicBool>,
    errands: Arc<Mutex<Option<Sender<Errand>>>>,
}

impl Caller {
    /// Does `work` on a new thread, and waits for it.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let task = self.start(work)?;
        task.wait(py).inspect_err(|_| self.cancel())?;
        task.outcome(py)
    }

    /// Starts `work` on a new thread.
    pub fn start<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> PyResult<T> + Send + 'static,
    ) -> PyResult<Task<T>> {
        let (sender, errands) = mpsc::channel();
        self.connect(Some(sender));
        let hang_up = HangUp(self.clone());
        let worker = std::thread::Builder::new().spawn(move || {
            let _hang_up = hang_up;
            work()
        })?;
        Ok(Task { errands: Mutex::new(errands), worker })
    }

    /// As [`run`](Self::run), lending `state` to the work. It is lost if the wait is interrupted.
    pub fn run_with<S: Send + 'static, T: Send + 'static>(
        &self,
        py: Python<'_>,
        state: &mut Option<S>,
        work: impl FnOnce(&mut S) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let mut lent = state.take().ok_or_else(ended)?;
        let (outcome, lent) = self.run(py, move || Ok((work(&mut lent), lent)))?;
        *state = Some(lent);
        outcome
    }

    /// Has the waiting thread run `errand`. An exception in it ends the wait.
    pub fn tell(&self, errand: impl FnOnce(Python<'_>) -> PyResult<()> + Send + 'static) {
        if let Some(sender) = &*self.errands.lock().unwrap_or_else(PoisonError::into_inner) {
            let _ = sender.send(Box::new(errand));
        }
    }

    /// Has the waiting thread run `errand`, and gives its result or its exception.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, answer) = mpsc::channel();
        self.tell(move |py| {
            let _ = sender.send(errand(py));
            Ok(())
        });
        answer.recv().map_err(|_| ended())?
    }

    /// A function that gives `callback` the first news of each step, its last, and ten a second.
    pub fn reporter(&self, callback: Py<PyAny>) -> impl Fn(String, u64, Option<u64>) + use<> {
        let (caller, callback) = (self.clone(), Arc::new(callback));
        let last = Mutex::new((String::new(), Instant::now()));
        move |step, done, total| {
            let mut last = last.lock().unwrap_or_else(PoisonError::into_inner);
            if last.0 != step || Some(done) == total || last.1.elapsed() >= REPORT_INTERVAL {
                *last = (step.clone(), Instant::now());
                let callback = callback.clone();
                caller.tell(move |py| callback.call1(py, (step, done, total)).map(drop));
            }
        }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    fn connect(&self, sender: Option<Sender<Errand>>) {
        *self.errands.lock().unwrap_or_else(PoisonError::into_inner) = sender;
    }
}

/// Work that has been started.
pub struct Task<T> {
    /// The lock only makes the receiver `Sync`.
    errands: Mutex<Receiver<Errand>>,
    worker: JoinHandle<PyResult<T>>,
}

impl<T: Send> Task<T> {
    /// Runs errands until the work ends, or until an errand or a signal handler raises.
    pub fn wait(&self, py: Python<'_>) -> PyResult<()> {
        // `Python::attach` would panic while Python exits, which is when a file that was left open
        // is closed.
        let errands = &self.errands;
        let next =
            || errands.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(SIGNAL_INTERVAL);
        loop {
            match py.detach(next) {
                Ok(errand) => errand(py)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            py.check_signals()?;
        }
    }

    /// What the work gave, once [`wait`](Self::wait) has succeeded.
    pub fn outcome(self, py: Python<'_>) -> PyResult<T> {
        py.detach(|| self.worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// Ends the wait when the work ends, even by a panic.
struct HangUp(Caller);

impl Drop for HangUp {
    fn drop(&mut self) {
        self.0.connect(None);
    }
}

/// The error for a stream whose state is gone.
pub fn ended() -> PyErr {
    PyValueError::new_err("the stream is finished, or an earlier call on it was interrupted")
}
