//! One folder on disk: the logs in it, the runs that they make, and when to look at it again.

mod publishing;

use std::{
    collections::{BTreeMap, HashSet},
    ffi::OsStr,
    io,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant, UNIX_EPOCH},
};

use rayon::prelude::*;
use trainscape_base::text;
use trainscape_store::{Log, Problem, Run, RunInfo, SkippedFile};

use super::{
    checkpoints::timeline::{Entry, Timelines},
    log_file::LogFile,
    scanner::DirScanner,
};
use crate::{
    error::describe_panic,
    format::{LogFiles, Role},
    remote,
    run_names::{FolderName, PreferredName},
    vfs,
};

pub const SHORTEST_POLL: Duration = Duration::from_millis(250);

struct Published {
    preferred_name: PreferredName,
    info: RunInfo,
    run: Option<Arc<Run>>,
}

impl Published {
    fn files(&self) -> impl Iterator<Item = &Path> {
        self.run.iter().flat_map(|run| &run.origins).map(|origin| &*origin.file)
    }
}

/// What a folder is among the attempts of one run.
#[derive(Default)]
pub enum Attempts {
    #[default]
    Only,
    /// The folder has the first attempt, and lists the run. These are the logs of the later attempts.
    First(Vec<Log>),
    /// The run is listed by the folder of its first attempt.
    Later,
}

#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Folder {
    /// The path as the user would spell it.
    pub path: PathBuf,
    pub name: FolderName,
    pub scanner: DirScanner,
    pub attempts: Attempts,
    /// Whether a run in a folder below takes this one's settings.
    pub has_heirs: bool,
    /// What is in the folder and in no run, as of the last [`Self::update_skipped`].
    pub skipped: Vec<SkippedFile>,

    files: BTreeMap<PathBuf, LogFile>,
    /// The checkpoints of the folder's run, which may be in folders below.
    timelines: Timelines,
    /// The settings files as they were last read, for the runs in the folders below.
    settings: Vec<Arc<Log>>,
    has_new_settings: bool,
    /// The settings of a folder above.
    inherited: Vec<Arc<Log>>,
    /// The name of each experiment, by the words that its files' names share, if each has files of its own.
    experiments: BTreeMap<String, String>,
    /// The runs by the key that `LogFile::logs` gives, or by their experiment.
    runs: BTreeMap<String, Published>,
    /// Whether the store's runs are out of date.
    is_stale: bool,
    /// Whether `skipped` may be out of date.
    was_checked: bool,
    error: Option<String>,
    /// The message of a panic in the last attempt to publish the runs.
    publish_panic: Option<String>,
    is_remote: bool,
    last_change: Instant,
    last_check: Instant,
}

