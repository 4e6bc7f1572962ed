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
use trainscape_base::tasks::{Waker, wake_channel};

use super::named_thread;
use crate::{address::DiscoveredRoom, auth::token::random_bytes, names::sanitize_name};

const SERVICE_TYPE: &str = "_trainscape._tcp.local.";
const MOST_ROOMS: usize = 100;

/// An mDNS daemon that stops when it is dropped.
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
        // The daemon withdraws its announcements, which takes a moment.
        _ = self.0.shutdown().map(|status| status.recv_timeout(Duration::from_millis(200)));
    }
}

/// Announces a room's name, its host's name and its address, and nothing of its contents.
pub struct Advertisement {
    _daemon: Daemon,
}

impl Advertisement {
    pub fn start(room: &str, user: &str, address: SocketAddr) -> io::Result<Self> {
        let daemon = Daemon::start()?;
        let instance = format!("room-{:08x}", u32::from_le_bytes(random_bytes()?));
        let host = format!("{instance}.local.");
        let properties = [("room", room), ("user", user)];
        let announce = || {
            let service = ServiceInfo::new(SERVICE_TYPE, &instance, &host, (), address.port(), &properties[..])?;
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

impl DiscoveredRoom {
    fn from_service(service: &ResolvedService) -> Option<Self> {
        let ips = service.addresses.iter().map(mdns_sd::ScopedIp::to_ip_addr);
        let usable = ips.filter(|ip| !matches!(ip, std::net::IpAddr::V6(ip) if ip.is_unicast_link_local()));
        let mut addresses: Vec<SocketAddr> = usable.map(|ip| (ip, service.port).into()).collect();
        addresses.sort();
        let name = |key| sanitize_name(service.get_property_val_str(key).unwrap_or_default());
        (!addresses.is_empty()).then_some(Self { room: name("room"), user: name("user"), addresses })
    }
}

/// Searches the network for rooms, until it is dropped.
pub struct Browser {
    found: Arc<Mutex<BTreeMap<String, DiscoveredRoom>>>,
    _daemon: Daemon,
}

impl Browser {
    /// How long a search takes. It is long enough for a second round of queries.
    pub const PATIENCE: Duration = Duration::from_millis(3500);

    pub fn start(on_change: Waker) -> io::Result<Self> {
        let daemon = Daemon::start()?;
        let found = Arc::<Mutex<BTreeMap<_, _>>>::default();
        let events = daemon.0.browse(SERVICE_TYPE).map_err(io::Error::other)?;
        let list = found.clone();
        named_thread("room search").spawn(move || {
            while let Ok(event) = events.recv() {
                match event {
                    ServiceEvent::ServiceResolved(service) if list.lock().len() < MOST_ROOMS => {
                        list.lock().extend(DiscoveredRoom::from_service(&service).map(|room| (service.fullname, room)));
                    }
                    ServiceEvent::ServiceRemoved(_, name) => _ = list.lock().remove(&name),
                    _ => continue,
                }
                on_change();
            }
        })?;
        Ok(Self { found, _daemon: daemon })
    }

    pub fn found(&self) -> Vec<DiscoveredRoom> {
        let mut found = Vec::from_iter(self.found.lock().values().cloned());
        found.sort_by(|a, b| (&a.room, &a.user).cmp(&(&b.room, &b.user)));
        found
    }

    pub(super) fn find(name: &str) -> io::Result<DiscoveredRoom> {
        let (wake, wakeups) = wake_channel();
        let start = Instant::now();
        let browser = Self::start(wake)?;
        while wakeups.recv_timeout(Self::PATIENCE.saturating_sub(start.elapsed())).is_ok()
            && start.elapsed() < Self::PATIENCE
        {
            if let Some(found) = browser.found().into_iter().find(|found| found.room == name) {
                return Ok(found);
            }
        }
        Err(io::Error::other("no room of that name answers on this network"))
    }
}
