//! One folder on disk: the logs in it, the runs that they make, and when to look at it again.

use std::{
    collections::BTreeMap,
    io,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant, UNIX_EPOCH},
};

use rayon::prelude::*;

use super::{
    checkpoint::{Entry, Timelines},
    disk,
    file::LogFile,
    format::Format,
    names::{Names, Wish},
    remote,
    survey::Survey,
};
use crate::{
    store::{Identity, Log, Problem, Run, RunInfo, Store},
    text,
};

pub const SHORTEST_POLL: Duration = Duration::from_millis(250);

/// Where a folder is among the sources.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// As the user would spell it.
    pub path: PathBuf,
    /// What the names of its source's runs start with. Empty when there is one source.
    pub prefix: String,
    /// Its path below its source, after the prefix.
    pub name: String,
    /// The last part of its real path.
    pub own_name: String,
}

struct Published {
    wish: Wish,
    info: RunInfo,
    run: Option<Arc<Run>>,
}

pub struct Folder {
    pub address: Address,
    pub survey: Survey,
    step_key: Option<Arc<str>>,
    /// Event files are named by their start time, so this is also the order in which they were begun.
    files: BTreeMap<PathBuf, LogFile>,
    /// The checkpoints of its run, which may be in folders below it.
    timelines: Timelines,
    /// By the key that `LogFile::logs` gives. Only a database has more than one.
    runs: BTreeMap<String, Published>,
    /// Whether the store's runs are out of date.
    is_stale: bool,
    error: Option<String>,
    is_remote: bool,
    last_change: Instant,
    last_check: Instant,
}

