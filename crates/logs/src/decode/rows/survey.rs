//! Learns from a file's rows how they are to be read. What it learns is kept when the file is read again.

use trainscape_store::Step;

use super::{
    counter::{self, Behaviour, Candidate, Counter, Reading},
    keys::{Keys, Role},
    row::{Count, Row},
    split::{Groups, LabelId, Split, SplitKind},
    validation::Validation,
};

/// The plan is made anew after each of so many first rows. Later, it is made after an unusual row, and once in so many.
const CLOSELY_WATCHED_ROWS: usize = 1024;
/// Each change of plan has the file read again. After so many, the file must double in length between changes.
const FREE_CHANGES: usize = 24;

/// How the rows of a file are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// The index of the counter that is the step. Without one, the rows are numbered.
    pub step: Option<usize>,
    /// The index of the counter with which the step starts over, if it does.
    pub cycle: Option<usize>,
    pub validation_follows_training: bool,
    /// A bit for each split that is in use.
    splits: u32,
}

impl Plan {
    pub fn is_split_by(self, index: usize) -> bool {
        self.splits & (1 << index) != 0
    }
}

/// What the current row has for each of the file's counters and splits.
#[derive(Clone, Default)]
pub struct Marks {
    pub counts: Vec<Option<Count>>,
    pub labels: Vec<LabelId>,
}

impl Marks {
    #[inline]
    pub fn reading(&self, keys: &Keys, counter: usize) -> Option<Reading> {
        let cycle = keys.counters[counter].cycle.and_then(|cycle| self.counts[cycle]).map(|count| count.value);
        Some(Reading { value: self.counts[counter]?.value, cycle })
    }
}

#[derive(Clone, Default)]
pub struct Survey {
    pub plan: Plan,
    /// The number of rows that have been observed or passed over.
    pub rows: usize,
    passed_over_rows: usize,
    pub marks: Marks,
    pub splits: Vec<Split>,
    counters: Vec<(Counter, Validation)>,
    /// The last reading of each counter, in each group that the splits might make.
    last_readings: Groups<Vec<Option<Reading>>>,
    /// The value of the step in the last row that had one.
    last_step: Option<f64>,
    was_validation: bool,
    validation_rows: usize,
    /// The number of times that a validation row came after another kind.
    validation_visits: usize,
    changes: usize,
    rows_at_last_change: usize,
}

impl Survey {
    /// Makes `row` the current row.
    #[inline]
    pub fn mark(&mut self, keys: &Keys, row: &Row<'_>) {
        for (_, kind) in &keys.splits[self.splits.len()..] {
            self.splits.push(Split::new(*kind, self.rows > 0));
        }
        let marks = &mut self.marks;
        marks.counts.clear();
        marks.counts.resize(keys.counters.len(), None);
        marks.labels.clear();
        marks.labels.resize(keys.splits.len(), LabelId::default());
        for (position, key) in row.keys.iter().take(row.cells.len()).enumerate() {
            match keys.all[key.0].role {
                Role::Counter(index) => marks.counts[index] = marks.counts[index].or_else(|| row.count_at(position)),
                Role::Split(index) => marks.labels[index] = self.splits[index].label_at(row, position),
                Role::Metric | Role::Time(_) | Role::Setting | Role::Ignored => {}
            }
        }
    }

    #[inline]
    pub fn is_validation(&self) -> bool {
        self.splits.iter().zip(&self.marks.labels).any(|(split, label)| split.label(*label).is_validation)
    }

    /// Learns from the current row, and says whether the plan has changed.
    #[inline]
    pub fn observe(&mut self, keys: &Keys, is_long: bool) -> bool {
        self.rows += 1;
        let is_unusual = self.observe_counters(keys, is_long) | self.observe_splits();
        let is_due = is_unusual || self.rows <= CLOSELY_WATCHED_ROWS || self.rows.is_multiple_of(CLOSELY_WATCHED_ROWS);
        is_due && (self.changes < FREE_CHANGES || self.rows >= 2 * self.rows_at_last_change) && self.revise_plan(keys)
    }

