//! Follows the tables of a Trackio project by their row ids.
//!
//! Trackio appends rows, and renames or deletes whole runs. So the first row of each run says whether the run is
//! still there, and what it is called. Runs have had ids since version 0.24, and went by their names before.

use std::{collections::BTreeMap, sync::Arc, time::Instant};

use jiter::JsonValue;
use rusqlite::{Connection, OptionalExtension as _, Row};
use trainscape_base::text;
use trainscape_store::{Log, Origin};

use super::run::StoredRun;
use crate::{
    decode::{
        decoder::Faults,
        json,
        sqlite::{BATCH_ROWS, Columns, Schema, text_in, within_limit},
        time,
    },
    limits,
};

const METRICS: &str = "metrics";
const SYSTEM_METRICS: &str = "system_metrics";
const METRIC_COLUMNS: &[&str] = &["timestamp", "run_name", "metrics"];

/// How far one table of metrics has been read.
#[derive(Default)]
struct Position {
    last_row: i64,
    /// The id and the timestamp of each run's first row, by the run's key.
    first_rows: BTreeMap<String, (i64, Option<String>)>,
}

pub struct Project {
    origin: Arc<Origin>,
    /// The runs by their ids, or else by their names.
    runs: BTreeMap<String, StoredRun>,
    positions: BTreeMap<&'static str, Position>,
    has_run_ids: bool,
    row_count: i64,
    faults: Faults,
}

impl Project {
    fn key_column(&self) -> &'static str {
        if self.has_run_ids { "run_id" } else { "run_name" }
    }

    fn run(&mut self, key: &str, name: Option<&str>) -> &mut StoredRun {
        self.runs.entry(key.to_owned()).or_insert_with(|| {
            let mut log = Log::new(self.origin.clone());
            log.identity.id = self.has_run_ids.then(|| key.to_owned());
            log.identity.name = name.map(str::to_owned);
            log.identity.group = self.origin.file.file_stem().map(text::from_path);
            StoredRun::new(log)
        })
    }

    /// Takes the runs' present names, and says whether all that was read is still there.
    fn check_runs(&mut self, connection: &Connection) -> rusqlite::Result<bool> {
        for (table, position) in self.positions.iter().filter(|(_, position)| !position.first_rows.is_empty()) {
            if !Columns::of(connection, table)?.has(&[self.key_column()]) {
                return Ok(false);
            }
            let key = self.key_column();
            let query = format!("SELECT run_name FROM {table} WHERE rowid = ?1 AND {key} = ?2 AND timestamp IS ?3");
            let mut statement = connection.prepare(&query)?;
            for (key, (row_id, timestamp)) in &position.first_rows {
                let name = statement.query_row((row_id, key, timestamp), |row| Ok(row.get(0).ok())).optional()?;
                let Some((run, name)) = self.runs.get_mut(key).zip(name) else { return Ok(false) };
                run.log.identity.name = name;
            }
        }
        Ok(true)
    }

    fn read_metrics(
        &mut self,
        connection: &Connection,
        table: &'static str,
        deadline: Option<Instant>,
    ) -> rusqlite::Result<bool> {
        let columns = Columns::of(connection, table)?;
        if !columns.has(METRIC_COLUMNS) || !columns.has(&[self.key_column()]) {
            return Ok(true);
        }
        let mut batch = connection.prepare(&format!(
            "SELECT rowid, {}, run_name, timestamp, {}, {} FROM {table} WHERE rowid > ?1 ORDER BY rowid LIMIT {BATCH_ROWS}",
            self.key_column(),
            columns.or("step", "NULL"),
            within_limit("metrics"),
        ))?;
        loop {
            let mut rows = batch.query([self.positions.entry(table).or_default().last_row])?;
            let mut count = 0;
            while let Some(row) = rows.next()? {
                let row_id = row.get(0)?;
                count += 1;
                if let Err(cause) = self.take_row(table, row_id, row) {
                    self.faults.report(|| format!("row {row_id} of {table}: skipped: {cause}"));
                }
            }
            if count < BATCH_ROWS {
                return Ok(true);
            } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            }
        }
    }

    fn take_row(&mut self, table: &'static str, row_id: i64, row: &Row<'_>) -> Result<(), String> {
        let position = self.positions.entry(table).or_default();
        position.last_row = row_id;
        let key = text_in(row, 1).filter(|key| !key.is_empty()).ok_or("it names no run")?;
        let timestamp = text_in(row, 3);
        if !position.first_rows.contains_key(key) {
            position.first_rows.insert(key.to_owned(), (row_id, timestamp.map(str::to_owned)));
        }
        let wall_time = timestamp.and_then(time::seconds_in_text).unwrap_or(f64::NAN);
        let run = self.run(key, text_in(row, 2));
        if table == METRICS {
            run.add_metrics(&json_in(row, 5)?, row.get(4).ok(), wall_time)
        } else {
            run.add_system_metrics(&json_in(row, 5)?, wall_time)
        }
    }

    /// Reads the configs that are new, and drops the runs that had nothing but a config which is gone.
    fn read_configs(&mut self, connection: &Connection) -> rusqlite::Result<()> {
        let key = self.key_column();
        if !Columns::of(connection, "configs")?.has(&[key, "run_name", "config"]) {
            return Ok(());
        }
        let mut statement = connection.prepare(&format!("SELECT {key}, rowid, run_name FROM configs"))?;
        let listed =
            statement.query_map([], |row| Ok((row.get(0).unwrap_or_default(), (row.get(1)?, row.get(2).ok()))))?;
        let listed: BTreeMap<String, (i64, Option<String>)> = listed.collect::<Result<_, _>>()?;
        let has_rows = |key: &String| self.positions.values().any(|position| position.first_rows.contains_key(key));
        self.runs.retain(|key, _| listed.contains_key(key) || has_rows(key));

        let mut config =
            connection.prepare(&format!("SELECT {} FROM configs WHERE rowid = ?1", within_limit("config")))?;
        for (key, (row_id, name)) in listed.into_iter().filter(|(key, _)| !key.is_empty()) {
            let run = self.run(&key, None);
            run.log.identity.name = name;
            if run.config_row == Some(row_id) {
                continue;
            }
            let taken = config.query_row([row_id], |row| Ok(json_in(row, 0).and_then(|json| run.set_config(&json))));
            let taken = taken.optional()?;
            run.config_row = Some(row_id);
            if let Some(Err(cause)) = taken {
                self.faults.report(|| format!("row {row_id} of configs: skipped: {cause}"));
            }
        }
        Ok(())
    }

    fn read_tables(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool> {
        let has_run_ids = Columns::of(connection, METRICS)?.has(&["run_id"]);
        if has_run_ids != self.has_run_ids || !self.check_runs(connection)? {
            *self = Self { has_run_ids, ..Self::new(self.origin.clone()) };
        }
        self.row_count = connection.query_row("SELECT ifnull(max(rowid), 0) FROM metrics", [], |row| row.get(0))?;
        let is_done = self.read_metrics(connection, METRICS, deadline)?
            && self.read_metrics(connection, SYSTEM_METRICS, deadline)?;
        self.read_configs(connection).map(|()| is_done)
    }
}

