//! Listens for guests, and keeps the list of those who are in.

use std::{
    collections::VecDeque,
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use parking_lot::Mutex;

use super::{
    Board, Code, DEFAULT_PORT, Device, Keyring, Notebook, discovery::Advert, door::Door, keys::Id, named_thread,
    session, tidy_name,
};
use crate::{
    jobs::{Waker, Watchers},
    source::media::Cache,
    store::Store,
    text,
};

const MOST_GUESTS: usize = 64;
/// One more turns away whoever has stood at the door longest, so that silent connections keep nobody out.
const MOST_AT_DOOR: usize = 64;
const REVOCATION_POLL: Duration = Duration::from_millis(500);

pub struct Hosting {
    pub ip: IpAddr,
    /// Without one, the usual port, or any if that is taken.
    pub port: Option<u16>,
    pub room: String,
    pub user: String,
    pub code: Option<Code>,
    pub keyring: Keyring,
}

/// What a room shows.
#[derive(Clone)]
pub struct Subject {
    pub store: Arc<Store>,
    pub notebook: Arc<Notebook>,
    pub payloads: Arc<Cache>,
}

/// Someone who is in.
pub(super) struct Seat {
    pub name: String,
    pub stay: [u8; 16],
    pub device: Id,
    pub socket: Arc<TcpStream>,
}

/// What the threads of a host share.
pub(super) struct Hall {
    pub room: String,
    pub user: String,
    pub door: Door,
    pub board: Arc<Board>,
    /// With the waker by which its changes reach the sessions.
    subject: Mutex<(Subject, Waker)>,
    pub sessions: Arc<Watchers>,
    at_door: Mutex<VecDeque<Arc<TcpStream>>>,
    seats: Mutex<Vec<Seat>>,
    is_closed: AtomicBool,
    on_change: Waker,
}

/// The room is open until this is dropped.
pub struct Host {
    hall: Arc<Hall>,
    /// Those by which others can reach it. Never empty.
    pub addresses: Vec<SocketAddr>,
    bound: SocketAddr,
    acceptor: Option<JoinHandle<()>>,
    _advert: Option<Advert>,
}

fn relay(subject: Subject, sessions: &Arc<Watchers>) -> (Subject, Waker) {
    let sessions = sessions.clone();
    let waker: Waker = Arc::new(move || sessions.wake());
    subject.store.watch(&waker);
    subject.notebook.watch(&waker);
    (subject, waker)
}

fn listen(ip: IpAddr, port: Option<u16>) -> io::Result<TcpListener> {
    let address = SocketAddr::new(ip, port.unwrap_or(DEFAULT_PORT));
    let listener = match TcpListener::bind(address) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse && port.is_none() => TcpListener::bind((ip, 0)),
        other => other,
    };
    listener.map_err(|error| io::Error::other(format!("cannot listen on {address}: {}", text::cause(&error))))
}

/// How this machine reaches what is bound to an address.
fn from_here(bound: SocketAddr) -> SocketAddr {
    match bound.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => (Ipv4Addr::LOCALHOST, bound.port()).into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => (Ipv6Addr::LOCALHOST, bound.port()).into(),
        _ => bound,
    }
}

fn outer_addresses(bound: SocketAddr) -> Vec<SocketAddr> {
    let interfaces = bound.ip().is_unspecified().then(if_addrs::get_if_addrs).and_then(Result::ok);
    let outer = interfaces.into_iter().flatten().map(|it| it.ip()).filter(|ip| ip.is_ipv4() && !ip.is_loopback());
    let addresses: Vec<_> = outer.map(|ip| SocketAddr::new(ip, bound.port())).collect();
    if addresses.is_empty() { vec![from_here(bound)] } else { addresses }
}

impl Host {
    /// `on_change` is called when the code or the devices have changed.
    pub fn open(hosting: Hosting, subject: Subject, board: Arc<Board>, on_change: Waker) -> io::Result<Self> {
        let Hosting { ip, port, room, user, code, keyring } = hosting;
        let (listener, (sessions, at_door, seats, is_closed)) = (listen(ip, port)?, Default::default());
        let (address, subject) = (listener.local_addr()?, Mutex::new(relay(subject, &sessions)));
        let (room, user, door) = (tidy_name(&room), tidy_name(&user), Door::new(keyring, code)?);
        let hall = Arc::new(Hall { room, user, door, board, subject, sessions, at_door, seats, is_closed, on_change });

        let advert = (!ip.is_loopback()).then(|| Advert::start(&hall.room, &hall.user, address)).and_then(|advert| {
            advert.inspect_err(|error| log::warn!("the room is not announced on the network: {error}")).ok()
        });
        let mut host = Self {
            hall: hall.clone(),
            addresses: outer_addresses(address),
            bound: address,
            acceptor: None,
            _advert: advert,
        };
        let janitor = hall.clone();
        named_thread("room keys").spawn(move || janitor.see_out_the_revoked())?;
        host.acceptor = Some(named_thread("room door").spawn(move || hall.accept(&listener))?);
        Ok(host)
    }

