//! Mirrors the folders below the sources, and keeps the store in step with them.

use std::{
    collections::{BTreeSet, HashMap, HashSet, VecDeque},
    ffi::OsString,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use rayon::prelude::*;
use trainscape_base::text;
use trainscape_store::{Problem, Progress, SkippedFile, Store};

pub use super::folder::SHORTEST_POLL;
use super::{
    checkpoints::{
        assign::assign_to_runs,
        timeline::{self, Entry},
    },
    folder::Folder,
    log_file::LogFile,
    runs::{inheritance, resumption},
    scanner::DirScanner,
    sources::{Root, Sources},
    watcher::Watcher,
};
use crate::{
    run_names::{self, FolderName, RunNames},
    vfs,
};

/// A quiet tree is polled at about this many files and folders a second, within the bounds below.
const STATS_PER_SECOND: f32 = 400.0;
const LONGEST_POLL_SECS: [f32; 2] = [1.0, 30.0];

/// A folder that a walk has come upon.
struct Visit {
    /// The folder's canonical path. A folder reached twice, through a link or a loop, is visited once.
    real_path: PathBuf,
    /// The path as the user would spell it.
    path: PathBuf,
    name: FolderName,
    only: Option<BTreeSet<OsString>>,
    /// The name by which the folder above lists this one. A source has none.
    entry_name: Option<OsString>,
    is_in_artifacts: bool,
}

#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Tree {
    sources: Sources,
    /// The folders, each with its canonical path. Shallow folders come first and so get the first colours, which helper
    /// runs nested in them would otherwise use up.
    folders: Vec<(PathBuf, Folder)>,
    watcher: Option<Watcher>,
    watched: HashSet<PathBuf>,
    /// Where the roots led at the last walk. `None` asks for a walk.
    root_paths: Option<Vec<PathBuf>>,
    names: RunNames,
    /// Whether a folder has been checked since the last update, or that update left something unread.
    has_work: bool,
    /// Whether the checkpoints, or the runs that they could belong to, have changed since they were last assigned.
    should_assign: bool,
    /// Whether the folders have been walked since the skipped files were last listed.
    has_other_folders: bool,
    /// Whether the object stores have been asked which sources are single objects.
    are_objects_resolved: bool,
    /// The panic that caused the last restart.
    panic: Option<Problem>,
}

impl Tree {
    pub fn new(sources: Sources, watcher: Option<Watcher>) -> Self {
        Self {
            sources,
            folders: Vec::new(),
            watcher,
            watched: HashSet::new(),
            root_paths: None,
            names: RunNames::default(),
            has_work: true,
            should_assign: false,
            has_other_folders: false,
            are_objects_resolved: false,
            panic: None,
        }
    }

    /// Forgets every folder after a panic, which may have left any of them half updated. The runs keep their ids.
    pub fn restart(&mut self, panic: Problem) {
        self.folders.clear();
        self.watched.clear();
        self.names.release_all();
        self.root_paths = None;
        self.has_work = true;
        self.panic = Some(panic);
    }

    /// Checks the folders that were notified or are due for a poll, and returns how many they were.
    pub fn check(&mut self, now: Instant, is_notified: impl Fn(&Path) -> bool) -> usize {
        let stat_count: usize =
            self.folders.iter().map(|(_, folder)| folder.scanner.cost() + folder.files().count()).sum();
        let longest_poll = Duration::from_secs_f32(
            (stat_count as f32 / STATS_PER_SECOND).clamp(LONGEST_POLL_SECS[0], LONGEST_POLL_SECS[1]),
        );
        let mut due = Vec::new();
        for (real_path, folder) in &mut self.folders {
            let is_named = is_notified(real_path)
                || folder.scanner.watched_folders().any(|inner| is_notified(&real_path.join(inner)));
            if is_named || folder.is_due(now, longest_poll) {
                due.push(folder);
            }
        }
        let check = |folder: &mut Folder| {
            let had_run = folder.has_own_run();
            (folder.check(now), had_run != folder.has_own_run())
        };
        let outcomes: Vec<(bool, bool)> = due.into_par_iter().map(check).collect();
        self.root_paths.take_if(|_| outcomes.iter().any(|&(has_other_subfolders, _)| has_other_subfolders));
        self.should_assign |= outcomes.iter().any(|&(_, has_other_runs)| has_other_runs);
        self.has_work |= !outcomes.is_empty();
        outcomes.len()
    }

