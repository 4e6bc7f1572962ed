//! Judges by its values whether a key counts the steps, and chooses among those that do.

use super::row::has_fraction;
use crate::decode::step_names::{StepName, Unit};

/// A counter's value in one row, with that row's epoch or other cycle.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub value: f64,
    pub cycle: Option<f64>,
}

impl Reading {
    /// Says whether the row gives the epoch of the row before as its step, as mmengine's validation rows do.
    #[inline]
    pub fn is_epoch_of(self, last: Self) -> bool {
        self.cycle.is_none() && last.cycle == Some(self.value) && (1.0..last.value).contains(&self.value)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// The values rise, but for the places where a run was resumed.
    Rising,
    /// The values rise within each epoch, and start over with the next.
    Restarting,
    Constant,
    /// The values go up and down, as the lengths of episodes do.
    Erratic,
}

/// How a key's values have moved from row to row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counter {
    rows: usize,
    stands: usize,
    rises: usize,
    /// The rises during which the cycle stood still.
    rises_within_cycle: usize,
    falls: usize,
    /// The falls during which the cycle rose.
    falls_with_cycle: usize,
    /// Those of the falls with the cycle that went back to near the start. Writers out of step fall only a little.
    restarts: usize,
    is_fractional: bool,
    /// Whether two different values would be rounded to one step.
    has_close_values: bool,
}

impl Counter {
    /// Takes a row's reading, given the last one of the same group of rows. Says whether the move was unusual.
    #[inline]
    pub fn observe(&mut self, reading: Reading, last: Option<Reading>, is_long: bool) -> bool {
        self.rows += 1;
        self.is_fractional |= has_fraction(reading.value);
        let Some(last) = last else { return true };
        let cycles = last.cycle.zip(reading.cycle);
        if reading.value > last.value {
            self.rises += 1;
            self.rises_within_cycle +=
                usize::from(cycles.is_some_and(|(old, new)| old as i64 == new as i64 || has_fraction(old)));
            self.has_close_values |= self.is_fractional && reading.value as i64 == last.value as i64;
        } else if reading.value < last.value {
            let has_cycle_risen = cycles.is_some_and(|(old, new)| new > old);
            self.falls += 1;
            self.falls_with_cycle += usize::from(has_cycle_risen);
            self.restarts += usize::from(has_cycle_risen && 2.0 * reading.value <= last.value);
            return true;
        } else {
            self.stands += usize::from(!is_long);
        }
        false
    }

    pub fn behaviour(&self) -> Behaviour {
        let other_falls = self.falls - self.restarts;
        match () {
            () if self.falls_with_cycle > 0 && self.rises_within_cycle == 0 => Behaviour::Erratic,
            () if self.rises == 0 => Behaviour::Constant,
            () if self.restarts > 0 => Behaviour::Restarting,
            () if other_falls > 1 && 3 * other_falls > self.rises => Behaviour::Erratic,
            () => Behaviour::Rising,
        }
    }

    pub fn has_close_values(&self) -> bool {
        self.has_close_values
    }
}

/// A key that may be the step.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub index: usize,
    pub name: StepName,
    pub counter: &'a Counter,
}

/// Returns the candidate that gives the steps of a file with so many rows. They come in order of their names' ranks.
pub fn choose<'a>(candidates: impl Iterator<Item = Candidate<'a>>, rows: usize) -> Option<Candidate<'a>> {
    let usable = candidates.filter(|candidate| candidate.is_usable(rows));
    usable.reduce(|best, rival| if rival.beats(best) { rival } else { best })
}

impl Candidate<'_> {
    /// Says whether the key makes better steps than the numbers of the rows do.
    fn is_usable(self, rows: usize) -> bool {
        /// So few rows may all be of the first step.
        const FIRST_ROWS: usize = 4;
        const MOST_ROWS_TO_A_STEP: usize = 8;
        let Self { name, counter, .. } = self;
        let is_too_fine = match name.unit {
            _ if name.is_custom() => false,
            Unit::Epoch => counter.has_close_values,
            _ => counter.is_fractional && !name.is_usual,
        };
        if counter.rows == 0 || is_too_fine {
            return false;
        }
        let is_regular = 3 * counter.rows >= rows && counter.stands <= MOST_ROWS_TO_A_STEP * counter.rises;
        match counter.behaviour() {
            _ if name.is_usual => true,
            // Batches that start over, with no epoch to go by, are no resumed run.
            Behaviour::Rising => is_regular && (name.unit != Unit::Batch || counter.falls == 0),
            Behaviour::Restarting => is_regular,
            Behaviour::Constant => counter.rows == rows && rows <= FIRST_ROWS && !name.may_be_setting,
            Behaviour::Erratic => false,
        }
    }

    /// Says whether the values outweigh the better name of `best`.
    fn beats(self, best: Self) -> bool {
        let behaviour = self.counter.behaviour();
        let rises = self.counter.rises;
        if best.name.is_custom() || matches!(behaviour, Behaviour::Constant | Behaviour::Erratic) {
            return false;
        }
        let is_as_fine = rises >= best.counter.rises;
        match best.counter.behaviour() {
            // A step that is logged seldom has its first value some epochs into the file.
            Behaviour::Constant if best.counter.rows == 1 && self.name.unit == Unit::Epoch => rises > 2,
            Behaviour::Constant => true,
            Behaviour::Erratic => is_as_fine || (best.counter.rises_within_cycle == 0 && self.name.unit.is_cycle()),
            Behaviour::Restarting => is_as_fine && behaviour == Behaviour::Rising && !self.name.unit.is_cycle(),
            Behaviour::Rising if best.name.is_usual || self.counter.is_fractional => false,
            // A log with a row for each epoch is a log of epochs, whatever else it counts.
            Behaviour::Rising if self.name.unit == Unit::Epoch => is_as_fine,
            Behaviour::Rising if self.name.unit.is_cycle() => rises > best.counter.rises,
            Behaviour::Rising => rises > 2 * best.counter.rises,
        }
    }
}
