//! Gives the position of a progress bar to the dicts that are printed while it runs.
//!
//! A bar is drawn only a few times a second, so the drawing ahead of a dict lags. Printing erases the bar and draws it
//! again at its true position, so a dict waits for the drawing after it.

use super::record::{Counter, Form, Record};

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
        is_awaited.then(|| self.release()).flatten().map(Outcome::Placed)
    }

    /// Ends the wait of a dict that no drawing has followed.
    pub fn give_up(&mut self) -> Option<Outcome> {
        let has_placed = self.has_placed;
        self.release().map(|record| if has_placed { Outcome::Placed(record) } else { Outcome::Unrelated })
    }

    /// Returns the waiting dict at the bar's latest position.
    pub fn release(&mut self) -> Option<Box<Record>> {
        let (mut record, _) = self.waiting.take()?;
        record.position = self.position;
        // The bar counts the whole training, whatever the epoch and the split.
        record.epoch = None;
        record.label = None;
        self.has_placed = true;
        Some(record)
    }
}
