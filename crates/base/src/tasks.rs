//! Work that is too slow for a frame. It runs on other threads while the frames show the last result.
//!
//! [`Jobs`] runs closures by [`Priority`]. A [`Task`] keeps the result of a job up to date with a key, and a [`Memo`]
//! does the same within the frame.

mod control;
mod jobs;
mod memo;
mod queue;
mod task;
mod thread;
mod wake;

pub use self::{
    control::{Cancelled, JobControl},
    jobs::{JobFailure, Jobs, PendingJob},
    memo::{ByPtr, Memo},
    queue::Priority,
    task::Task,
    thread::{catch_panic, lower_priority},
    wake::{Waker, Watchers, wake_channel},
};
