//! Finds logs, decodes them into the store, and follows them as they change.
//!
//! A `Tree` of `Folder`s mirrors the disk. A folder's `Survey` says which of its files are logs, and of what `Format`.
//! Each `LogFile` has a `Reader` feed new bytes to that format's `Decoder`. Logs are only ever opened for reading, and
//! only while they are being read.

// Finding and following.
mod disk;
mod file;
mod folder;
mod follow;
mod listing;
mod names;
mod reader;
mod remote;
mod replay;
mod root;
mod sniff;
mod survey;
mod tree;

// What the formats share.
mod decoder;
mod demo;
mod document;
mod format;
mod gap;
pub mod json;
mod limits;
mod lines;
mod number;
mod rows;
mod time;
mod wire;

// The formats, and the payloads that they index.
pub mod checkpoint;
mod history;
mod json_lines;
pub mod media;
mod mlflow;
mod probe;
mod projector;
mod table;
mod tensorboard;
mod wandb;
mod yaml;

#[cfg(test)]
mod tests;

#[cfg(test)]
pub use self::tensorboard::fixture;
pub use self::{follow::Loader, listing::TOOL_FOLDERS, remote::without_secrets, root::Sources};
use crate::store::{Problem, Snapshot, Store};

#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error("{path}: no such file or folder. {remedy}")]
    Missing { path: String, remedy: String },
    #[error("{path}: {cause}. Check the path and its permissions.")]
    Unreadable { path: String, cause: String },
    #[error("{url}: {cause}.")]
    Remote { url: String, cause: String },
    #[error(
        "no logs in {0}. Looked at every depth for TensorBoard event files (tfevents), CSV and JSON lines with steps or \
         metrics, trainer_state.json, MLflow stores, .wandb files, and safetensors and PyTorch checkpoints. To have a \
         file tried anyway, name it outright."
    )]
    NoLogs(String),
    #[error("nothing could be read. {0}")]
    NothingReadable(Problem),
}

/// Reads all that the sources hold now, on every core, and returns when it is done. `None` stands for the demo.
pub fn load(sources: Option<&Sources>) -> Result<Snapshot, SourceError> {
    let Some(sources) = sources else { return Ok(replay::load_demo()) };
    let store = Store::default();
    for part in follow::parts(sources, &store) {
        remote::on_threads_for(part.is_remote(), || part.read_once());
    }
    let snapshot = store.snapshot();
    sources.verdict(&snapshot).map(|()| snapshot)
}
