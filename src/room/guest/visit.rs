//! The guest's side of one connection after another.

use std::{
    io,
    net::{TcpStream, ToSocketAddrs as _},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{Invitation, Place, Standing, Stay};
use crate::{
    room::{
        Browser, KnownHost, NoteEdit,
        board::Cursor,
        handshake::{Credential, Failure, Refusal, Talk},
        host::hang_up,
        link::{self, HEARTBEAT},
        machine_name,
        mirror::Mirror,
        named_thread,
        protocol::{FromGuest, FromHost, Hello, MOST_HOST_MESSAGE_BYTES, Welcome},
        random,
    },
    store::Store,
};

/// Between attempts. It doubles from the first to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(3)];
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

pub struct Visitor {
    invitation: Invitation,
    stay: Arc<Stay>,
    id: [u8; 16],
    mirror: Mirror,
    rings: Mutex<mpsc::Receiver<()>>,
    /// The last host that let it in. It is kept here too, in case the keyring cannot be written.
    known: Option<KnownHost>,
}

impl Visitor {
    pub fn new(
        invitation: Invitation,
        stay: Arc<Stay>,
        store: Arc<Store>,
        rings: mpsc::Receiver<()>,
    ) -> io::Result<Self> {
        let courier = stay.courier.clone();
        let mirror = Mirror::new(store, Box::new(move |run| courier.holder_of(run)));
        Ok(Self { invitation, stay, id: random()?, mirror, rings: Mutex::new(rings), known: None })
    }

    pub fn run(mut self) {
        let mut pause = PAUSES[0];
        loop {
            let start = Instant::now();
            let Err(failure) = self.visit();
            self.stay.courier.set_connected(false);
            self.stay.board.remove_owned(|_| true);
            pause = if start.elapsed() > 2 * CONNECT_TIMEOUT { PAUSES[0] } else { (2 * pause).min(PAUSES[1]) };

            let mut desk = self.stay.desk.lock();
            desk.socket = None;
            let wants_code = matches!(failure, Failure::Refused(refusal) if refusal.is_mended_by_code());
            desk.standing = match (wants_code, desk.code) {
                (true, Some(_)) => Standing::Joining,
                (true, None) => Standing::NeedsCode(failure.to_string()),
                (false, _) => Standing::Away(failure.to_string()),
            };
            parking_lot::MutexGuard::unlocked(&mut desk, || (self.stay.on_change)());
            if !wants_code {
                self.stay.stirred.wait_while_for(&mut desk, |desk| !desk.is_over, pause);
            }
            let waits =
                |desk: &mut super::Desk| !desk.is_over && (desk.is_paused || (wants_code && desk.code.is_none()));
            self.stay.stirred.wait_while(&mut desk, waits);
            if desk.is_over {
                return;
            }
        }
    }

    /// Returns the socket, and the address to come back to.
    fn connect(&self) -> io::Result<(TcpStream, String)> {
        let (candidates, spelled): (Vec<_>, _) = match &self.invitation.place {
            Place::Address(address) => (address.to_socket_addrs()?.collect(), Some(address)),
            Place::Named(name) => (Browser::find(name)?.addresses, None),
        };
        let mut failure = io::Error::other("it has no address");
        for address in candidates {
            match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT) {
                Ok(socket) => return Ok((socket, spelled.cloned().unwrap_or_else(|| address.to_string()))),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    fn enter(&mut self) -> Result<(Arc<TcpStream>, link::Sender, link::Receiver), Failure> {
        let (socket, address) = self.connect()?;
        let (socket, keyring) = (Arc::new(socket), &self.invitation.keyring);
        link::prepare(&socket)?;
        let (talk, host) = Talk::begin(&socket)?;
        let stored = || keyring.hosts().inspect_err(|problem| log::warn!("{problem}")).unwrap_or_default();
        let paired =
            self.known.clone().into_iter().chain(stored()).find(|known| known.host == host).map(|it| it.pairing);
        // A code is tried once. Whoever answered may not be the host, and gets one guess at it for each try.
        let code = || self.stay.desk.lock().code.take().map(Credential::Code);
        let cipher = talk.enter(paired.map(Credential::Paired).or_else(code).ok_or(Refusal::NoCode)?);
        if matches!(cipher, Err(Failure::Refused(Refusal::Revoked))) {
            self.known = None;
            keyring.remember(host, None).map_err(io::Error::other)?;
        }

        let (mut sender, mut receiver) = link::split(&socket, cipher?, MOST_HOST_MESSAGE_BYTES)?;
        sender.send(&Hello { user: self.invitation.user.clone(), machine: machine_name(), stay: self.id })?;
        let Welcome { room, name, pairing } = receiver.receive::<Result<_, String>>()?.0.map_err(io::Error::other)?;
        self.known = pairing.or(paired).map(|pairing| KnownHost { room: room.clone(), address, host, pairing });
        if let Err(problem) = keyring.remember(host, self.known.clone()) {
            log::warn!("{problem}, so the code will be needed again next time");
        }

        let mut desk = self.stay.desk.lock();
        if desk.is_over || desk.is_paused {
            return Err(io::Error::other("it has left").into());
        }
        (desk.code, desk.socket, desk.standing) = (None, Some(socket.clone()), Standing::Present { room, name });
        Ok((socket, sender, receiver))
    }

    fn visit(&mut self) -> Result<std::convert::Infallible, Failure> {
        let (socket, mut sender, mut receiver) = self.enter()?;
        (self.stay.on_change)();
        for (index, claim) in self.mirror.claims().chain([FromGuest::Ready]).enumerate() {
            // The host hears something meanwhile, however long the checksums take.
            if index % 16 == 15 { sender.send(&claim) } else { sender.push(&claim) }?;
        }
        self.stay.courier.set_connected(true);

        let (stay, rings, cursor, has_ended) = (&*self.stay, &self.rings, Mutex::default(), AtomicBool::new(false));
        thread::scope(|scope| {
            named_thread("room voice").spawn_scoped(scope, || {
                _ = speak(sender, stay, &cursor, &rings.lock(), &has_ended);
                hang_up(&socket);
            })?;
            let mut hear = || hear(receiver.receive()?.0, stay, &cursor, &mut self.mirror);
            let error = loop {
                if let Err(error) = hear() {
                    break error;
                }
            };
            has_ended.store(true, Ordering::Release);
            hang_up(&socket);
            (stay.speak)();
            Err(error.into())
        })
    }
}

fn hear(message: FromHost, stay: &Stay, cursor: &Mutex<Cursor>, mirror: &mut Mirror) -> io::Result<()> {
    match message {
        FromHost::Piece(ticket, piece) => stay.courier.deliver(ticket, piece),
        FromHost::Post(key, entry) => {
            let mut cursor = cursor.lock();
            cursor.note((key.clone(), entry.clone()));
            stay.board.impose((key, entry));
        }
        FromHost::Notes(notes) => {
            let mut desk = stay.desk.lock();
            desk.notes = notes;
            desk.show_notes();
            drop(desk);
            (stay.on_change)();
        }
        FromHost::Noted(id, outcome) => {
            let mut desk = stay.desk.lock();
            let answered = desk.edits.iter().position(|edit| edit.id() == id).map(|index| desk.edits.remove(index));
            desk.refusals.extend(outcome.err().map(|reason| match answered {
                Some(NoteEdit::Add(note)) => format!("{reason}. It said: {}", note.text),
                _ => reason,
            }));
            desk.show_notes();
            drop(desk);
            (stay.on_change)();
        }
        other => mirror.take(other)?,
    }
    Ok(())
}

fn speak(
    mut sender: link::Sender,
    stay: &Stay,
    cursor: &Mutex<Cursor>,
    rings: &mpsc::Receiver<()>,
    has_ended: &AtomicBool,
) -> io::Result<()> {
    let (mut watched, mut sent_edits, mut last_sent) = (Vec::new(), Vec::new(), Instant::now());
    while !has_ended.load(Ordering::Acquire) {
        let mut messages = stay.courier.take_unsent();
        let desk = stay.desk.lock();
        if watched != desk.watched {
            watched.clone_from(&desk.watched);
            messages.push(FromGuest::Watches(watched.clone()));
        }
        messages.extend(desk.edits.iter().filter(|edit| !sent_edits.contains(*edit)).cloned().map(FromGuest::Note));
        sent_edits.clone_from(&desk.edits);
        drop(desk);
        let (changes, has_more) = cursor.lock().advance(&stay.board);
        messages.extend(changes.into_iter().map(|(key, entry)| FromGuest::Post(key, entry)));
        messages.extend((last_sent.elapsed() >= HEARTBEAT).then_some(FromGuest::Beat));

        messages.iter().try_for_each(|message| sender.push(message))?;
        if !sender.is_empty() {
            sender.flush()?;
            last_sent = Instant::now();
        }
        if !has_more {
            _ = rings.recv_timeout(HEARTBEAT.saturating_sub(last_sent.elapsed()));
        }
    }
    Ok(())
}
