//! Finds logs, decodes them into the store, and follows them as they change.
//!
//! A `Tree` of `Folder`s mirrors the disk. Each folder's `LogFile`s feed new bytes to a `Decoder`, one for each
//! format. Logs are only ever opened for reading, and only while they are being read.

mod decoder;
mod file;
mod folder;
mod follow;
mod replay;
mod root;
mod tensorboard;
mod tree;

#[cfg(test)]
mod tests;

use std::path::PathBuf;

#[cfg(test)]
pub use self::tensorboard::fixture;
pub use self::{follow::Loader, root::Sources};
use crate::store::{Problem, Snapshot, Store};

#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error("{path}: no such file or folder. {remedy}")]
    Missing { path: String, remedy: String },
    #[error("{path}: {cause}. Check the path and its permissions.")]
    Unreadable { path: String, cause: String },
    #[error("{0}: this version reads local folders and files only. Copy or mount the logs, and name that folder.")]
    Remote(String),
    #[error(
        "no logs in {0}. Looked for TensorBoard event files (names containing \"tfevents\") at every depth; \
         name the folder that your SummaryWriter writes to."
    )]
    NoLogs(String),
    #[error("nothing could be read. {0}")]
    NothingReadable(Problem),
}

/// Reads all that the paths hold now, on every core, and returns when it is done. No paths stand for the demo.
pub fn load(paths: &[PathBuf]) -> Result<Snapshot, SourceError> {
    if paths.is_empty() {
        return Ok(replay::load_demo());
    }
    let (sources, store) = (Sources::resolve(paths)?, Store::default());
    tree::Tree::new(sources.clone(), None).update(&store, None);
    let snapshot = store.snapshot();
    sources.verdict(&snapshot).map(|()| snapshot)
}
