//! Rooms that are hosted over TCP and found by mDNS.

use std::{any::Any, net::SocketAddr, sync::Arc};

use trainscape_base::tasks::Waker;
use trainscape_room::{
    Browser, Code, Device, DiscoveredRoom, Keyring, KnownHost, RoomServer, ServerOptions, SharedData, SharedState,
};
use trainscape_store::Problem;
use trainscape_viewer::app::backend::{HostOptions, HostedData, HostedRoom, RoomSearch, Rooms};

use super::storage::FileNotes;

pub struct TcpRooms {
    pub keyring: Keyring,
}

impl Rooms for TcpRooms {
    fn can_host(&self) -> bool {
        !cfg!(target_os = "android")
    }

    fn host(
        &self,
        options: HostOptions,
        data: HostedData<'_>,
        on_change: Waker,
    ) -> anyhow::Result<Box<dyn HostedRoom>> {
        let HostOptions { ip, port, room, user, code } = options;
        let options = ServerOptions { ip, port, room, user, code, keyring: self.keyring.clone() };
        let shared_state = Arc::<SharedState>::default();
        let server = RoomServer::open(options, shared_data(data), shared_state.clone(), on_change)?;
        Ok(Box::new(TcpRoom { server, shared_state }))
    }

    fn search(&self, on_change: Waker) -> anyhow::Result<Box<dyn RoomSearch>> {
        Ok(Box::new(MdnsSearch(Browser::start(on_change)?)))
    }

    fn known_hosts(&self) -> Vec<KnownHost> {
        self.keyring.hosts().unwrap_or_default()
    }

    fn revoke(&self, device: &str) -> Result<(), Problem> {
        self.keyring.revoke(device).map(drop)
    }
}

fn shared_data(data: HostedData<'_>) -> SharedData {
    let notes = (data.notes as &dyn Any).downcast_ref::<FileNotes>();
    let note_store = notes.map(|notes| notes.0.clone()).unwrap_or_default();
    SharedData { store: data.store.clone(), note_store, payloads: data.payloads.clone() }
}

struct TcpRoom {
    server: RoomServer,
    shared_state: Arc<SharedState>,
}

impl HostedRoom for TcpRoom {
    fn name(&self) -> &str {
        self.server.room()
    }

    fn addresses(&self) -> &[SocketAddr] {
        &self.server.addresses
    }

    fn code(&self) -> Code {
        self.server.code()
    }

    fn devices(&self) -> Vec<Device> {
        self.server.devices()
    }

    fn shared_state(&self) -> &Arc<SharedState> {
        &self.shared_state
    }

    fn serve(&self, data: HostedData<'_>) {
        self.server.show(shared_data(data));
    }
}

struct MdnsSearch(Browser);

impl RoomSearch for MdnsSearch {
    fn found(&self) -> Vec<DiscoveredRoom> {
        self.0.found()
    }
}
