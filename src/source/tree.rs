//! Mirrors the folders below the sources, and keeps the store in step with them.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet, VecDeque},
    ffi::OsString,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use notify::Watcher as _;
use rayon::prelude::*;

use super::{Sources, file::LogFile, folder::Folder, root::Root};
use crate::{
    store::{Progress, RunId, RunInfo, Store},
    text,
};

/// A folder that a walk has come upon.
struct Visit {
    /// Its canonical path. A folder reached twice, through a link or a loop, is visited once.
    place: PathBuf,
    path: PathBuf,
    name: String,
    only: Option<BTreeSet<OsString>>,
}

pub struct Tree {
    roots: Vec<Root>,
    /// By canonical path.
    folders: BTreeMap<PathBuf, Folder>,
    watcher: Option<notify::RecommendedWatcher>,
    /// Where the roots led at the last walk. `None` asks for a walk.
    root_places: Option<Vec<PathBuf>>,
    /// Every run there has been, so that one which is deleted and written again keeps its colour.
    run_ids: BTreeMap<String, RunId>,
    /// The keys of `folders`, shallow ones first.
    walk_order: Vec<PathBuf>,
}

impl Tree {
    pub fn new(sources: Sources, watcher: Option<notify::RecommendedWatcher>) -> Self {
        let (folders, run_ids, walk_order) = Default::default();
        Self { roots: sources.roots, folders, watcher, root_places: None, run_ids, walk_order }
    }

    /// Looks at the folders in which something is said to have happened, and at those whose turn it is.
    pub fn check(&mut self, is_notified: impl Fn(&Path) -> bool) {
        // However many folders there are, a quiet tree costs about 200 looks a second.
        let longest_poll =
            Duration::from_millis(5 * self.folders.len() as u64).clamp(Duration::from_secs(1), Duration::from_secs(30));
        let now = Instant::now();
        for (place, folder) in &mut self.folders {
            if (is_notified(place) || folder.is_due(now, longest_poll)) && folder.check() {
                self.root_places = None;
            }
        }
    }

    /// Reads until the deadline, and says whether everything known has been read.
    pub fn update(&mut self, store: &Store, deadline: Option<Duration>) -> bool {
        let place = |root: &Root| root.folder.canonicalize().or_else(|_| std::path::absolute(&root.folder));
        let places: Vec<PathBuf> = self.roots.iter().map(|root| place(root).unwrap_or_default()).collect();
        if self.root_places.as_ref() != Some(&places) {
            self.walk(&places, store);
            self.root_places = Some(places);
        }
        self.name_runs();

        let deadline = deadline.map(|allowed| Instant::now() + allowed);
        let mut busy: Vec<&mut Folder> = self.folders.values_mut().filter(|folder| folder.has_work()).collect();
        // Folders with little to read go first, so that a live run is not held up by a large one that is loading.
        busy.sort_by_cached_key(|folder| {
            folder.files().map(LogFile::progress).map(|(read, len)| len - read).sum::<u64>()
        });
        busy.into_iter().par_bridge().for_each(|folder| {
            if deadline.is_none_or(|deadline| Instant::now() < deadline) {
                folder.read(store, deadline);
            }
        });

        let is_done = !self.folders.values().any(Folder::has_work);
        store.set_problems(self.folders.values().flat_map(Folder::problems).collect());
        store.set_progress(if is_done { Progress::Following } else { self.loading() });
        is_done
    }

    fn loading(&self) -> Progress {
        let files = self.folders.values().flat_map(Folder::files).map(LogFile::progress);
        let (read_bytes, total_bytes) = files.fold((0, 0), |sum, file| (sum.0 + file.0, sum.1 + file.1));
        Progress::Loading { read_bytes, total_bytes }
    }

    /// Rebuilds the set of folders from their listings, reading only those that are new. Real folders come before
    /// links, so that a run goes by its own name and not by that of a `latest` link to it.
    fn walk(&mut self, root_places: &[PathBuf], store: &Store) {
        let mut known = std::mem::take(&mut self.folders);
        let mut names = HashSet::new();
        let mut links = VecDeque::new();
        let roots = self.roots.iter().zip(root_places).map(|(root, place)| Visit {
            place: place.clone(),
            path: root.folder.clone(),
            name: root.prefix.clone(),
            only: root.only.clone(),
        });
        let mut queue: VecDeque<Visit> = roots.collect();
        self.walk_order.clear();

        while let Some(Visit { place, path, mut name, only }) = queue.pop_front().or_else(|| links.pop_front()) {
            if self.folders.contains_key(&place) {
                continue;
            }
            while !names.insert(name.clone()) {
                name.push('\'');
            }
            let folder = match known.remove(&place) {
                Some(folder) if folder.name == name => folder,
                renamed => {
                    if let Some(mut folder) = renamed {
                        folder.withdraw(store);
                    }
                    self.open(&place, Folder::new(path, name, only))
                }
            };
            for subfolder in &folder.subfolders {
                let own_name = text::from_path(&subfolder.name);
                let visit = Visit {
                    place: subfolder.target.clone().unwrap_or_else(|| place.join(&subfolder.name)),
                    path: folder.path.join(&subfolder.name),
                    name: if folder.name.is_empty() { own_name } else { format!("{}/{own_name}", folder.name) },
                    only: None,
                };
                if subfolder.target.is_some() { &mut links } else { &mut queue }.push_back(visit);
            }
            self.walk_order.push(place.clone());
            self.folders.insert(place, folder);
        }

        for (place, mut folder) in known {
            folder.withdraw(store);
            if let Some(watcher) = &mut self.watcher {
                // A deleted folder has lost its watch already.
                _ = watcher.unwatch(&place);
            }
        }
    }

    /// Watches before listing, so that nothing falls between the two.
    fn open(&mut self, place: &Path, mut folder: Folder) -> Folder {
        if let Some(Err(error)) = self.watcher.as_mut().map(|it| it.watch(place, notify::RecursiveMode::NonRecursive)) {
            log::debug!("polling {} instead of watching it: {error}", place.display());
        }
        folder.check();
        folder
    }

    /// Numbers new runs with the shallow ones first, so that helper runs nested in them do not use up the palette.
    fn name_runs(&mut self) {
        let is_unnamed = |folder: &Folder| folder.info.is_none() && folder.files().next().is_some();
        if !self.folders.values().any(is_unnamed) {
            return;
        }
        for place in &self.walk_order {
            let Some(folder) = self.folders.get_mut(place).filter(|folder| is_unnamed(folder)) else { continue };
            let (name, label) = match folder.name.as_str() {
                "" => (".".to_owned(), text::from_path(place.file_name().map_or(place.as_path(), Path::new))),
                name => (name.to_owned(), name.to_owned()),
            };
            let next = RunId(self.run_ids.len());
            folder.info = Some(RunInfo { id: *self.run_ids.entry(name.clone()).or_insert(next), name, label });
        }
    }
}
