//! Pairings, which let a device join a host's rooms again without a code.

use serde::{Deserialize, Serialize};
use trainscape_store::Problem;

use super::token::{Id, Key};

/// The id and the key that a host issued to one device.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pairing {
    pub device: Id,
    pub(crate) key: Key,
}

/// The host's record of a pairing.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Device {
    pub name: String,
    pub paired_secs: u64,
    pub(crate) pairing: Pairing,
}

impl Device {
    /// Returns an id that is short enough to type, and is not secret.
    pub fn id(&self) -> String {
        format!("{:08x}", crc32fast::hash(&self.pairing.device.0))
    }
}

/// The guest's record of a pairing.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct KnownHost {
    /// The room's name and address are those of the last connection.
    pub room: String,
    pub address: String,
    pub(crate) host: Id,
    pub(crate) pairing: Pairing,
}

/// Where a guest keeps its pairings, such as a file or a browser's storage.
pub trait KnownHostStore: Send + Sync {
    /// Returns the hosts, with the most recently joined first.
    fn load(&self) -> Result<Vec<KnownHost>, Problem>;

    /// Calls `edit` once on the stored hosts, and stores the result.
    fn update(&self, edit: &mut dyn FnMut(&mut Vec<KnownHost>)) -> Result<(), Problem>;
}