    /// Reads for about the time allowed, and says whether everything known has been read.
    pub fn update(&mut self, store: &Store, allowed: Option<Duration>) -> bool {
        if !self.has_work {
            return true;
        }
        self.walk_if_needed(store);

        let deadline = allowed.map(|allowed| Instant::now() + allowed);
        let mut behind: Vec<&mut Folder> =
            self.folders.iter_mut().map(|it| &mut it.1).filter(|it| it.is_behind()).collect();
        // Folders with little to read go first, so that a live run is not held up by a large one that is loading.
        behind.sort_by_cached_key(|folder| {
            folder.files().map(LogFile::progress).map(|(read, len)| len - read).sum::<u64>()
        });
        behind.into_iter().par_bridge().for_each(|folder| {
            if deadline.is_none_or(|deadline| Instant::now() < deadline) {
                folder.read(deadline);
            }
        });

        self.publish(store);

        // Checkpoints are read after the logs, so the logs' runs get the first names and colours.
        self.examine_checkpoints(deadline);
        if self.should_assign && !self.folders.iter().flat_map(|(_, folder)| folder.files()).any(LogFile::is_unread) {
            self.should_assign = false;
            let assigned = assign_to_runs(&self.folders.iter().map(|(_, folder)| folder).collect::<Vec<_>>());
            self.folders.iter_mut().zip(assigned).for_each(|((_, folder), entries)| folder.set_checkpoints(entries));
            self.publish(store);
        }

        let folders = || self.folders.iter().map(|(_, folder)| folder);
        self.has_work = folders().any(|folder| folder.is_behind() || folder.scanner.checkpoints.is_due());
        let files = folders().flat_map(Folder::files).map(LogFile::progress);
        let (read_bytes, total_bytes) = files.fold((0, 0), |sum, file| (sum.0 + file.0, sum.1 + file.1));
        store.set_problems(self.panic.iter().cloned().chain(folders().flat_map(Folder::problems)).collect());
        if !self.has_work {
            self.names.remove_unclaimed(store);
            self.report_skipped(store);
        }
        store.set_progress(if self.has_work {
            Progress::Loading { read_bytes, total_bytes }
        } else {
            Progress::Following
        });
        !self.has_work
    }

    /// Lists every checkpoint below the first source, as if all were of one run. No log is read.
    pub fn list_checkpoints(mut self) -> (Vec<Entry>, Vec<Problem>) {
        self.walk_if_needed(&Store::default());
        self.examine_checkpoints(None);
        let folders = || self.folders.iter().map(|(_, folder)| folder);
        let entries = folders()
            .next()
            .map(|top| timeline::gather(&top.path, folders().map(|folder| &folder.scanner.checkpoints)));
        (entries.unwrap_or_default(), folders().flat_map(Folder::problems).collect())
    }

    fn publish(&mut self, store: &Store) {
        let mut folders: Vec<&mut Folder> = self.folders.iter_mut().map(|it| &mut it.1).collect();
        if self.should_assign || folders.iter().any(|folder| folder.is_stale() && folder.tracker_id().is_some()) {
            resumption::join_attempts(&mut folders);
        }
        let mut has_new_settings = false;
        for folder in folders.iter_mut().filter(|folder| folder.is_stale()) {
            has_new_settings |= folder.update_settings();
            self.should_assign |= folder.name_runs(&mut self.names, store);
        }
        if self.should_assign || has_new_settings {
            inheritance::hand_down(&mut folders);
        }
        folders.into_par_iter().filter(|folder| folder.is_stale()).for_each(|folder| folder.publish(store));
    }

    /// Lists the files that are in no run, if they may have changed.
    fn report_skipped(&mut self, store: &Store) {
        let changed = self.folders.iter_mut().map(|(_, folder)| folder.update_skipped()).filter(|&it| it).count();
        if !std::mem::take(&mut self.has_other_folders) && changed == 0 {
            return;
        }
        let folders = || self.folders.iter().map(|(_, folder)| folder);
        let dependencies = folders().flat_map(Folder::files).flat_map(LogFile::dependencies);
        let dependencies: HashSet<String> = dependencies.map(text::from_path).collect();
        let mut skipped: Vec<SkippedFile> = folders().flat_map(|folder| folder.skipped.iter().cloned()).collect();
        for file in skipped.iter_mut().filter(|skipped| dependencies.contains(&skipped.file)) {
            "a log refers to it, and it is read when it is shown".clone_into(&mut file.reason);
        }
        store.set_skipped(skipped);
    }

    fn examine_checkpoints(&mut self, deadline: Option<Instant>) {
        let due: Vec<&mut Folder> =
            self.folders.iter_mut().map(|it| &mut it.1).filter(|it| it.scanner.checkpoints.is_due()).collect();
        let in_time = due.into_par_iter().filter(|_| deadline.is_none_or(|deadline| Instant::now() < deadline));
        self.should_assign |= in_time.map(Folder::examine_checkpoints).reduce(|| false, |a, b| a | b);
    }

    fn walk_if_needed(&mut self, store: &Store) {
        if !self.are_objects_resolved {
            self.sources = self.sources.clone().with_objects_resolved();
            self.are_objects_resolved = true;
        }
        let real_path = |root: &Root| vfs::canonical(&root.folder).or_else(|_| std::path::absolute(&root.folder));
        let real_paths: Vec<PathBuf> =
            self.sources.roots.iter().map(|root| real_path(root).unwrap_or_default()).collect();
        if self.root_paths.as_ref() != Some(&real_paths) {
            self.walk(&real_paths, store);
            self.root_paths = Some(real_paths);
            self.should_assign = true;
            self.has_other_folders = true;
        }
    }

