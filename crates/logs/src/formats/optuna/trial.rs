//! A trial and its study, as both storages hold them, and the log that they make.

use std::{collections::BTreeMap, sync::Arc};

use jiter::JsonValue;
use trainscape_store::{Hparam, Kind, Log, Origin, Point, Step};

use crate::decode::{
    hparams::{self, Hparams},
    json,
};

/// The system attribute of a study that holds the names of its objectives.
pub const METRIC_NAMES: &str = "study:metric_names";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Minimize,
    Maximize,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Study {
    pub name: String,
    pub directions: Vec<Direction>,
    metric_names: Vec<String>,
}

impl Study {
    pub fn new(name: &str, directions: Vec<Direction>) -> Self {
        Self { name: name.to_owned(), directions, metric_names: Vec::new() }
    }

    pub fn set_metric_names(&mut self, names: &JsonValue<'_>) {
        self.metric_names = json::items(names).iter().filter_map(json::text).map(str::to_owned).collect();
    }

    /// An objective that the study does not name is called a cost or a score, which tells the views its direction.
    fn objective_tag(&self, index: usize) -> String {
        let word = if self.directions.get(index) == Some(&Direction::Maximize) { "score" } else { "cost" };
        match self.metric_names.get(index) {
            Some(name) => name.clone(),
            None if self.directions.len() > 1 || index > 0 => format!("objective_{index}_{word}"),
            None => format!("objective_{word}"),
        }
    }

    pub fn intermediate_tag(&self) -> String {
        format!("{}_intermediate", self.objective_tag(0))
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Running,
    Complete,
    Pruned,
    Fail,
    Waiting,
}

impl State {
    /// The states in the order of their numbers in a journal.
    pub const ALL: [Self; 5] = [Self::Running, Self::Complete, Self::Pruned, Self::Fail, Self::Waiting];

    pub fn name(self) -> &'static str {
        ["RUNNING", "COMPLETE", "PRUNED", "FAIL", "WAITING"][self as usize]
    }

    /// Optuna refuses any change to a finished trial.
    pub fn is_finished(self) -> bool {
        matches!(self, Self::Complete | Self::Pruned | Self::Fail)
    }
}

#[derive(Clone, Default)]
pub struct Trial {
    /// The trial's place in its study, from 0.
    pub number: i64,
    pub state: State,
    params: Hparams,
    attributes: Hparams,
    /// The values that the trial reported on its way, by step.
    pub intermediate: BTreeMap<i64, f64>,
    /// The value of each objective.
    pub values: Vec<f64>,
    pub finished_secs: Option<f64>,
}

impl Trial {
    pub fn new(number: i64, state: State) -> Self {
        Self { number, state, ..Self::default() }
    }

    /// Takes a parameter as it is stored: for a categorical distribution, as the index of its choice.
    pub fn set_param(&mut self, name: &str, stored: f64, distribution: &str) -> Option<()> {
        let distribution = json::parse(distribution.as_bytes()).ok()?;
        let attributes = json::member(&distribution, "attributes").unwrap_or(&distribution);
        let value = match json::member(attributes, "choices") {
            Some(choices) => json::hparam(json::items(choices).get(stored as usize)?),
            None => Hparam::Number(stored),
        };
        self.params.insert(name.to_owned(), value);
        Some(())
    }

    /// Takes an object of user attributes.
    pub fn set_attributes(&mut self, attributes: &JsonValue<'_>) -> Option<()> {
        self.attributes.extend(hparams::from_json(attributes).ok()?);
        Some(())
    }

    /// Returns the parameters, the user attributes and the state. The first of these wins a name.
    pub fn hparams(&self) -> Hparams {
        let state = ("state".to_owned(), Hparam::Text(self.state.name().to_owned()));
        let mut hparams = Hparams::from([state]);
        hparams.extend(self.attributes.clone());
        hparams::remove_secrets(&mut hparams);
        hparams.extend(self.params.clone());
        hparams
    }

    /// Returns a flushed log. The objectives are at the step of the last intermediate value.
    pub fn log(&self, study: &Study, origin: &Arc<Origin>) -> Log {
        let mut log = Log::new(origin.clone());
        log.identity.name = Some(format!("{}/trial_{}", study.name, self.number));
        log.hparams = self.hparams();
        log.metadata.exit_code = self.state.is_finished().then_some(i32::from(self.state == State::Fail));
        let tag = study.intermediate_tag();
        for (&step, &value) in &self.intermediate {
            log.add(Kind::Scalar, &tag, intermediate_point(step, value));
        }
        let step = Step(self.intermediate.last_key_value().map_or(0, |(&step, _)| step));
        let wall_time = self.finished_secs.unwrap_or(f64::NAN);
        for (index, &value) in self.values.iter().enumerate() {
            log.add(Kind::Scalar, &study.objective_tag(index), Point { step, wall_time, value });
        }
        for (name, direction) in study.metric_names.iter().zip(&study.directions) {
            let verb = if *direction == Direction::Maximize { "maximises" } else { "minimises" };
            log.metadata.remark(format!("the study {verb} {name}"));
        }
        log.flush();
        log
    }
}

/// Optuna keeps no time for an intermediate value.
pub fn intermediate_point(step: i64, value: f64) -> Point {
    Point { step: Step(step), wall_time: f64::NAN, value }
}

/// Returns the key of a trial's run. Such keys sort in the order in which the trials were made.
pub fn run_key(trial_id: i64) -> String {
    format!("{trial_id:010}")
}
