//! Mirrors the folders below the sources, and keeps the store in step with them.

use std::{
    collections::{BTreeSet, HashMap, HashSet, VecDeque},
    ffi::OsString,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use rayon::prelude::*;

use super::{
    Sources,
    checkpoint::{self, Entry},
    disk,
    file::LogFile,
    folder::{Address, Folder},
    names::Names,
    root::Root,
    rows::Rows,
    survey::{Survey, checkpoint_number},
};
use crate::{
    store::{Problem, Progress, Store},
    text,
};

/// A quiet tree is polled at about this many files and folders a second, within the bounds below.
const LOOKS_PER_SECOND: f32 = 400.0;
const LONGEST_POLL_SECS: [f32; 2] = [1.0, 30.0];

/// A folder that a walk has come upon.
struct Visit {
    /// Its canonical path. A folder reached twice, through a link or a loop, is visited once.
    place: PathBuf,
    address: Address,
    only: Option<BTreeSet<OsString>>,
    is_checkpoint: bool,
}

pub struct Tree {
    sources: Sources,
    /// Each with its canonical path. Shallow ones come first, and so get the first colours, which helper runs nested
    /// in them would otherwise use up.
    folders: Vec<(PathBuf, Folder)>,
    watcher: Option<Box<dyn notify::Watcher + Send>>,
    watched: HashSet<PathBuf>,
    /// Where the roots led at the last walk. `None` asks for a walk.
    root_places: Option<Vec<PathBuf>>,
    names: Names,
    /// Whether anything has been looked at since the last update.
    has_news: bool,
    /// Whether the checkpoints, or the runs that they could belong to, have changed since they were dealt out.
    should_deal: bool,
}

impl Tree {
    pub fn new(sources: Sources, watcher: Option<Box<dyn notify::Watcher + Send>>) -> Self {
        let ((folders, watched, names), sources) = (Default::default(), sources.with_objects_told_apart());
        Self { sources, folders, watcher, watched, root_places: None, names, has_news: true, should_deal: false }
    }

    /// Looks at the folders in which something is said to have happened, and at those whose turn it is.
    /// Returns how many that were.
    pub fn check(&mut self, now: Instant, is_notified: impl Fn(&Path) -> bool) -> usize {
        let looks: usize = self.folders.iter().map(|(_, folder)| folder.survey.cost() + folder.files().count()).sum();
        let longest_poll = Duration::from_secs_f32(
            (looks as f32 / LOOKS_PER_SECOND).clamp(LONGEST_POLL_SECS[0], LONGEST_POLL_SECS[1]),
        );
        let mut due = Vec::new();
        for (place, folder) in &mut self.folders {
            let is_named =
                is_notified(place) || folder.survey.inner_folders().any(|inner| is_notified(&place.join(inner)));
            if is_named || folder.is_due(now, longest_poll) {
                due.push(folder);
            }
        }
        let check = |folder: &mut Folder| {
            let had_run = folder.has_own_run();
            (folder.check(now), had_run != folder.has_own_run())
        };
        let outcomes: Vec<(bool, bool)> = due.into_par_iter().map(check).collect();
        self.root_places.take_if(|_| outcomes.iter().any(|&(is_reshaped, _)| is_reshaped));
        self.should_deal |= outcomes.iter().any(|&(_, has_other_runs)| has_other_runs);
        self.has_news |= !outcomes.is_empty();
        outcomes.len()
    }

    /// Reads for about the time allowed, and says whether everything known has been read.
    pub fn update(&mut self, store: &Store, allowed: Option<Duration>) -> bool {
        if !self.has_news {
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

        // Checkpoints get the time that the logs leave, and the names and colours too.
        self.look_at_shelves(deadline);
        if self.should_deal && !self.folders.iter().flat_map(|(_, folder)| folder.files()).any(LogFile::is_unread) {
            self.should_deal = false;
            let dealt = checkpoint::deal(&self.folders.iter().map(|(_, folder)| folder).collect::<Vec<_>>());
            self.folders.iter_mut().zip(dealt).for_each(|((_, folder), entries)| folder.set_checkpoints(entries));
            self.publish(store);
        }

        let folders = || self.folders.iter().map(|(_, folder)| folder);
        self.has_news = folders().any(|folder| folder.is_behind() || folder.survey.shelf.is_due());
        let files = folders().flat_map(Folder::files).map(LogFile::progress);
        let (read_bytes, total_bytes) = files.fold((0, 0), |sum, file| (sum.0 + file.0, sum.1 + file.1));
        store.set_problems(folders().flat_map(Folder::problems).collect());
        store.set_progress(if self.has_news {
            Progress::Loading { read_bytes, total_bytes }
        } else {
            Progress::Following
        });
        !self.has_news
    }

    /// Every checkpoint below the first source, as if all were of one run. No log is read.
    pub fn list_checkpoints(mut self) -> (Vec<Entry>, Vec<Problem>) {
        self.walk_if_needed(&Store::default());
        self.look_at_shelves(None);
        let folders = || self.folders.iter().map(|(_, folder)| folder);
        let entries = folders().next().map(|top| checkpoint::gather(&top.address.path, folders()));
        (entries.unwrap_or_default(), folders().flat_map(Folder::problems).collect())
    }

    fn publish(&mut self, store: &Store) {
        let mut stale: Vec<&mut Folder> =
            self.folders.iter_mut().map(|it| &mut it.1).filter(|it| it.is_stale()).collect();
        for folder in &mut stale {
            folder.name_runs(&mut self.names, store);
        }
        stale.into_par_iter().for_each(|folder| folder.publish(store));
    }

    fn look_at_shelves(&mut self, deadline: Option<Instant>) {
        let due: Vec<&mut Folder> =
            self.folders.iter_mut().map(|it| &mut it.1).filter(|it| it.survey.shelf.is_due()).collect();
        let in_time = due.into_par_iter().filter(|_| deadline.is_none_or(|deadline| Instant::now() < deadline));
        self.should_deal |= in_time.map(Folder::look_at_shelf).reduce(|| false, |a, b| a | b);
    }

    fn walk_if_needed(&mut self, store: &Store) {
        let place = |root: &Root| disk::canonical(&root.folder).or_else(|_| std::path::absolute(&root.folder));
        let places: Vec<PathBuf> = self.sources.roots.iter().map(|root| place(root).unwrap_or_default()).collect();
        if self.root_places.as_ref() != Some(&places) {
            self.walk(&places, store);
            (self.root_places, self.should_deal) = (Some(places), true);
        }
    }

    /// Rebuilds the set of folders from their surveys, a level at a time, looking only into those that are new. Real
    /// folders come before links, so that a run goes by its own name and not by that of a `latest` link to it.
    fn walk(&mut self, root_places: &[PathBuf], store: &Store) {
        let mut known: HashMap<PathBuf, Folder> = self.folders.drain(..).collect();
        let mut visited = HashSet::new();
        let mut links = VecDeque::new();
        let roots = self.sources.roots.iter().zip(root_places).map(|(root, place)| {
            let address = address(root.folder.clone(), &root.prefix, root.prefix.clone(), place);
            Visit { place: place.clone(), address, only: root.only.clone(), is_checkpoint: false }
        });
        let mut level: Vec<Visit> = roots.collect();

        while !level.is_empty() {
            let mut folders = Vec::new();
            for visit in level.drain(..).filter(|visit| visited.insert(visit.place.clone())) {
                let is_new = known.get(&visit.place).is_none_or(|folder| folder.address != visit.address);
                let folder = match known.remove(&visit.place) {
                    Some(folder) if !is_new => folder,
                    moved => {
                        if let Some(folder) = moved {
                            folder.withdraw(&mut self.names, store);
                        }
                        // Watching comes before listing, so that nothing falls between the two.
                        self.watch(visit.place.clone());
                        let step_key = self.sources.step_key.clone();
                        Folder::new(
                            visit.address,
                            Survey::new(visit.only, visit.is_checkpoint, Rows::new(step_key.clone())),
                            step_key,
                        )
                    }
                };
                folders.push((visit.place, folder, is_new));
            }
            let now = Instant::now();
            folders.par_iter_mut().filter(|(.., is_new)| *is_new).for_each(|(_, folder, _)| _ = folder.check(now));

            for (place, folder, _) in folders {
                folder.survey.inner_folders().for_each(|inner| self.watch(place.join(inner)));
                for (visit, is_link) in visits_below(&place, &folder) {
                    if is_link { links.push_back(visit) } else { level.push(visit) }
                }
                self.folders.push((place, folder));
            }
            if level.is_empty() {
                level.extend(links.drain(..));
            }
        }

        for (place, folder) in known {
            for gone in folder.survey.inner_folders().map(|inner| place.join(inner)).chain([place.clone()]) {
                if let Some(watcher) = self.watcher.as_mut().filter(|_| self.watched.remove(&gone)) {
                    // A deleted folder has lost its watch already.
                    _ = watcher.unwatch(&gone);
                }
            }
            folder.withdraw(&mut self.names, store);
        }
    }

    /// A folder that cannot be watched, as when the system has run out of watches, is still polled.
    fn watch(&mut self, place: PathBuf) {
        if disk::is_remote(&place) {
            return;
        }

        let Some(watcher) = self.watcher.as_mut().filter(|_| !self.watched.contains(&place)) else { return };
        if let Err(error) = watcher.watch(&place, notify::RecursiveMode::NonRecursive) {
            log::debug!("polling {} instead of watching it: {error}", place.display());
        }
        self.watched.insert(place);
    }
}

fn address(path: PathBuf, prefix: &str, name: String, place: &Path) -> Address {
    Address {
        path,
        prefix: prefix.to_owned(),
        name,
        own_name: text::from_path(place.file_name().map_or(place, Path::new)),
    }
}

/// Each with whether it is reached through a link.
fn visits_below(place: &Path, folder: &Folder) -> impl Iterator<Item = (Visit, bool)> {
    folder.survey.subfolders.iter().map(move |subfolder| {
        let place = subfolder.target.clone().unwrap_or_else(|| place.join(&subfolder.name));
        let name = Address::join(&folder.address.name, &text::from_path(&subfolder.name));
        let address = address(folder.address.path.join(&subfolder.name), &folder.address.prefix, name, &place);
        let is_checkpoint = checkpoint_number(&subfolder.name).is_some();
        (Visit { place, address, only: None, is_checkpoint }, subfolder.target.is_some())
    })
}
