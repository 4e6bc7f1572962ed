//! Joins numbered files into checkpoints.

use std::{
    collections::{BTreeMap, HashSet},
    ffi::OsString,
    path::PathBuf,
};

use super::examined::{CheckpointStatus, Examined};
use crate::{
    format::{CheckpointFormat, checkpoints::Shard},
    vfs::FileStat,
};

pub struct WholeCheckpoint {
    /// The file that is opened, and then the others.
    pub files: Vec<(PathBuf, FileStat)>,
    pub format: &'static dyn CheckpointFormat,
}

/// The checkpoints that the files of one folder make.
#[derive(Default)]
pub struct Joined {
    pub whole: Vec<WholeCheckpoint>,
    /// The shards whose checkpoint lacks others, each with a phrase that says so.
    pub incomplete: BTreeMap<OsString, String>,
}

impl Joined {
    /// Shards that the user named need not be all that there are.
    pub fn of(examined: &BTreeMap<OsString, Examined>, are_named: bool) -> Self {
        let is_checkpoint = |it: &Examined| it.status == CheckpointStatus::Checkpoint;
        let listed = examined.values().filter(|it| is_checkpoint(it)).flat_map(|it| &it.files[1..]);
        let listed: HashSet<&PathBuf> = listed.map(|(path, _)| path).collect();
        let unlisted = examined.iter().filter(|(_, it)| !listed.contains(&it.files[0].0));
        let shard_of = |(_, it): &(&OsString, &Examined)| it.format.shard_of(&it.files[0].0);

        let mut joined = Self::default();
        for group in group(unlisted, shard_of).into_iter().filter(|group| group.iter().any(|it| is_checkpoint(it.1))) {
            let stated = shard_of(&group[0]).and_then(|shard| shard.count).filter(|_| !are_named);
            let count = stated.unwrap_or(0).max(group.len());
            let sound = group.iter().filter(|(_, it)| it.is_sound()).count();
            if sound == count {
                let files = group.iter().flat_map(|(_, it)| it.files.clone()).collect();
                joined.whole.push(WholeCheckpoint { files, format: group[0].1.format });
            } else {
                let phrase =
                    format!("it is one of {count} shards, and {} of them cannot be found or read", count - sound);
                joined.incomplete.extend(group.into_iter().map(|(name, _)| (name.clone(), phrase.clone())));
            }
        }
        joined
    }
}

/// Groups the shards of each checkpoint in the order of their numbers. Any other item is a group of its own.
pub fn group<T>(items: impl Iterator<Item = T>, shard_of: impl Fn(&T) -> Option<Shard>) -> Vec<Vec<T>> {
    let mut groups = Vec::new();
    let mut by_pattern = BTreeMap::<PathBuf, Vec<(Shard, T)>>::new();
    for item in items {
        match shard_of(&item) {
            Some(shard) => by_pattern.entry(shard.pattern.clone()).or_default().push((shard, item)),
            None => groups.push(vec![item]),
        }
    }
    for mut shards in by_pattern.into_values() {
        shards.sort_by(|a, b| a.0.numbers.cmp(&b.0.numbers));
        let is_one = shards[0].0.may_be_first();
        let items = shards.into_iter().map(|(_, item)| item);
        if is_one { groups.push(items.collect()) } else { groups.extend(items.map(|item| vec![item])) }
    }
    groups
}
