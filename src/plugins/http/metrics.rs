//! Handles `POST /metrics`, which writes rows of points into event files.

use std::{
    collections::{BTreeMap, HashMap},
    io,
    path::PathBuf,
};

use hyper::StatusCode;
use serde_json::{Value, json};
use trainscape_base::text;
use trainscape_logs::writer::Recorder;
use trainscape_store::Hparam;

use super::{
    body::{integer, list, number},
    reply::{ApiError, ApiResult, Reply},
};

const KEYS: [&str; 7] = ["run", "step", "wall_time", "tag", "value", "metrics", "hparams"];
const MAX_NAME_BYTES: usize = 200;

struct Row<'a> {
    step: i64,
    wall_time: Option<f64>,
    points: Vec<(&'a str, f64)>,
    hparams: Vec<(&'a str, Hparam)>,
}

/// Writes runs into a folder. Each run keeps one event file for as long as the program runs.
pub struct MetricWriter {
    folder: PathBuf,
    files: HashMap<String, PathBuf>,
}

impl MetricWriter {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, files: HashMap::new() }
    }

    pub fn has_written(&self) -> bool {
        !self.files.is_empty()
    }

    pub fn has_run(&self, run: &str) -> bool {
        self.folder.join(run).exists()
    }

    /// Calls `record` with the run's recorder, and returns once the records are in the run's file.
    pub fn write(&mut self, run: &str, record: impl FnOnce(&mut Recorder)) -> Result<(), ApiError> {
        // After a failure the file may end in half a record, so the next write begins another.
        let known = self.files.remove(run).filter(|file| file.exists());
        let folder = self.folder.join(run);
        let attempt = || -> io::Result<PathBuf> {
            let file =
                known.map_or_else(|| std::fs::create_dir_all(&folder).and_then(|()| Recorder::begin(&folder)), Ok)?;
            let mut recorder = Recorder::resume(&file)?;
            record(&mut recorder);
            recorder.flush().map(|()| file)
        };
        let failed = |error| format!("cannot write to {}: {}", text::from_path(&folder), text::cause(&error));
        let file = attempt().map_err(|error| ApiError::http(StatusCode::INTERNAL_SERVER_ERROR, failed(error)))?;
        self.files.insert(run.to_owned(), file);
        Ok(())
    }

    /// Writes one row or a list of rows. If any row is invalid, none is written.
    pub fn handle_post(&mut self, body: &Value) -> ApiResult {
        let mut by_run = BTreeMap::<&str, Vec<Row<'_>>>::new();
        for (index, value) in list(body).iter().enumerate() {
            let (run, row) =
                parse_row(value).map_err(|cause| ApiError::invalid(format!("row {}: {cause}", index + 1)))?;
            by_run.entry(run).or_default().push(row);
        }
        let points: usize = by_run.values().flatten().map(|row| row.points.len()).sum();
        for (run, rows) in by_run {
            self.write(run, |recorder| {
                for Row { step, wall_time, points, hparams } in rows {
                    recorder.wall_time = wall_time;
                    if !hparams.is_empty() {
                        recorder.hparams(hparams);
                    }
                    for (tag, value) in points {
                        recorder.scalar(tag, step, value);
                    }
                }
            })?;
        }
        Ok(Reply::of(json!({ "points": points })))
    }
}

/// Returns whether a name is a path that stays within the folder, on any system, and that the viewer would look into.
fn is_run_name(name: &str) -> bool {
    let is_folder_name = |part: &str| {
        let is_banned = |character: char| character.is_control() || r#"\:*?"<>|"#.contains(character);
        let is_skipped = part.starts_with('.') || trainscape_logs::TOOL_FOLDERS.contains(&part);
        !part.is_empty() && !is_skipped && !part.ends_with(['.', ' ']) && !part.contains(is_banned)
    };
    name.len() <= MAX_NAME_BYTES && name.split('/').all(is_folder_name)
}

fn parse_row(value: &Value) -> Result<(&str, Row<'_>), String> {
    let members = value.as_object().ok_or("it is not an object")?;
    if let Some(unknown) = members.keys().find(|key| !KEYS.contains(&key.as_str())) {
        let nearest = text::nearest(unknown, KEYS).unwrap_or_default();
        return Err(format!(
            "{:?} is no key of a row; the nearest is {nearest:?}, and values go in \"metrics\"",
            text::shorten(unknown, 40)
        ));
    }
    let run = value["run"].as_str().filter(|name| is_run_name(name));
    let run = run.ok_or("\"run\" must be a name that a folder can have, or several with / between them")?;
    let entries = |key: &str| match &value[key] {
        Value::Null => Ok(Vec::new()),
        Value::Object(members) => Ok(members.iter().map(|(name, value)| (name.as_str(), value)).collect()),
        _ => Err(format!("{key:?} must be an object")),
    };
    let mut values = entries("metrics")?;
    if members.contains_key("tag") || members.contains_key("value") {
        values.push((value["tag"].as_str().unwrap_or_default(), &value["value"]));
    }
    let point = |(tag, value)| match (tag, number(value)) {
        ("", _) => Err("a value has no tag".to_owned()),
        (_, None) => Err(format!("the value of {:?} is not a number", text::shorten(tag, 40))),
        (_, Some(value)) => Ok((tag, value)),
    };
    let hparam = |value: &Value| match value {
        Value::Bool(flag) => Hparam::Flag(*flag),
        Value::String(text) => Hparam::Text(text.clone()),
        Value::Null => Hparam::Null,
        other => other.as_f64().map_or_else(|| Hparam::Text(other.to_string()), Hparam::Number),
    };
    let points: Vec<_> = values.into_iter().map(point).collect::<Result<_, _>>()?;
    let hparams: Vec<_> = entries("hparams")?.into_iter().map(|(name, value)| (name, hparam(value))).collect();
    if points.is_empty() && hparams.is_empty() {
        return Err("it needs \"metrics\", or \"tag\" and \"value\", or \"hparams\"".to_owned());
    }
    let step = integer(&value["step"]).or(points.is_empty().then_some(0)).ok_or("\"step\" must be a whole number")?;
    let time = (!value["wall_time"].is_null())
        .then(|| number(&value["wall_time"]).ok_or("\"wall_time\" must be seconds since 1970"));
    Ok((run, Row { step, wall_time: time.transpose()?, points, hparams }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_name_cannot_escape_the_folder() {
        assert!(["a", "sweep/lr=0.1, größe 3"].into_iter().all(is_run_name));
        let bad = ["", "..", "a/../../b", "/etc", "a//b", "C:x", "a\\..\\b", ".git", "a\0", "a/", &"x".repeat(201)];
        assert!(!is_run_name("a/node_modules"));
        assert_eq!(bad.into_iter().find(|name| is_run_name(name)), None);
    }
}
