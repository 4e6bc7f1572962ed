//! The rules that tables and JSON logs share: which key is the step or the time, and which series a value is of.
//!
//! A name only suggests what a key is for, and its values decide. A [`Survey`] observes each row once, and makes a plan
//! from all the rows so far. When the plan changes, the file is read again from its start. The plan depends on nothing
//! but the rows, so a followed file equals a fresh load.

mod counter;
mod keys;
mod remarks;
mod row;
mod split;
mod steady;
mod steps;
mod survey;
mod tracks;
mod validation;

#[cfg(test)]
mod tests;

use std::sync::Arc;

use trainscape_base::text;
use trainscape_store::{Hparam, Point, Step};

pub use self::{
    keys::RAY_STEP,
    row::{Cell, KeyId, Row, Written, progress},
};
use self::{
    keys::{Keys, Role},
    row::{Count, LARGEST_EXACT_STEP, has_fraction},
    split::LabelId,
    steady::Steady,
    steps::{OwnStep, Steps},
    survey::Survey,
    tracks::{Naming, Tracks},
};
use super::{decoder::Output, sniff_stats::SniffStats, step_names::StepName, time};
use crate::limits;

/// In the long form, the first of these keys that a file has names each row's metric.
pub const LONG_FORM_TAGS: [&str; 4] = ["tag", "metric", "key", "name"];
pub const LONG_FORM_VALUE: &str = "value";

/// A warning that is given once for a file, however often its cause occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RowWarning {
    FractionalStep,
    OverwrittenHparam,
    UnknownDate,
    TooManyGroups,
}

/// What is known from the start of the file to the current row.
#[derive(Clone, Default)]
struct Pass {
    rows: usize,
    steps: Steps,
    tracks: Tracks,
    steady: Option<Steady>,
    /// The current row's label in each split that is in use.
    labels: Vec<LabelId>,
    /// The group of the first row that had the keys of a split.
    first_group: Option<usize>,
    has_several_groups: bool,
    reported: Vec<RowWarning>,
    /// Whether the pass has ended for a new plan.
    is_outdated: bool,
}

impl Pass {
    fn is_first(&mut self, warning: RowWarning) -> bool {
        let is_first = !self.reported.contains(&warning);
        self.reported.extend(is_first.then_some(warning));
        is_first
    }
}

/// Turns the rows of one file into points.
#[derive(Clone, Default)]
pub struct Rows {
    keys: Keys,
    survey: Survey,
    pass: Pass,
    /// The text that goes in front of each key.
    prefix: String,
}

impl Rows {
    /// `custom_key` is the step key from the config. It comes before any other.
    pub fn new(custom_key: Option<Arc<str>>) -> Self {
        Self { keys: Keys::new(custom_key), ..Self::default() }
    }

    pub fn with_prefix(self, name: Option<&str>) -> Self {
        Self { prefix: name.map(|name| format!("{name}.")).unwrap_or_default(), ..self }
    }

    /// Prepares to take the rows again. If the cause is not a new plan, they may be other rows, so the keys and the
    /// survey are forgotten too. Says whether the keys are kept.
    pub fn start_over(&mut self) -> bool {
        let has_same_rows = std::mem::take(&mut self.pass).is_outdated;
        if !has_same_rows {
            self.keys.clear();
            self.survey = Survey::default();
        }
        has_same_rows
    }

    pub fn step_name(&self, key: &str) -> Option<StepName> {
        self.keys.step_name(key)
    }

    /// Says whether a key's name is enough to take it for the step.
    pub fn is_usual_step(&self, key: &str) -> bool {
        self.step_name(key).is_some_and(|name| name.is_usual)
    }

    /// Finds or adds a key. Returns `None` if the file has too many.
    pub fn key(&mut self, name: &str) -> Option<KeyId> {
        self.keys.id(name)
    }

    /// Finds or adds the key of the value in a row that names its metric. Returns `None` if the file has too many.
    pub fn long_key(&mut self, metric: &str) -> Option<KeyId> {
        self.keys.long_id(metric)
    }

    /// Says whether a key may give a row its step, its time or its group.
    pub fn is_context(&self, key: KeyId) -> bool {
        matches!(self.keys.all[key.0].role, Role::Counter(_) | Role::Split(_) | Role::Time(_))
    }

    /// Says whether a key gives the steps, as far as is known.
    pub fn is_step(&self, key: KeyId) -> bool {
        self.survey.plan.step.is_some_and(|step| self.keys.all[key.0].role == Role::Counter(step))
    }

    pub fn has_points(&self, key: KeyId) -> bool {
        self.pass.tracks.has(key)
    }

    pub fn is_empty(&self) -> bool {
        self.pass.rows == 0
    }

