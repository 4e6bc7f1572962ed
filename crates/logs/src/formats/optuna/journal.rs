//! Replays a journal file, in which each line is an operation on a study or a trial.
//!
//! Studies and trials get their ids by being counted. Workers race, so a journal also holds operations that Optuna
//! refused, such as making a study twice. Those are no faults, and do not count.

use jiter::JsonValue;
use trainscape_store::Kind;

use super::trial::{Direction, METRIC_NAMES, State, Study, Trial, intermediate_point, run_key};
use crate::decode::{
    decoder::Output,
    json::{self, member},
    lines::{Line, LineParser},
    time,
};

const CREATE_STUDY: i64 = 0;
const DELETE_STUDY: i64 = 1;
const SET_STUDY_SYSTEM_ATTR: i64 = 3;
const CREATE_TRIAL: i64 = 4;
const SET_TRIAL_PARAM: i64 = 5;
const SET_TRIAL_STATE_VALUES: i64 = 6;
const SET_TRIAL_INTERMEDIATE_VALUE: i64 = 7;
const SET_TRIAL_USER_ATTR: i64 = 8;
const MAXIMIZE: i64 = 2;

#[derive(Clone)]
struct JournalStudy {
    study: Study,
    trial_ids: Vec<usize>,
    is_deleted: bool,
}

#[derive(Clone, Default)]
pub struct JournalParser {
    studies: Vec<JournalStudy>,
    /// Each trial with the id of its study.
    trials: Vec<(usize, Trial)>,
}

impl JournalParser {
    /// Returns `None` if the operation lacks a field, or is about something that was never made.
    fn apply(&mut self, operation: &JsonValue<'_>, output: &mut Output) -> Option<()> {
        match integer(operation, "op_code")? {
            CREATE_STUDY => self.create_study(operation),
            code @ (DELETE_STUDY | SET_STUDY_SYSTEM_ATTR | CREATE_TRIAL) => self.change_study(code, operation, output),
            code @ SET_TRIAL_PARAM..=SET_TRIAL_USER_ATTR => self.change_trial(code, operation, output),
            _ => Some(()),
        }
    }

    fn create_study(&mut self, operation: &JsonValue<'_>) -> Option<()> {
        let name = json::text(member(operation, "study_name")?)?;
        let directions = json::items(member(operation, "directions")?).iter().map(|direction| match direction {
            JsonValue::Int(MAXIMIZE) => Direction::Maximize,
            _ => Direction::Minimize,
        });
        if self.studies.iter().all(|known| known.is_deleted || known.study.name != name) {
            let study = Study::new(name, directions.collect());
            self.studies.push(JournalStudy { study, trial_ids: Vec::new(), is_deleted: false });
        }
        Some(())
    }

    fn change_study(&mut self, code: i64, operation: &JsonValue<'_>, output: &mut Output) -> Option<()> {
        let study_id = usize::try_from(integer(operation, "study_id")?).ok()?;
        let entry = self.studies.get_mut(study_id)?;
        match code {
            _ if entry.is_deleted => {}
            DELETE_STUDY => {
                entry.is_deleted = true;
                entry.trial_ids.iter().for_each(|&id| _ = output.runs.remove(&run_key(id as i64)));
            }
            SET_STUDY_SYSTEM_ATTR => {
                let Some(names) = member(member(operation, "system_attr")?, METRIC_NAMES) else { return Some(()) };
                entry.study.set_metric_names(names);
                self.studies[study_id].trial_ids.iter().for_each(|&id| self.write_log(id, output));
            }
            _ => {
                let trial_id = self.trials.len();
                let mut trial = Trial::new(entry.trial_ids.len() as i64, State::Running);
                // A faulty trial counts all the same, or those after it would get the wrong ids.
                let outcome = fill_from_template(&mut trial, operation);
                entry.trial_ids.push(trial_id);
                self.trials.push((study_id, trial));
                self.write_log(trial_id, output);
                outcome?;
            }
        }
        Some(())
    }

