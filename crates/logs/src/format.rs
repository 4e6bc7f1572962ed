//! The trait that every log format implements.

pub mod checkpoints;
pub mod folder;
pub mod info;
mod registry;
pub mod tracker;

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::text;
use trainscape_store::{Origin, PayloadReader};

pub use self::{
    checkpoints::CheckpointFormat,
    folder::FolderView,
    info::{FormatInfo, Role},
    tracker::TrackerProtocol,
};
use crate::decode::{
    decoder::{Decoder, Refusal},
    reader::LogReader,
    stream::StreamReader,
    words::without_gz,
};

/// One kind of log file: how it is recognised, decoded and laid out in folders, and how its payloads are read.
///
/// Most formats implement `info`, `decoder`, and one of `by_name`, `has_signature` and `sniff`, which discovery tries
/// in that order. A format with several kinds of file has a type for each kind. The registry lists one of those types,
/// and that type returns the others from `by_name`, `sniff` or `claim_folder`.
pub trait Format: std::fmt::Debug + Sync {
    fn info(&self) -> FormatInfo;

    /// Recognises a file by its name alone, without opening it.
    fn by_name(&self, _name: &OsStr) -> Option<&'static dyn Format> {
        None
    }

    /// Recognises by its name a file or a folder of a kind that is known and cannot be read.
    fn unreadable(&self, _name: &OsStr) -> Option<Unreadable> {
        None
    }

    /// Says whether the first bytes of a file prove that the file has this format.
    fn has_signature(&self, _head: &[u8]) -> bool {
        false
    }

    /// Judges a file that no format has recognised by name or by signature.
    fn sniff(&self, _sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(Sniff::No)
    }

    /// Makes the decoder of one file. The default, for a format that is no stream of bytes, reports the file as unread.
    fn decoder(&self, _file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Refusal::new("its format has no decoder"))
    }

    /// Makes the reader of one file. The default feeds new bytes to the decoder. A database needs a reader of its own.
    fn reader(&self, file: &FileContext<'_>) -> Box<dyn LogReader> {
        let mut reader = StreamReader::new(self.decoder(file), file.origin.clone());
        reader.has_many_runs = self.info().role == Role::ManyRuns;
        Box::new(reader)
    }

    /// Returns what decodes the images, histograms and other payloads that the decoder only indexed.
    fn payloads(&self) -> Option<&'static dyn PayloadReader> {
        None
    }

    /// Returns all the logs of a folder that this format lays out by itself. No file in such a folder is sniffed.
    fn claim_folder(&self, _folder: &mut dyn FolderView) -> Option<LogFiles> {
        None
    }

    /// Corrects a folder's layout once its logs are known. Every format is called for every folder.
    fn adjust_layout(&self, _folder: &dyn FolderView, _layout: &mut Layout) {}

    /// Returns what finds this format's files of weights, which are indexed and not decoded as logs.
    fn checkpoints(&self) -> Option<&'static dyn CheckpointFormat> {
        None
    }

    /// Returns the id of the run whose artifacts are in or below `folder`, if they are kept apart from its logs.
    fn run_of_artifacts(&self, _folder: &Path) -> Option<String> {
        None
    }

    /// Returns the protocol of this format's tracking server.
    fn tracker(&self) -> Option<TrackerProtocol> {
        None
    }
}

impl dyn Format {
    pub fn is(&self, other: &dyn Format) -> bool {
        self.info().name == other.info().name
    }

    /// Makes the origin of the file at the path `relative` from a run's folder.
    pub fn origin(&self, folder: &Path, relative: &Path) -> Arc<Origin> {
        let info = self.info();
        Arc::new(Origin {
            format: info.name,
            is_console: info.role == Role::Console,
            is_settings: info.role == Role::Settings,
            label: (!info.is_chained)
                .then(|| text::from_path(without_gz(relative).with_extension("")).replace('\\', "/")),
            reader: self.payloads(),
            ..Origin::new(folder.join(relative))
        })
    }
}

/// A list of formats.
#[derive(Clone, Copy)]
pub struct Registry(pub &'static [&'static dyn Format]);

/// What decides how the files of the sources are read.
#[derive(Clone)]
pub struct ReadOptions {
    pub formats: Registry,
    /// The column or key that the config names as the step.
    pub step_key: Option<Arc<str>>,
    /// The config's regular expressions for lines of plain text.
    pub patterns: Arc<[String]>,
}

impl ReadOptions {
    pub fn new(formats: Registry) -> Self {
        Self { formats, step_key: None, patterns: Arc::default() }
    }
}

/// The name and the start of a file whose format is not known yet.
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Sample<'a> {
    pub path: &'a Path,
    /// The extension in lower case, or an empty string.
    pub extension: &'a str,
    /// The first 16 KiB, or the first few lines of a likely log if they are longer.
    pub head: &'a [u8],
    /// The first 16 KiB as text, without leading white space.
    pub text: &'a str,
    /// Whether `head` is the whole file.
    pub is_whole: bool,
    /// Whether the user named the file, which then need not look like a training's.
    pub is_named: bool,
    /// Whether the name has a word such as `metrics` or `log`.
    pub has_log_word: bool,
    /// Whether any format lists the extension as its own.
    pub has_log_extension: bool,
    pub options: &'a ReadOptions,
}

/// A format's answer to a [`Sample`].
pub enum Sniff {
    No,
    /// The file has this format, unless another format answers `Yes`. The first `Maybe` counts.
    Maybe(&'static dyn Format),
    Yes(&'static dyn Format),
    /// The file has this format's syntax but holds something else, such as a data set. No later format is asked. The
    /// reason is a lower-case phrase, for a user who asks why the file was not read.
    NotALog(&'static str),
}

/// A file or a folder of a kind that is known and cannot be read.
#[derive(Clone, Copy)]
pub struct Unreadable {
    pub reason: &'static str,
    /// Whether it surely holds a training's metrics, so that the user is warned without having to ask.
    pub is_log: bool,
}

/// What a format is told about a file that it is to read.
pub struct FileContext<'a> {
    pub origin: &'a Arc<Origin>,
    /// The file's path from its run's folder.
    pub relative: &'a Path,
    pub options: &'a ReadOptions,
}

/// The format of each log, by the log's path from its run's folder.
pub type LogFiles = BTreeMap<PathBuf, &'static dyn Format>;

/// What discovery reads in one folder.
pub struct Layout {
    pub logs: LogFiles,
    /// The names of the subfolders that are not searched for further runs.
    pub skipped_subfolders: Vec<&'static str>,
    /// The names of the subfolders that hold a tracker's artifacts. Only checkpoints are looked for in and below them.
    pub artifact_subfolders: Vec<&'static str>,
}