impl Folder {
    pub fn new(path: PathBuf, name: FolderName, scanner: DirScanner) -> Self {
        let now = Instant::now();
        Self {
            is_remote: vfs::is_remote(&path),
            path,
            name,
            scanner,
            attempts: Attempts::Only,
            has_heirs: false,
            skipped: Vec::new(),
            files: BTreeMap::new(),
            settings: Vec::new(),
            has_new_settings: false,
            inherited: Vec::new(),
            experiments: BTreeMap::new(),
            was_checked: false,
            timelines: Timelines::default(),
            runs: BTreeMap::new(),
            publish_panic: None,
            is_stale: false,
            error: None,
            last_change: now,
            last_check: now,
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &LogFile> {
        self.files.values()
    }

    pub fn is_behind(&self) -> bool {
        self.files().any(LogFile::is_behind)
    }

    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Says whether the logs make one run, which checkpoints can belong to. A database makes many.
    pub fn has_own_run(&self) -> bool {
        self.files().any(|file| match file.info.role {
            Role::Run | Role::NamedRun => true,
            Role::Console => file.logs().iter().any(|(_, log)| log.has_points()),
            Role::ManyRuns | Role::Settings | Role::NoRun => false,
        })
    }

    /// Returns the id of the folder's run, if a tracker keeps all of the run in one file that a later one may continue.
    pub fn tracker_id(&self) -> Option<&str> {
        let mut files = self.files().filter(|file| file.info.role == Role::NamedRun && file.info.is_chained);
        files.find_map(|file| file.logs().first()?.1.identity.id.as_deref())
    }

    /// Returns the logs and the checkpoints of the folder's own run.
    pub fn own_logs(&self) -> impl Iterator<Item = &Log> {
        let logs = self.files().filter(|file| file.info.role != Role::NoRun).flat_map(LogFile::logs);
        logs.chain(self.timelines.logs()).filter(|(key, _)| key.is_empty()).map(|(_, log)| log)
    }

    pub fn set_attempts(&mut self, attempts: Attempts) {
        self.attempts = attempts;
        self.is_stale = true;
    }

    pub fn settings(&self) -> &[Arc<Log>] {
        &self.settings
    }

    /// Takes note of the settings files that have been read since the last call, and says whether there were any.
    pub fn update_settings(&mut self) -> bool {
        if !std::mem::take(&mut self.has_new_settings) {
            return false;
        }
        // The files of a tracker's run are that run's alone.
        let is_tracked = self.files().any(|file| file.info.role == Role::NamedRun);
        let files = self.files().filter(|file| file.info.role == Role::Settings && !is_tracked);
        let logs = files.flat_map(LogFile::logs).filter(|(_, log)| !log.hparams.is_empty());
        self.settings = logs.map(|(_, log)| Arc::new(log.clone())).collect();
        true
    }

    pub fn inherit(&mut self, settings: Vec<Arc<Log>>) {
        self.is_stale |= !settings.iter().map(Arc::as_ptr).eq(self.inherited.iter().map(Arc::as_ptr));
        self.inherited = settings;
    }

    /// Says whether the folder's checkpoints changed.
    pub fn examine_checkpoints(&mut self) -> bool {
        let has_changed = self.scanner.checkpoints.examine(&self.path);
        self.was_checked = true;
        if has_changed {
            self.last_change = Instant::now();
        }
        has_changed
    }

    pub fn set_checkpoints(&mut self, entries: Vec<Entry>) {
        self.is_stale |= self.timelines.replace(entries);
    }

    /// Says whether it is time to poll, in case a notification never came. A folder is polled less often the longer it
    /// is quiet.
    pub fn is_due(&self, now: Instant, longest_poll: Duration) -> bool {
        let quiet = now - self.last_change;
        let interval =
            if self.is_remote { self.remote_poll(quiet) } else { (quiet / 8).clamp(SHORTEST_POLL, longest_poll) };
        now - self.last_check >= interval
    }

    fn remote_poll(&self, quiet: Duration) -> Duration {
        let written = self.files().filter_map(LogFile::modified_secs).reduce(f64::max);
        let age = |secs: f64| UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(Duration::from_secs(secs as u64));
        remote::poll_interval(remote::PollHints {
            quiet,
            logs_age: written.map(age),
            is_source: self.name.is_source(),
            has_subfolders: !self.scanner.subfolders.is_empty(),
            has_failed: self.error.is_some() || self.files().any(LogFile::has_error),
        })
    }

    /// Notes new, changed and vanished files, and says whether the folders below it changed.
    pub fn check(&mut self, now: Instant) -> bool {
        self.last_check = now;
        self.was_checked = true;
        let below = |scanner: &DirScanner| {
            let watched: Vec<PathBuf> = scanner.watched_folders().cloned().collect();
            (scanner.subfolders.clone(), scanner.artifact_subfolders.clone(), watched)
        };
        let before = below(&self.scanner);
        self.error = match self.scanner.refresh(&self.path) {
            Ok(logs) => {
                self.set_logs(logs);
                None
            }
            Err(error) => {
                // What was read is kept through any other error, which may pass.
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) {
                    self.scanner.clear();
                    self.set_logs(BTreeMap::new());
                }
                Some(format!("cannot be listed: {}", text::cause(&error)))
            }
        };
        self.files.values_mut().for_each(LogFile::check);
        let has_other_subfolders = before != below(&self.scanner);
        if has_other_subfolders || self.is_stale || self.files().any(LogFile::has_changed) {
            self.last_change = now;
        }
        has_other_subfolders
    }

    fn set_logs(&mut self, logs: LogFiles) {
        let count = self.files.len();
        self.files.retain(|path, file| logs.get(path).is_some_and(|format| format.info().name == file.info.name));
        self.is_stale |= self.files.len() != count || logs.len() != count;
        self.has_new_settings |= self.files.len() != count;
        for (path, format) in logs {
            self.files
                .entry(path)
                .or_insert_with_key(|path| LogFile::new(&self.path, path, format, self.scanner.options.clone()));
        }
    }

    pub fn read(&mut self, deadline: Option<Instant>) {
        let behind: Vec<&mut LogFile> = self.files.values_mut().filter(|file| file.is_behind()).collect();
        self.is_stale |= !behind.is_empty();
        self.has_new_settings |= behind.iter().any(|file| file.info.role == Role::Settings);
        behind.into_par_iter().for_each(|file| file.read(deadline));
    }

    /// Lists again what is in no run, if that may have changed, and says whether it has.
    pub fn update_skipped(&mut self) -> bool {
        if !std::mem::take(&mut self.was_checked) {
            return false;
        }
        let read: HashSet<&OsStr> = self.files.keys().filter_map(|path| path.iter().next()).collect();
        let mut skipped = self.scanner.skipped(|name| read.contains(name));
        let in_runs: HashSet<&Path> = self.runs.values().flat_map(Published::files).collect();
        for (name, file) in self.files.iter().filter(|(_, file)| !in_runs.contains(file.path())) {
            let reason = match file.info.role {
                _ if matches!(self.attempts, Attempts::Later) || file.is_unread() => continue,
                Role::Settings => "it holds settings, and is of no run beside or below it",
                Role::Console => "it is text in which no metrics were found; logs.patterns in the config can name them",
                Role::NoRun => continue,
                Role::Run | Role::NamedRun | Role::ManyRuns => "it holds no run, or only deleted ones",
            };
            skipped.add(name.as_os_str(), reason);
        }
        let skipped = skipped.files(&self.path);
        std::mem::replace(&mut self.skipped, skipped) != self.skipped
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let own = self.error.clone().into_iter().chain(self.publish_panic.as_deref().map(describe_panic));
        let own = own.map(|message| Problem { file: text::from_path(&self.path), message });
        // A file that is merely named like settings or printed output is nobody's loss.
        let matters = |file: &&LogFile| match file.info.role {
            Role::Settings => self.has_heirs || !self.runs.is_empty(),
            Role::Console => self.scanner.has_named_files() || !self.runs.is_empty(),
            _ => true,
        };
        let of_files =
            self.files().filter(matters).flat_map(LogFile::problems).chain(self.scanner.checkpoints.problems());
        own.chain(self.scanner.problems(&self.path)).chain(of_files)
    }
}
