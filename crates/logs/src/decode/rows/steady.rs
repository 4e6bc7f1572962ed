//! Recognises the rows from which there is nothing to learn, as nearly every row of a long log is.

use trainscape_store::Step;

use super::{
    keys::Keys,
    row::{Cell, KeyId, LARGEST_EXACT_STEP, Row, has_fraction},
    survey::Survey,
};

/// Where the last row had its step and its epoch. A steady row has them in the same places, with the same epoch and a
/// step that has not fallen.
#[derive(Clone, Copy)]
pub struct Steady {
    step: (usize, KeyId),
    cycle: Option<(usize, KeyId, Cell)>,
    /// The number of the file's keys. A new one may change the plan.
    keys: usize,
}

impl Steady {
    /// Returns what to expect after the survey's current row, if no steady row could change the plan.
    #[inline]
    pub fn after(row: &Row<'_>, keys: &Keys, survey: &Survey) -> Option<Self> {
        let step = survey.settled_step(keys)?;
        let position_of = |counter: usize| survey.marks.counts[counter].map(|count| count.position);
        let cycle = match keys.counters[step].cycle {
            Some(cycle) => Some(position_of(cycle).filter(|&position| row.cells[position] != Cell::Text)?),
            None => None,
        };
        Some(Self {
            step: position_of(step).map(|position| (position, row.keys[position]))?,
            cycle: cycle.map(|position| (position, row.keys[position], row.cells[position])),
            keys: keys.all.len(),
        })
    }

    /// Returns the step of a row that is steady.
    #[inline]
    pub fn step_of(self, row: &Row<'_>, keys: &Keys, last: Step) -> Option<Step> {
        let cell_at =
            |position: usize, key: KeyId| row.cells.get(position).filter(|_| row.keys.get(position) == Some(&key));
        let &Cell::Number(step) = cell_at(self.step.0, self.step.1)? else { return None };
        let is_steady = keys.all.len() == self.keys
            && (last.as_f64()..LARGEST_EXACT_STEP).contains(&step)
            && !has_fraction(step)
            && self.cycle.is_none_or(|(position, key, cell)| cell_at(position, key) == Some(&cell));
        is_steady.then_some(Step(step as i64))
    }
}
