//! Follows one file: reads what is new, and starts over when what was read is no longer what is there.

use std::{
    io,
    path::Path,
    sync::Arc,
    time::{Instant, SystemTime},
};

use super::{
    disk::{self, File, Stamp},
    format::Format,
    mlflow::Database,
    reader::Reader,
};
use crate::{
    store::{Log, Origin, Problem},
    text,
};

enum Content {
    Stream(Box<Reader>),
    Database(Database),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Current,
    /// It looks unchanged, but is worth another read.
    Doubtful,
    Changed,
    /// The last read ran out of time.
    Loading,
}

pub struct LogFile {
    pub format: Format,
    origin: Arc<Origin>,
    step_key: Option<Arc<str>>,
    content: Content,
    /// As of the last read.
    stamp: Option<Stamp>,
    /// Whether a change since the last read could have left the stamp as it was.
    is_unsure: bool,
    /// Its length when last looked at.
    len: u64,
    state: State,
    error: Option<io::Error>,
    /// An object that is partly read stays open, since it has fetched ahead. A local file never does.
    unfinished: Option<File>,
}

impl Content {
    fn new(format: &Format, origin: &Arc<Origin>, step_key: Option<&Arc<str>>) -> Self {
        match format.decoder(step_key) {
            Some(decoder) => Self::Stream(Box::new(Reader::new(decoder, origin.clone()))),
            None => Self::Database(Database::new(origin.clone())),
        }
    }
}

impl LogFile {
    /// `relative` is its path from its run's folder.
    pub fn new(folder: &Path, relative: &Path, format: Format, step_key: Option<Arc<str>>) -> Self {
        let label = (!format.is_chained()).then(|| text::from_path(relative.with_extension("")).replace('\\', "/"));
        let origin = Arc::new(Origin { file: folder.join(relative).into(), label, holder: None });
        let content = Content::new(&format, &origin, step_key.as_ref());
        Self {
            format,
            origin,
            step_key,
            content,
            stamp: None,
            is_unsure: false,
            len: 0,
            state: State::Current,
            error: None,
            unfinished: None,
        }
    }

    /// Each with the key of its run: empty for the folder's own, or else an id within the file.
    pub fn logs(&self) -> Vec<(&str, &Log)> {
        match &self.content {
            Content::Stream(reader) => vec![("", reader.log())],
            Content::Database(database) => database.logs().collect(),
        }
    }

    /// Whether there is something to read.
    pub fn is_behind(&self) -> bool {
        self.state != State::Current
    }

    /// Whether the last look found it changed, as opposed to merely worth another read.
    pub fn has_changed(&self) -> bool {
        self.state >= State::Changed
    }

    /// Whether its series are shorter than the file. A live file that has just grown does not count.
    pub fn is_loading(&self) -> bool {
        self.is_unread() || self.state == State::Loading
    }

    pub fn has_error(&self) -> bool {
        self.error.is_some()
    }

    pub fn is_unread(&self) -> bool {
        self.stamp.is_none() && self.error.is_none()
    }

    /// As of the last read, in seconds since the Unix epoch.
    pub fn modified_secs(&self) -> Option<f64> {
        Some(self.stamp?.modified()?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs_f64())
    }

    /// Bytes read, and bytes there are.
    pub fn progress(&self) -> (u64, u64) {
        let read = match &self.content {
            _ if !self.is_behind() => self.len,
            Content::Stream(reader) => reader.offset(),
            Content::Database(database) => (database.fraction_read() * self.len as f64) as u64,
        };
        (read.min(self.len), self.len)
    }

    /// Looks for a change without opening the file.
    pub fn check(&mut self) {
        // MLflow never changes a parameter, and a store can have a hundred thousand of them.
        if matches!(self.format, Format::MlflowParam { .. }) && self.stamp.is_some_and(|stamp| stamp.len > 0) {
            return;
        }
        let stamp = Stamp::of(&self.origin.file).ok();
        self.len = stamp.map_or(0, |stamp| stamp.len);
        let has_news = matches!(&self.content, Content::Database(database) if database.has_news());
        self.state = self.state.max(match self.error {
            None if stamp != self.stamp || has_news || self.is_unread() => State::Changed,
            None if !self.is_unsure => State::Current,
            _ => State::Doubtful,
        });
    }

    pub fn read(&mut self, deadline: Option<Instant>) {
        let result = self.try_read(deadline);
        self.state = if matches!(result, Ok(false)) { State::Loading } else { State::Current };
        self.error = result.err();
    }

    /// Says whether it reached the end.
    fn try_read(&mut self, deadline: Option<Instant>) -> io::Result<bool> {
        let (is_remote, is_resumed) = (disk::is_remote(&self.origin.file), self.unfinished.is_some());
        let mut file = self.unfinished.take().map_or_else(|| File::open(&self.origin.file), Ok)?;
        let stamp = file.stamp()?;
        let is_other_file = match (&self.content, self.stamp) {
            (_, None) => false,
            _ if is_resumed => false,
            (Content::Database(_), Some(known)) => stamp.inode != known.inode,
            (Content::Stream(reader), Some(known)) => {
                let was_edited = stamp != known && stamp.len == known.len && stamp.len == reader.offset();
                was_edited
                    || stamp.inode != known.inode
                    || stamp.len < reader.offset()
                    || !reader.is_prefix_of(&mut file, !is_remote)?
            }
        };
        if is_other_file {
            self.content = Content::new(&self.format, &self.origin, self.step_key.as_ref());
        }
        (self.stamp, self.len) = (Some(stamp), stamp.len);

        // Appending changes the length. What is overwritten in place, such as an unfinished end, does not.
        match &mut self.content {
            Content::Stream(reader) => {
                let is_done = reader.advance(&mut file, stamp.len, deadline);
                self.is_unsure = reader.offset() < stamp.len && stamp.is_fresh() && !is_remote;
                self.unfinished = (is_remote && matches!(is_done, Ok(false))).then_some(file);
                is_done
            }
            Content::Database(database) => {
                // Closing a second descriptor would drop the locks that SQLite holds through its own.
                drop(file);
                self.is_unsure = stamp.is_fresh();
                database.read(deadline)
            }
        }
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let faults: Vec<String> = match &self.content {
            Content::Stream(reader) => reader.faults().collect(),
            Content::Database(database) => database.fault().into_iter().collect(),
        };
        // A file that is gone is no fault: its folder is about to drop it.
        let error = self.error.as_ref().filter(|error| error.kind() != io::ErrorKind::NotFound);
        let messages = faults.into_iter().chain(error.map(|error| format!("cannot be read: {}", text::cause(error))));
        messages.map(|message| Problem { file: text::from_path(&self.origin.file), message })
    }
}
