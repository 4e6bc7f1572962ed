//! How a running job reports its progress and learns that it is no longer wanted.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU8, Ordering},
};

use super::wake::Waker;

/// The error with which a job ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it was cancelled")]
pub struct Cancelled;

/// The state that a job shares with whoever asked for it. The default is for work that nobody watches.
#[derive(Clone, Default)]
pub struct JobControl(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_cancelled: AtomicBool,
    is_quiet: AtomicBool,
    percent: AtomicU8,
    on_progress: Option<Waker>,
}

impl JobControl {
    /// Makes a control that calls `on_progress` at each further per cent.
    pub fn watched(on_progress: Waker) -> Self {
        Self(Arc::new(Shared { on_progress: Some(on_progress), ..Shared::default() }))
    }

    /// Keeps the job from starting, or asks it to stop.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Relaxed)
    }

    /// Records that `done` of `total` units are done. A long job calls this often, and stops at its error.
    pub fn report(&self, done: u64, total: u64) -> Result<(), Cancelled> {
        let percent = (100.0 * done.min(total) as f64 / total.max(1) as f64) as u8;
        if self.0.percent.swap(percent, Ordering::Relaxed) != percent
            && self.wants_wake()
            && let Some(on_progress) = &self.0.on_progress
        {
            on_progress();
        }
        if self.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }

    /// Returns how far the job has come, once it has reported any progress.
    pub fn percent(&self) -> Option<u8> {
        Some(self.0.percent.load(Ordering::Relaxed)).filter(|&percent| percent > 0)
    }

    /// Sets whether the job's progress and its end leave the waker alone. A job that changes nothing on the screen is
    /// quiet, so that an idle window stays idle.
    pub fn set_quiet(&self, is_quiet: bool) {
        self.0.is_quiet.store(is_quiet, Ordering::Relaxed);
    }

    pub(super) fn wants_wake(&self) -> bool {
        !self.is_cancelled() && !self.0.is_quiet.load(Ordering::Relaxed)
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
