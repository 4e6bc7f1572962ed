//! Gives each row its step, by the plan.

use trainscape_store::Step;

use super::{counter::Reading, row::Count, split::Groups, survey::Plan};
use crate::decode::epochs::EpochOffsets;

/// Where one group of rows has come to.
#[derive(Clone, Default)]
pub struct Position {
    rows: i64,
    reading: Option<Reading>,
    step: Option<Step>,
    epoch: Option<i64>,
    has_fractional_epochs: bool,
    offsets: EpochOffsets,
}

/// The step that a row itself gives.
#[derive(Clone, Copy)]
pub struct OwnStep {
    pub step: Step,
    pub count: Count,
    pub reading: Reading,
}

#[derive(Clone, Default)]
pub struct Steps {
    pub groups: Groups<Position>,
    last: Option<Step>,
    pub last_training: Option<Step>,
    /// The last step as it was written.
    pub last_written: Option<Step>,
    /// The number of times that a group has moved to another step.
    pub distinct: usize,
    /// Whether a row had an epoch for its step, and was moved.
    pub has_moved_epoch: bool,
}

impl Steps {
    /// Does what [`Self::next`] would for a steady row.
    #[inline]
    pub fn advance(&mut self, step: Step) {
        let position = &mut self.groups.all[0].1;
        if let Some(reading) = &mut position.reading {
            reading.value = step.as_f64();
        }
        self.distinct += usize::from(position.step != Some(step));
        position.step = Some(step);
        self.last = Some(step);
        self.last_training = Some(step);
        self.last_written = Some(step);
    }

    /// Returns the step of a group's next row. A row without one has that of the row before, so only rows ahead of the
    /// first step have none.
    #[inline]
    pub fn next(&mut self, plan: Plan, group: usize, own: Option<OwnStep>, is_validation: bool) -> Option<Step> {
        let position = &mut self.groups.all[group].1;
        let step = match own {
            _ if is_validation && plan.validation_follows_training => self.last_training.or(Some(Step(0))),
            Some(own) if position.reading.is_some_and(|last| own.reading.is_epoch_of(last)) => {
                self.has_moved_epoch = true;
                position.step
            }
            Some(own) => {
                position.reading = Some(own.reading);
                self.last_written = Some(own.step);
                Some(if plan.cycle.is_some() { position.since_start(own) } else { own.step })
            }
            None if plan.step.is_some() => self.last,
            None => Some(Step(position.rows)),
        };
        position.rows += 1;
        self.distinct += usize::from(step != position.step);
        position.step = step;
        self.last = step;
        if !is_validation {
            self.last_training = step;
        }
        step
    }
}

impl Position {
    /// Adds the lengths of the earlier epochs to a step that starts over with each.
    fn since_start(&mut self, own: OwnStep) -> Step {
        if let Some(cycle) = own.reading.cycle {
            self.has_fractional_epochs |= cycle.fract() != 0.0;
            // A fractional epoch reaches 1.0 with the last step of epoch 0, or with the first of epoch 1.
            let epoch = if self.has_fractional_epochs && own.step.0 > 1 { cycle.ceil() - 1.0 } else { cycle.floor() };
            self.epoch = Some(epoch as i64);
        }
        self.epoch.map_or(own.step, |epoch| self.offsets.step(epoch, own.step, own.count.total))
    }
}
