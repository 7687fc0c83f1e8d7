//! Work on another thread, whose progress and result the window polls.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};

use crate::bake;
use crate::error::Result;
use crate::tasks::{Cancel, guarded, spawn};

/// How far a task has come.
#[derive(Clone, Copy)]
pub(super) struct Status {
    pub label: &'static str,
    done: usize,
    /// Zero if the work cannot be counted.
    total: usize,
    /// When `label` began.
    began: Instant,
}

impl Status {
    /// The part that is done, from 0 to 1. `None` if the work cannot be counted.
    pub fn share(&self) -> Option<f32> {
        (self.total > 0).then(|| self.done as f32 / self.total as f32)
    }

    /// An estimate from the rate so far. `None` until enough has been done to make one.
    pub fn time_left(&self) -> Option<Duration> {
        let (share, elapsed) = (self.share().filter(|&share| share > 0.005)?, self.began.elapsed());
        bake::time_left(elapsed, share).filter(|_| elapsed.as_secs() >= 1)
    }
}

/// The state that a task's thread and the window share.
pub(super) struct TaskState {
    status: Mutex<Status>,
    /// The work looks at it now and then.
    pub cancel: Cancel,
}

impl TaskState {
    /// Records the task's progress.
    pub fn report(&self, label: &'static str, done: usize, total: usize) {
        let mut status = self.status.lock().unwrap_or_else(PoisonError::into_inner);
        *status = match status.label == label {
            true => Status { done: done.max(status.done), total, ..*status },
            false => Status { label, done, total, began: Instant::now() },
        };
    }
}

/// A handle to work on another thread. Dropping it cancels the work. A panic in the work becomes its error.
pub(super) struct Task<T> {
    state: Arc<TaskState>,
    result: Receiver<Result<T>>,
}

impl<T: Send + 'static> Task<T> {
    /// Runs `work` on a new thread. `subject` is the file that an error is about.
    pub fn start(
        label: &'static str,
        subject: &str,
        work: impl FnOnce(&TaskState) -> Result<T> + Send + 'static,
    ) -> Self {
        let status = Mutex::new(Status { label, done: 0, total: 0, began: Instant::now() });
        let state = Arc::new(TaskState { status, cancel: Cancel::default() });
        let (sender, result) = bounded(1);
        let (shared, subject, outbox) = (state.clone(), subject.to_owned(), sender.clone());
        // Nobody listens to a task that was dropped.
        if let Err(error) = spawn(label, move || drop(outbox.send(guarded(&subject, || work(&shared))))) {
            sender.send(Err(error)).ok();
        }
        Self { state, result }
    }
}

impl<T> Task<T> {
    /// The result, if the work has ended. It is given only once.
    pub fn poll(&self) -> Option<Result<T>> {
        self.result.try_recv().ok()
    }

    pub fn has_ended(&self) -> bool {
        !self.result.is_empty()
    }

    /// Blocks until the work ends, for at most `timeout`.
    pub fn wait(&self, timeout: Duration) {
        self.result.recv_timeout(timeout).ok();
    }

    pub fn status(&self) -> Status {
        *self.state.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Asks the work to stop.
    pub fn cancel(&self) {
        self.state.cancel.raise();
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// The result of the task in `slot`, which is then emptied.
pub(super) fn take_finished<T>(slot: &mut Option<Task<T>>) -> Option<Result<T>> {
    let result = slot.as_ref()?.poll()?;
    *slot = None;
    Some(result)
}
