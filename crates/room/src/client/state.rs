//! The state that a guest's handle shares with its connection. It lasts across reconnections.

use std::sync::Arc;

use parking_lot::Mutex;
use trainscape_base::tasks::Waker;
use trainscape_store::Tag;

use super::payloads::PayloadClient;
use crate::{
    auth::code::Code,
    notes::{Note, NoteEdit},
    shared_state::SharedState,
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ConnectionStatus {
    #[default]
    Joining,
    /// The guest is in the room called `room`, where it has the name `name`.
    Present { room: String, name: String },
    /// The guest is disconnected for this reason, and keeps trying to connect.
    Away(String),
    /// The guest was refused for this reason, and waits for `RoomClient::give_code`.
    NeedsCode(String),
}

/// The callbacks of a client. They are called on any thread, and must not call the client themselves.
pub struct ClientWakers {
    /// Tells the application that the status or the notes have changed.
    pub on_change: Waker,
    /// Tells the transport that there may be bytes to send, or another next action.
    pub on_work: Waker,
    /// Tells the transport to close its connection at once, because the client was paused or dropped.
    pub on_leave: Waker,
}

pub struct ClientShared {
    pub state: Mutex<ClientState>,
    pub shared_state: Arc<SharedState>,
    pub payloads: Arc<PayloadClient>,
    pub wakers: ClientWakers,
}

impl ClientShared {
    pub fn new(code: Option<Code>, wakers: ClientWakers) -> Self {
        let shared_state = Arc::<SharedState>::default();
        shared_state.watch(&wakers.on_work);
        Self {
            state: Mutex::new(ClientState { code, ..ClientState::default() }),
            shared_state,
            payloads: PayloadClient::new(wakers.on_work.clone()),
            wakers,
        }
    }

    /// Applies a change that came from the connection, and tells the application.
    pub fn update(&self, change: impl FnOnce(&mut ClientState)) {
        change(&mut self.state.lock());
        (self.wakers.on_change)();
    }
}

#[derive(Default)]
pub struct ClientState {
    pub status: ConnectionStatus,
    /// The code for the next attempt, which uses it up.
    pub code: Option<Code>,
    pub is_paused: bool,
    /// Whether the handle was dropped.
    pub is_closed: bool,
    pub watched_tags: Vec<Tag>,
    pub notes: ClientNotes,
}

impl ClientState {
    pub fn is_leaving(&self) -> bool {
        self.is_closed || self.is_paused
    }
}

/// The host's notes, and this guest's edits to them.
#[derive(Default)]
pub struct ClientNotes {
    from_host: Arc<[Note]>,
    /// The edits that the host has not answered. They are sent again in each connection until it does.
    pub pending_edits: Vec<NoteEdit>,
    /// The host's notes with the pending edits applied.
    pub shown: Arc<[Note]>,
    /// The reasons for which the host refused edits.
    pub refusals: Vec<String>,
}

impl ClientNotes {
    pub fn edit(&mut self, edit: NoteEdit) {
        self.pending_edits.push(edit);
        self.update_shown();
    }

    pub fn set_from_host(&mut self, notes: Arc<[Note]>) {
        self.from_host = notes;
        self.update_shown();
    }

    /// Takes the host's answer to the oldest pending edit of the note `id`.
    pub fn finish_edit(&mut self, id: &str, result: Result<(), String>) {
        let index = self.pending_edits.iter().position(|edit| edit.id() == id);
        let edit = index.map(|index| self.pending_edits.remove(index));
        self.refusals.extend(result.err().map(|reason| match edit {
            Some(NoteEdit::Add(note)) => format!("{reason}. It said: {}", note.text),
            _ => reason,
        }));
        self.update_shown();
    }

    fn update_shown(&mut self) {
        let mut notes = self.from_host.to_vec();
        self.pending_edits.iter().for_each(|edit| _ = edit.clone().apply(&mut notes, None));
        self.shown = notes.into();
    }
}
