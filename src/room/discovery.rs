//! Announcing and finding rooms on the local network, by mDNS.

use std::{
    collections::BTreeMap,
    io,
    net::SocketAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use mdns_sd::{IfKind, ResolvedService, ServiceDaemon, ServiceEvent, ServiceInfo};
use parking_lot::Mutex;

use super::{named_thread, random, tidy_name};
use crate::jobs::{Waker, bell};

const SERVICE: &str = "_trainscape._tcp.local.";
const MOST_FOUND: usize = 100;

/// It stops when it is dropped.
struct Daemon(ServiceDaemon);

impl Daemon {
    fn start() -> io::Result<Self> {
        let daemon = Self(ServiceDaemon::new().map_err(io::Error::other)?);
        daemon.0.disable_interface(vec![IfKind::LoopbackV4, IfKind::LoopbackV6]).map_err(io::Error::other)?;
        Ok(daemon)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        // It says goodbye for what it announced, which takes a moment.
        _ = self.0.shutdown().map(|status| status.recv_timeout(Duration::from_millis(200)));
    }
}

/// Tells of a room's name, its host's name and its address, and of nothing in it.
pub struct Advert {
    _daemon: Daemon,
}

impl Advert {
    pub fn start(room: &str, user: &str, address: SocketAddr) -> io::Result<Self> {
        let (daemon, instance) = (Daemon::start()?, format!("room-{:08x}", u32::from_le_bytes(random()?)));
        let (host, properties) = (format!("{instance}.local."), [("room", room), ("user", user)]);
        let announce = || {
            let service = ServiceInfo::new(SERVICE, &instance, &host, (), address.port(), &properties[..])?;
            let interface = match address.ip() {
                ip if ip.is_unspecified() && ip.is_ipv4() => IfKind::IPv4,
                ip if ip.is_unspecified() => IfKind::All,
                ip => IfKind::Addr(ip),
            };
            let mut service = service.enable_addr_auto();
            service.set_interfaces(vec![interface]);
            daemon.0.register(service)
        };
        announce().map_err(io::Error::other)?;
        Ok(Self { _daemon: daemon })
    }
}

/// Anyone can announce anything, so none of this is to be trusted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    pub room: String,
    pub user: String,
    /// Never empty.
    pub addresses: Vec<SocketAddr>,
}

impl Found {
    fn of(service: &ResolvedService) -> Option<Self> {
        let ips = service.addresses.iter().map(mdns_sd::ScopedIp::to_ip_addr);
        let usable = ips.filter(|ip| !matches!(ip, std::net::IpAddr::V6(ip) if ip.is_unicast_link_local()));
        let mut addresses: Vec<SocketAddr> = usable.map(|ip| (ip, service.port).into()).collect();
        addresses.sort();
        let [room, user] = ["room", "user"].map(|key| tidy_name(service.get_property_val_str(key).unwrap_or_default()));
        (!addresses.is_empty()).then_some(Self { room, user, addresses })
    }
}

/// Asks the network for rooms, until it is dropped.
pub struct Browser {
    found: Arc<Mutex<BTreeMap<String, Found>>>,
    _daemon: Daemon,
}

impl Browser {
    /// Long enough for a second round of questions.
    pub const PATIENCE: Duration = Duration::from_millis(3500);

    pub fn start(on_change: Waker) -> io::Result<Self> {
        let (daemon, found) = (Daemon::start()?, Arc::<Mutex<BTreeMap<_, _>>>::default());
        let (events, list) = (daemon.0.browse(SERVICE).map_err(io::Error::other)?, found.clone());
        named_thread("room search").spawn(move || {
            while let Ok(event) = events.recv() {
                match event {
                    ServiceEvent::ServiceResolved(service) if list.lock().len() < MOST_FOUND => {
                        list.lock().extend(Found::of(&service).map(|room| (service.fullname, room)));
                    }
                    ServiceEvent::ServiceRemoved(_, name) => _ = list.lock().remove(&name),
                    _ => continue,
                }
                on_change();
            }
        })?;
        Ok(Self { found, _daemon: daemon })
    }

    pub fn found(&self) -> Vec<Found> {
        let mut found = Vec::from_iter(self.found.lock().values().cloned());
        found.sort_by(|a, b| (&a.room, &a.user).cmp(&(&b.room, &b.user)));
        found
    }

    pub(super) fn find(name: &str) -> io::Result<Found> {
        let ((wake, rings), start) = (bell(), Instant::now());
        let browser = Self::start(wake)?;
        while rings.recv_timeout(Self::PATIENCE.saturating_sub(start.elapsed())).is_ok()
            && start.elapsed() < Self::PATIENCE
        {
            if let Some(found) = browser.found().into_iter().find(|found| found.room == name) {
                return Ok(found);
            }
        }
        Err(io::Error::other("no room of that name answers on this network"))
    }
}
