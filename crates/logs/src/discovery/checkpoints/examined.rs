//! What was found when one file was examined.

use std::path::{Path, PathBuf};

use trainscape_base::tasks::catch_panic;

use crate::{
    error::describe_panic,
    format::{CheckpointFormat, Registry, checkpoints::CutOff},
    vfs::FileStat,
};

#[derive(PartialEq, Eq)]
pub enum CheckpointStatus {
    Checkpoint,
    /// The file holds tensors, but not a model's.
    Data,
    CutOff,
    Refused(String),
    /// Examining the file panicked with this message.
    Panicked(String),
}

pub struct Examined {
    pub format: &'static dyn CheckpointFormat,
    pub status: CheckpointStatus,
    /// The file itself and then its shards, with their state before they were read.
    pub files: Vec<(PathBuf, FileStat)>,
    /// Whether a change since could have left the stats as they were.
    pub is_fresh: bool,
    /// Whether the file counts even if its tensors are not named like a model's.
    pub is_trusted: bool,
}

impl PartialEq for Examined {
    fn eq(&self, other: &Self) -> bool {
        self.status == other.status
            && self.files == other.files
            && self.is_fresh == other.is_fresh
            && self.is_trusted == other.is_trusted
    }
}

impl Examined {
    /// Returns `None` if the file is gone.
    pub fn of(formats: Registry, path: &Path, is_trusted: bool) -> Option<Self> {
        let name = path.file_name()?;
        let format = formats.checkpoints().find(|format| format.is_candidate(name));
        let format = format.or_else(|| formats.checkpoints().find(|format| format.claims(path)))?;
        let mut files = vec![(path.to_owned(), FileStat::of(path).ok()?)];
        let status = match catch_panic(|| format.examine(path, &mut files)) {
            Ok(Ok(is_model)) if is_model || is_trusted => CheckpointStatus::Checkpoint,
            Ok(Ok(_)) => CheckpointStatus::Data,
            Ok(Err(error)) if error.is::<CutOff>() => CheckpointStatus::CutOff,
            Ok(Err(error)) => CheckpointStatus::Refused(format!("{error:#}")),
            Err(message) => CheckpointStatus::Panicked(message),
        };
        Some(Self { format, status, is_fresh: files.iter().any(|(_, stat)| stat.is_fresh()), is_trusted, files })
    }

    /// Says whether the file is whole and readable, whatever its tensors are.
    pub fn is_sound(&self) -> bool {
        matches!(self.status, CheckpointStatus::Checkpoint | CheckpointStatus::Data)
    }

    /// Says what is wrong with the file, unless it is sound.
    pub fn fault(&self) -> Option<String> {
        match &self.status {
            CheckpointStatus::Checkpoint | CheckpointStatus::Data => None,
            CheckpointStatus::CutOff => Some(CutOff.to_string()),
            CheckpointStatus::Refused(cause) => Some(cause.clone()),
            CheckpointStatus::Panicked(message) => Some(describe_panic(message)),
        }
    }

    /// Says whether the result still holds. A refusal never does: it may be for a missing shard or a passing error,
    /// neither of which shows in the files' state.
    pub fn is_current(&self) -> bool {
        let is_unchanged = |(path, stat): &(PathBuf, FileStat)| FileStat::of(path).is_ok_and(|now| now == *stat);
        !self.is_fresh && !matches!(self.status, CheckpointStatus::Refused(_)) && self.files.iter().all(is_unchanged)
    }
}
