//! Makes one rising count of a step that starts over with each epoch.

use std::collections::BTreeMap;

use trainscape_store::Step;

#[derive(Clone, Copy, Debug)]
struct Position {
    epoch: i64,
    step: i64,
    /// The distance from the step before it in the same epoch, or 1.
    gap: i64,
    /// Whether the epoch has had a lower step.
    has_risen: bool,
}

/// Adds the length of the earlier epochs to a step. A step that rises across epochs is left as it is.
#[derive(Clone, Debug, Default)]
pub struct EpochOffsets {
    /// What is added in each epoch. A resumed run comes back to an epoch, and gets the same steps again.
    offsets: BTreeMap<i64, i64>,
    last: Option<Position>,
}

impl EpochOffsets {
    /// Returns the step since the start of the training. `epoch_len` is the number of steps in an epoch, if the log
    /// gives it, as in `50/7330`.
    pub fn step(&mut self, epoch: i64, step: Step, epoch_len: Option<i64>) -> Step {
        let Step(step) = step;
        let offset = self.offsets.get(&epoch).copied().unwrap_or_else(|| self.offset_of_new(epoch, step, epoch_len));
        self.offsets.insert(epoch, offset);
        let gap = match self.last {
            Some(last) if last.epoch == epoch && last.step < step => step.saturating_sub(last.step),
            last => last.map_or(1, |last| last.gap),
        };
        let has_risen = self.last.is_some_and(|last| last.epoch == epoch && (last.has_risen || last.step < step));
        self.last = Some(Position { epoch, step, gap, has_risen });
        Step(step.saturating_add(offset))
    }

    fn offset_of_new(&self, epoch: i64, step: i64, epoch_len: Option<i64>) -> i64 {
        let Some(last) = self.last.filter(|last| last.epoch < epoch) else { return 0 };
        let offset = self.offsets.get(&last.epoch).copied().unwrap_or(0);
        // A rising counter may stand still across the end of an epoch, but not for a whole epoch.
        if step > last.step || (step == last.step && last.has_risen) {
            return offset;
        }
        let seen_len = if step == 0 { last.step.saturating_add(last.gap) } else { last.step };
        offset.saturating_add(epoch_len.filter(|&len| len >= last.step).unwrap_or(seen_len))
    }

    /// Says whether any step has been changed.
    pub fn has_added(&self) -> bool {
        self.offsets.last_key_value().is_some_and(|(_, &offset)| offset != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(rows: &[(i64, i64)], epoch_len: Option<i64>) -> Vec<i64> {
        let mut offsets = EpochOffsets::default();
        rows.iter().map(|&(epoch, step)| offsets.step(epoch, Step(step), epoch_len).0).collect()
    }

    #[test]
    fn a_step_that_starts_over_goes_on_counting() {
        assert_eq!(steps(&[(1, 20), (1, 40), (2, 20), (2, 40), (3, 20)], None), [20, 40, 60, 80, 100]);
        assert_eq!(steps(&[(1, 20), (1, 40), (2, 20), (2, 40), (3, 20)], Some(45)), [20, 40, 65, 85, 110]);
        assert_eq!(steps(&[(0, 0), (0, 10), (1, 0), (1, 10)], None), [0, 10, 20, 30]);
        assert_eq!(steps(&[(1, 50), (2, 50), (3, 50)], None), [50, 100, 150]);
    }

    #[test]
    fn a_rising_step_is_left_as_it_is() {
        assert_eq!(steps(&[(0, 10), (0, 20), (1, 20), (1, 30), (2, 40)], None), [10, 20, 20, 30, 40]);
    }

    #[test]
    fn a_resumed_run_gets_the_same_steps_again() {
        assert_eq!(
            steps(&[(1, 5), (1, 9), (2, 5), (2, 9), (3, 5), (2, 5), (2, 9), (3, 5)], None)[4..],
            [23, 14, 18, 23]
        );
    }
}
