//! A host and its guests in one process, on loopback, for the tests of this crate and of those above it.

#![allow(clippy::unwrap_used, clippy::new_without_default, reason = "only tests use it")]

use std::{net::Ipv4Addr, sync::Arc};

use trainscape_base::testing::{Scratch, wait_until};
use trainscape_store::{
    Progress, Run, Store,
    testing::{rows, run_of},
};

use crate::{
    JoinOptions, Keyring, NoteStore, RoomAddress, RoomClient, RoomServer, ServerOptions, SharedData, SharedState,
};

pub const CODE: &str = "12345678";

pub fn run(id: usize, name: &str, tags: &[&str], len: i64) -> Arc<Run> {
    let points = Vec::from_iter((0..len).map(|step| (step, (step as f64).sqrt())));
    run_of(id, name, &Vec::from_iter(tags.iter().map(|&tag| (tag, &points[..]))))
}

/// A host with one run. Setting `host` to `None` closes the room, and `open` opens it again on the same port.
pub struct Room {
    pub folder: Scratch,
    pub data: SharedData,
    pub shared_state: Arc<SharedState>,
    pub host: Option<RoomServer>,
    pub port: Option<u16>,
}

pub struct Guest {
    pub guest: RoomClient,
    pub store: Arc<Store>,
}

impl Room {
    pub fn new() -> Self {
        let folder = Scratch::new();
        let note_store = Arc::new(NoteStore::open(Some(folder.path("notes.json"))).0);
        let data = SharedData { store: Arc::default(), note_store, payloads: Arc::default() };
        data.store.put(&run(0, "a", &["loss"], 10));
        data.store.set_progress(Progress::Following);
        let mut room = Self { folder, data, shared_state: Arc::default(), host: None, port: Some(0) };
        room.open();
        room
    }

    pub fn open(&mut self) {
        let keyring = Keyring::new(Some(&self.folder.path("")));
        let code = CODE.parse().ok();
        let options = ServerOptions {
            ip: Ipv4Addr::LOCALHOST.into(),
            port: self.port,
            room: "lab".into(),
            user: "host".into(),
            code,
            keyring,
        };
        let host = RoomServer::open(options, self.data.clone(), self.shared_state.clone(), Arc::new(|| ())).unwrap();
        self.port = Some(self.host.insert(host).addresses[0].port());
    }

    /// Starts a guest, and does not wait for it.
    pub fn invite(&self, user: &str, code: Option<&str>) -> Guest {
        let place = RoomAddress::parse(&format!("127.0.0.1:{}", self.port.unwrap())).unwrap();
        let store = Arc::<Store>::default();
        let keyring = Keyring::new(Some(&self.folder.path(user)));
        let options = JoinOptions { place, user: user.into(), code: code.map(|it| it.parse().unwrap()), keyring };
        Guest { guest: RoomClient::join(options, store.clone(), Arc::new(|| ())).unwrap(), store }
    }

    /// Starts a guest with the right code, and waits until it has all the data.
    pub fn admit(&self, user: &str) -> Guest {
        let guest = self.invite(user, Some(CODE));
        self.catch_up(&guest);
        guest
    }

    /// Waits until a guest has every point that the host has.
    pub fn catch_up(&self, guest: &Guest) {
        let expected = rows(&self.data.store.snapshot());
        wait_until("the guest to have it all", || {
            let seen = guest.store.snapshot();
            seen.progress == Progress::Following && rows(&seen) == expected
        });
    }
}
