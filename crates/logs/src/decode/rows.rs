//! The rules that tables and JSON logs share: which key is the step or the time, and what a row without a step is.

use std::sync::Arc;

use trainscape_store::{Hparam, Step};

use super::{decoder::Output, sniff_stats::SniffStats, step_names::StepName, time};

/// A warning that is given once for a file, however often its cause occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RowWarning {
    FractionalStep,
    OverwrittenHparam,
    UnknownDate,
    StepWithinEpoch,
}

/// Follows the step from row to row.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// The step key from the config. It comes before any other.
    custom_key: Option<Arc<str>>,
    step: Option<Step>,
    count: usize,
    distinct_steps: usize,
    /// The step and the epoch of the last row that had both.
    last_epoch: Option<(Step, f64)>,
    reported: Vec<RowWarning>,
}

impl Rows {
    pub fn new(custom_key: Option<Arc<str>>) -> Self {
        Self { custom_key, ..Self::default() }
    }

    pub fn start_over(&mut self) {
        *self = Self::new(self.custom_key.take());
    }

    /// Returns the rank of a step key, where lower is preferred, or `None` if `key` is no step key.
    pub fn step_rank(&self, key: &str) -> Option<usize> {
        StepName::of(key, self.custom_key.as_deref()).map(|name| name.rank)
    }

    pub fn sniff_stats(&self) -> SniffStats {
        SniffStats { rows: self.count, distinct_steps: self.distinct_steps, ..SniffStats::default() }
    }

    /// Returns the step of the next row of a log that has no step key.
    pub fn numbered(&mut self) -> Option<Step> {
        self.stepped(Some(Step(self.count as i64)))
    }

    /// Returns the step of the next row: its own, or else that of the row before. Rows ahead of the first step have
    /// none.
    pub fn stepped(&mut self, own: Option<Step>) -> Option<Step> {
        self.count += 1;
        self.distinct_steps += usize::from(own.is_some() && own != self.step);
        self.step = own.or(self.step);
        self.step
    }

    pub fn is_before_last(&self, step: Step) -> bool {
        self.step.is_some_and(|last| step < last)
    }

    /// Converts a number to a step. Returns `None` if the number is out of range.
    pub fn step_from(&mut self, number: f64, place: &dyn Fn() -> String, output: &mut Output) -> Option<Step> {
        let step = (number.abs() < 9.2e18).then(|| Step(number.floor() as i64))?;
        if number.fract() != 0.0 && self.is_first(RowWarning::FractionalStep) {
            output.report(|| {
                format!(
                    "{}: the step {number} and others like it were rounded down, as steps are whole numbers",
                    place()
                )
            });
        }
        Some(step)
    }

    /// Returns the time of day in a text. A form that is not understood is reported once, and then no longer tried.
    pub fn time_from(&mut self, text: &str, place: &dyn Fn() -> String, output: &mut Output) -> Option<f64> {
        let is_iso = text.as_bytes().get(4) == Some(&b'-');
        let seconds =
            (is_iso || !self.reported.contains(&RowWarning::UnknownDate)).then(|| time::seconds_in_text(text))?;
        if let Some(reason) =
            seconds.is_none().then(|| time::explain(text)).flatten().filter(|_| self.is_first(RowWarning::UnknownDate))
        {
            output.report(|| format!("{}: {reason}", place()));
        }
        seconds
    }

    /// A step that falls while the epoch rises counts within the epoch. It looks like a resumed run, and is none.
    pub fn note_epoch(&mut self, step: Step, epoch: f64, place: &dyn Fn() -> String, output: &mut Output) {
        let last = self.last_epoch.replace((step, epoch));
        if last.is_some_and(|(last_step, last_epoch)| step < last_step && epoch > last_epoch)
            && self.is_first(RowWarning::StepWithinEpoch)
        {
            output.report(|| {
                format!(
                    "{}: the step starts over with each epoch, so earlier epochs count as superseded. Set logs.stepKey in the \
                     config to a key that keeps rising, such as \"epoch\"",
                    place()
                )
            });
        }
    }

    fn is_first(&mut self, warning: RowWarning) -> bool {
        let is_first = !self.reported.contains(&warning);
        self.reported.extend(is_first.then_some(warning));
        is_first
    }

    /// Takes a value from a row that is ahead of the first step.
    pub fn set_hparam(&mut self, key: &str, value: Hparam, place: &dyn Fn() -> String, output: &mut Output) {
        let is_number = matches!(value, Hparam::Number(_));
        let replaced = output.log.hparams.get(key).is_some_and(|old| is_number && *old != value);
        output.log.hparams.insert(key.to_owned(), value);
        if replaced && self.is_first(RowWarning::OverwrittenHparam) {
            output.report(|| {
                format!(
                    "{}: \"{key}\" changes ahead of the first step, where rows are hyperparameters, so only its last value \
                     there is kept. If another key is the step, set logs.stepKey in the config",
                    place()
                )
            });
        }
    }
}
