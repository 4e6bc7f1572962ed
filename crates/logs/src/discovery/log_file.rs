//! Follows one file: reads what is new, and starts over when what was read is no longer what is there.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Instant, SystemTime},
};

use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::{Log, Origin, Problem};

use crate::{
    decode::reader::LogReader,
    error::describe_panic,
    format::{FileContext, Format, FormatInfo, ReadOptions},
    vfs::{self, File, FileStat},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Current,
    /// The file looks unchanged, but is worth another read.
    Doubtful,
    Changed,
    /// The last read ran out of time.
    Loading,
}

pub struct LogFile {
    pub info: FormatInfo,
    format: &'static dyn Format,
    origin: Arc<Origin>,
    relative: PathBuf,
    options: ReadOptions,
    /// The error is the message of a panic, which ended the reader. The file gets a new reader when it changes.
    reader: Result<Box<dyn LogReader>, String>,
    /// The file's state at the last read.
    stat: Option<FileStat>,
    /// Whether a change since the last read could have left `stat` as it was.
    is_unsure: bool,
    /// The file's length at the last check.
    len: u64,
    state: State,
    error: Option<io::Error>,
    /// An object that is partly read stays open, since it has fetched ahead. A local file never does.
    unfinished: Option<File>,
}

impl LogFile {
    /// `relative` is the file's path from its run's folder.
    pub fn new(folder: &Path, relative: &Path, format: &'static dyn Format, options: ReadOptions) -> Self {
        let origin = format.origin(folder, relative);
        let reader = catch_panic(|| format.reader(&FileContext { origin: &origin, relative, options: &options }));
        Self {
            info: format.info(),
            format,
            origin,
            relative: relative.to_owned(),
            options,
            reader,
            stat: None,
            is_unsure: false,
            len: 0,
            state: State::Current,
            error: None,
            unfinished: None,
        }
    }

    /// Returns each log with the key of its run, as [`LogReader::logs`] does.
    pub fn logs(&self) -> Vec<(&str, &Log)> {
        self.reader.as_ref().map(|reader| reader.logs()).unwrap_or_default()
    }

    pub fn path(&self) -> &Path {
        &self.origin.file
    }

    /// Returns the other files to which the file refers.
    pub fn dependencies(&self) -> Vec<&Path> {
        self.reader.as_ref().map(|reader| reader.dependencies()).unwrap_or_default()
    }

    /// Says whether there is something to read.
    pub fn is_behind(&self) -> bool {
        self.state != State::Current
    }

    /// Says whether the last check found the file changed, as opposed to merely worth another read.
    pub fn has_changed(&self) -> bool {
        self.state >= State::Changed
    }

    /// Says whether the series are shorter than the file. A live file that has just grown does not count.
    pub fn is_loading(&self) -> bool {
        self.is_unread() || self.state == State::Loading
    }

    pub fn has_error(&self) -> bool {
        self.error.is_some()
    }

    pub fn is_unread(&self) -> bool {
        self.stat.is_none() && self.error.is_none()
    }

    /// Returns the modification time as of the last read, in seconds since the Unix epoch.
    pub fn modified_secs(&self) -> Option<f64> {
        Some(self.stat?.modified()?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs_f64())
    }

    /// Returns how many bytes have been read, and how many there are.
    pub fn progress(&self) -> (u64, u64) {
        let read = match &self.reader {
            Ok(reader) if self.is_behind() => reader.bytes_read(self.len),
            _ => self.len,
        };
        (read.min(self.len), self.len)
    }

    /// Looks for a change without opening the file.
    pub fn check(&mut self) {
        if self.info.is_write_once && self.stat.is_some_and(|stat| stat.len > 0) {
            return;
        }
        let stat = FileStat::of(&self.origin.file).ok();
        self.len = stat.map_or(0, |stat| stat.len);
        let has_changed_dependency = self.reader.as_mut().is_ok_and(|reader| reader.has_changed_dependency());
        self.state = self.state.max(match self.error {
            None if stat != self.stat || has_changed_dependency || self.is_unread() => State::Changed,
            None if !self.is_unsure => State::Current,
            _ => State::Doubtful,
        });
    }

    pub fn read(&mut self, deadline: Option<Instant>) {
        let result = catch_panic(|| self.try_read(deadline)).unwrap_or_else(|message| {
            self.reader = Err(message);
            self.is_unsure = false;
            Ok(true)
        });
        self.state = if matches!(result, Ok(false)) { State::Loading } else { State::Current };
        self.error = result.err();
    }

    /// Says whether it reached the end of the file.
    fn try_read(&mut self, deadline: Option<Instant>) -> io::Result<bool> {
        let is_remote = vfs::is_remote(&self.origin.file);
        let is_resumed = self.unfinished.is_some();
        let mut file = self.unfinished.take().map_or_else(|| File::open(&self.origin.file), Ok)?;
        let stat = file.stat()?;
        let needs_new_reader = match (&self.reader, self.stat) {
            (Err(_), _) => true,
            (Ok(reader), Some(known)) if !is_resumed => {
                stat.inode != known.inode || reader.is_rewritten(&mut file, known, stat)?
            }
            _ => false,
        };
        self.stat = Some(stat);
        self.len = stat.len;
        if needs_new_reader {
            let context = FileContext { origin: &self.origin, relative: &self.relative, options: &self.options };
            self.reader = Ok(self.format.reader(&context));
        }
        let Ok(reader) = &mut self.reader else { return Ok(true) };

        let mut file = Some(file);
        let is_done = reader.read(&mut file, stat, deadline);
        self.is_unsure = reader.may_change_in_place(stat.len) && stat.is_fresh() && !is_remote;
        self.unfinished = file.filter(|_| is_remote && matches!(is_done, Ok(false)));
        is_done
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let faults =
            self.reader.as_ref().map_or_else(|message| vec![describe_panic(message)], |reader| reader.faults());
        // A file that is gone is no fault: its folder is about to drop it.
        let error = self.error.as_ref().filter(|error| error.kind() != io::ErrorKind::NotFound);
        let messages = faults.into_iter().chain(error.map(|error| format!("cannot be read: {}", text::cause(error))));
        messages.map(|message| Problem { file: text::from_path(&self.origin.file), message })
    }
}
