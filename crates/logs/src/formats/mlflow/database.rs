//! Follows MLflow's SQLite store by the row ids of its metrics.

use std::{collections::BTreeMap, sync::Arc, time::Instant};

use rusqlite::{Connection, OptionalExtension as _, Row};
use trainscape_base::text;
use trainscape_store::{Identity, Kind, Log, Origin, Point, Step, TrackId};

use super::values::{logged_order, metric_value, param};
use crate::decode::sqlite::{BATCH_ROWS, Columns, Schema, text_in};

const METRICS: &str = "SELECT rowid, run_uuid, key, value, timestamp, step, is_nan FROM metrics";

struct StoredRun {
    log: Log,
    latest: foldhash::HashMap<TrackId, Point>,
    /// Whether the run is in the `runs` table.
    is_listed: bool,
    is_out_of_order: bool,
}

impl StoredRun {
    fn new(origin: &Arc<Origin>) -> Self {
        Self {
            log: Log::new(origin.clone()),
            latest: foldhash::HashMap::default(),
            is_listed: false,
            is_out_of_order: false,
        }
    }

    fn push(&mut self, key: &str, point: Point) {
        let track = self.log.track(Kind::Scalar, key);
        self.is_out_of_order |=
            self.latest.insert(track, point).is_some_and(|last| logged_order(&point, &last).is_lt());
        self.log.push(track, point);
    }
}

pub struct Store {
    origin: Arc<Origin>,
    runs: BTreeMap<String, StoredRun>,
    /// The last row that was read. If its id comes to mean another point, rows were deleted or renumbered.
    last_row: Option<(i64, Option<Point>)>,
    last_row_id: i64,
    unusable_rows: usize,
}

impl Store {
    fn read_metrics(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool> {
        if let Some((row_id, known)) = self.last_row {
            let found = connection
                .query_row(&format!("{METRICS} WHERE rowid = ?1"), [row_id], |row| Ok(metric(row).map(|it| it.2)));
            if found.optional()? != Some(known) {
                *self = Self::new(self.origin.clone());
            }
        }
        self.last_row_id = connection.query_row("SELECT ifnull(max(rowid), 0) FROM metrics", [], |row| row.get(0))?;

        let mut batch = connection
            .prepare(&format!("{METRICS} WHERE rowid > ?1 AND rowid <= ?2 ORDER BY rowid LIMIT {BATCH_ROWS}"))?;
        loop {
            let start = self.last_row.map_or(i64::MIN, |(row_id, _)| row_id);
            let mut rows = batch.query([start, self.last_row_id])?;
            while let Some(row) = rows.next()? {
                let metric = metric(row);
                self.last_row = Some((row.get(0)?, metric.map(|it| it.2)));
                match metric {
                    Some((id, key, point)) => match self.runs.get_mut(id) {
                        Some(run) => run.push(key, point),
                        None => self.runs.entry(id.to_owned()).or_insert(StoredRun::new(&self.origin)).push(key, point),
                    },
                    None => self.unusable_rows += 1,
                }
            }
            if self.last_row.is_none_or(|(row_id, _)| row_id == start || row_id >= self.last_row_id) {
                break;
            } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            }
        }

        for (id, run) in self.runs.iter_mut().filter(|(_, run)| run.is_out_of_order) {
            let mut sorted = connection
                .prepare(&format!("{METRICS} WHERE run_uuid = ?1 AND rowid <= ?2 ORDER BY timestamp, step, rowid"))?;
            let mut rows = sorted.query((id, self.last_row_id))?;
            let mut rebuilt = StoredRun::new(&self.origin);
            while let Some(row) = rows.next()? {
                if let Some((_, key, point)) = metric(row) {
                    rebuilt.push(key, point);
                }
            }
            *run = rebuilt;
        }
        Ok(true)
    }

    /// Names and parameters are few, and are read afresh each time. Deleted runs are kept, as they can be restored.
    fn read_runs(&mut self, connection: &Connection) -> rusqlite::Result<()> {
        let mut statement = connection.prepare(
            "SELECT run_uuid, runs.name, experiments.name, 'deleted' IN (runs.lifecycle_stage, experiments.lifecycle_stage)
             FROM runs LEFT JOIN experiments USING (experiment_id)",
        )?;
        let identity = |row: &Row<'_>| {
            let [id, name, group] = [0, 1, 2].map(|column| row.get(column).ok());
            Ok(Identity { name, id, group, is_deleted: row.get(3).unwrap_or(false) })
        };
        let listed: Vec<Identity> = statement.query_map([], identity)?.collect::<Result<_, _>>()?;
        self.runs.values_mut().for_each(|run| run.is_listed = false);
        for identity in listed {
            let Some(id) = identity.id.clone().filter(|id| !id.is_empty()) else { continue };
            let run = self.runs.entry(id).or_insert_with(|| StoredRun::new(&self.origin));
            run.log.identity = identity;
            run.is_listed = true;
        }

        let mut statement = connection.prepare("SELECT run_uuid, key, value FROM params")?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let [Some(id), Some(key), Some(value)] = [0, 1, 2].map(|column| text_in(row, column)) else { continue };
            if let Some(run) = self.runs.get_mut(id).filter(|run| !run.log.hparams.contains_key(key)) {
                run.log.hparams.insert(key.to_owned(), param(value));
            }
        }
        Ok(())
    }
}

impl Schema for Store {
    const NAME: &str = "MLflow";

    fn new(origin: Arc<Origin>) -> Self {
        Self { origin, runs: BTreeMap::new(), last_row: None, last_row_id: 0, unusable_rows: 0 }
    }

    /// A new store gets `is_nan` from a migration, a moment after its tables.
    fn is_in(connection: &Connection) -> rusqlite::Result<bool> {
        let has = |table, column| Columns::of(connection, table).map(|columns| columns.has(&[column]));
        Ok(has("metrics", "is_nan")? && has("experiments", "name")? && has("params", "key")? && has("runs", "name")?)
    }

    fn read(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool> {
        let is_done =
            self.read_metrics(connection, deadline).and_then(|is_done| self.read_runs(connection).map(|()| is_done));
        self.runs.values_mut().for_each(|run| run.log.flush());
        is_done
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        self.runs.iter().filter(|(_, run)| run.is_listed).map(|(id, run)| (id.as_str(), &run.log)).collect()
    }

    fn faults(&self) -> Vec<String> {
        Vec::from_iter((self.unusable_rows > 0).then(|| {
            format!("skipped {} of metrics with a value of the wrong type", text::counted(self.unusable_rows, "row"))
        }))
    }

    fn progress(&self) -> f64 {
        self.last_row.map_or(0.0, |(row_id, _)| row_id as f64 / self.last_row_id.max(1) as f64)
    }
}

/// Returns the run, the key and the point of a row of `METRICS`. SQLite has no NaN, so MLflow stores a flag beside a 0.
fn metric<'a>(row: &'a Row<'_>) -> Option<(&'a str, &'a str, Point)> {
    let value = if row.get(6).ok()? { f64::NAN } else { metric_value(row.get(3).ok()?) };
    let point = Point { step: Step(row.get(5).ok()?), wall_time: row.get::<_, i64>(4).ok()? as f64 / 1e3, value };
    Some((text_in(row, 1)?, text_in(row, 2)?, point))
}
