//! The state that the threads of a server share, with the list of its guests.

use std::{
    collections::VecDeque,
    io,
    net::TcpStream,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use parking_lot::Mutex;
use trainscape_base::tasks::{Waker, Watchers};
use trainscape_store::{Store, payload::PayloadCache};

use super::authenticator::Authenticator;
use crate::{
    auth::token::Id,
    names::sanitize_name,
    native::{note_store::NoteStore, socket},
    shared_state::SharedState,
};

const MOST_GUESTS: usize = 64;
/// One more connection closes the oldest pending handshake, so that silent connections keep nobody out.
const MOST_PENDING_HANDSHAKES: usize = 64;
const REVOCATION_POLL_INTERVAL: Duration = Duration::from_millis(500);

/// The data that a room serves.
#[derive(Clone)]
pub struct SharedData {
    pub store: Arc<Store>,
    pub note_store: Arc<NoteStore>,
    pub payloads: Arc<PayloadCache>,
}

/// A guest that has joined.
pub struct Peer {
    pub name: String,
    pub client_id: [u8; 16],
    pub device: Id,
    pub socket: Arc<TcpStream>,
}

pub struct ServerState {
    pub room: String,
    pub user: String,
    pub authenticator: Authenticator,
    pub shared_state: Arc<SharedState>,
    /// The wakers of the sessions.
    pub sessions: Arc<Watchers>,
    data: Mutex<WatchedData>,
    pending_handshakes: Mutex<VecDeque<Arc<TcpStream>>>,
    peers: Mutex<Vec<Peer>>,
    is_closed: AtomicBool,
    on_change: Waker,
}

/// Data whose changes wake the sessions, for as long as this value exists.
struct WatchedData {
    data: SharedData,
    _waker: Waker,
}

impl WatchedData {
    fn new(data: SharedData, sessions: Arc<Watchers>) -> Self {
        let waker: Waker = Arc::new(move || sessions.wake());
        data.store.watch(&waker);
        data.note_store.watch(&waker);
        Self { data, _waker: waker }
    }
}

impl ServerState {
    pub fn new(
        room: &str,
        user: &str,
        authenticator: Authenticator,
        data: SharedData,
        shared_state: Arc<SharedState>,
        on_change: Waker,
    ) -> Self {
        let sessions = Arc::<Watchers>::default();
        Self {
            room: sanitize_name(room),
            user: sanitize_name(user),
            authenticator,
            shared_state,
            data: Mutex::new(WatchedData::new(data, sessions.clone())),
            sessions,
            pending_handshakes: Mutex::default(),
            peers: Mutex::default(),
            is_closed: AtomicBool::new(false),
            on_change,
        }
    }

    pub fn data(&self) -> SharedData {
        self.data.lock().data.clone()
    }

    pub fn set_data(&self, data: SharedData) {
        *self.data.lock() = WatchedData::new(data, self.sessions.clone());
        self.sessions.wake();
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::SeqCst)
    }

    /// Stops guests from joining.
    pub fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
    }

    pub fn disconnect_all(&self) {
        self.pending_handshakes.lock().iter().for_each(|socket| socket::close(socket));
        self.peers.lock().iter().for_each(|peer| socket::close(&peer.socket));
    }

    pub fn add_pending_handshake(&self, socket: Arc<TcpStream>) {
        let mut pending = self.pending_handshakes.lock();
        if pending.len() == MOST_PENDING_HANDSHAKES {
            pending.pop_front().iter().for_each(|oldest| socket::close(oldest));
        }
        pending.push_back(socket);
    }

    /// Adds a guest in place of any earlier connection of the same client. Returns the guest's name, which gets a
    /// number if it is taken.
    pub fn add_peer(&self, mut peer: Peer) -> io::Result<String> {
        self.pending_handshakes.lock().retain(|socket| !Arc::ptr_eq(socket, &peer.socket));
        let mut peers = self.peers.lock();
        for earlier in peers.extract_if(.., |other| other.client_id == peer.client_id) {
            socket::close(&earlier.socket);
            self.shared_state.remove_owned(|owner| owner == earlier.name);
        }
        if peers.len() >= MOST_GUESTS || self.is_closed() {
            return Err(io::Error::other("the room is full"));
        }
        let requested_name = peer.name.clone();
        let mut number = 1;
        while peer.name == self.user || peers.iter().any(|other| other.name == peer.name) {
            number += 1;
            peer.name = format!("{requested_name} ({number})");
        }
        let name = peer.name.clone();
        peers.push(peer);
        (self.on_change)();
        Ok(name)
    }

    /// Calls `work` with all guests, unless the guest on `socket` has been removed. Nobody joins or leaves meanwhile.
    pub fn with_peers_if_joined(&self, socket: &Arc<TcpStream>, work: impl FnOnce(&[Peer])) {
        let peers = self.peers.lock();
        if peers.iter().any(|peer| Arc::ptr_eq(&peer.socket, socket)) {
            work(&peers);
        }
    }

    /// Forgets a connection that has ended, and removes the entries that its guest owned.
    pub fn remove_connection(&self, socket: &Arc<TcpStream>) {
        self.pending_handshakes.lock().retain(|other| !Arc::ptr_eq(other, socket));
        for peer in self.peers.lock().extract_if(.., |peer| Arc::ptr_eq(&peer.socket, socket)) {
            self.shared_state.remove_owned(|owner| owner == peer.name);
        }
    }

    /// Disconnects the guests whose devices any process revokes, until the server closes.
    pub fn poll_revocations(&self) {
        let current = || (self.authenticator.code(), self.authenticator.devices());
        let mut reported = current();
        while !self.is_closed() {
            self.authenticator.refresh();
            for peer in self.peers.lock().iter().filter(|peer| self.authenticator.key_of(peer.device).is_none()) {
                socket::close(&peer.socket);
            }
            if std::mem::replace(&mut reported, current()) != reported {
                (self.on_change)();
            }
            thread::sleep(REVOCATION_POLL_INTERVAL);
        }
    }
}
