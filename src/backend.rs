//! The viewer's backend on a computer or a headset: logs and state in files, and rooms over TCP.

mod added_folder;
mod legacy_state;
mod rooms;
pub mod source;
mod storage;

use std::{path::PathBuf, sync::Arc};

use trainscape_room::Keyring;
use trainscape_viewer::app::backend::Backend;

use self::{rooms::TcpRooms, source::Resolver, storage::FileStorage};

/// Makes a backend that keeps workspaces, notes and pairings in `state_folder`. With `None`, it keeps none.
pub fn native(state_folder: Option<PathBuf>) -> Backend {
    let keyring = Keyring::new(state_folder.as_deref());
    Backend {
        sources: Arc::new(Resolver { keyring: keyring.clone() }),
        rooms: Arc::new(TcpRooms { keyring }),
        storage: Arc::new(FileStorage { state_folder }),
    }
}

/// Returns `TRAINSCAPE_STATE`, or else `trainscape` in the system's folder for the state of programs.
pub fn state_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("TRAINSCAPE_STATE").filter(|folder| !folder.is_empty());
    chosen.map(PathBuf::from).or_else(|| Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("trainscape")))
}
