//! Runs saves in the background, and collects their outcomes for the frames.

use std::sync::{Arc, mpsc};

use parking_lot::Mutex;
use trainscape_base::tasks::{Jobs, Priority};

pub enum SaveOutcome {
    Done,
    /// The save succeeded, and the user is told this sentence.
    Announce(String),
    Failed {
        what: String,
        reason: String,
    },
}

type Save = Box<dyn FnOnce() -> SaveOutcome + Send>;

pub struct Saves {
    jobs: Jobs,
    outcome_sender: mpsc::Sender<SaveOutcome>,
    outcomes: mpsc::Receiver<SaveOutcome>,
    ordered_sender: mpsc::Sender<Save>,
    /// The saves that must keep their order. A job holds the lock while it takes and runs the oldest.
    ordered: Arc<Mutex<mpsc::Receiver<Save>>>,
}

impl Saves {
    pub fn new(jobs: Jobs) -> Self {
        let (outcome_sender, outcomes) = mpsc::channel();
        let (ordered_sender, ordered) = mpsc::channel();
        Self { jobs, outcome_sender, outcomes, ordered_sender, ordered: Arc::new(Mutex::new(ordered)) }
    }

    /// Starts a save that may run at the same time as others.
    pub fn spawn(&self, save: impl FnOnce() -> SaveOutcome + Send + 'static) {
        let sender = self.outcome_sender.clone();
        self.jobs.spawn("saving", Priority::Save, move |_| _ = sender.send(save()));
    }

    /// Starts a save that runs after all that were passed to this method before it.
    pub fn spawn_in_order(&self, save: impl FnOnce() -> SaveOutcome + Send + 'static) {
        _ = self.ordered_sender.send(Box::new(save));
        let ordered = self.ordered.clone();
        self.spawn(move || {
            let queue = ordered.lock();
            queue.try_recv().map_or(SaveOutcome::Done, |oldest| oldest())
        });
    }

    pub fn next_outcome(&self) -> Option<SaveOutcome> {
        self.outcomes.try_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn ordered_saves_keep_their_order_after_a_slow_one_and_a_panic() {
        let jobs = Jobs::new(Arc::new(|| ()));
        let saves = Saves::new(jobs.clone());
        let (sender, order) = mpsc::channel();
        for index in 0..20 {
            let sender = sender.clone();
            saves.spawn_in_order(move || {
                if index == 0 {
                    std::thread::sleep(Duration::from_millis(300));
                }
                sender.send(index).unwrap();
                assert_ne!(index, 5);
                SaveOutcome::Done
            });
        }
        jobs.finish_saves();
        assert_eq!(Vec::from_iter(order.try_iter()), Vec::from_iter(0..20));
        assert_eq!(jobs.failures().len(), 1);
    }
}
