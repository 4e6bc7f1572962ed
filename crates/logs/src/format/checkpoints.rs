//! The hook for files of weights. Discovery orders such files by step and assigns them to runs.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use trainscape_store::PayloadReader;

use crate::vfs::FileStat;

pub trait CheckpointFormat: PayloadReader {
    /// Says whether a file in a folder may be a checkpoint or a part of one.
    fn is_candidate(&self, name: &OsStr) -> bool;

    /// Says why a candidate is not worth examining, if its name is enough to tell.
    fn passed_over(&self, _name: &OsStr) -> Option<PassedOver> {
        None
    }

    /// Says which shard a file is, if its path numbers it as one. Reading the first shard must read them all.
    fn shard_of(&self, _path: &Path) -> Option<Shard> {
        None
    }

    /// Says whether a file that the user named is meant as a checkpoint, even if it cannot be read as one.
    fn claims(&self, path: &Path) -> bool;

    /// Checks that a checkpoint is whole, and says whether its tensors are named like a model's. It adds each further
    /// file of the checkpoint to `shards` before it reads that file. An unfinished file fails with [`CutOff`].
    fn examine(&self, path: &Path, shards: &mut Vec<(PathBuf, FileStat)>) -> anyhow::Result<bool>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PassedOver {
    /// What the file is, as a phrase.
    pub reason: &'static str,
    /// The problem of a folder that has such files and no checkpoint.
    pub warning: Option<&'static str>,
}

/// One of the numbered files that are one checkpoint, with no index to list them.
pub struct Shard {
    /// The path with `*` for its numbers, which all the shards have in common.
    pub pattern: PathBuf,
    /// The folder that holds all the shards, perhaps each in a subfolder.
    pub folder: PathBuf,
    pub numbers: Vec<usize>,
    /// How many shards there are, if the path says.
    pub count: Option<usize>,
}

impl Shard {
    /// Ranks count from 0. Without that one, `lora_rank_8.pt` and `lora_rank_16.pt` are two checkpoints.
    pub fn may_be_first(&self) -> bool {
        self.count.is_some() || self.numbers.iter().all(|&number| number == 0)
    }
}

/// The file ends too early, so it is probably being written.
#[derive(Debug, thiserror::Error)]
#[error("it is cut off, or still being written")]
pub struct CutOff;
