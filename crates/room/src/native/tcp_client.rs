//! Drives a client over TCP. One thread connects, reconnects and reads, and a second writes during each connection.

use std::{
    convert::Infallible,
    io::{self, Write as _},
    net::{TcpStream, ToSocketAddrs as _},
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use trainscape_base::tasks::{Waker, wake_channel};
use trainscape_store::Store;

use super::{
    discovery::Browser,
    keyring::Keyring,
    named_thread,
    socket::{self, SocketReader},
};
use crate::{
    address::RoomAddress,
    auth::code::Code,
    client::{
        connection::{ClientConnection, ClientOptions, NextAction},
        handle::RoomClient,
        state::{ClientWakers, ConnectionStatus},
    },
    protocol::{HEARTBEAT_INTERVAL, error::ConnectionError},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// How long [`RoomClient::read`] waits for a host that goes away during the transfer.
const RECONNECT_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Clone, Debug)]
pub struct JoinOptions {
    pub place: RoomAddress,
    pub user: String,
    pub code: Option<Code>,
    pub keyring: Keyring,
}

impl RoomClient {
    /// Joins over TCP in the background, and returns at once. `on_change` is called when the status or the notes have
    /// changed.
    pub fn join(options: JoinOptions, store: Arc<Store>, on_change: Waker) -> io::Result<Self> {
        let JoinOptions { place: address, user, code, keyring } = options;
        let (on_work, wakeups) = wake_channel();
        let open_socket = Arc::<Mutex<Option<TcpStream>>>::default();
        let on_leave: Waker = Arc::new({
            let open_socket = open_socket.clone();
            move || open_socket.lock().iter().for_each(socket::close)
        });
        let options = ClientOptions { address: address.clone(), user, code, known_hosts: Box::new(keyring) };
        let wakers = ClientWakers { on_change, on_work: on_work.clone(), on_leave };
        let (connection, client) = ClientConnection::new(options, store, wakers)?;
        let transport = TcpTransport { address, connection, open_socket, wake_writer: on_work };
        named_thread("room client").spawn(move || transport.run(wakeups))?;
        Ok(client)
    }

    /// Joins, and waits until the store holds all that the host has. `ask_for_code` is given the reason for a refusal.
    pub fn read(
        options: JoinOptions,
        store: &Arc<Store>,
        ask_for_code: impl Fn(&str) -> Option<Code>,
    ) -> Result<Self, String> {
        let (wake, wakeups) = wake_channel();
        store.watch(&wake);
        let client = Self::join(options, store.clone(), wake).map_err(|error| error.to_string())?;
        let mut last_present: Option<Instant> = None;
        while !store.snapshot().progress.is_settled() {
            match client.status() {
                ConnectionStatus::Joining => {}
                ConnectionStatus::Present { .. } => last_present = Some(Instant::now()),
                ConnectionStatus::Away(_) if last_present.is_some_and(|last| last.elapsed() < RECONNECT_TIMEOUT) => {}
                ConnectionStatus::Away(reason) => return Err(reason),
                ConnectionStatus::NeedsCode(reason) => {
                    client.give_code(ask_for_code(&reason).ok_or(format!("{reason}. TRAINSCAPE_CODE gives the code"))?);
                }
            }
            _ = wakeups.recv_timeout(Duration::from_secs(1));
        }
        Ok(client)
    }
}

struct TcpTransport {
    address: RoomAddress,
    connection: ClientConnection,
    /// The socket of the established connection, for as long as that connection lasts. A handshake is never
    /// interrupted, since that would waste the code.
    open_socket: Arc<Mutex<Option<TcpStream>>>,
    wake_writer: Waker,
}

impl TcpTransport {
    fn run(&self, mut wakeups: mpsc::Receiver<()>) {
        loop {
            match self.connection.next_action(Instant::now()) {
                NextAction::Connect => {
                    let Err(error) = self.run_connection(&mut wakeups);
                    self.connection.disconnected(&error, Instant::now());
                }
                NextAction::Wait(delay) => _ = wakeups.recv_timeout(delay),
                NextAction::WaitForWork => _ = wakeups.recv(),
                NextAction::Stop => return,
            }
        }
    }

    /// Returns the socket, and the address to store with the pairing.
    fn connect(&self) -> io::Result<(TcpStream, String)> {
        let (candidates, as_given): (Vec<_>, _) = match &self.address {
            RoomAddress::Address(address) => (address.to_socket_addrs()?.collect(), Some(address)),
            RoomAddress::Named(name) => (Browser::find(name)?.addresses, None),
        };
        let mut last_error = io::Error::other("it has no address");
        for address in candidates {
            match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT) {
                Ok(socket) => return Ok((socket, as_given.cloned().unwrap_or_else(|| address.to_string()))),
                Err(error) => last_error = error,
            }
        }
        Err(last_error)
    }

    fn run_connection(&self, wakeups: &mut mpsc::Receiver<()>) -> Result<Infallible, ConnectionError> {
        let (socket, address) = self.connect()?;
        let socket = &socket;
        socket::configure(socket)?;
        let mut reader = SocketReader::new(socket)?;
        self.connection.connected(address, Instant::now());
        while !self.connection.is_established() {
            match self.connection.transmit_delay(Instant::now()) {
                Some(_) => self.write(socket)?,
                None => self.connection.receive(reader.read()?, Instant::now())?,
            }
        }

        *self.open_socket.lock() = Some(socket.try_clone()?);
        thread::scope(|scope| {
            let writer = named_thread("room writer").spawn_scoped(scope, move || self.write_loop(socket, wakeups));
            let result = writer.map_err(ConnectionError::from).and_then(|_| {
                loop {
                    self.connection.receive(reader.read()?, Instant::now())?;
                }
            });
            *self.open_socket.lock() = None;
            socket::close(socket);
            (self.wake_writer)();
            result
        })
    }

    /// Writes until the connection ends. The reading thread reports why it ended.
    fn write_loop(&self, socket: &TcpStream, wakeups: &mpsc::Receiver<()>) {
        while self.open_socket.lock().is_some() && self.write(socket).is_ok() {
            _ = wakeups.recv_timeout(self.connection.transmit_delay(Instant::now()).unwrap_or(HEARTBEAT_INTERVAL));
        }
        socket::close(socket);
    }

    fn write(&self, mut socket: &TcpStream) -> Result<(), ConnectionError> {
        Ok(socket.write_all(&self.connection.transmit(Instant::now())?)?)
    }
}