    /// Says whether the rows have come to their first step. Those ahead of it are hyperparameters.
    pub fn has_step_so_far(&self) -> bool {
        self.pass.steps.distinct > 0
    }

    pub fn is_before_last(&self, step: f64) -> bool {
        self.pass.steps.last_written.is_some_and(|last| step < last.as_f64())
    }

    pub fn sniff_stats(&self) -> SniffStats {
        let step = self.survey.plan.step.map(|step| self.keys.counters[step].name);
        SniffStats {
            has_step: step.is_some(),
            has_usual_step: step.is_some_and(|name| name.is_usual),
            rows: self.pass.rows,
            distinct_steps: self.pass.steps.distinct,
            ..SniffStats::default()
        }
    }

    /// Learns from a row without taking it. Once that is done for every row, [`Self::take`] never has to start over.
    pub fn learn(&mut self, row: &Row<'_>) {
        self.survey.mark(&self.keys, row);
        self.survey.observe(&self.keys, row.long_value.is_some());
    }

    /// Adds the next row to the log, or asks to start over.
    #[inline]
    pub fn take(&mut self, row: &Row<'_>, output: &mut Output) {
        let steady = self.pass.steady.zip(self.pass.steps.last_written);
        let Some(step) = steady.and_then(|(steady, last)| steady.step_of(row, &self.keys, last)) else {
            return self.take_any(row, output);
        };
        if self.pass.rows == self.survey.rows {
            self.survey.pass_over(step);
        }
        self.pass.rows += 1;
        self.pass.steps.advance(step);
        self.add_points(row, step, 0, output);
    }

    fn take_any(&mut self, row: &Row<'_>, output: &mut Output) {
        self.survey.mark(&self.keys, row);
        let is_new = self.pass.rows == self.survey.rows && (!row.may_be_cut || self.is_empty());
        if is_new && self.survey.observe(&self.keys, row.long_value.is_some()) && !self.is_empty() {
            self.pass.is_outdated = true;
            return output.should_start_over = true;
        }
        if self.is_empty() {
            remarks::describe_steps(&self.keys, &self.survey, &mut output.log.metadata);
        }
        self.pass.rows += 1;
        self.pass.steady = Steady::after(row, &self.keys, &self.survey);

        let plan = self.survey.plan;
        let marks = &self.survey.marks;
        let own = match plan.step.and_then(|step| marks.counts[step].zip(marks.reading(&self.keys, step))) {
            Some((count, reading)) => {
                let Some(step) = self.whole_step(count, row, output) else { return };
                Some(OwnStep { step, count, reading })
            }
            None => None,
        };
        let group = self.group(row, output);
        let had_moved_epoch = self.pass.steps.has_moved_epoch;
        match self.pass.steps.next(plan, group, own, self.survey.is_validation()) {
            Some(step) => self.add_points(row, step, group, output),
            None => self.add_hparams(row, output),
        }
        if self.pass.steps.has_moved_epoch && !had_moved_epoch {
            output.log.metadata.remark(remarks::MOVED_VALIDATION);
        }
    }

    /// Converts a count to a step. Returns `None`, and reports the row, if it is out of range.
    #[inline]
    fn whole_step(&mut self, count: Count, row: &Row<'_>, output: &mut Output) -> Option<Step> {
        let number = count.value;
        if number.abs() <= LARGEST_EXACT_STEP && !has_fraction(number) {
            return Some(Step(number as i64));
        }
        let place = || row.written.place();
        let step =
            row.written.integer(count.position).or_else(|| (number.abs() < 9.2e18).then(|| number.floor() as i64));
        if step.is_none() {
            output.report(|| format!("{}: skipped, as its step, {number:?}, is out of range", place()));
        } else if has_fraction(number) && self.pass.is_first(RowWarning::FractionalStep) {
            output.report(|| {
                format!(
                    "{}: the step {number} and others like it were rounded down, as steps are whole numbers",
                    place()
                )
            });
        }
        step.map(Step)
    }

    /// Returns the group of the current row.
    #[inline]
    fn group(&mut self, row: &Row<'_>, output: &mut Output) -> usize {
        let Self { keys, survey, pass, .. } = self;
        if survey.splits.is_empty() {
            return 0;
        }
        if let Some(split) = survey.splits.iter().position(split::Split::is_over_limit)
            && pass.is_first(RowWarning::TooManyGroups)
        {
            output.report(|| {
                format!(
                    "{}: the rows are not split by \"{}\", as it has more than {} values",
                    row.written.place(),
                    keys.splits[split].0,
                    text::grouped(limits::SPLIT_VALUES)
                )
            });
        }
        let used = |(split, label): (usize, &LabelId)| {
            if survey.plan.is_split_by(split) { *label } else { LabelId::default() }
        };
        pass.labels.clear();
        pass.labels.extend(survey.marks.labels.iter().enumerate().map(used));
        let group = pass.steps.groups.index_of(&pass.labels);
        if !pass.has_several_groups && *pass.first_group.get_or_insert(group) != group {
            pass.has_several_groups = true;
            remarks::describe_splits(keys, survey, &mut output.log.metadata);
        }
        group
    }

