//! The rules that tables and JSON logs share: which key is the step or the time, and what a row without a step is.

use std::sync::Arc;

use super::{decoder::Output, time};
use crate::store::{Hparam, Step};

/// A log takes its steps from the first of these that it has.
const STEP_KEYS: [&str; 8] =
    ["step", "global_step", "_step", "iteration", "iter", "time/total_timesteps", "training_iteration", "epoch"];

/// What the start of a text file is like, for judging whether it is a log.
#[derive(Debug, Default)]
pub struct Outline {
    pub keys: Vec<String>,
    pub has_step: bool,
    pub has_points: bool,
    /// Each row has one value, and the name of its metric.
    pub is_long: bool,
    pub rows: usize,
    pub distinct_steps: usize,
    pub faults: usize,
}

/// Follows the step from row to row.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// From the config. It comes before all of `STEP_KEYS`.
    custom_key: Option<Arc<str>>,
    step: Option<Step>,
    count: usize,
    distinct_steps: usize,
    has_reported_fraction: bool,
    has_reported_overwrite: bool,
    has_reported_date: bool,
}

impl Rows {
    pub fn new(custom_key: Option<Arc<str>>) -> Self {
        Self { custom_key, ..Self::default() }
    }

    pub fn start_over(&mut self) {
        *self = Self::new(self.custom_key.take());
    }

    /// Lower is preferred. `None` if `key` is no step key.
    pub fn step_rank(&self, key: &str) -> Option<usize> {
        let is_custom = self.custom_key.as_ref().is_some_and(|custom| custom.to_lowercase() == key.to_lowercase());
        is_custom.then_some(0).or_else(|| Some(1 + STEP_KEYS.iter().position(|known| known.eq_ignore_ascii_case(key))?))
    }

    pub fn outline(&self) -> Outline {
        Outline { rows: self.count, distinct_steps: self.distinct_steps, ..Outline::default() }
    }

    /// The step of the next row of a log that has no step key.
    pub fn numbered(&mut self) -> Option<Step> {
        self.stepped(Some(Step(self.count as i64)))
    }

    /// The step of the next row: its own, or else the one before. `None` ahead of the first.
    pub fn stepped(&mut self, own: Option<Step>) -> Option<Step> {
        self.count += 1;
        self.distinct_steps += usize::from(own.is_some() && own != self.step);
        self.step = own.or(self.step);
        self.step
    }

    pub fn is_before_last(&self, step: Step) -> bool {
        self.step.is_some_and(|last| step < last)
    }

    /// `None` if it is beyond what a step can be.
    pub fn step_from(&mut self, number: f64, place: &dyn Fn() -> String, output: &mut Output) -> Option<Step> {
        let step = (number.abs() < 9.2e18).then(|| Step(number.floor() as i64))?;
        if number.fract() != 0.0 && !std::mem::replace(&mut self.has_reported_fraction, true) {
            output.report(|| {
                format!(
                    "{}: the step {number} and others like it were rounded down, as steps are whole numbers",
                    place()
                )
            });
        }
        Some(step)
    }

    /// The time of day in a text. A form that is not understood is reported once, and then no longer tried.
    pub fn time_from(&mut self, text: &str, place: &dyn Fn() -> String, output: &mut Output) -> Option<f64> {
        let is_iso = text.as_bytes().get(4) == Some(&b'-');
        let seconds = (is_iso || !self.has_reported_date).then(|| time::seconds_in_text(text))?;
        if let Some(reason) = (seconds.is_none() && !self.has_reported_date).then(|| time::explain(text)).flatten() {
            self.has_reported_date = true;
            output.report(|| format!("{}: {reason}", place()));
        }
        seconds
    }

    /// Takes a value from a row that is ahead of the first step.
    pub fn set_hparam(&mut self, key: &str, value: Hparam, place: &dyn Fn() -> String, output: &mut Output) {
        let is_number = matches!(value, Hparam::Number(_));
        let replaced = output.log.hparams.get(key).is_some_and(|old| is_number && *old != value);
        output.log.hparams.insert(key.to_owned(), value);
        if replaced && !std::mem::replace(&mut self.has_reported_overwrite, true) {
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
