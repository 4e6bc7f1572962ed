//! The hook for files of weights. Discovery orders such files by step and assigns them to runs.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use trainscape_store::PayloadReader;

use crate::vfs::FileStat;

pub trait CheckpointFormat: PayloadReader {
    /// Says whether a file in a folder is worth examining.
    fn is_candidate(&self, name: &OsStr) -> bool;

    /// Says whether a file that the user named is meant as a checkpoint, even if it cannot be read as one.
    fn claims(&self, path: &Path) -> bool;

    /// Checks that a checkpoint is whole, and says whether its tensors are named like a model's. It adds each further
    /// file of the checkpoint to `shards` before it reads that file. An unfinished file fails with [`CutOff`].
    fn examine(&self, path: &Path, shards: &mut Vec<(PathBuf, FileStat)>) -> anyhow::Result<bool>;
}

/// The file ends too early, so it is probably being written.
#[derive(Debug, thiserror::Error)]
#[error("it is cut off, or still being written")]
pub struct CutOff;
