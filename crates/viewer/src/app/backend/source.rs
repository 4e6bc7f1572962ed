//! Opening and following a source of runs.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::tasks::Waker;
use trainscape_room::{Code, RoomClient};
use trainscape_store::{Snapshot, Store};

use crate::config::Settings;

/// Why a source cannot be opened or gave no runs. The message names the source and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SourceError(pub String);

pub trait SourceResolver: Send + Sync {
    /// Checks paths and URLs, and opens no socket. No paths stand for the demo. `code` is the pairing code of a room.
    fn resolve(
        &self,
        paths: &[PathBuf],
        settings: &Settings,
        code: Option<Code>,
    ) -> Result<Box<dyn Source>, SourceError>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceKind {
    Demo,
    Logs,
    Room,
}

/// The place that runs come from.
pub trait Source: Send {
    fn kind(&self) -> SourceKind;

    /// Returns the paths that open the source again. A URL may hold a password, so they must not be shown or saved.
    fn given_paths(&self) -> Vec<PathBuf>;

    /// Returns the paths without their secrets. They identify the source's workspace and notes.
    fn public_paths(&self) -> Vec<PathBuf>;

    /// Returns a text for titles and messages.
    fn description(&self) -> String;

    /// Starts filling `store` in the background. `on_change` is called when a guest's status or notes change.
    fn follow(&self, store: &Arc<Store>, on_change: &Waker) -> Result<Box<dyn SourceHandle>, SourceError>;

    /// Reads all that the source holds, and returns when that is done. Only a picture waits like this.
    fn load(&self) -> Result<Loaded, SourceError>;
}

/// All that a source holds at one moment.
pub struct Loaded {
    pub snapshot: Snapshot,
    /// A room supplies payloads for as long as this handle is kept.
    pub handle: Box<dyn SourceHandle>,
}

/// An open source. One that is followed keeps its store up to date until the handle is dropped.
pub trait SourceHandle: Send {
    /// Returns the connection, if the source is a room.
    fn guest(&self) -> Option<&RoomClient> {
        None
    }

    /// Follows the logs in one more folder, unless they are followed already. No present run changes its name. A source
    /// that is not a set of followed logs ignores the folder.
    fn add_folder(&mut self, _folder: &Path) -> Result<(), SourceError> {
        Ok(())
    }

    /// Fails if the source has been read, or has refused, without giving any data.
    fn check_has_data(&self) -> Result<(), SourceError> {
        Ok(())
    }
}