    #[inline]
    fn observe_counters(&mut self, keys: &Keys, is_long: bool) -> bool {
        let is_validation = self.is_validation();
        self.validation_rows += usize::from(is_validation);
        self.validation_visits += usize::from(is_validation && !self.was_validation && self.rows > 1);
        self.was_validation = is_validation;

        let group = self.last_readings.index_of(&self.marks.labels);
        let last_readings = &mut self.last_readings.all[group].1;
        last_readings.resize(keys.counters.len(), None);
        self.counters.resize_with(keys.counters.len(), Default::default);
        let mut is_unusual = false;
        for (index, ((counter, validation), last)) in self.counters.iter_mut().zip(last_readings).enumerate() {
            let Some(reading) = self.marks.reading(keys, index) else { continue };
            if !last.is_some_and(|last| reading.is_epoch_of(last)) {
                is_unusual |= counter.observe(reading, last.replace(reading), is_long);
                validation.observe(reading.value, is_validation);
            }
        }
        is_unusual
    }

    #[inline]
    fn observe_splits(&mut self) -> bool {
        let step = self.plan.step.and_then(|step| self.marks.counts[step]).map(|count| count.value);
        let is_overlap = step.zip(self.last_step).is_some_and(|(step, last)| step <= last);
        self.last_step = step.or(self.last_step);
        let splits = self.splits.iter_mut().zip(&self.marks.labels);
        splits.fold(false, |has_switched, (split, label)| split.observe(*label, is_overlap) | has_switched)
    }

    /// Returns the step's counter if only a fall of it, or a new key, could change the plan.
    #[inline]
    pub fn settled_step(&self, keys: &Keys) -> Option<usize> {
        let step = self.plan.step.filter(|_| self.rows > CLOSELY_WATCHED_ROWS && self.splits.is_empty())?;
        let is_settled = keys.counters[step].name.is_usual
            && keys.counters_by_rank.first() == Some(&step)
            && self.plan.cycle.is_none()
            && self.counters[step].0.behaviour() == Behaviour::Rising;
        is_settled.then_some(step)
    }

    /// Counts a row from which there is nothing to learn. Its step is kept, to see whether the next one falls.
    #[inline]
    pub fn pass_over(&mut self, step: Step) {
        self.rows += 1;
        self.passed_over_rows += 1;
        self.last_step = Some(step.as_f64());
        if let Some(reading) = self.plan.step.and_then(|counter| self.last_readings.all[0].1[counter].as_mut()) {
            reading.value = step.as_f64();
        }
    }

    fn revise_plan(&mut self, keys: &Keys) -> bool {
        let plan = self.best_plan(keys);
        if plan == self.plan {
            return false;
        }
        if plan.step != self.plan.step {
            self.last_step = plan.step.and_then(|step| self.marks.counts[step]).map(|count| count.value);
        }
        self.plan = plan;
        self.changes += 1;
        self.rows_at_last_change = self.rows;
        true
    }

    fn best_plan(&self, keys: &Keys) -> Plan {
        let step = counter::choose(self.candidates(keys), self.rows - self.passed_over_rows);
        let restarts = step.is_some_and(|step| step.counter.behaviour() == Behaviour::Restarting);
        let validation_follows_training = match step {
            Some(step) => !step.name.is_custom() && self.counters[step.index].1.follows_training(restarts),
            // A validation row and a test row may follow each epoch. More rows than that are a curve of their own.
            None => (1..=2 * self.validation_visits).contains(&self.validation_rows),
        };

        let active = || self.splits.iter().enumerate().filter(|(_, split)| split.is_active(step.is_some()));
        let first_kind = active().map(|(_, split)| split.kind).min();
        let is_used = |kind: SplitKind| !matches!(kind, SplitKind::Rank(_)) || Some(kind) == first_kind;
        Plan {
            step: step.map(|step| step.index),
            cycle: step.filter(|_| restarts).and_then(|step| keys.counters[step.index].cycle),
            validation_follows_training,
            splits: active().filter(|(_, split)| is_used(split.kind)).map(|(index, _)| 1 << index).sum(),
        }
    }

    /// Returns the counters in order of their names' ranks.
    pub fn candidates<'a>(&'a self, keys: &'a Keys) -> impl Iterator<Item = Candidate<'a>> {
        keys.counters_by_rank.iter().filter_map(|&index| {
            Some(Candidate { index, name: keys.counters[index].name, counter: &self.counters.get(index)?.0 })
        })
    }
}
