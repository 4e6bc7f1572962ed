//! Joins a room, and comes back whenever the connection is lost.

mod courier;
mod visit;

use std::{
    io,
    net::TcpStream,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use self::{courier::Courier, visit::Visitor};
use super::{Board, Code, DEFAULT_PORT, Keyring, Note, NoteEdit, host::hang_up, named_thread};
use crate::{
    jobs::{Waker, bell},
    store::{Store, Tag},
};

/// How long one who only reads the room waits for a host that has gone away in the middle.
const PATIENCE: Duration = Duration::from_secs(20);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// With its port.
    Address(String),
    /// To be found on the local network.
    Named(String),
}

impl Place {
    pub const SCHEME: &str = "room://";

    /// `HOST[:PORT]` or `/NAME`, with or without the scheme.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let rest = text.trim().strip_prefix(Self::SCHEME).unwrap_or(text.trim());
        if let Some(name) = rest.strip_prefix('/').filter(|name| !name.is_empty()) {
            return Ok(Self::Named(name.to_owned()));
        }
        let rest = rest.trim_end_matches('/');
        let (host, port) = match rest.rsplit_once(':') {
            Some((host, port)) if !rest.ends_with(']') => (host, port.parse().ok().filter(|&port| port > 0)),
            _ => (rest, Some(DEFAULT_PORT)),
        };
        let is_name = !host.is_empty() && host.chars().all(|it| it.is_alphanumeric() || "-._".contains(it));
        let port = port.filter(|_| is_name || (host.starts_with('[') && host.ends_with(']')));
        port.map(|port| Self::Address(format!("{host}:{port}"))).ok_or("a room is room://HOST:PORT, or room:///NAME")
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Address(address) => write!(f, "{}{address}", Self::SCHEME),
            Self::Named(name) => write!(f, "{}/{name}", Self::SCHEME),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Invitation {
    pub place: Place,
    pub user: String,
    pub code: Option<Code>,
    pub keyring: Keyring,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Standing {
    #[default]
    Joining,
    /// With the room's name, and what this guest goes by there.
    Present { room: String, name: String },
    /// It keeps trying.
    Away(String),
    /// It waits for [`Guest::give_code`].
    NeedsCode(String),
}

/// What the guest's threads and its owner share.
struct Stay {
    desk: Mutex<Desk>,
    /// For a change of the desk that the visitor waits for.
    stirred: Condvar,
    board: Arc<Board>,
    courier: Arc<Courier>,
    /// Wakes the thread that speaks.
    speak: Waker,
    on_change: Waker,
}

#[derive(Default)]
struct Desk {
    standing: Standing,
    code: Option<Code>,
    socket: Option<Arc<TcpStream>>,
    is_paused: bool,
    is_over: bool,
    watched: Vec<Tag>,
    /// The host's.
    notes: Arc<[Note]>,
    /// Those that the host has yet to answer. They are sent again in each connection until it has.
    edits: Vec<NoteEdit>,
    /// The notes with those edits.
    shown_notes: Arc<[Note]>,
    /// Why the host refused edits.
    refusals: Vec<String>,
}

impl Desk {
    fn show_notes(&mut self) {
        let mut notes = self.notes.to_vec();
        self.edits.iter().for_each(|edit| _ = edit.clone().apply(&mut notes, None));
        self.shown_notes = notes.into();
    }
}

/// It stays in the room, and fills a store, until it is dropped.
pub struct Guest {
    pub place: Place,
    stay: Arc<Stay>,
}

impl Guest {
    /// Returns at once. `on_change` is called when the standing or the notes have changed.
    pub fn join(invitation: Invitation, store: Arc<Store>, on_change: Waker) -> io::Result<Self> {
        let ((speak, rings), place, board) = (bell(), invitation.place.clone(), Arc::<Board>::default());
        board.watch(&speak);
        let (desk, courier) =
            (Mutex::new(Desk { code: invitation.code, ..Desk::default() }), Courier::new(speak.clone()));
        let stay = Arc::new(Stay { desk, stirred: Condvar::new(), board, courier, speak, on_change });
        let visitor = Visitor::new(invitation, stay.clone(), store, rings)?;
        named_thread("room visit").spawn(move || visitor.run())?;
        Ok(Self { place, stay })
    }

    /// Joins, and waits until the store holds all that the host has. `ask` may come up with a code.
    pub fn read(
        invitation: Invitation,
        store: &Arc<Store>,
        ask: impl Fn(&str) -> Option<Code>,
    ) -> Result<Self, String> {
        let (wake, rings) = bell();
        store.watch(&wake);
        let guest = Self::join(invitation, store.clone(), wake).map_err(|error| error.to_string())?;
        let mut last_present: Option<Instant> = None;
        while !store.snapshot().progress.is_settled() {
            match guest.standing() {
                Standing::Joining => {}
                Standing::Present { .. } => last_present = Some(Instant::now()),
                Standing::Away(_) if last_present.is_some_and(|last| last.elapsed() < PATIENCE) => {}
                Standing::Away(reason) => return Err(reason),
                Standing::NeedsCode(reason) => {
                    guest.give_code(ask(&reason).ok_or(format!("{reason}. TRAINSCAPE_CODE gives the code"))?);
                }
            }
            _ = rings.recv_timeout(Duration::from_secs(1));
        }
        Ok(guest)
    }

    pub fn standing(&self) -> Standing {
        self.stay.desk.lock().standing.clone()
    }

    pub fn board(&self) -> &Arc<Board> {
        &self.stay.board
    }

    pub fn give_code(&self, code: Code) {
        self.edit(|desk| {
            desk.code = Some(code);
            if matches!(desk.standing, Standing::NeedsCode(_)) {
                desk.standing = Standing::Joining;
            }
        });
    }

    /// A guest that is paused has no connection, and keeps all that it has.
    pub fn set_paused(&self, is_paused: bool) {
        self.edit(|desk| desk.is_paused = is_paused);
    }

    /// Has the points of these tags sent first.
    pub fn watch(&self, tags: Vec<Tag>) {
        self.edit(|desk| desk.watched = tags);
    }

    /// They keep their allocation until one changes.
    pub fn notes(&self) -> Arc<[Note]> {
        self.stay.desk.lock().shown_notes.clone()
    }

    pub fn edit_notes(&self, edit: NoteEdit) {
        self.edit(|desk| {
            desk.edits.push(edit);
            desk.show_notes();
        });
    }

    /// Why the host did not take edits, since the last call.
    pub fn take_refusals(&self) -> Vec<String> {
        std::mem::take(&mut self.stay.desk.lock().refusals)
    }

    fn edit(&self, edit: impl FnOnce(&mut Desk)) {
        let mut desk = self.stay.desk.lock();
        edit(&mut desk);
        desk.socket.iter().filter(|_| desk.is_over || desk.is_paused).for_each(|socket| hang_up(socket));
        self.stay.stirred.notify_all();
        (self.stay.speak)();
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        self.edit(|desk| desk.is_over = true);
    }
}
