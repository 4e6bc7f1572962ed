//! Hosting a room, searching for rooms, and pairings.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use trainscape_base::tasks::Waker;
use trainscape_room::{Code, Device, DiscoveredRoom, KnownHost, SharedState};
use trainscape_store::{Problem, Store, payload::PayloadCache};

use super::storage::Notes;

pub trait Rooms: Send + Sync {
    /// Says whether the user is offered hosting.
    fn can_host(&self) -> bool;

    /// Opens a room. `on_change` is called when its code or its devices change.
    fn host(&self, options: HostOptions, data: HostedData<'_>, on_change: Waker)
    -> anyhow::Result<Box<dyn HostedRoom>>;

    /// Starts searching the local network. `on_change` is called when a room appears or disappears.
    fn search(&self, on_change: Waker) -> anyhow::Result<Box<dyn RoomSearch>>;

    /// Returns the hosts that this device is paired with.
    fn known_hosts(&self) -> Vec<KnownHost>;

    /// Ends the pairing of the devices with this id or name. It may block.
    fn revoke(&self, device: &str) -> Result<(), Problem>;
}

pub struct HostOptions {
    pub ip: IpAddr,
    /// `None` means the default port, or any free port if the default is taken.
    pub port: Option<u16>,
    pub room: String,
    pub user: String,
    /// `None` means a random code.
    pub code: Option<Code>,
}

/// The data that a room serves.
#[derive(Clone, Copy)]
pub struct HostedData<'a> {
    pub store: &'a Arc<Store>,
    pub payloads: &'a Arc<PayloadCache>,
    /// The notes, which come from the same backend's [`super::Storage`].
    pub notes: &'a dyn Notes,
}

/// A room that is open until this value is dropped.
pub trait HostedRoom: Send {
    fn name(&self) -> &str;

    /// Returns the addresses at which guests reach the room. There is at least one.
    fn addresses(&self) -> &[SocketAddr];

    fn code(&self) -> Code;

    fn devices(&self) -> Vec<Device>;

    fn shared_state(&self) -> &Arc<SharedState>;

    /// Replaces the data that the room serves.
    fn serve(&self, data: HostedData<'_>);
}

/// A search that goes on until this value is dropped.
pub trait RoomSearch: Send {
    fn found(&self) -> Vec<DiscoveredRoom>;
}
