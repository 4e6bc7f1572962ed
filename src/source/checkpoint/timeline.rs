//! Deals checkpoints out to runs, and puts each family of them in order.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{DefaultHasher, Hash as _, Hasher as _},
    path::{Path, PathBuf},
};

use super::name;
use crate::{
    source::{disk::Stamp, folder::Folder},
    store::{Kind, Log, Origin, Point, Step},
    text,
};

/// One checkpoint in its timeline.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    pub tag: String,
    pub step: Step,
    /// Whether the step is from its name, and not from the order of modification.
    pub is_numbered: bool,
    pub file: PathBuf,
    /// Its own, and its shards'.
    stamps: Vec<Stamp>,
}

impl Entry {
    pub fn bytes(&self) -> u64 {
        self.stamps.iter().map(|stamp| stamp.len).sum()
    }

    /// The point's value tells the file from its replacement. It has no wall time: copying a run changes the times of
    /// its files, and would make it look alive.
    fn log(&self) -> Log {
        let mut hasher = DefaultHasher::new();
        self.stamps.hash(&mut hasher);
        let point = Point { step: self.step, wall_time: f64::NAN, value: (hasher.finish() >> 12) as f64 };
        let mut log = Log::new(Origin::of(&self.file));
        log.add(Kind::Checkpoint, &self.tag, point);
        log.flush();
        log
    }
}

/// A run's checkpoints, as logs of one point each, which the store chains into series.
#[derive(Default)]
pub struct Timelines(Vec<(Entry, Log)>);

impl Timelines {
    pub fn logs(&self) -> impl Iterator<Item = &Log> {
        self.0.iter().map(|(_, log)| log)
    }

    /// Says whether anything changed. What did not keeps its allocation.
    pub fn replace(&mut self, entries: Vec<Entry>) -> bool {
        if self.0.iter().map(|(entry, _)| entry).eq(&entries) {
            return false;
        }
        let mut known: HashMap<Entry, Log> = self.0.drain(..).collect();
        self.0.extend(entries.into_iter().map(|entry| {
            let log = known.remove(&entry).unwrap_or_else(|| entry.log());
            (entry, log)
        }));
        true
    }
}

/// For each folder, the checkpoints of its run. Those of a folder without logs go to the nearest run above it.
/// Where there is none, they make a run of their folder, or of the one above if theirs is one moment of a training.
pub fn deal(folders: &[&Folder]) -> Vec<Vec<Entry>> {
    let places: HashMap<&Path, usize> = folders.iter().map(|it| it.address.path.as_path()).zip(0..).collect();
    let above = |&index: &usize| {
        let address = &folders[index].address;
        places.get(address.path.parent().filter(|_| address.name != address.prefix)?).copied()
    };
    let name = |index: usize| text::from_path(folders[index].address.path.file_name().unwrap_or_default());

    let mut shelved = vec![Vec::new(); folders.len()];
    for (index, folder) in folders.iter().enumerate().filter(|(_, it)| it.survey.shelf.checkpoints().next().is_some()) {
        let way_up: Vec<usize> = std::iter::successors(Some(index), above).collect();
        let run = way_up.iter().copied().find(|&index| folders[index].has_own_run());
        let moment = || way_up.windows(2).find(|pair| name::is_step_folder(&name(pair[0]), &name(pair[1])));
        shelved[run.or_else(|| Some(moment()?[1])).unwrap_or(index)].push(*folder);
    }
    folders.iter().zip(shelved).map(|(owner, folders)| gather(&owner.address.path, folders)).collect()
}

/// The checkpoints of folders in or below `top`, by tag and step.
pub fn gather<'a>(top: &Path, folders: impl IntoIterator<Item = &'a Folder>) -> Vec<Entry> {
    let mut families = BTreeMap::<String, Vec<Entry>>::new();
    for files in folders.into_iter().flat_map(|folder| folder.survey.shelf.checkpoints()) {
        let file = files[0].0.clone();
        let (tag, step) = name::family_and_step(file.strip_prefix(top).unwrap_or(&file));
        let (is_numbered, stamps) = (step.is_some(), files.iter().map(|(_, stamp)| *stamp).collect());
        let entry = Entry { tag: tag.clone(), step: step.unwrap_or(Step(0)), is_numbered, file, stamps };
        families.entry(tag).or_default().push(entry);
    }
    for family in families.values_mut() {
        let is_numbered = family.iter().all(|entry| entry.is_numbered);
        family.sort_by_cached_key(|it| (is_numbered.then_some(it.step), it.stamps[0].modified(), it.file.clone()));
        for (step, entry) in (0..).zip(family).filter(|_| !is_numbered) {
            (entry.step, entry.is_numbered) = (Step(step), false);
        }
    }
    families.into_values().flatten().collect()
}
