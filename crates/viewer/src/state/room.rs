//! What the overlay knows of a room.

mod code_prompt;
pub mod presenter;

use std::{net::SocketAddr, sync::Arc};

use trainscape_room::{Code, ConnectionStatus, Device, DiscoveredRoom, Note, Person, RoomAddress};

#[derive(Default)]
pub struct RoomView {
    pub role: Role,
    pub user: String,
    /// The other participants, sorted by name.
    pub people: Vec<Person>,
    pub notes: Arc<[Note]>,
    /// The name and the address of each room that this device is paired with.
    pub known: Vec<(String, String)>,
    /// The rooms on the local network. It is `None` until the user asks for a search.
    pub found: Option<Vec<DiscoveredRoom>>,
    pub can_share: bool,
}

#[derive(Default)]
pub enum Role {
    #[default]
    Alone,
    Host {
        room: String,
        code: Code,
        addresses: Vec<SocketAddr>,
        devices: Vec<Device>,
    },
    Guest {
        place: RoomAddress,
        status: ConnectionStatus,
    },
}
