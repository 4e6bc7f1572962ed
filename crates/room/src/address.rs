//! Where a room is.

use std::net::SocketAddr;

pub const DEFAULT_PORT: u16 = 6606;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RoomAddress {
    /// A host name or an IP address, with its port.
    Address(String),
    /// The name of a room on the local network.
    Named(String),
}

impl RoomAddress {
    pub const SCHEME: &str = "room://";

    /// Parses `HOST[:PORT]` or `/NAME`, with or without the scheme.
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

impl std::fmt::Display for RoomAddress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Address(address) => write!(f, "{}{address}", Self::SCHEME),
            Self::Named(name) => write!(f, "{}/{name}", Self::SCHEME),
        }
    }
}

/// A room that is announced on the local network. Anyone can announce anything, so no field is to be trusted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiscoveredRoom {
    pub room: String,
    pub user: String,
    /// There is at least one address.
    pub addresses: Vec<SocketAddr>,
}
