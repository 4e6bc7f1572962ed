//! One folder on disk: the logs in it, the run that they make, and when to look at it again.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::{OsStr, OsString},
    io,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use rayon::prelude::*;

use super::file::{LogFile, Stamp};
use crate::{
    store::{Problem, Run, RunInfo, Store},
    text,
};

/// Folders that hold tools and not results, and can be very large.
const SKIPPED_FOLDERS: [&str; 8] =
    [".git", ".hg", ".svn", ".ipynb_checkpoints", "__pycache__", "conda-meta", "node_modules", "site-packages"];

pub const SHORTEST_POLL: Duration = Duration::from_millis(250);

/// Hidden files are left out, as rsync builds its copy of a log in one.
pub fn is_log_name(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.contains("tfevents") && !name.starts_with('.')
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subfolder {
    pub name: OsString,
    /// Where it leads, if it is a symbolic link.
    pub target: Option<PathBuf>,
}

pub struct Folder {
    /// As the user would spell it.
    pub path: PathBuf,
    /// The name of its run, should it have logs.
    pub name: String,
    /// Given once it has a log.
    pub info: Option<RunInfo>,
    /// Sorted by name.
    pub subfolders: Vec<Subfolder>,
    only: Option<BTreeSet<OsString>>,
    /// Event files are named by their start time, so this is also the order in which they were begun.
    files: BTreeMap<OsString, LogFile>,
    run: Option<Arc<Run>>,
    /// Whether the store's copy of the run is out of date.
    is_stale: bool,
    /// The folder's own stamp at the last listing, if a change is sure to alter it.
    listed: Option<Stamp>,
    error: Option<String>,
    last_change: Instant,
    last_check: Instant,
}

impl Folder {
    pub fn new(path: PathBuf, name: String, only: Option<BTreeSet<OsString>>) -> Self {
        let now = Instant::now();
        Self {
            path,
            name,
            info: None,
            subfolders: Vec::new(),
            only,
            files: BTreeMap::new(),
            run: None,
            is_stale: false,
            listed: None,
            error: None,
            last_change: now,
            last_check: now,
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &LogFile> {
        self.files.values()
    }

    pub fn has_work(&self) -> bool {
        self.is_stale || self.files().any(LogFile::is_behind)
    }

    /// Whether it is time to look, in case a notification never came. The longer the quiet, the rarer the look.
    pub fn is_due(&self, now: Instant, longest_poll: Duration) -> bool {
        let interval = ((now - self.last_change) / 8).clamp(SHORTEST_POLL, longest_poll);
        now - self.last_check >= interval
    }

    /// Notes new, changed and vanished files, and says whether the subfolders changed.
    pub fn check(&mut self) -> bool {
        self.last_check = Instant::now();
        let before = self.subfolders.clone();
        self.error = match self.list() {
            Ok(()) => None,
            Err(error) => {
                // What was read is kept through any other error, which may pass.
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) {
                    self.set_contents(BTreeSet::new(), Vec::new());
                }
                self.listed = None;
                Some(format!("cannot be listed: {}", text::cause(&error)))
            }
        };
        self.files.values_mut().for_each(LogFile::check);
        let is_reshaped = before != self.subfolders;
        if is_reshaped || self.has_work() {
            self.last_change = self.last_check;
        }
        is_reshaped
    }

    fn list(&mut self) -> io::Result<()> {
        if let Some(only) = &self.only {
            let present = only.iter().filter(|name| self.path.join(name).is_file()).cloned().collect();
            self.set_contents(present, Vec::new());
            return Ok(());
        }
        let stamp = Stamp::from(&self.path.metadata()?);
        if self.listed == Some(stamp) {
            return Ok(());
        }
        let (mut logs, mut subfolders) = (BTreeSet::new(), Vec::new());
        for entry in self.path.read_dir()? {
            let entry = entry?;
            let (name, Ok(mut kind)) = (entry.file_name(), entry.file_type()) else { continue };
            let is_link = kind.is_symlink();
            if is_link {
                let Ok(target) = entry.path().metadata() else { continue };
                kind = target.file_type();
            }
            if kind.is_dir() && !SKIPPED_FOLDERS.iter().any(|skipped| name == *skipped) {
                subfolders
                    .push(Subfolder { name, target: is_link.then(|| entry.path().canonicalize().ok()).flatten() });
            } else if kind.is_file() && is_log_name(&name) {
                logs.insert(name);
            }
        }
        subfolders.sort();
        self.listed = (!stamp.is_fresh()).then_some(stamp);
        self.set_contents(logs, subfolders);
        Ok(())
    }

    fn set_contents(&mut self, logs: BTreeSet<OsString>, subfolders: Vec<Subfolder>) {
        self.subfolders = subfolders;
        self.is_stale |= !self.files.keys().eq(&logs);
        self.files.retain(|name, _| logs.contains(name));
        for name in logs {
            self.files.entry(name).or_insert_with_key(|name| LogFile::new(self.path.join(name)));
        }
    }

    /// Reads what is new until the deadline, and publishes the run.
    pub fn read(&mut self, store: &Store, deadline: Option<Instant>) {
        let behind = self.files.values_mut().filter(|file| file.is_behind());
        let changed =
            behind.collect::<Vec<_>>().into_par_iter().map(|file| file.read(deadline)).filter(|&it| it).count();
        if !std::mem::take(&mut self.is_stale) && changed == 0 {
            return;
        }
        let Some(info) = self.info.clone().filter(|_| !self.files.is_empty()) else {
            return self.withdraw(store);
        };
        let mut run = Run::assemble(info, self.files().map(LogFile::log), self.run.as_deref());
        run.is_loading = self.has_work();
        store.put(self.run.insert(Arc::new(run)));
    }

    pub fn withdraw(&mut self, store: &Store) {
        if let Some(run) = self.run.take() {
            store.remove(&run.info.name);
        }
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let own = self.error.clone().map(|message| Problem { file: text::from_path(&self.path), message });
        own.into_iter().chain(self.files().flat_map(LogFile::problems))
    }
}
