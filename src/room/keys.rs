//! The pairings that this machine remembers: the devices that may enter its rooms, and the hosts that let it in.

use std::{
    io,
    path::{Path, PathBuf},
};

use base64::{Engine as _, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde::{Deserialize, Serialize};

use super::stored;
use crate::store::Problem;

/// The oldest makes room for one more.
const MOST_DEVICES: usize = 1000;

/// Random bytes, which are stored and sent as text.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Token<const N: usize>(pub [u8; N]);

pub type Id = Token<9>;
pub type Key = Token<32>;

impl<const N: usize> Token<N> {
    pub fn random() -> io::Result<Self> {
        super::random().map(Self)
    }
}

impl<const N: usize> TryFrom<String> for Token<N> {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let bytes = BASE64.decode(text).ok().and_then(|bytes| bytes.try_into().ok());
        bytes.map(Self).ok_or_else(|| format!("this is not {N} bytes in base64"))
    }
}

impl<const N: usize> From<Token<N>> for String {
    fn from(token: Token<N>) -> Self {
        BASE64.encode(token.0)
    }
}

/// What lets one device in without a code.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pairing {
    pub device: Id,
    pub(super) key: Key,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Device {
    pub name: String,
    pub paired_secs: u64,
    pub(super) pairing: Pairing,
}

impl Device {
    /// Short enough to type, and no secret.
    pub fn id(&self) -> String {
        format!("{:08x}", crc32fast::hash(&self.pairing.device.0))
    }
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct KnownHost {
    /// As they were at the last visit.
    pub room: String,
    pub address: String,
    pub(super) host: Id,
    pub(super) pairing: Pairing,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Devices {
    /// By which guests know this host again, at any address.
    host: Option<Id>,
    devices: Vec<Device>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Hosts {
    /// The last visited first.
    hosts: Vec<KnownHost>,
}

#[derive(Clone, Debug)]
pub struct Keyring(Option<PathBuf>);

impl Keyring {
    pub fn new(state_folder: Option<&Path>) -> Self {
        Self(state_folder.map(|folder| folder.join("rooms")))
    }

    fn file(&self, name: &str) -> Result<PathBuf, Problem> {
        let message = "there is no folder to keep them in. Set TRAINSCAPE_STATE".to_owned();
        self.0.as_ref().map(|folder| folder.join(name)).ok_or(Problem { file: "pairings".to_owned(), message })
    }

    fn update_devices<R>(&self, edit: impl FnOnce(&mut Devices) -> R) -> Result<R, Problem> {
        Ok(stored::update(&self.file("devices.json")?, edit)?.1)
    }

    /// `fresh` becomes it if there is none yet.
    pub(super) fn host_id(&self, fresh: Id) -> Result<Id, Problem> {
        self.update_devices(|stored| *stored.host.get_or_insert(fresh))
    }

    pub fn devices(&self) -> Result<Vec<Device>, Problem> {
        Ok(stored::read::<Devices>(&self.file("devices.json")?)?.devices)
    }

    pub(super) fn admit(&self, device: Device) -> Result<(), Problem> {
        self.update_devices(|Devices { devices, .. }| {
            devices.drain(..devices.len().saturating_sub(MOST_DEVICES - 1));
            devices.push(device);
        })
    }

    /// Returns those that had this id or name. A running host notices within a second.
    pub fn revoke(&self, which: &str) -> Result<Vec<Device>, Problem> {
        self.update_devices(|stored| stored.devices.extract_if(.., |it| it.id() == which || it.name == which).collect())
    }

    pub fn hosts(&self) -> Result<Vec<KnownHost>, Problem> {
        Ok(stored::read::<Hosts>(&self.file("hosts.json")?)?.hosts)
    }

    /// `None` forgets the host.
    pub(super) fn remember(&self, host: Id, visit: Option<KnownHost>) -> Result<(), Problem> {
        let edit = |Hosts { hosts }: &mut Hosts| {
            hosts.retain(|known| known.host != host);
            hosts.splice(..0, visit);
        };
        stored::update(&self.file("hosts.json")?, edit).map(drop)
    }
}
