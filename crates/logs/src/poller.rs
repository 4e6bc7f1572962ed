//! The trait for anything that a loader's thread reads round after round: folders, a tracking server or the demo.

use std::{sync::atomic::AtomicBool, time::Duration};

use trainscape_store::{Problem, Store};

pub trait Poller: Send {
    /// Reads what is new, and puts the runs, the problems and the progress in the store. Returns the pause before the
    /// next round, or `None` if there is nothing more to come.
    fn poll(&mut self, store: &Store, should_stop: &AtomicBool) -> Option<Duration>;

    /// Forgets all that was read, after a round has panicked. Later rounds list `panic` among their problems.
    fn restart(&mut self, panic: Problem);
}
