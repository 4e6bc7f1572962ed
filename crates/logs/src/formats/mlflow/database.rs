//! Follows MLflow's SQLite store by the row ids of its metrics.

use std::{
    collections::BTreeMap,
    fmt::Write as _,
    io::{self, Read as _},
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use rusqlite::{Connection, OpenFlags, OptionalExtension as _, Row};
use trainscape_base::text;
use trainscape_store::{Identity, Kind, Log, Origin, Point, Step, TrackId};

use super::values::{logged_order, param};
use crate::{
    decode::reader::LogReader,
    vfs::{File, FileStat},
};

/// The rows of one query. A reader holds up the training's next write, so each query must be over in a few
/// milliseconds.
const BATCH_ROWS: i64 = 10_000;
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

pub struct Database {
    origin: Arc<Origin>,
    runs: BTreeMap<String, StoredRun>,
    /// The last row that was read. If its id comes to mean another point, rows were deleted or renumbered.
    last_row: Option<(i64, Option<Point>)>,
    last_row_id: i64,
    /// The state of the write-ahead log at the last read. In write-ahead mode, new rows change only that file.
    wal_stat: Option<FileStat>,
    unusable_rows: usize,
}

impl Database {
    pub fn new(origin: Arc<Origin>) -> Self {
        Self { origin, runs: BTreeMap::new(), last_row: None, last_row_id: 0, wal_stat: None, unusable_rows: 0 }
    }

    pub fn is_store(path: &Path) -> io::Result<bool> {
        has_tables(&open(path)?).map_err(io::Error::other)
    }

    fn read_metrics(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool> {
        if let Some((row_id, known)) = self.last_row {
            let found = connection
                .query_row(&format!("{METRICS} WHERE rowid = ?1"), [row_id], |row| Ok(metric(row).map(|it| it.2)));
            if found.optional()? != Some(known) {
                *self = Self { wal_stat: self.wal_stat, ..Self::new(self.origin.clone()) };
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

impl LogReader for Database {
    fn read(&mut self, file: &mut Option<File>, _: FileStat, deadline: Option<Instant>) -> io::Result<bool> {
        // Closing a second descriptor later would drop the locks that SQLite holds through its own.
        *file = None;
        self.wal_stat = FileStat::of(&write_ahead_log(&self.origin.file)).ok();
        let connection = open(&self.origin.file)?;
        if !has_tables(&connection).map_err(io::Error::other)? {
            return Err(io::Error::other("it is an SQLite database, but not MLflow's"));
        }
        let is_done =
            self.read_metrics(&connection, deadline).and_then(|is_done| self.read_runs(&connection).map(|()| is_done));
        self.runs.values_mut().for_each(|run| run.log.flush());
        is_done.map_err(io::Error::other)
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        self.runs.iter().filter(|(_, run)| run.is_listed).map(|(id, run)| (id.as_str(), &run.log)).collect()
    }

    fn faults(&self) -> Vec<String> {
        Vec::from_iter((self.unusable_rows > 0).then(|| {
            format!("skipped {} of metrics with a value of the wrong type", text::counted(self.unusable_rows, "row"))
        }))
    }

    fn bytes_read(&self, len: u64) -> u64 {
        self.last_row.map_or(0, |(row_id, _)| (row_id as f64 / self.last_row_id.max(1) as f64 * len as f64) as u64)
    }

    fn has_changed_dependency(&mut self) -> bool {
        let stat = FileStat::of(&write_ahead_log(&self.origin.file)).ok();
        stat != self.wal_stat || stat.is_some_and(FileStat::is_fresh)
    }
}

fn text_in<'a>(row: &'a Row<'_>, column: usize) -> Option<&'a str> {
    row.get_ref(column).ok()?.as_str().ok()
}

/// Returns the run, the key and the point of a row of `METRICS`. SQLite has no NaN, so MLflow stores a flag beside a 0.
fn metric<'a>(row: &'a Row<'_>) -> Option<(&'a str, &'a str, Point)> {
    let value = if row.get(6).ok()? { f64::NAN } else { row.get(3).ok()? };
    let point = Point { step: Step(row.get(5).ok()?), wall_time: row.get::<_, i64>(4).ok()? as f64 / 1e3, value };
    Some((text_in(row, 1)?, text_in(row, 2)?, point))
}

/// Says whether MLflow's tables exist. They must be plain tables: a view could compute anything, for ever. A new store
/// gets `is_nan` from a migration, a moment after its tables.
fn has_tables(connection: &Connection) -> rusqlite::Result<bool> {
    let query = "SELECT count(*) = 4 AND 'is_nan' IN (SELECT name FROM pragma_table_info('metrics')) FROM sqlite_master
                 WHERE type = 'table' AND rootpage > 0 AND name IN ('experiments', 'metrics', 'params', 'runs')";
    connection.query_row(query, [], |row| row.get(0))
}

fn write_ahead_log(database: &Path) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

fn open(path: &Path) -> io::Result<Connection> {
    const WRITE_AHEAD_VERSION: u8 = 2;
    if crate::vfs::is_remote(path) {
        return Err(io::Error::other(
            "SQLite needs a file system. Copy the database here, or name its tracking server",
        ));
    }
    let mut header = [0; 19];
    std::fs::File::open(path)?.read_exact(&mut header)?;
    // Even a reader would create the side files of a write-ahead database. Without them, nobody is writing to it.
    let is_at_rest = header[18] == WRITE_AHEAD_VERSION && !write_ahead_log(path).exists();

    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        _ = write!(uri, "%{byte:02x}");
    }
    uri.push_str(if is_at_rest { "?immutable=1" } else { "" });
    let connect = || {
        let connection = Connection::open_with_flags(
            uri,
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        connection.busy_timeout(Duration::from_secs(2))?;
        connection.pragma_update(None, "trusted_schema", false).map(|()| connection)
    };
    connect().map_err(io::Error::other)
}