    /// In place of what it showed.
    pub fn show(&self, subject: Subject) {
        *self.hall.subject.lock() = relay(subject, &self.hall.sessions);
        self.hall.sessions.wake();
    }

    pub fn room(&self) -> &str {
        &self.hall.room
    }

    pub fn code(&self) -> Code {
        self.hall.door.code()
    }

    pub fn devices(&self) -> Vec<Device> {
        self.hall.door.devices()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.hall.is_closed.store(true, Ordering::SeqCst);
        // Nothing else ends a wait for a connection. Once that has ended, the port is free again.
        if TcpStream::connect_timeout(&from_here(self.bound), Duration::from_secs(1)).is_ok() {
            _ = self.acceptor.take().map(JoinHandle::join);
        }
        self.hall.at_door.lock().iter().for_each(|socket| hang_up(socket));
        self.hall.seats.lock().iter().for_each(|seat| hang_up(&seat.socket));
    }
}

pub(super) fn hang_up(socket: &TcpStream) {
    // One that is closed already is as wanted.
    _ = socket.shutdown(Shutdown::Both);
}

impl Hall {
    pub fn subject(&self) -> Subject {
        self.subject.lock().0.clone()
    }

    fn accept(self: Arc<Self>, listener: &TcpListener) {
        for socket in listener.incoming().take_while(|_| !self.is_closed.load(Ordering::SeqCst)) {
            let started = socket.map(Arc::new).and_then(|socket| {
                let (hall, mut at_door) = (self.clone(), self.at_door.lock());
                if at_door.len() == MOST_AT_DOOR {
                    at_door.pop_front().iter().for_each(|longest| hang_up(longest));
                }
                at_door.push_back(socket.clone());
                named_thread("room guest").spawn(move || {
                    session::run(&hall, &socket);
                    hall.leave(&socket);
                })
            });
            if let Err(error) = started {
                log::debug!("a connection was not taken: {error}");
                thread::sleep(Duration::from_millis(100));
            }
        }
    }

    /// Returns the name that the guest goes by, which is the one in `seat` unless that is taken.
    pub fn seat(&self, mut seat: Seat) -> io::Result<String> {
        self.at_door.lock().retain(|socket| !Arc::ptr_eq(socket, &seat.socket));
        let mut seats = self.seats.lock();
        for earlier in seats.extract_if(.., |other| other.stay == seat.stay) {
            hang_up(&earlier.socket);
            self.board.remove_owned(|owner| owner == earlier.name);
        }
        if seats.len() >= MOST_GUESTS || self.is_closed.load(Ordering::SeqCst) {
            return Err(io::Error::other("the room is full"));
        }
        let (wanted, mut number) = (seat.name.clone(), 1);
        while seat.name == self.user || seats.iter().any(|other| other.name == seat.name) {
            number += 1;
            seat.name = format!("{wanted} ({number})");
        }
        let name = seat.name.clone();
        seats.push(seat);
        (self.on_change)();
        Ok(name)
    }

    /// Does something unless the guest has lost its seat, and while nobody comes or goes. It is given who is in.
    pub fn while_seated(&self, socket: &Arc<TcpStream>, work: impl FnOnce(&[Seat])) {
        let seats = self.seats.lock();
        if seats.iter().any(|seat| Arc::ptr_eq(&seat.socket, socket)) {
            work(&seats);
        }
    }

    fn leave(&self, socket: &Arc<TcpStream>) {
        self.at_door.lock().retain(|other| !Arc::ptr_eq(other, socket));
        for seat in self.seats.lock().extract_if(.., |seat| Arc::ptr_eq(&seat.socket, socket)) {
            self.board.remove_owned(|owner| owner == seat.name);
        }
    }

    fn see_out_the_revoked(&self) {
        let mut shown = (self.door.code(), self.door.devices());
        while !self.is_closed.load(Ordering::SeqCst) {
            self.door.refresh();
            let seats = self.seats.lock();
            seats.iter().filter(|seat| self.door.key_of(seat.device).is_none()).for_each(|seat| hang_up(&seat.socket));
            drop(seats);
            if std::mem::replace(&mut shown, (self.door.code(), self.door.devices())) != shown {
                (self.on_change)();
            }
            thread::sleep(REVOCATION_POLL);
        }
    }
}
