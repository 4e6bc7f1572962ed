//! The host's side of one connection: a thread that listens, one that speaks, and one that decodes payloads.
//!
//! Each waits only for this guest, and holds no lock that another guest's threads need while it does.

use std::{
    collections::HashSet,
    io,
    net::TcpStream,
    sync::{
        Arc,
        mpsc::{self, Receiver, SyncSender, TryRecvError},
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{
    Note, Topic,
    board::{Change, Cursor, Entry, MOST_ENTRY_BYTES},
    feed::{Claims, Feed},
    garbled,
    handshake::{self, Failure, Refusal},
    host::{Hall, Seat, hang_up},
    link::{self, HEARTBEAT},
    named_thread,
    protocol::{
        FromGuest, FromHost, Hello, MOST_FETCHES, MOST_GUEST_MESSAGE_BYTES, MOST_PAYLOAD_BYTES, SeriesName, Welcome,
    },
    tidy_name,
};
use crate::{
    jobs::{Waker, bell},
    source::media,
    store::{Step, Tag},
};

const PIECE_BYTES: usize = 256 << 10;
const MOST_WAITING_REPLIES: usize = 4;
/// Claims beyond this are not looked at, and their series are sent again.
const MOST_CLAIM_BYTES: usize = 16 << 20;
const MOST_WATCHED_TAGS: usize = 1024;
/// After each post or note, the guest's next message waits this long, and longer for a large one: 8 MB a second.
const PAUSE_PER_POST: Duration = Duration::from_micros(200);
const PAUSE_PER_POSTED_BYTE: Duration = Duration::from_nanos(125);

type Fetch = (u64, SeriesName, (Step, u64, u64));

struct Session<'a> {
    hall: &'a Hall,
    socket: &'a Arc<TcpStream>,
    /// What the guest calls itself, and what it goes by here.
    user: String,
    name: String,
    cursor: Mutex<Cursor>,
    watched: Mutex<HashSet<Tag>>,
    wake: Waker,
}

/// Until the connection ends.
pub fn run(hall: &Hall, socket: &Arc<TcpStream>) {
    let peer = socket.peer_addr().map(|address| address.ip().to_string()).unwrap_or_default();
    match admit(hall, socket) {
        Err(Failure::Refused(Refusal::WrongCode)) => log::warn!("someone at {peer} gave a wrong pairing code"),
        Err(failure) => log::debug!("{peer} did not come in: {failure}"),
        Ok(((sender, receiver), [user, name])) => {
            log::info!("{name} has joined, from {peer}");
            let ((wake, rings), (cursor, watched)) = (bell(), Default::default());
            let session = Session { hall, socket, user, name, cursor, watched, wake };
            match session.converse(sender, receiver, rings) {
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    log::warn!("{} is cut off: {error}", session.name);
                }
                _ => log::info!("{} has left", session.name),
            }
        }
    }
    hang_up(socket);
}

fn admit(hall: &Hall, socket: &Arc<TcpStream>) -> Result<((link::Sender, link::Receiver), [String; 2]), Failure> {
    link::prepare(socket)?;
    let (cipher, known) = handshake::admit(socket, &hall.door)?;
    let (mut sender, mut receiver) = link::split(socket, cipher, MOST_GUEST_MESSAGE_BYTES)?;
    let (Hello { user, machine, stay }, _) = receiver.receive()?;
    let user = tidy_name(&user);
    let mut welcome = || {
        let (device, pairing) = match known {
            Some(device) => (device, None),
            None => hall.door.pair(format!("{user} on {}", tidy_name(&machine))).map(|it| (it.device, Some(it)))?,
        };
        let name = hall.seat(Seat { name: user.clone(), stay, device, socket: socket.clone() })?;
        sender.send(&Ok::<_, String>(Welcome { room: hall.room.clone(), name: name.clone(), pairing })).map(|()| name)
    };
    let name = welcome().or_else(|error| sender.send(&Err::<Welcome, _>(error.to_string())).and(Err(error)))?;
    Ok(((sender, receiver), [user, name]))
}

