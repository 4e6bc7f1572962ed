//! Gives the position of a progress bar to the dicts that are printed while it runs.
//!
//! A bar is drawn only a few times a second, so the drawing ahead of a dict lags. Printing erases the bar and draws it
//! again at its true position, so a dict waits for the drawing after it.

use super::record::{Counter, Form, Record};

/// The training prints one dict at a step, and a summary after its last. More show that drawings are missing.
const DICTS_PER_STEP: usize = 2;

/// What became of a dict that waited.
pub enum Outcome {
    Placed(Box<Record>),
    /// The bar does not count the dicts' steps, or the two were written to the file at different times.
    Unrelated,
}

#[derive(Clone, Default)]
pub struct OuterBar {
    position: Option<Counter>,
    /// The dict, and whether it is an evaluation's, whose own bar may be drawn first.
    waiting: Option<(Box<Record>, bool)>,
    has_placed: bool,
    /// The position of the training's last dict, and how many of its dicts have been placed there.
    placed: (Option<i64>, usize),
}

impl OuterBar {
    pub fn is_waiting(&self) -> bool {
        self.waiting.is_some()
    }

    /// Says whether a record takes its step from the bar.
    pub fn governs(&self, record: &Record) -> bool {
        let is_running = self.position.is_some_and(|bar| self.has_placed || Some(bar.value) < bar.total);
        is_running && record.form == Form::Dict && record.step.is_none() && record.position.is_none()
    }

    /// Keeps a record until the bar is drawn again.
    pub fn hold(&mut self, record: &Record, is_evaluation: bool) {
        self.waiting = Some((Box::new(record.clone()), is_evaluation));
    }

    /// Takes note of a bar that shows no metrics.
    pub fn take_drawing(&mut self, drawn: Counter) -> Option<Outcome> {
        let is_same = self.position.is_some_and(|bar| bar.total == drawn.total);
        let is_awaited = self.waiting.as_ref().is_some_and(|&(_, is_evaluation)| is_same || !is_evaluation);
        let has_fallen = is_same && self.position.is_some_and(|bar| drawn.value < bar.value);
        if is_awaited && has_fallen {
            let outcome = self.give_up();
            self.position = Some(drawn);
            return outcome;
        }
        let is_free = self.position.is_none_or(|bar| !self.has_placed && Some(bar.value) >= bar.total);
        if is_same || is_awaited || is_free {
            self.position = Some(drawn);
        }
        is_awaited.then(|| self.release()).flatten()
    }

    /// Ends the wait of a dict that no drawing has followed.
    pub fn give_up(&mut self) -> Option<Outcome> {
        let has_placed = self.has_placed;
        self.release().map(|outcome| if has_placed { outcome } else { Outcome::Unrelated })
    }

    /// Returns the waiting dict at the bar's latest position.
    pub fn release(&mut self) -> Option<Outcome> {
        let (mut record, is_evaluation) = self.waiting.take()?;
        if !is_evaluation {
            let step = self.position.map(|position| position.value);
            self.placed = (step, if step == self.placed.0 { self.placed.1 + 1 } else { 1 });
        }
        record.position = self.position;
        // The bar counts the whole training, whatever the epoch and the split.
        record.epoch = None;
        record.label = None;
        self.has_placed = true;
        Some(if self.placed.1 > DICTS_PER_STEP { Outcome::Unrelated } else { Outcome::Placed(record) })
    }
}
