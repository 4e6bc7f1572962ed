//! The `network` key: rooms, in ApertusVR's spelling. These comments are also the schema's descriptions.

use std::{
    borrow::Cow,
    fmt::Debug,
    net::{IpAddr, Ipv4Addr},
    path::PathBuf,
};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use trainscape_base::{paths::PathText, text};

use super::{Diagnostic, Document};

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Network {
    /// This participant's name. The default is the account's name.
    user: String,
    /// The room's name. A guest that has no address looks for it on the local network.
    room: String,
    /// Whether to host a room, join one, or stay alone.
    participant: Participant,
    /// Which of the two sets of addresses applies.
    selected: NetworkKind,
    /// Where a guest finds the host, and where a host listens. By default, only this machine is used.
    lan: Lan,
    /// ApertusVR's internet services, which are never contacted.
    internet: Internet,
    /// Folders of models and textures.
    #[schemars(with = "Vec<PathText>")]
    pub resource_locations: Vec<PathBuf>,
    /// ApertusVR's asset archive, which is never downloaded.
    resource_zip_url: String,
    /// The archive's checksum, which is never downloaded.
    resource_md5_url: String,
    /// Where ApertusVR unpacks the archive.
    resource_download_location: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
enum Participant {
    #[default]
    None,
    Host,
    Guest,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
enum NetworkKind {
    #[default]
    None,
    Lan,
    Internet,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
struct Lan {
    #[serde(rename = "hostReplicaIP")]
    host_replica_ip: String,
    host_replica_port: Option<Port>,
    #[serde(rename = "hostStreamIP")]
    host_stream_ip: String,
    host_stream_port: Option<Port>,
    /// An older spelling of the host's address.
    #[serde(flatten)]
    address: Address,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
struct Internet {
    nat_punch_through: Address,
    lobby: Lobby,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
struct Lobby {
    #[serde(flatten)]
    address: Address,
    room: String,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
struct Address {
    ip: String,
    port: Option<Port>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
struct Port(u16);

impl JsonSchema for Port {
    fn schema_name() -> Cow<'static, str> {
        "Port".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["integer", "string"], "format": "port", "minimum": 0, "maximum": 65535, "pattern": "^[0-9]*$" })
    }
}

impl Network {
    fn role(&self) -> Participant {
        if self.selected == NetworkKind::Internet { Participant::None } else { self.participant }
    }

    pub fn user(&self) -> Option<&str> {
        Some(self.user.trim()).filter(|user| !user.is_empty())
    }

    pub fn room(&self) -> Option<&str> {
        [&self.room, &self.internet.lobby.room].into_iter().map(|name| name.trim()).find(|name| !name.is_empty())
    }

    fn host(&self) -> Option<&str> {
        [&self.lan.host_replica_ip, &self.lan.address.ip].into_iter().map(|ip| ip.trim()).find(|ip| !ip.is_empty())
    }

    fn port(&self) -> Option<u16> {
        self.lan.host_replica_port.or(self.lan.address.port).map(|port| port.0)
    }

    pub fn is_host(&self) -> bool {
        self.role() == Participant::Host
    }

    /// Returns the address to listen on as a host. The address in a guest's config is someone else's.
    pub fn listen(&self) -> (IpAddr, Option<u16>) {
        let ip = self.host().and_then(|ip| ip.parse().ok()).filter(|_| self.is_host());
        (ip.unwrap_or(Ipv4Addr::LOCALHOST.into()), self.port().filter(|_| self.is_host()))
    }

    /// Returns the source that a guest opens.
    pub(super) fn room_to_join(&self) -> Option<PathBuf> {
        let port = self.port().map(|port| format!(":{port}")).unwrap_or_default();
        let address = match (self.host(), self.room()) {
            (Some(ip), _) if ip.parse::<std::net::Ipv6Addr>().is_ok() => format!("[{ip}]{port}"),
            (None, Some(room)) => format!("/{room}"),
            (host, _) => format!("{}{port}", host.unwrap_or("localhost")),
        };
        (self.role() == Participant::Guest).then(|| format!("room://{address}").into())
    }

    /// Warns of the settings that will have no effect.
    pub(super) fn check(&self, document: &Document, warnings: &mut Vec<Diagnostic>) {
        let mut warn = |key: &str, message: String| warnings.push(document.at_path(&["network", key], message));
        if self.participant != self.role() {
            let reason = "ApertusVR's internet lobby and NAT server are never contacted";
            warn("participant", format!("{reason}, so Trainscape runs alone; for a room, set \"selected\" to \"lan\""));
        }
        if let Some(host) =
            self.host().filter(|host| self.is_host() && *host != "localhost" && host.parse::<IpAddr>().is_err())
        {
            warn(
                "lan",
                format!(
                    "{host:?} is no IP address, so the room is open to this machine alone; \"0.0.0.0\" opens it to all"
                ),
            );
        }
        if !self.resource_zip_url.is_empty() {
            warn("resourceZipUrl", "resources are never downloaded; fetch them yourself if they are needed".into());
        }
        let missing: Vec<_> = self.resource_locations.iter().filter(|folder| !folder.is_dir()).collect();
        if let [first, others @ ..] = missing.as_slice() {
            let others = if others.is_empty() { String::new() } else { format!(", nor do {} more", others.len()) };
            warn("resourceLocations", format!("the resource folder {} does not exist{others}", text::from_path(first)));
        }
    }
}
