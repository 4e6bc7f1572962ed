//! Turns the JSON of Trackio's rows into the log of one run.

use jiter::JsonValue;
use trainscape_store::{Hparam, Kind, Log, Point, Step, StepKeys};

use crate::{
    decode::{hparams, json},
    limits,
};

/// A row's own count of steps comes ahead of Trackio's, which counts the calls of `log`. Trackio renames a logged
/// `step` to `__step`.
const STEP_KEYS: [&str; 4] = ["train/global_step", "trainer/global_step", "global_step", "__step"];

pub struct StoredRun {
    pub log: Log,
    /// The row that gave the hyperparameters. Trackio replaces a config by a new row.
    pub config_row: Option<i64>,
    metric_rows: i64,
    system_rows: i64,
    tag_count: usize,
}

impl StoredRun {
    pub fn new(log: Log) -> Self {
        Self { log, config_row: None, metric_rows: 0, system_rows: 0, tag_count: 0 }
    }

    /// The first versions stored no step. The error says why the row, or a part of it, was skipped.
    pub fn add_metrics(&mut self, row: &JsonValue<'_>, step: Option<i64>, wall_time: f64) -> Result<(), String> {
        let JsonValue::Object(members) = row else { return Err("it is no JSON object".to_owned()) };
        let own_step = STEP_KEYS.iter().find_map(|&key| match members.iter().find(|(name, _)| name == key)? {
            (_, JsonValue::Int(step)) => Some((key, *step)),
            _ => None,
        });
        let (step_key, step) =
            own_step.or(step.map(|step| ("step", step))).unwrap_or((StepKeys::ROW, self.metric_rows));
        self.metric_rows += 1;
        self.log.metadata.step_keys.usual.get_or_insert_with(|| step_key.to_owned());
        let at = Point { step: Step(step), wall_time, value: f64::NAN };
        let mut values = members.iter().filter(|(name, _)| name != step_key);
        values.try_for_each(|(name, value)| self.add(name.to_string(), value, step_key, at))
    }

    /// System metrics are sampled by the clock and have no step, so their rows are numbered.
    pub fn add_system_metrics(&mut self, row: &JsonValue<'_>, wall_time: f64) -> Result<(), String> {
        let JsonValue::Object(members) = row else { return Err("it is no JSON object".to_owned()) };
        let at = Point { step: Step(self.system_rows), wall_time, value: f64::NAN };
        self.system_rows += 1;
        members.iter().try_for_each(|(name, value)| self.add(format!("system/{name}"), value, StepKeys::ROW, at))
    }

    fn add(&mut self, mut name: String, value: &JsonValue<'_>, step_key: &str, at: Point) -> Result<(), String> {
        if matches!(value, JsonValue::Object(members) if members.iter().any(|(key, _)| key == "_type")) {
            self.log.metadata.remark("Trackio's images, histograms, tables and other media are not read");
            return Ok(());
        }
        let mut has_room = true;
        let is_whole = json::flatten(&mut name, value, &mut |tag, value| {
            let Some(value) = json::number(value) else { return };
            if !self.log.has_track(Kind::Scalar, tag) {
                has_room = self.tag_count < limits::COLUMNS;
                if !has_room {
                    return;
                }
                self.tag_count += 1;
                let step_keys = &mut self.log.metadata.step_keys;
                if step_keys.usual.as_deref() != Some(step_key) {
                    step_keys.exceptions.insert(tag.into(), step_key.to_owned());
                }
            }
            self.log.add(Kind::Scalar, tag, Point { value, ..at });
        });
        match (is_whole, has_room) {
            (false, _) => Err(format!("nested more than {} deep", limits::NESTING)),
            (_, false) => Err(hparams::too_many_keys()),
            _ => Ok(()),
        }
    }

    /// Trackio adds keys such as `_Created` to the config. Of those, only the group is a setting.
    pub fn set_config(&mut self, config: &JsonValue<'_>) -> Result<(), String> {
        let mut settings = hparams::from_json(config)?;
        if let Some(group @ Hparam::Text(_)) = settings.remove("_Group") {
            settings.entry("group".to_owned()).or_insert(group);
        }
        settings.retain(|key, _| !matches!(key.as_bytes(), [b'_', b'A'..=b'Z', ..]) && !hparams::is_label_map(key));
        hparams::remove_secrets(&mut settings);
        self.log.hparams = settings;
        Ok(())
    }
}
