//! Follows Optuna's SQLite storage. A finished trial never changes, so only the others are read again.

use std::{collections::BTreeMap, io, sync::Arc, time::Instant};

use rusqlite::{Connection, Row};
use trainscape_store::{Log, Origin};

use super::{
    queries::Queries,
    trial::{Direction, METRIC_NAMES, State, Study, Trial, run_key},
};
use crate::{
    decode::{
        decoder::Faults,
        json,
        reader::LogReader,
        sqlite::{Columns, Database, Schema, text_in, within_limit},
        time,
    },
    format::{FileContext, Format, FormatInfo, Role, Sample, Sniff},
};

#[derive(Debug)]
pub struct OptunaDatabase;

impl Format for OptunaDatabase {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::ManyRuns, ..FormatInfo::new("Optuna database") }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(if Database::<Storage>::is_at(sample.path, sample.head)? { Sniff::Yes(&Self) } else { Sniff::No })
    }

    fn reader(&self, file: &FileContext<'_>) -> Box<dyn LogReader> {
        Database::<Storage>::boxed(file.origin)
    }
}

/// A row of `trials`. The id of a deleted trial is given out again, so its times help to tell the two apart.
#[derive(PartialEq)]
struct TrialRow {
    study_id: i64,
    number: i64,
    state: State,
    started: Option<String>,
    finished: Option<String>,
}

struct StoredTrial {
    row: TrialRow,
    log: Log,
    /// The tables in which a row of the trial was unusable.
    faulty_tables: Vec<&'static str>,
}

struct Storage {
    origin: Arc<Origin>,
    studies: BTreeMap<i64, Study>,
    /// The trials by the keys of their runs.
    trials: BTreeMap<String, StoredTrial>,
    trial_count: usize,
}

impl Schema for Storage {
    const NAME: &str = "Optuna";

    fn new(origin: Arc<Origin>) -> Self {
        Self { origin, studies: BTreeMap::new(), trials: BTreeMap::new(), trial_count: 0 }
    }

    /// Optuna makes its tables one by one, and these two first.
    fn is_in(connection: &Connection) -> rusqlite::Result<bool> {
        Ok(Columns::of(connection, "studies")?.has(&["study_id", "study_name"])
            && Columns::of(connection, "version_info")?.has(&["schema_version"]))
    }

    fn read(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool> {
        // The states are read first, so that a trial which finishes during this read is read again.
        let rows = read_trial_rows(connection)?;
        let studies = read_studies(connection)?;
        let mut queries = Queries::new(connection)?;
        self.trial_count = rows.len();
        self.trials.retain(|key, known| {
            let study_id = &known.row.study_id;
            key.parse().is_ok_and(|id| rows.contains_key(&id)) && studies.get(study_id) == self.studies.get(study_id)
        });
        self.studies = studies;

        for (id, row) in rows {
            let key = run_key(id);
            let known = self.trials.get(&key);
            let is_new = known.is_none();
            let is_settled = known.is_some_and(|known| known.row == row && row.state.is_finished());
            let Some(study) = self.studies.get(&row.study_id).filter(|_| !is_settled) else { continue };
            let mut trial = Trial::new(row.number, row.state);
            trial.finished_secs = row.finished.as_deref().and_then(time::seconds_in_text);
            let faulty_tables = queries.fill(id, &mut trial)?;
            self.trials.insert(key, StoredTrial { row, log: trial.log(study, &self.origin), faulty_tables });
            if is_new && deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        self.trials.iter().map(|(key, trial)| (key.as_str(), &trial.log)).collect()
    }

    fn faults(&self) -> Vec<String> {
        let mut faults = Faults::default();
        for trial in self.trials.values() {
            let name = trial.log.identity.name.as_deref().unwrap_or_default();
            for table in &trial.faulty_tables {
                faults.report(|| format!("{name}: skipped a row of {table} that is damaged or too large"));
            }
        }
        faults.messages().collect()
    }

    fn progress(&self) -> f64 {
        self.trials.len() as f64 / self.trial_count.max(1) as f64
    }
}

/// Calls `take` with each row that a query gives.
fn for_rows(
    connection: &Connection,
    query: &str,
    mut take: impl FnMut(&Row<'_>) -> Option<()>,
) -> rusqlite::Result<()> {
    let mut statement = connection.prepare(query)?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        take(row);
    }
    Ok(())
}

fn read_trial_rows(connection: &Connection) -> rusqlite::Result<BTreeMap<i64, TrialRow>> {
    let mut trials = BTreeMap::new();
    let columns = Columns::of(connection, "trials")?;
    if columns.has(&["trial_id", "study_id", "state", "datetime_start", "datetime_complete"]) {
        let number = columns.or("number", "NULL");
        let query =
            format!("SELECT trial_id, study_id, {number}, state, datetime_start, datetime_complete FROM trials");
        for_rows(connection, &query, |row| {
            let id = row.get(0).ok()?;
            let trial = TrialRow {
                study_id: row.get(1).ok()?,
                number: row.get(2).unwrap_or(id),
                state: State::ALL.into_iter().find(|state| Some(state.name()) == text_in(row, 3)).unwrap_or_default(),
                started: row.get(4).ok(),
                finished: row.get(5).ok(),
            };
            trials.insert(id, trial);
            Some(())
        })?;
    }
    Ok(trials)
}

fn read_studies(connection: &Connection) -> rusqlite::Result<BTreeMap<i64, Study>> {
    let mut studies = BTreeMap::new();
    for_rows(connection, "SELECT study_id, study_name FROM studies", |row| {
        studies.insert(row.get(0).ok()?, Study::new(text_in(row, 1).unwrap_or_default(), Vec::new()));
        Some(())
    })?;

    // Before version 2.4, a study had one objective, whose direction was in its own row.
    let directions = if Columns::of(connection, "study_directions")?.has(&["study_id", "direction", "objective"]) {
        "SELECT study_id, direction FROM study_directions ORDER BY objective".to_owned()
    } else {
        format!("SELECT study_id, {} FROM studies", Columns::of(connection, "studies")?.or("direction", "NULL"))
    };
    for_rows(connection, &directions, |row| {
        let direction = if text_in(row, 1)? == "MAXIMIZE" { Direction::Maximize } else { Direction::Minimize };
        studies.get_mut(&row.get(0).ok()?)?.directions.push(direction);
        Some(())
    })?;

    if Columns::of(connection, "study_system_attributes")?.has(&["study_id", "key", "value_json"]) {
        let names = within_limit("value_json");
        let query = format!("SELECT study_id, {names} FROM study_system_attributes WHERE key = '{METRIC_NAMES}'");
        for_rows(connection, &query, |row| {
            studies.get_mut(&row.get(0).ok()?)?.set_metric_names(&json::parse(text_in(row, 1)?.as_bytes()).ok()?);
            Some(())
        })?;
    }
    Ok(studies)
}
