//! The files in which this machine keeps its pairings: the devices that may join its rooms, and the hosts that it may
//! join.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use trainscape_store::Problem;

use super::files;
use crate::auth::{
    pairing::{Device, KnownHost, KnownHostStore},
    token::Id,
};

/// Pairing one more device drops the oldest.
const MOST_DEVICES: usize = 1000;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct DevicesFile {
    /// The id by which guests recognise this host, at any address.
    host: Option<Id>,
    devices: Vec<Device>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct HostsFile {
    /// The most recently joined host is first.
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

    fn update_devices<R>(&self, edit: impl FnOnce(&mut DevicesFile) -> R) -> Result<R, Problem> {
        Ok(files::update(&self.file("devices.json")?, edit)?.1)
    }

    /// Returns this host's id. `new_id` is stored as the id if there is none yet.
    pub(crate) fn host_id(&self, new_id: Id) -> Result<Id, Problem> {
        self.update_devices(|stored| *stored.host.get_or_insert(new_id))
    }

    pub fn devices(&self) -> Result<Vec<Device>, Problem> {
        Ok(files::read::<DevicesFile>(&self.file("devices.json")?)?.devices)
    }

    pub(crate) fn add_device(&self, device: Device) -> Result<(), Problem> {
        self.update_devices(|DevicesFile { devices, .. }| {
            devices.drain(..devices.len().saturating_sub(MOST_DEVICES - 1));
            devices.push(device);
        })
    }

    /// Removes and returns the devices with this id or name. A running host notices within a second.
    pub fn revoke(&self, id_or_name: &str) -> Result<Vec<Device>, Problem> {
        self.update_devices(|stored| {
            stored.devices.extract_if(.., |it| it.id() == id_or_name || it.name == id_or_name).collect()
        })
    }

    pub fn hosts(&self) -> Result<Vec<KnownHost>, Problem> {
        Ok(files::read::<HostsFile>(&self.file("hosts.json")?)?.hosts)
    }
}

impl KnownHostStore for Keyring {
    fn load(&self) -> Result<Vec<KnownHost>, Problem> {
        self.hosts()
    }

    fn update(&self, edit: &mut dyn FnMut(&mut Vec<KnownHost>)) -> Result<(), Problem> {
        files::update(&self.file("hosts.json")?, |stored: &mut HostsFile| edit(&mut stored.hosts)).map(drop)
    }
}
