//! Opens an SQLite database for reading only, and follows it. A format says what its tables mean.

use std::{
    fmt::Write as _,
    io::{self, Read as _},
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use rusqlite::{Connection, OpenFlags, Row};
use trainscape_store::{Log, Origin};

use super::reader::LogReader;
use crate::vfs::{self, File, FileStat};

/// The rows of one query. A reader holds up the training's next write, so each query must be over in a few
/// milliseconds.
pub const BATCH_ROWS: i64 = 10_000;

/// The tables of one tracker, and what has been read from them.
pub trait Schema: Send + 'static {
    /// The tracker's name.
    const NAME: &str;

    fn new(origin: Arc<Origin>) -> Self;

    /// Says whether a database has the tracker's tables.
    fn is_in(connection: &Connection) -> rusqlite::Result<bool>;

    /// Reads what is new, and says whether it reached the end before the deadline. It leaves the logs flushed.
    fn read(&mut self, connection: &Connection, deadline: Option<Instant>) -> rusqlite::Result<bool>;

    /// Does the same as [`LogReader::logs`].
    fn logs(&self) -> Vec<(&str, &Log)>;

    fn faults(&self) -> Vec<String>;

    /// Returns about how much has been read, from 0 to 1.
    fn progress(&self) -> f64;
}

pub struct Database<S> {
    origin: Arc<Origin>,
    schema: S,
    /// The state of the write-ahead log at the last read. In write-ahead mode, new rows change only that file.
    wal_stat: Option<FileStat>,
}

impl<S: Schema> Database<S> {
    pub fn boxed(origin: &Arc<Origin>) -> Box<dyn LogReader> {
        Box::new(Self { origin: origin.clone(), schema: S::new(origin.clone()), wal_stat: None })
    }

    /// Says whether the file that starts with `head` is a database with this schema, on a disk.
    pub fn is_at(path: &Path, head: &[u8]) -> io::Result<bool> {
        let can_open = head.starts_with(super::SQLITE_SIGNATURE) && !vfs::is_remote(path);
        Ok(can_open && S::is_in(&open(path)?).map_err(io::Error::other)?)
    }
}

impl<S: Schema> LogReader for Database<S> {
    fn read(&mut self, file: &mut Option<File>, _: FileStat, deadline: Option<Instant>) -> io::Result<bool> {
        // Closing a second descriptor later would drop the locks that SQLite holds through its own.
        *file = None;
        self.wal_stat = FileStat::of(&write_ahead_log(&self.origin.file)).ok();
        let connection = open(&self.origin.file)?;
        if !S::is_in(&connection).map_err(io::Error::other)? {
            return Err(io::Error::other(format!("it is an SQLite database, but not {}'s", S::NAME)));
        }
        self.schema.read(&connection, deadline).map_err(io::Error::other)
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        self.schema.logs()
    }

    fn faults(&self) -> Vec<String> {
        self.schema.faults()
    }

    fn bytes_read(&self, len: u64) -> u64 {
        (self.schema.progress() * len as f64) as u64
    }

    fn has_changed_dependency(&mut self) -> bool {
        let stat = FileStat::of(&write_ahead_log(&self.origin.file)).ok();
        stat != self.wal_stat || stat.is_some_and(FileStat::is_fresh)
    }
}

/// The stored columns of a plain table. A view has none here, since it could compute anything, for ever.
pub struct Columns(Vec<String>);

impl Columns {
    pub fn of(connection: &Connection, table: &str) -> rusqlite::Result<Self> {
        let query = "SELECT columns.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
                     WHERE tables.type = 'table' AND tables.rootpage > 0 AND tables.name = ?1";
        let mut statement = connection.prepare(query)?;
        let names = statement.query_map([table], |row| row.get(0))?;
        Ok(Self(names.collect::<Result<_, _>>()?))
    }

    pub fn has(&self, names: &[&str]) -> bool {
        names.iter().all(|name| self.0.iter().any(|column| column == name))
    }

    /// Returns the column's name, or an expression to select in its place if the table is too old to have it.
    pub fn or<'a>(&self, name: &'a str, fallback: &'a str) -> &'a str {
        if self.has(&[name]) { name } else { fallback }
    }
}

/// Returns a cell's text, which Python may have stored as bytes.
pub fn text_in<'a>(row: &'a Row<'_>, column: usize) -> Option<&'a str> {
    str::from_utf8(row.get_ref(column).ok()?.as_bytes().ok()?).ok()
}

/// Returns an expression that selects a column, or `NULL` where the cell is too large to be loaded.
pub fn within_limit(column: &str) -> String {
    format!("iif(octet_length({column}) <= {}, {column}, NULL)", crate::limits::CELL_BYTES)
}

fn write_ahead_log(database: &Path) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

pub fn open(path: &Path) -> io::Result<Connection> {
    const WRITE_AHEAD_VERSION: u8 = 2;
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