    /// Returns the group that takes the current row's other counters, such as its epoch. Training and validation share
    /// them where they share the steps.
    fn counters_group(&mut self, step: Step, group: usize) -> usize {
        let Self { survey, pass, .. } = self;
        if pass.steps.last_training.is_some_and(|training| step < training) {
            return group;
        }
        for (split, id) in survey.splits.iter().zip(&mut pass.labels) {
            if split.label(*id).is_training || split.label(*id).is_validation {
                *id = LabelId::default();
            }
        }
        pass.steps.groups.index_of(&pass.labels)
    }

    #[inline]
    fn add_points(&mut self, row: &Row<'_>, step: Step, group: usize, output: &mut Output) {
        let wall_time = if self.keys.has_time { self.wall_time(row, output) } else { f64::NAN };
        let counters_group = if group == 0 { 0 } else { self.counters_group(step, group) };
        let Self { keys, survey, pass, prefix } = self;
        let naming = Naming { prefix, keys, splits: &survey.splits, groups: &pass.steps.groups };
        for (position, id, cell) in row.values() {
            let key = &keys.all[id.0];
            let group = match key.role {
                Role::Metric | Role::Time(_) => group,
                Role::Counter(index) if Some(index) != survey.plan.step => counters_group,
                Role::Split(index) if !survey.plan.is_split_by(index) => group,
                Role::Setting if cell != Cell::Empty => {
                    output.log.hparams.insert(key.name.clone(), row.written.hparam(position));
                    continue;
                }
                _ => continue,
            };
            if let (Cell::Number(value), false) = (cell, key.is_hidden) {
                let track = pass.tracks.of(id, group, &naming, &mut output.log);
                output.log.push(track, Point { step, wall_time, value });
            }
        }
    }

    /// Returns the time in the likeliest key that has one, or NaN.
    fn wall_time(&mut self, row: &Row<'_>, output: &mut Output) -> f64 {
        let mut best = None;
        for (position, (id, cell)) in row.keys.iter().zip(row.cells).enumerate() {
            let Role::Time(key) = self.keys.all[id.0].role else { continue };
            let seconds = match cell {
                _ if best.is_some_and(|(better, _)| better < key) => None,
                Cell::Number(number) => key.seconds_in(*number),
                Cell::Text => row.written.text(position).and_then(|text| self.time_from(text, row, output)),
                Cell::Empty => None,
            };
            best = seconds.map(|seconds| (key, seconds)).or(best);
        }
        best.map_or(f64::NAN, |(_, seconds)| seconds)
    }

    /// Returns the time of day in a text. A form that is not understood is reported once, and then no longer tried.
    fn time_from(&mut self, text: &str, row: &Row<'_>, output: &mut Output) -> Option<f64> {
        let is_iso = text.as_bytes().get(4) == Some(&b'-');
        let seconds =
            (is_iso || !self.pass.reported.contains(&RowWarning::UnknownDate)).then(|| time::seconds_in_text(text))?;
        let reason = seconds.is_none().then(|| time::explain(text)).flatten();
        if let Some(reason) = reason.filter(|_| self.pass.is_first(RowWarning::UnknownDate)) {
            output.report(|| format!("{}: {reason}", row.written.place()));
        }
        seconds
    }

    /// Takes the values of a row that is ahead of the first step.
    fn add_hparams(&mut self, row: &Row<'_>, output: &mut Output) {
        for (position, id, cell) in row.values() {
            let key = &self.keys.all[id.0];
            if cell == Cell::Empty || key.role == Role::Ignored || key.is_hidden || self.is_step(id) {
                continue;
            }
            let value = row.written.hparam(position);
            let is_number = matches!(value, Hparam::Number(_));
            let replaced = output.log.hparams.get(&key.name).is_some_and(|old| is_number && *old != value);
            output.log.hparams.insert(key.name.clone(), value);
            if replaced && self.pass.is_first(RowWarning::OverwrittenHparam) {
                output.report(|| {
                    format!(
                        "{}: \"{}\" changes ahead of the first step, where rows are hyperparameters, so only its last \
                         value there is kept. If another key is the step, set logs.stepKey in the config",
                        row.written.place(),
                        key.name
                    )
                });
            }
        }
    }
}
