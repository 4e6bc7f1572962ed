//! Tells whether the validation rows among a training's have a counter of their own.

/// How one counter has moved in validation rows, beside the training rows between them. A visit is a sequence of
/// validation rows that follows a training row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Validation {
    last_training: Option<f64>,
    /// The value in the last row, if that was a validation row.
    last_in_visit: Option<f64>,
    /// The training's value and the validation's at the start of the last visit.
    last_visit: Option<(f64, f64)>,
    visits: usize,
    rises_within_visits: usize,
    /// How far the counter has risen from visit to visit in training rows, and in validation rows.
    training_distance: f64,
    own_distance: f64,
}

impl Validation {
    #[inline]
    pub fn observe(&mut self, value: f64, is_validation: bool) {
        if !is_validation {
            self.last_training = Some(value);
            self.last_in_visit = None;
        } else if let Some(last) = self.last_in_visit.replace(value) {
            self.rises_within_visits += usize::from(value > last);
        } else if let Some(training) = self.last_training {
            self.visits += 1;
            let last = self.last_visit.replace((training, value));
            if let Some((last_training, last_value)) = last.filter(|(last_training, _)| training > *last_training) {
                self.training_distance += training - last_training;
                self.own_distance += (value - last_value).max(0.0);
            }
        }
    }

    /// Says whether the validation rows belong at the training step that they followed, and not at their own.
    /// `restarts` says that the counter starts over with each epoch.
    pub fn follows_training(&self, restarts: bool) -> bool {
        let Some((training, value)) = self.last_visit else { return false };
        // Rows for each batch of the validation make a curve of their own, if their counter can be made to rise.
        let has_batches = self.rises_within_visits >= self.visits;
        match () {
            () if restarts => !has_batches,
            () if self.training_distance == 0.0 => !has_batches && 8.0 * value <= training && training > 0.0,
            () if has_batches => self.own_distance == 0.0,
            () => 2.0 * self.own_distance <= self.training_distance,
        }
    }
}
