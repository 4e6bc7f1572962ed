//! What the overlay and the trainer's thread tell each other.

use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use crate::time::Instant;

/// The pace of a training that is not hurried. A small model would otherwise be trained before its window has opened.
pub const STEPS_PER_SEC: u32 = 50;

pub struct TrainControl {
    /// The name of the run's folder.
    pub run: String,
    status: Mutex<Status>,
    changed: Condvar,
}

#[derive(Clone, Debug)]
pub struct Status {
    /// How many steps have begun.
    pub step: i64,
    pub steps: i64,
    pub learning_rate: f64,
    pub is_unthrottled: bool,
    pub ending: Option<Result<(), String>>,
    /// The last step that may begin, while the training is paused.
    limit: Option<i64>,
    should_stop: bool,
    /// `Some` once the trainer has been given [`TrainCommand::Hold`] since its last step, and true once it has handled
    /// it.
    hold: Option<bool>,
    next_step_at: Instant,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrainCommand {
    Step {
        learning_rate: f64,
    },
    /// A pause begins, in which the user should see the model as it stands.
    Hold,
    Stop,
}

impl Status {
    pub fn is_paused(&self) -> bool {
        self.limit.is_some()
    }

    /// Returns whether the training will stay as it is until the user acts.
    pub fn is_at_rest(&self) -> bool {
        self.ending.is_some() || (self.limit == Some(self.step) && self.hold == Some(true))
    }
}

impl TrainControl {
    pub fn new(run: String, steps: i64, learning_rate: f64) -> Self {
        let status = Status {
            step: 0,
            steps,
            learning_rate,
            is_unthrottled: false,
            ending: None,
            limit: None,
            should_stop: false,
            hold: None,
            next_step_at: Instant::now(),
        };
        Self { run, status: Mutex::new(status), changed: Condvar::new() }
    }

    pub fn status(&self) -> Status {
        self.status.lock().clone()
    }

    pub fn set_paused(&self, is_paused: bool) {
        self.change(|status| status.limit = is_paused.then_some(status.step));
    }

    /// Takes one more step, and pauses after it.
    pub fn step_once(&self) {
        self.change(|status| status.limit = Some(status.limit.unwrap_or(status.step) + 1));
    }

    pub fn set_learning_rate(&self, learning_rate: f64) {
        self.change(|status| status.learning_rate = learning_rate);
    }

    pub fn set_hurried(&self, is_unthrottled: bool) {
        self.change(|status| status.is_unthrottled = is_unthrottled);
    }

    pub fn stop(&self) {
        self.change(|status| status.should_stop = true);
    }

    /// Blocks the trainer until there is something for it to do.
    pub fn next_command(&self) -> TrainCommand {
        let mut status = self.status.lock();
        loop {
            if status.should_stop || status.step == status.steps {
                return TrainCommand::Stop;
            } else if status.limit == Some(status.step) {
                let has_held = status.hold.is_some();
                status.hold = Some(has_held);
                if !has_held {
                    return TrainCommand::Hold;
                }
                self.changed.wait(&mut status);
            } else if !status.is_unthrottled && Instant::now() < status.next_step_at {
                let pause = status.next_step_at.saturating_duration_since(Instant::now());
                self.changed.wait_for(&mut status, pause);
            } else {
                status.step += 1;
                status.hold = None;
                status.next_step_at = Instant::now() + Duration::from_secs(1) / STEPS_PER_SEC;
                return TrainCommand::Step { learning_rate: status.learning_rate };
            }
        }
    }

    pub fn end(&self, ending: Result<(), String>) {
        self.change(|status| status.ending = Some(ending));
    }

    fn change(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.status.lock());
        self.changed.notify_all();
    }
}