impl Folder {
    pub fn new(address: Address, survey: Survey, step_key: Option<Arc<str>>) -> Self {
        let (now, (files, timelines, runs)) = (Instant::now(), Default::default());
        Self {
            is_remote: disk::is_remote(&address.path),
            address,
            survey,
            step_key,
            files,
            timelines,
            runs,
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

    /// Whether its logs make one run, which checkpoints can belong to. A database's make many.
    pub fn has_own_run(&self) -> bool {
        self.files()
            .any(|file| file.format.makes_run() && !matches!(file.format, Format::MlflowDatabase | Format::Unknown))
    }

    /// Says whether its checkpoints changed.
    pub fn look_at_shelf(&mut self) -> bool {
        let has_changed = self.survey.shelf.look(&self.address.path);
        if has_changed {
            self.last_change = Instant::now();
        }
        has_changed
    }

    pub fn set_checkpoints(&mut self, entries: Vec<Entry>) {
        self.is_stale |= self.timelines.replace(entries);
    }

    /// Whether it is time to look, in case a notification never came. The longer the quiet, the rarer the look.
    pub fn is_due(&self, now: Instant, longest_poll: Duration) -> bool {
        let quiet = now - self.last_change;
        let interval =
            if self.is_remote { self.remote_poll(quiet) } else { (quiet / 8).clamp(SHORTEST_POLL, longest_poll) };
        now - self.last_check >= interval
    }

    fn remote_poll(&self, quiet: Duration) -> Duration {
        let written = self.files().filter_map(LogFile::modified_secs).reduce(f64::max);
        let age = |secs: f64| UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(Duration::from_secs(secs as u64));
        remote::poll_interval(remote::Prospect {
            quiet,
            logs_age: written.map(age),
            is_source: self.address.name == self.address.prefix,
            has_subfolders: !self.survey.subfolders.is_empty(),
            has_failed: self.error.is_some() || self.files().any(LogFile::has_error),
        })
    }

    /// Notes new, changed and vanished files, and says whether the folders below it changed.
    pub fn check(&mut self, now: Instant) -> bool {
        self.last_check = now;
        let below = |survey: &Survey| (survey.subfolders.clone(), survey.inner_folders().cloned().collect::<Vec<_>>());
        let before = below(&self.survey);
        self.error = match self.survey.refresh(&self.address.path) {
            Ok(logs) => {
                self.set_logs(logs);
                None
            }
            Err(error) => {
                // What was read is kept through any other error, which may pass.
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) {
                    self.survey.clear();
                    self.set_logs(BTreeMap::new());
                }
                Some(format!("cannot be listed: {}", text::cause(&error)))
            }
        };
        self.files.values_mut().for_each(LogFile::check);
        let is_reshaped = before != below(&self.survey);
        if is_reshaped || self.is_stale || self.files().any(LogFile::has_changed) {
            self.last_change = now;
        }
        is_reshaped
    }

    fn set_logs(&mut self, mut logs: BTreeMap<PathBuf, Format>) {
        if !logs.values().any(Format::makes_run) {
            logs.clear();
        }
        let count = self.files.len();
        self.files.retain(|path, file| logs.get(path) == Some(&file.format));
        self.is_stale |= self.files.len() != count || logs.len() != count;
        for (path, format) in logs {
            self.files
                .entry(path)
                .or_insert_with_key(|path| LogFile::new(&self.address.path, path, format, self.step_key.clone()));
        }
    }

    pub fn read(&mut self, deadline: Option<Instant>) {
        let behind: Vec<&mut LogFile> = self.files.values_mut().filter(|file| file.is_behind()).collect();
        self.is_stale |= !behind.is_empty();
        behind.into_par_iter().for_each(|file| file.read(deadline));
    }

    /// Names the runs that are new or renamed, and takes those that are gone out of the store.
    pub fn name_runs(&mut self, names: &mut Names, store: &Store) {
        let wishes = logs_by_run(&self.files, &self.timelines)
            .into_iter()
            .filter_map(|(key, logs)| Some((key, self.address.wish(&logs)?)));
        let wishes: BTreeMap<&str, Wish> = wishes.collect();
        let mut former_ids = BTreeMap::new();
        for (key, gone) in self.runs.extract_if(.., |key, published| wishes.get(key.as_str()) != Some(&published.wish))
        {
            store.remove(&gone.info.name);
            names.release(&gone.info);
            former_ids.insert(key, gone.info.id);
        }
        for (key, wish) in wishes {
            let claim = || Published { info: names.claim(&wish, former_ids.get(key).copied()), wish, run: None };
            self.runs.entry(key.to_owned()).or_insert_with(claim);
        }
    }

    /// Puts the named runs that changed in the store.
    pub fn publish(&mut self, store: &Store) {
        self.is_stale = false;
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

    pub fn withdraw(mut self, names: &mut Names, store: &Store) {
        self.files.clear();
        self.timelines = Timelines::default();
        self.name_runs(names, store);
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let own = self.error.clone().map(|message| Problem { file: text::from_path(&self.address.path), message });
        let of_files = self.files().flat_map(LogFile::problems).chain(self.survey.shelf.problems());
        own.into_iter().chain(self.survey.problems(&self.address.path)).chain(of_files)
    }
}

fn logs_by_run<'a>(files: &'a BTreeMap<PathBuf, LogFile>, timelines: &'a Timelines) -> BTreeMap<&'a str, Vec<&'a Log>> {
    let mut by_run = BTreeMap::<&str, Vec<&Log>>::new();
    if !files.values().any(|file| file.format.names_run() && file.is_unread()) {
        for (key, log) in files.values().filter(|file| file.format != Format::Unknown).flat_map(LogFile::logs) {
            by_run.entry(key).or_default().push(log);
        }
        // They come last, so that no restart supersedes them: a checkpoint stands for as long as its file does.
        timelines.logs().for_each(|log| by_run.entry("").or_default().push(log));
    }
    by_run
}

impl Address {
    pub fn join(start: &str, end: &str) -> String {
        if start.is_empty() { end.to_owned() } else { format!("{start}/{end}") }
    }

    /// `None` for a run that its tracker has deleted.
    pub fn wish(&self, logs: &[&Log]) -> Option<Wish> {
        let said = |part: fn(&Identity) -> &Option<String>| {
            logs.iter().find_map(|log| part(&log.identity).as_deref().filter(|it| !it.is_empty()))
        };
        let id = said(|identity| &identity.id);
        let (name, label) = match (said(|identity| &identity.name).or(id), self.name.as_str()) {
            _ if logs.iter().any(|log| log.identity.is_deleted) => return None,
            (Some(own), _) => {
                let grouped = Self::join(said(|identity| &identity.group).unwrap_or_default(), own);
                (Self::join(&self.prefix, own), Self::join(&self.prefix, &grouped))
            }
            (None, "") => (".".to_owned(), self.own_name.clone()),
            (None, name) => (name.to_owned(), name.to_owned()),
        };
        Some(Wish {
            name,
            label,
            distinction: id.map_or_else(|| self.own_name.clone(), |id| id.chars().take(8).collect()),
        })
    }
}
