//! The rules that tables and JSON logs share: which key is the step or the time, and what a row without a step is.

use std::sync::Arc;

use super::decoder::Output;
use crate::store::{Hparam, Step};

/// A log takes its steps from the first of these that it has.
const STEP_KEYS: [&str; 8] =
    ["step", "global_step", "_step", "iteration", "iter", "time/total_timesteps", "training_iteration", "epoch"];
const TIME_KEYS: [&str; 8] =
    ["wall_time", "wall time", "_timestamp", "timestamp", "datetime", "date", "created_at", "time"];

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

    /// Takes a value from a row that is ahead of the first step.
    pub fn set_hparam(&mut self, key: &str, value: Hparam, place: &dyn Fn() -> String, output: &mut Output) {
        let is_number = matches!(value, Hparam::Number(_));
        let replaced =
            output.log.hparams.insert(key.to_owned(), value.clone()).filter(|old| is_number && *old != value);
        if replaced.is_some() && !std::mem::replace(&mut self.has_reported_overwrite, true) {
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

/// Lower is preferred. `None` if `key` is no key for the time of day.
pub fn time_rank(key: &str) -> Option<usize> {
    TIME_KEYS.iter().position(|known| known.eq_ignore_ascii_case(key))
}

/// Seconds or milliseconds since 1970. Smaller numbers under the same keys are durations.
pub fn time_from_number(number: f64) -> Option<f64> {
    [1.0, 1e3].into_iter().map(|per_second| number / per_second).find(|seconds| (1e8..1e10).contains(seconds))
}

/// ISO 8601, which is taken as UTC if it has no offset. Other orders of day and month are not guessed at.
pub fn time_from_text(text: &str) -> Option<f64> {
    let since_1970 =
        || Some(text.parse::<jiff::civil::DateTime>().ok()?.duration_since(jiff::civil::date(1970, 1, 1).into()));
    Some(text.parse::<jiff::Timestamp>().ok().map(jiff::Timestamp::as_duration).or_else(since_1970)?.as_secs_f64())
}