    /// Rebuilds the set of folders from their scanners, a level at a time, and lists only the new ones. Real folders
    /// come before links, so that a run has its own name and not that of a `latest` link to it.
    fn walk(&mut self, root_paths: &[PathBuf], store: &Store) {
        let mut known: HashMap<PathBuf, Folder> = self.folders.drain(..).collect();
        let mut visited = HashSet::new();
        let mut links = VecDeque::new();
        let roots = self.sources.roots.iter().zip(root_paths).map(|(root, real_path)| {
            let name = folder_name(&root.prefix, root.prefix.clone(), real_path);
            Visit {
                real_path: real_path.clone(),
                path: root.folder.clone(),
                name,
                only: root.only.clone(),
                entry_name: None,
                is_in_artifacts: false,
            }
        });
        let mut level: Vec<Visit> = roots.collect();

        while !level.is_empty() {
            let mut folders = Vec::new();
            for visit in level.drain(..).filter(|visit| visited.insert(visit.real_path.clone())) {
                let is_new = known.get(&visit.real_path).is_none_or(|folder| {
                    folder.path != visit.path
                        || folder.name != visit.name
                        || folder.scanner.is_in_artifacts != visit.is_in_artifacts
                });
                let folder = match known.remove(&visit.real_path) {
                    Some(folder) if !is_new => folder,
                    moved => {
                        if let Some(folder) = moved {
                            folder.remove_runs(&mut self.names, store);
                        }
                        // Watching comes before listing, so that nothing falls between the two.
                        self.watch(visit.real_path.clone());
                        let mut scanner = DirScanner::new(visit.only, visit.entry_name, self.sources.options.clone());
                        scanner.is_in_artifacts = visit.is_in_artifacts;
                        Folder::new(visit.path, visit.name, scanner)
                    }
                };
                folders.push((visit.real_path, folder, is_new));
            }
            let now = Instant::now();
            folders.par_iter_mut().filter(|(.., is_new)| *is_new).for_each(|(_, folder, _)| _ = folder.check(now));

            for (real_path, folder, _) in folders {
                folder.scanner.watched_folders().for_each(|inner| self.watch(real_path.join(inner)));
                for (visit, is_link) in visits_below(&real_path, &folder) {
                    if is_link { links.push_back(visit) } else { level.push(visit) }
                }
                self.folders.push((real_path, folder));
            }
            if level.is_empty() {
                level.extend(links.drain(..));
            }
        }

        for (real_path, folder) in known {
            for gone in folder.scanner.watched_folders().map(|inner| real_path.join(inner)).chain([real_path.clone()]) {
                if let Some(watcher) = self.watcher.as_mut().filter(|_| self.watched.remove(&gone)) {
                    // A deleted folder has lost its watch already.
                    _ = watcher.unwatch(&gone);
                }
            }
            folder.remove_runs(&mut self.names, store);
        }
    }

    /// A folder that cannot be watched, as when the system has run out of watches, is still polled.
    fn watch(&mut self, real_path: PathBuf) {
        if vfs::is_remote(&real_path) {
            return;
        }

        let Some(watcher) = self.watcher.as_mut().filter(|_| !self.watched.contains(&real_path)) else { return };
        if let Err(error) = watcher.watch(&real_path, notify::RecursiveMode::NonRecursive) {
            log::debug!("polling {} instead of watching it: {error}", real_path.display());
        }
        self.watched.insert(real_path);
    }
}

fn folder_name(prefix: &str, path: String, real_path: &Path) -> FolderName {
    let own = text::from_path(real_path.file_name().map_or(real_path, Path::new));
    FolderName { prefix: prefix.to_owned(), path, own }
}

/// Returns a visit for each subfolder, with whether the subfolder is reached through a link.
fn visits_below(real_path: &Path, folder: &Folder) -> impl Iterator<Item = (Visit, bool)> {
    folder.scanner.subfolders.iter().map(move |subfolder| {
        let real_path = subfolder.target.clone().unwrap_or_else(|| real_path.join(&subfolder.name));
        let below_source = run_names::join(&folder.name.path, &text::from_path(&subfolder.name));
        let name = folder_name(&folder.name.prefix, below_source, &real_path);
        let path = folder.path.join(&subfolder.name);
        let is_in_artifacts = folder.scanner.is_in_artifacts
            || folder.scanner.artifact_subfolders.iter().any(|name| subfolder.name == *name);
        let entry_name = Some(subfolder.name.clone());
        let visit = Visit { real_path, path, name, only: None, entry_name, is_in_artifacts };
        (visit, subfolder.target.is_some())
    })
}
