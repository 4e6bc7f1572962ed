//! Opens a room, and accepts its connections.

use std::{
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream},
    sync::Arc,
    thread::{self, JoinHandle},
    time::Duration,
};

use trainscape_base::{tasks::Waker, text};

use super::{
    authenticator::Authenticator,
    session,
    state::{ServerState, SharedData},
};
use crate::{
    address::DEFAULT_PORT,
    auth::{code::Code, pairing::Device},
    native::{discovery::Advertisement, keyring::Keyring, named_thread},
    shared_state::SharedState,
};

pub struct ServerOptions {
    pub ip: IpAddr,
    /// `None` means the default port, or any free port if the default is taken.
    pub port: Option<u16>,
    pub room: String,
    pub user: String,
    pub code: Option<Code>,
    pub keyring: Keyring,
}

/// A room that is open until this value is dropped.
pub struct RoomServer {
    state: Arc<ServerState>,
    /// The addresses at which guests can reach the room. There is at least one.
    pub addresses: Vec<SocketAddr>,
    bound: SocketAddr,
    acceptor: Option<JoinHandle<()>>,
    _advertisement: Option<Advertisement>,
}

impl RoomServer {
    /// Starts listening. `on_change` is called when the code or the devices have changed.
    pub fn open(
        options: ServerOptions,
        data: SharedData,
        shared_state: Arc<SharedState>,
        on_change: Waker,
    ) -> io::Result<Self> {
        let ServerOptions { ip, port, room, user, code, keyring } = options;
        let listener = listen(ip, port)?;
        let bound = listener.local_addr()?;
        let authenticator = Authenticator::new(keyring, code)?;
        let state = Arc::new(ServerState::new(&room, &user, authenticator, data, shared_state, on_change));

        let advertisement = (!ip.is_loopback()).then(|| Advertisement::start(&state.room, &state.user, bound));
        let advertisement = advertisement.and_then(|result| {
            result.inspect_err(|error| log::warn!("the room is not announced on the network: {error}")).ok()
        });
        let mut server = Self {
            state: state.clone(),
            addresses: external_addresses(bound),
            bound,
            acceptor: None,
            _advertisement: advertisement,
        };
        let polled_state = state.clone();
        named_thread("room keys").spawn(move || polled_state.poll_revocations())?;
        server.acceptor = Some(named_thread("room listener").spawn(move || accept_loop(&state, &listener))?);
        Ok(server)
    }

    /// Replaces the data that the room serves.
    pub fn show(&self, data: SharedData) {
        self.state.set_data(data);
    }

    pub fn room(&self) -> &str {
        &self.state.room
    }

    pub fn code(&self) -> Code {
        self.state.authenticator.code()
    }

    pub fn devices(&self) -> Vec<Device> {
        self.state.authenticator.devices()
    }
}

impl Drop for RoomServer {
    fn drop(&mut self) {
        self.state.close();
        // Only a connection ends a blocking `accept`. The port is free again once that thread has ended.
        if TcpStream::connect_timeout(&local_address(self.bound), Duration::from_secs(1)).is_ok() {
            _ = self.acceptor.take().map(JoinHandle::join);
        }
        self.state.disconnect_all();
    }
}

fn accept_loop(state: &Arc<ServerState>, listener: &TcpListener) {
    for socket in listener.incoming().take_while(|_| !state.is_closed()) {
        let started = socket.map(Arc::new).and_then(|socket| {
            let state = state.clone();
            state.add_pending_handshake(socket.clone());
            named_thread("room session").spawn(move || {
                session::run(&state, &socket);
                state.remove_connection(&socket);
            })
        });
        if let Err(error) = started {
            log::debug!("a connection was not taken: {error}");
            thread::sleep(Duration::from_millis(100));
        }
    }
}

fn listen(ip: IpAddr, port: Option<u16>) -> io::Result<TcpListener> {
    let address = SocketAddr::new(ip, port.unwrap_or(DEFAULT_PORT));
    let listener = match TcpListener::bind(address) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse && port.is_none() => TcpListener::bind((ip, 0)),
        other => other,
    };
    listener.map_err(|error| io::Error::other(format!("cannot listen on {address}: {}", text::cause(&error))))
}

/// Returns the address at which this machine reaches a socket that is bound to `bound`.
fn local_address(bound: SocketAddr) -> SocketAddr {
    match bound.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => (Ipv4Addr::LOCALHOST, bound.port()).into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => (Ipv6Addr::LOCALHOST, bound.port()).into(),
        _ => bound,
    }
}

fn external_addresses(bound: SocketAddr) -> Vec<SocketAddr> {
    let interfaces = bound.ip().is_unspecified().then(if_addrs::get_if_addrs).and_then(Result::ok);
    let external = interfaces.into_iter().flatten().map(|it| it.ip()).filter(|ip| ip.is_ipv4() && !ip.is_loopback());
    let addresses: Vec<_> = external.map(|ip| SocketAddr::new(ip, bound.port())).collect();
    if addresses.is_empty() { vec![local_address(bound)] } else { addresses }
}
