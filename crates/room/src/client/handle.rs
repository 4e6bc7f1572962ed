//! The application's handle to a guest.

use std::sync::Arc;

use trainscape_store::Tag;

use super::state::{ClientShared, ClientState, ConnectionStatus};
use crate::{
    address::RoomAddress,
    auth::code::Code,
    notes::{Note, NoteEdit},
    shared_state::SharedState,
};

/// A guest of a room. The guest reconnects when necessary, and fills a store, until this handle is dropped.
pub struct RoomClient {
    pub place: RoomAddress,
    shared: Arc<ClientShared>,
}

impl RoomClient {
    pub(super) fn new(address: RoomAddress, shared: Arc<ClientShared>) -> Self {
        Self { place: address, shared }
    }

    pub fn status(&self) -> ConnectionStatus {
        self.shared.state.lock().status.clone()
    }

    pub fn shared_state(&self) -> &Arc<SharedState> {
        &self.shared.shared_state
    }

    pub fn give_code(&self, code: Code) {
        self.edit(|state| {
            state.code = Some(code);
            if matches!(state.status, ConnectionStatus::NeedsCode(_)) {
                state.status = ConnectionStatus::Joining;
            }
        });
    }

    /// Pauses or resumes. A paused guest has no connection, and keeps all its data.
    pub fn set_paused(&self, is_paused: bool) {
        self.edit(|state| state.is_paused = is_paused);
    }

    /// Asks the host to send the points of these tags first.
    pub fn watch(&self, tags: Vec<Tag>) {
        self.edit(|state| state.watched_tags = tags);
    }

    /// Returns the notes, with this guest's edits applied. The allocation stays the same until a note changes.
    pub fn notes(&self) -> Arc<[Note]> {
        self.shared.state.lock().notes.shown.clone()
    }

    pub fn edit_notes(&self, edit: NoteEdit) {
        self.edit(|state| state.notes.edit(edit));
    }

    /// Returns the reasons for which the host refused note edits since the last call.
    pub fn take_refusals(&self) -> Vec<String> {
        std::mem::take(&mut self.shared.state.lock().notes.refusals)
    }

    fn edit(&self, edit: impl FnOnce(&mut ClientState)) {
        let mut state = self.shared.state.lock();
        edit(&mut state);
        let is_leaving = state.is_leaving();
        drop(state);
        if is_leaving {
            (self.shared.wakers.on_leave)();
        }
        (self.shared.wakers.on_work)();
    }
}

impl Drop for RoomClient {
    fn drop(&mut self) {
        self.edit(|state| state.is_closed = true);
    }
}
