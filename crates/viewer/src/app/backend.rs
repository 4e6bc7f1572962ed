//! The traits through which the viewer reaches data, rooms and storage. Each shell supplies their implementations.

mod rooms;
mod source;
mod storage;

use std::sync::Arc;

pub use self::{
    rooms::{HostOptions, HostedData, HostedRoom, RoomSearch, Rooms},
    source::{Loaded, Source, SourceError, SourceHandle, SourceKind, SourceResolver},
    storage::{Notes, OpenedWorkspace, Storage, WorkspaceWriter},
};

/// Everything that the viewer needs from the system that it runs on.
#[derive(Clone)]
pub struct Backend {
    pub sources: Arc<dyn SourceResolver>,
    pub rooms: Arc<dyn Rooms>,
    pub storage: Arc<dyn Storage>,
}
