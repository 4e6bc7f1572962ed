//! Puts each family of checkpoints in order, and turns it into a series.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{DefaultHasher, Hash as _, Hasher as _},
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::paths::folder_of;
use trainscape_store::{Kind, Log, Origin, PayloadReader, Point, Step};

use super::{
    index::CheckpointIndex,
    names::{StepNumber, family_and_step},
    shards,
};
use crate::vfs::FileStat;

/// One checkpoint in its timeline.
#[derive(Clone, Debug)]
pub struct Entry {
    pub tag: String,
    pub step: Step,
    /// Whether the step is from the file's name, and not from the order of modification.
    pub is_numbered: bool,
    pub file: PathBuf,
    /// The folder that holds the file and all its shards.
    pub folder: PathBuf,
    /// The key of its run among those of a folder, which is empty unless the run is one of a database's.
    pub(super) run_key: String,
    /// The state of the file and of its shards.
    stats: Vec<FileStat>,
    reader: &'static dyn PayloadReader,
}

impl Entry {
    /// Returns all that makes two entries equal.
    fn key(&self) -> (&str, &str, Step, &Path, &[FileStat]) {
        (&self.run_key, &self.tag, self.step, &self.file, &self.stats)
    }

    pub fn bytes(&self) -> u64 {
        self.stats.iter().map(|stat| stat.len).sum()
    }

    /// Makes a log of one point, whose value tells the file from its replacement. The point has no wall time: copying a
    /// run changes the times of its files, and would make the run look alive.
    fn log(&self) -> Log {
        let mut hasher = DefaultHasher::new();
        self.stats.hash(&mut hasher);
        let point = Point { step: self.step, wall_time: f64::NAN, value: (hasher.finish() >> 12) as f64 };
        let origin = Origin { format: Timelines::FORMAT, reader: Some(self.reader), ..Origin::new(&self.file) };
        let mut log = Log::new(Arc::new(origin));
        log.add(Kind::Checkpoint, &self.tag, point);
        log.flush();
        log
    }
}

/// A run's checkpoints, as logs of one point each, which the store chains into series.
#[derive(Default)]
pub struct Timelines(Vec<(Entry, Log)>);

impl Timelines {
    /// The name of the format of a checkpoint's log.
    pub const FORMAT: &str = "checkpoint";

    /// Returns each log with the key of its run.
    pub fn logs(&self) -> impl Iterator<Item = (&str, &Log)> {
        self.0.iter().map(|(entry, log)| (entry.run_key.as_str(), log))
    }

    /// Replaces the entries, and says whether any changed. An unchanged entry keeps its allocation.
    pub fn replace(&mut self, entries: Vec<Entry>) -> bool {
        if self.0.iter().map(|(entry, _)| entry.key()).eq(entries.iter().map(Entry::key)) {
            return false;
        }
        let mut known: HashMap<PathBuf, (Entry, Log)> =
            self.0.drain(..).map(|pair| (pair.0.file.clone(), pair)).collect();
        self.0.extend(entries.into_iter().map(|entry| {
            let unchanged = known.remove(&entry.file).filter(|(old, _)| old.key() == entry.key());
            let log = unchanged.map_or_else(|| entry.log(), |(_, log)| log);
            (entry, log)
        }));
        true
    }
}

/// Returns the checkpoints of folders in or below `top`, by tag and step.
pub fn gather<'a>(top: &Path, indices: impl IntoIterator<Item = &'a CheckpointIndex>) -> Vec<Entry> {
    let checkpoints = indices.into_iter().flat_map(CheckpointIndex::checkpoints);
    let mut families = BTreeMap::<String, Vec<(Option<StepNumber>, Entry)>>::new();
    // The shards in one folder are joined already, but those in a folder for each rank are not.
    for group in shards::group(checkpoints, |(files, format)| format.shard_of(&files[0].0)) {
        let (files, format) = group[0];
        let file = files[0].0.clone();
        let (tag, number) = family_and_step(file.strip_prefix(top).unwrap_or(&file));
        let entry = Entry {
            tag: tag.clone(),
            step: number.map_or(Step(0), |number| number.step),
            is_numbered: true,
            folder: format.shard_of(&file).map_or_else(|| folder_of(&file).to_owned(), |shard| shard.folder),
            file,
            run_key: String::new(),
            stats: group.iter().flat_map(|(files, _)| *files).map(|(_, stat)| *stat).collect(),
            reader: format,
        };
        families.entry(tag).or_default().push((number, entry));
    }
    families.into_values().flat_map(in_order).collect()
}

/// Orders a family by step, or else by modification. A number that may be a date is a step among numbers that cannot.
fn in_order(family: Vec<(Option<StepNumber>, Entry)>) -> Vec<Entry> {
    let (numbers, mut entries): (Vec<_>, Vec<_>) = family.into_iter().unzip();
    let is_numbered = numbers.iter().all(Option::is_some) && numbers.iter().flatten().any(|it| !it.may_be_date);
    entries.sort_by_cached_key(|it| (is_numbered.then_some(it.step), it.stats[0].modified(), it.file.clone()));
    for (step, entry) in (0..).zip(&mut entries).filter(|_| !is_numbered) {
        entry.step = Step(step);
        entry.is_numbered = false;
    }
    entries
}