    fn change_trial(&mut self, code: i64, operation: &JsonValue<'_>, output: &mut Output) -> Option<()> {
        let trial_id = usize::try_from(integer(operation, "trial_id")?).ok()?;
        let (study_id, trial) = self.trials.get_mut(trial_id)?;
        let log = output.runs.get_mut(&run_key(trial_id as i64));
        let Some(log) = log.filter(|_| !trial.state.is_finished()) else { return Some(()) };
        match code {
            SET_TRIAL_PARAM => {
                let name = json::text(member(operation, "param_name")?)?;
                let stored = json::number(member(operation, "param_value_internal")?)?;
                trial.set_param(name, stored, json::text(member(operation, "distribution")?)?)?;
                log.hparams = trial.hparams();
            }
            SET_TRIAL_USER_ATTR => {
                trial.set_attributes(member(operation, "user_attr")?)?;
                log.hparams = trial.hparams();
            }
            SET_TRIAL_STATE_VALUES => {
                set_state_and_values(trial, operation)?;
                self.write_log(trial_id, output);
            }
            _ => {
                debug_assert_eq!(code, SET_TRIAL_INTERMEDIATE_VALUE);
                let step = integer(operation, "step")?;
                let value = json::number(member(operation, "intermediate_value")?)?;
                let is_next = trial.intermediate.last_key_value().is_none_or(|(&last, _)| last < step);
                trial.intermediate.insert(step, value);
                if is_next && trial.values.is_empty() {
                    let tag = self.studies[*study_id].study.intermediate_tag();
                    log.add(Kind::Scalar, &tag, intermediate_point(step, value));
                } else {
                    self.write_log(trial_id, output);
                }
            }
        }
        Some(())
    }

    fn write_log(&self, trial_id: usize, output: &mut Output) {
        let (study_id, trial) = &self.trials[trial_id];
        let log = trial.log(&self.studies[*study_id].study, &output.log.origin);
        output.runs.insert(run_key(trial_id as i64), log);
    }
}

impl LineParser for JournalParser {
    fn parse(&mut self, line: Line<'_>, output: &mut Output) {
        if line.text.trim().is_empty() {
            return;
        }
        let cause = match json::parse(line.text.as_bytes()).map(|operation| self.apply(&operation, output)) {
            Ok(Some(())) => return,
            Ok(None) => "it lacks a field, or is about an unknown study or trial",
            Err(_) => "it is not valid JSON",
        };
        output.report(|| format!("line {}: skipped, as {cause}", line.number));
    }

    fn start_over(&mut self) {
        *self = Self::default();
    }
}

fn integer(operation: &JsonValue<'_>, key: &str) -> Option<i64> {
    if let JsonValue::Int(integer) = member(operation, key)? { Some(*integer) } else { None }
}

fn set_state_and_values(trial: &mut Trial, operation: &JsonValue<'_>) -> Option<()> {
    trial.state = *State::ALL.get(usize::try_from(integer(operation, "state")?).ok()?)?;
    let several = member(operation, "values").map(json::items).unwrap_or_default();
    let values: Vec<f64> = several.iter().chain(member(operation, "value")).filter_map(json::number).collect();
    if !values.is_empty() {
        trial.values = values;
    }
    trial.finished_secs = member(operation, "datetime_complete").and_then(json::text).and_then(time::seconds_in_text);
    Some(())
}

/// A trial that was enqueued, added or copied comes with its contents.
fn fill_from_template(trial: &mut Trial, operation: &JsonValue<'_>) -> Option<()> {
    let Some(distributions) = member(operation, "distributions") else { return Some(()) };
    set_state_and_values(trial, operation)?;
    for (name, stored) in json::members(member(operation, "params")?) {
        trial.set_param(name, json::number(stored)?, json::text(member(distributions, name)?)?)?;
    }
    for (step, value) in json::members(member(operation, "intermediate_values")?) {
        trial.intermediate.insert(step.parse().ok()?, json::number(value)?);
    }
    trial.set_attributes(member(operation, "user_attrs")?)
}