impl Schema for Project {
    const NAME: &str = "Trackio";

    fn new(origin: Arc<Origin>) -> Self {
        Self {
            origin,
            runs: BTreeMap::new(),
            positions: BTreeMap::new(),
            has_run_ids: false,
            row_count: 0,
            faults: Faults::default(),
        }
    }

    fn is_in(connection: &Connection) -> rusqlite::Result<bool> {
        Ok(Columns::of(connection, METRICS)?.has(METRIC_COLUMNS))
    }

    fn read(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool> {
        let is_done = self.read_tables(connection, deadline);
        self.runs.values_mut().for_each(|run| run.log.flush());
        is_done
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        self.runs.iter().map(|(key, run)| (key.as_str(), &run.log)).collect()
    }

    fn faults(&self) -> Vec<String> {
        self.faults.messages().collect()
    }

    fn progress(&self) -> f64 {
        self.positions.get(METRICS).map_or(0.0, |position| position.last_row as f64 / self.row_count.max(1) as f64)
    }
}

fn json_in<'a>(row: &'a Row<'_>, column: usize) -> Result<JsonValue<'a>, String> {
    let text = text_in(row, column)
        .ok_or_else(|| format!("its JSON is missing, or its size is {}", limits::over(limits::CELL_BYTES)))?;
    json::parse(text.as_bytes()).map_err(|error| format!("not valid JSON: {}", error.description(text.as_bytes())))
}