impl Session<'_> {
    fn converse(&self, sender: link::Sender, mut receiver: link::Receiver, rings: Receiver<()>) -> io::Result<()> {
        self.hall.sessions.add(&self.wake);
        self.hall.board.watch(&self.wake);
        // Nobody is in the room unseen.
        self.post(((Topic::Person, "".into()), None));
        let claims = hear_claims(&mut receiver)?;
        let ((replies, waiting), (fetches, asked)) =
            (mpsc::sync_channel(MOST_WAITING_REPLIES), mpsc::sync_channel(MOST_FETCHES));
        thread::scope(|scope| {
            let pieces = replies.clone();
            named_thread("room payloads")
                .spawn_scoped(scope, move || asked.iter().try_for_each(|it| self.fetch(it, &pieces)))?;
            named_thread("room feed").spawn_scoped(scope, move || {
                if let Err(error) = self.speak(sender, Feed::new(claims), &waiting, &rings) {
                    log::debug!("nothing more can be sent to {}: {error}", self.name);
                }
                hang_up(self.socket);
            })?;
            let ending = self.listen(receiver, &replies, &fetches);
            drop((replies, fetches));
            hang_up(self.socket);
            (self.wake)();
            ending
        })
    }

    fn listen(
        &self,
        mut receiver: link::Receiver,
        replies: &SyncSender<FromHost>,
        fetches: &SyncSender<Fetch>,
    ) -> io::Result<()> {
        loop {
            let (message, bytes) = receiver.receive()?;
            let is_for_all = matches!(message, FromGuest::Post(..) | FromGuest::Note(_));
            match message {
                FromGuest::Beat => {}
                FromGuest::Has(..) | FromGuest::Ready => return Err(garbled("it began a second time")),
                FromGuest::Watches(tags) => *self.watched.lock() = tags.into_iter().take(MOST_WATCHED_TAGS).collect(),
                FromGuest::Fetch { ticket, series, point } => {
                    fetches.try_send((ticket, series, point)).map_err(|_| garbled("it asked for too much at once"))?;
                }
                FromGuest::Post(_, Some(entry)) if entry.json.len() > MOST_ENTRY_BYTES => {
                    return Err(garbled("an entry is over the limit"));
                }
                FromGuest::Post(key, entry) => self.post((key, entry)),
                FromGuest::Note(edit) => {
                    let id = edit.id().to_owned();
                    self.reply(
                        FromHost::Noted(id, self.hall.subject().notebook.edit(edit, Some(&self.user))),
                        replies,
                    )?;
                }
            }
            if is_for_all {
                thread::sleep(PAUSE_PER_POST + PAUSE_PER_POSTED_BYTE * bytes as u32);
            }
        }
    }

    fn reply(&self, reply: FromHost, replies: &SyncSender<FromHost>) -> io::Result<()> {
        replies.send(reply).map(|()| (self.wake)()).map_err(|_| io::ErrorKind::UnexpectedEof.into())
    }

    /// Takes a change as the guest sees it, in which `None` is the guest itself.
    fn post(&self, ((topic, name), entry): Change) {
        let (hall, own) = (self.hall, Some(self.name.clone()));
        hall.while_seated(self.socket, |seats| {
            if topic.is_personal() {
                let json = entry.map(|it| it.json.clone()).or_else(|| (topic == Topic::Person).then(|| "{}".into()));
                let entry = json.map(|json| Arc::new(Entry { owner: own, json }));
                return hall.board.post(Some(&self.name), ((topic, self.name.as_str().into()), entry));
            }
            let owned_by =
                |owner: Option<String>| entry.as_ref().map(|it| Arc::new(Entry { owner, json: it.json.clone() }));
            let wished =
                entry.as_ref().and_then(|it| it.owner.clone()).or(own.clone()).filter(|owner| *owner != hall.user);
            // It can be handed only to someone who is here.
            let is_here = wished.as_ref().is_none_or(|owner| seats.iter().any(|seat| seat.name == *owner));
            let mut cursor = self.cursor.lock();
            cursor.note(((topic, name.clone()), owned_by(wished.clone())));
            hall.board.post(Some(&self.name), ((topic, name), owned_by(if is_here { wished } else { own })));
        });
        (self.wake)();
    }

    /// A change as the guest is to see it. Its own presence is no news to it.
    fn for_guest(&self, ((topic, name), entry): Change) -> Option<FromHost> {
        let name = if topic.is_personal() && name.is_empty() { self.hall.user.as_str().into() } else { name };
        let entry = entry.map(|entry| {
            let owner = Some(entry.owner.as_ref().unwrap_or(&self.hall.user)).filter(|owner| **owner != self.name);
            Arc::new(Entry { owner: owner.cloned(), json: entry.json.clone() })
        });
        (!topic.is_personal() || *name != self.name).then_some(FromHost::Post((topic, name), entry))
    }

    fn speak(
        &self,
        mut sender: link::Sender,
        mut feed: Feed,
        replies: &Receiver<FromHost>,
        rings: &Receiver<()>,
    ) -> io::Result<()> {
        let (mut sent_notes, mut last_sent) = (None::<Arc<[Note]>>, Instant::now());
        loop {
            let mut messages = Vec::new();
            while messages.len() < MOST_WAITING_REPLIES {
                match replies.try_recv() {
                    Ok(reply) => messages.push(reply),
                    Err(TryRecvError::Empty) => break,
                    Err(TryRecvError::Disconnected) => return Ok(()),
                }
            }
            let (subject, has_replied) = (self.hall.subject(), !messages.is_empty());
            // They go ahead of the word that an edit has been made.
            let notes = subject.notebook.notes();
            if !sent_notes.replace(notes.clone()).is_some_and(|sent| Arc::ptr_eq(&sent, &notes)) {
                messages.insert(0, FromHost::Notes(notes));
            }
            let (changes, has_more_posts) = self.cursor.lock().advance(&self.hall.board);
            messages.extend(changes.into_iter().filter_map(|change| self.for_guest(change)));
            let watched = self.watched.lock().clone();
            messages.extend(feed.round(&subject.store.snapshot(), &watched));
            drop(subject);

            if !messages.is_empty() || last_sent.elapsed() >= HEARTBEAT {
                messages.iter().try_for_each(|message| sender.push(message))?;
                if sender.is_empty() { sender.send(&FromHost::Beat) } else { sender.flush() }?;
                last_sent = Instant::now();
            }
            if !(has_replied || has_more_posts || feed.is_behind()) {
                _ = rings.recv_timeout(HEARTBEAT.saturating_sub(last_sent.elapsed()));
            }
        }
    }

    /// Only what is in the catalogue can be asked for.
    fn fetch(
        &self,
        (ticket, SeriesName { run, kind, tag }, wanted): Fetch,
        replies: &SyncSender<FromHost>,
    ) -> io::Result<()> {
        let subject = self.hall.subject();
        let pack = || {
            let series = subject.store.snapshot().run(&run)?.media.get(&(kind, tag))?.clone();
            let is_wanted = |it: &media::Item<'_>| {
                (it.point.step, it.point.wall_time.to_bits(), it.point.value.to_bits()) == wanted
            };
            let decoded = subject.payloads.decode(&media::items(kind, &series).find(is_wanted)?);
            Some(decoded.map_err(|problem| problem.message).and_then(|it| it.pack().map_err(|error| error.to_string())))
        };
        match pack().unwrap_or_else(|| Err("the host no longer has it".to_owned())) {
            Ok(bytes) if bytes.len() <= MOST_PAYLOAD_BYTES => {
                let mut pieces = bytes.chunks(PIECE_BYTES).chain([&[][..]]);
                pieces.try_for_each(|piece| self.reply(FromHost::Piece(ticket, Ok(piece.to_vec())), replies))
            }
            Ok(_) => self.reply(FromHost::Piece(ticket, Err("it is too large to send".to_owned())), replies),
            Err(reason) => self.reply(FromHost::Piece(ticket, Err(reason)), replies),
        }
    }
}

fn hear_claims(receiver: &mut link::Receiver) -> io::Result<Claims> {
    let (mut claims, mut total_bytes) = (Claims::new(), 0_usize);
    loop {
        match receiver.receive()? {
            (FromGuest::Has(SeriesName { run, kind, tag }, parts), bytes) => {
                total_bytes = total_bytes.saturating_add(bytes.max(64));
                if total_bytes <= MOST_CLAIM_BYTES {
                    claims.entry(run).or_default().insert((kind, tag), parts);
                }
            }
            (FromGuest::Ready, _) => return Ok(claims),
            _ => return Err(garbled("it spoke before it was ready")),
        }
    }
}
