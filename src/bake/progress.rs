//! How a bake tells its caller where it is.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// The steps from a model to a city, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Importing,
    FindingOccluders,
    FindingFloors,
    Slicing,
    Visibility,
}

impl Phase {
    pub fn label(self) -> &'static str {
        match self {
            Self::Importing => "Reading the model",
            Self::FindingOccluders => "Finding occluders",
            Self::FindingFloors => "Finding floors",
            Self::Slicing => "Slicing objects",
            Self::Visibility => "Computing visibility",
        }
    }
}

/// Something that the user would like to know.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Progress {
    /// `done` of the phase's `total` items are finished. A phase that cannot count has a total of zero.
    Working { phase: Phase, done: usize, total: usize },
    /// A line of text, such as a warning.
    Message(String),
}

/// Receives progress, from any thread.
pub(crate) type Reporter<'a> = &'a (dyn Fn(Progress) + Sync);

/// Counts one phase's items.
pub(super) struct Counter<'a> {
    report: Reporter<'a>,
    phase: Phase,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Counter<'a> {
    pub fn start(report: Reporter<'a>, phase: Phase, total: usize) -> Self {
        report(Progress::Working { phase, done: 0, total });
        Self { report, phase, done: AtomicUsize::new(0), total }
    }

    pub fn add(&self, items: usize) {
        let done = self.done.fetch_add(items, Ordering::Relaxed) + items;
        (self.report)(Progress::Working { phase: self.phase, done, total: self.total });
    }
}

/// From the mean pace so far: work ends in bursts, so the latest pace would mislead. `None` before any is done.
pub(crate) fn time_left(elapsed: Duration, share_done: f32) -> Option<Duration> {
    Duration::try_from_secs_f32(elapsed.as_secs_f32() * (1.0 - share_done).max(0.0) / share_done).ok()
}
