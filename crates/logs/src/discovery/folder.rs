//! One folder on disk: the logs in it, the runs that they make, and when to look at it again.

use std::{
    collections::BTreeMap,
    io,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant, UNIX_EPOCH},
};

use rayon::prelude::*;
use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::{Log, Problem, Run, RunInfo, Store};

use super::{
    checkpoints::timeline::{Entry, Timelines},
    log_file::LogFile,
    scanner::DirScanner,
};
use crate::{
    error::describe_panic,
    format::{LogFiles, Role},
    remote,
    run_names::{FolderName, PreferredName, RunNames},
    vfs,
};

pub const SHORTEST_POLL: Duration = Duration::from_millis(250);

struct Published {
    preferred_name: PreferredName,
    info: RunInfo,
    run: Option<Arc<Run>>,
}

pub struct Folder {
    /// The path as the user would spell it.
    pub path: PathBuf,
    pub name: FolderName,
    pub scanner: DirScanner,

    /// Event files are named by their start time, so this is also the order in which they were begun.
    files: BTreeMap<PathBuf, LogFile>,
    /// The checkpoints of the folder's run, which may be in folders below.
    timelines: Timelines,
    /// The runs by the key that `LogFile::logs` gives. Only a database has more than one.
    runs: BTreeMap<String, Published>,
    /// Whether the store's runs are out of date.
    is_stale: bool,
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
            files: BTreeMap::new(),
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
        self.files().any(|file| matches!(file.info.role, Role::Run | Role::NamedRun | Role::Console))
    }

    /// Says whether the folder's checkpoints changed.
    pub fn examine_checkpoints(&mut self) -> bool {
        let has_changed = self.scanner.checkpoints.examine(&self.path);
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

    fn set_logs(&mut self, mut logs: LogFiles) {
        if logs.values().all(|format| format.info().role == Role::Settings) {
            logs.clear();
        }
        let count = self.files.len();
        self.files.retain(|path, file| logs.get(path).is_some_and(|format| format.info().name == file.info.name));
        self.is_stale |= self.files.len() != count || logs.len() != count;
        for (path, format) in logs {
            self.files
                .entry(path)
                .or_insert_with_key(|path| LogFile::new(&self.path, path, format, self.scanner.options.clone()));
        }
    }

    pub fn read(&mut self, deadline: Option<Instant>) {
        let behind: Vec<&mut LogFile> = self.files.values_mut().filter(|file| file.is_behind()).collect();
        self.is_stale |= !behind.is_empty();
        behind.into_par_iter().for_each(|file| file.read(deadline));
    }

    /// Names the runs that are new or renamed, and takes those that are gone out of the store. Says whether there
    /// were any such runs.
    pub fn name_runs(&mut self, names: &mut RunNames, store: &Store) -> bool {
        let preferred_names = logs_by_run(&self.files, &self.timelines)
            .into_iter()
            .filter_map(|(key, logs)| Some((key, self.name.preferred_name(&logs)?)));
        let preferred_names: BTreeMap<&str, PreferredName> = preferred_names.collect();
        let mut former_ids = BTreeMap::new();
        for (key, gone) in self
            .runs
            .extract_if(.., |key, published| preferred_names.get(key.as_str()) != Some(&published.preferred_name))
        {
            store.remove(&gone.info.name);
            names.release(&gone.info);
            former_ids.insert(key, gone.info.id);
        }
        let has_other_runs = !former_ids.is_empty() || preferred_names.len() != self.runs.len();
        for (key, preferred_name) in preferred_names {
            let claim = || Published {
                info: names.claim(&preferred_name, former_ids.get(key).copied()),
                preferred_name,
                run: None,
            };
            self.runs.entry(key.to_owned()).or_insert_with(claim);
        }
        has_other_runs
    }

    /// Puts the named runs that changed in the store.
    pub fn publish(&mut self, store: &Store) {
        self.is_stale = false;
        self.publish_panic = catch_panic(|| self.put_changed_runs(store)).err();
    }

    fn put_changed_runs(&mut self, store: &Store) {
        let is_loading = self.files().any(LogFile::is_loading);
        let modified_secs = self.files().filter_map(LogFile::modified_secs).reduce(f64::max);
        for (key, logs) in logs_by_run(&self.files, &self.timelines) {
            let Some(published) = self.runs.get_mut(key) else { continue };
            let assembled = Run::assemble(published.info.clone(), logs, published.run.as_deref());
            let run = Run { is_loading, modified_secs, ..assembled };
            if !published.run.as_ref().is_some_and(|previous| run.is_same_as(previous)) {
                store.put(published.run.insert(Arc::new(run)));
            }
        }
    }

    pub fn remove_runs(mut self, names: &mut RunNames, store: &Store) {
        self.files.clear();
        self.timelines = Timelines::default();
        self.name_runs(names, store);
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let own = self.error.clone().into_iter().chain(self.publish_panic.as_deref().map(describe_panic));
        let own = own.map(|message| Problem { file: text::from_path(&self.path), message });
        let of_files = self.files().flat_map(LogFile::problems).chain(self.scanner.checkpoints.problems());
        own.chain(self.scanner.problems(&self.path)).chain(of_files)
    }
}

fn logs_by_run<'a>(files: &'a BTreeMap<PathBuf, LogFile>, timelines: &'a Timelines) -> BTreeMap<&'a str, Vec<&'a Log>> {
    let mut by_run = BTreeMap::<&str, Vec<&Log>>::new();
    if !files.values().any(|file| matches!(file.info.role, Role::NamedRun | Role::ManyRuns) && file.is_unread()) {
        for (key, log) in files.values().filter(|file| file.info.role != Role::NoRun).flat_map(LogFile::logs) {
            by_run.entry(key).or_default().push(log);
        }
        // Checkpoints come last, so that no restart supersedes them: a checkpoint is valid for as long as its file
        // exists.
        timelines.logs().for_each(|(key, log)| by_run.entry(key).or_default().push(log));
    }
    by_run
}
