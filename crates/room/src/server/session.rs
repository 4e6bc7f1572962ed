//! The host's side of one connection: a thread that reads, one that writes, and one that decodes payloads.
//!
//! Each thread waits only for this guest, and while it waits, holds no lock that another guest's threads need.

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
use trainscape_base::tasks::{Waker, wake_channel};
use trainscape_store::Tag;

use super::{
    handshake, payloads,
    state::{Peer, ServerState},
    store_sender::{ResumeTokens, StoreSender},
};
use crate::{
    names::sanitize_name,
    native::{
        named_thread,
        socket::{self, MessageReader, MessageWriter},
    },
    notes::Note,
    protocol::{
        HEARTBEAT_INTERVAL,
        error::{ConnectionError, Refusal, protocol_violation},
        messages::{
            Extensions, GuestMessage, Hello, HostMessage, MOST_FETCHES, MOST_GUEST_MESSAGE_BYTES, PayloadRequest,
            SeriesName, Welcome,
        },
    },
    shared_state::{Change, Cursor, Entry, MOST_ENTRY_BYTES, Topic},
};

const PAYLOAD_CHUNK_BYTES: usize = 256 << 10;
const MOST_QUEUED_REPLIES: usize = 4;
/// Resume tokens beyond this size are ignored, and their series are sent again.
const MOST_RESUME_BYTES: usize = 16 << 20;
const MOST_WATCHED_TAGS: usize = 1024;
/// After each entry or note, the guest's next message waits this long, and longer after a large one: 8 MB a second.
const DELAY_PER_BROADCAST: Duration = Duration::from_micros(200);
const DELAY_PER_BROADCAST_BYTE: Duration = Duration::from_nanos(125);

/// A guest that has been sent `Welcome`.
struct JoinedGuest {
    writer: MessageWriter,
    reader: MessageReader,
    user: String,
    name: String,
    extensions: Extensions,
}

struct Session<'a> {
    server: &'a ServerState,
    socket: &'a Arc<TcpStream>,
    /// The name that the guest gave, which its notes carry.
    user: String,
    /// The guest's name in this room, which is unique.
    name: String,
    extensions: Extensions,
    cursor: Mutex<Cursor>,
    watched_tags: Mutex<HashSet<Tag>>,
    wake_writer: Waker,
}

/// Serves a connection until it ends.
pub fn run(server: &ServerState, socket: &Arc<TcpStream>) {
    let ip = socket.peer_addr().map(|address| address.ip().to_string()).unwrap_or_default();
    match join(server, socket) {
        Err(ConnectionError::Refused(Refusal::WrongCode)) => log::warn!("someone at {ip} gave a wrong pairing code"),
        Err(error) => log::debug!("{ip} did not come in: {error}"),
        Ok(JoinedGuest { writer, reader, user, name, extensions }) => {
            log::info!("{name} has joined, from {ip}");
            let (wake_writer, wakeups) = wake_channel();
            let session = Session {
                server,
                socket,
                user,
                name,
                extensions,
                cursor: Mutex::default(),
                watched_tags: Mutex::default(),
                wake_writer,
            };
            match session.serve(writer, reader, wakeups) {
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    log::warn!("{} is cut off: {error}", session.name);
                }
                _ => log::info!("{} has left", session.name),
            }
        }
    }
    socket::close(socket);
}

fn join(server: &ServerState, socket: &Arc<TcpStream>) -> Result<JoinedGuest, ConnectionError> {
    socket::configure(socket)?;
    let (cipher, paired_device) = handshake::accept(socket, &server.authenticator)?;
    let (mut writer, mut reader) = socket::split(socket, cipher, MOST_GUEST_MESSAGE_BYTES)?;
    let ((Hello { user, machine, client_id }, extensions), _) = reader.receive()?;
    let user = sanitize_name(&user);
    let mut welcome = || {
        let (device, pairing) = if let Some(device) = paired_device {
            (device, None)
        } else {
            let pairing = server.authenticator.pair(format!("{user} on {}", sanitize_name(&machine)))?;
            (pairing.device, Some(pairing))
        };
        let name = server.add_peer(Peer { name: user.clone(), client_id, device, socket: socket.clone() })?;
        writer.send(&Ok::<_, String>(Welcome { room: server.room.clone(), name: name.clone(), pairing })).map(|()| name)
    };
    let name = welcome().or_else(|error| writer.send(&Err::<Welcome, _>(error.to_string())).and(Err(error)))?;
    Ok(JoinedGuest { writer, reader, user, name, extensions })
}

impl Session<'_> {
    fn serve(&self, writer: MessageWriter, mut reader: MessageReader, wakeups: Receiver<()>) -> io::Result<()> {
        self.server.sessions.add(&self.wake_writer);
        self.server.shared_state.watch(&self.wake_writer);
        // Every guest has a presence entry, so that nobody is in the room unseen.
        self.apply_change(((Topic::Person, "".into()), None));
        let store_sender = StoreSender::new(receive_resume_tokens(&mut reader)?, self.extensions);
        let (replies, queued_replies) = mpsc::sync_channel(MOST_QUEUED_REPLIES);
        let (requests, queued_requests) = mpsc::sync_channel(MOST_FETCHES);
        thread::scope(|scope| {
            let payload_replies = replies.clone();
            named_thread("room payloads").spawn_scoped(scope, move || {
                queued_requests.iter().try_for_each(|request| self.send_payload(request, &payload_replies))
            })?;
            named_thread("room writer").spawn_scoped(scope, move || {
                if let Err(error) = self.write_loop(writer, store_sender, &queued_replies, &wakeups) {
                    log::debug!("nothing more can be sent to {}: {error}", self.name);
                }
                socket::close(self.socket);
            })?;
            let result = self.read_loop(reader, &replies, &requests);
            drop(replies);
            drop(requests);
            socket::close(self.socket);
            (self.wake_writer)();
            result
        })
    }

    fn read_loop(
        &self,
        mut reader: MessageReader,
        replies: &SyncSender<HostMessage>,
        requests: &SyncSender<PayloadRequest>,
    ) -> io::Result<()> {
        loop {
            let (message, bytes) = reader.receive()?;
            let is_broadcast = matches!(message, GuestMessage::SetEntry(..) | GuestMessage::EditNote(_));
            match message {
                GuestMessage::Heartbeat => {}
                GuestMessage::Resume(..) | GuestMessage::Ready => {
                    return Err(protocol_violation("it began a second time"));
                }
                GuestMessage::Watch(tags) => {
                    *self.watched_tags.lock() = tags.into_iter().take(MOST_WATCHED_TAGS).collect();
                }
                GuestMessage::Fetch(request) => {
                    requests.try_send(request).map_err(|_| protocol_violation("it asked for too much at once"))?;
                }
                GuestMessage::SetEntry(_, Some(entry)) if entry.json.len() > MOST_ENTRY_BYTES => {
                    return Err(protocol_violation("an entry is over the limit"));
                }
                GuestMessage::SetEntry(key, entry) => self.apply_change((key, entry)),
                GuestMessage::EditNote(edit) => {
                    let id = edit.id().to_owned();
                    let result = self.server.data().note_store.edit(edit, Some(&self.user));
                    self.reply(HostMessage::NoteResult(id, result), replies)?;
                }
            }
            if is_broadcast {
                thread::sleep(DELAY_PER_BROADCAST + DELAY_PER_BROADCAST_BYTE * bytes as u32);
            }
        }
    }

    fn reply(&self, reply: HostMessage, replies: &SyncSender<HostMessage>) -> io::Result<()> {
        replies.send(reply).map(|()| (self.wake_writer)()).map_err(|_| io::ErrorKind::UnexpectedEof.into())
    }

    /// Applies a change from the guest, in which the owner `None` means the guest itself.
    fn apply_change(&self, ((topic, name), entry): Change) {
        let server = self.server;
        let this_guest = Some(self.name.clone());
        server.with_peers_if_joined(self.socket, |peers| {
            if topic.is_personal() {
                let json = entry.map(|it| it.json.clone()).or_else(|| (topic == Topic::Person).then(|| "{}".into()));
                let entry = json.map(|json| Arc::new(Entry { owner: this_guest, json }));
                return server.shared_state.post(Some(&self.name), ((topic, self.name.as_str().into()), entry));
            }
            let owned_by =
                |owner: Option<String>| entry.as_ref().map(|it| Arc::new(Entry { owner, json: it.json.clone() }));
            let requested_owner = entry.as_ref().and_then(|it| it.owner.clone()).or(this_guest.clone());
            let requested_owner = requested_owner.filter(|owner| *owner != server.user);
            // An entry can be handed only to someone who is in the room.
            let is_present = requested_owner.as_ref().is_none_or(|owner| peers.iter().any(|peer| peer.name == *owner));
            let mut cursor = self.cursor.lock();
            cursor.record(((topic, name.clone()), owned_by(requested_owner.clone())));
            let owner = if is_present { requested_owner } else { this_guest };
            server.shared_state.post(Some(&self.name), ((topic, name), owned_by(owner)));
        });
        (self.wake_writer)();
    }

    /// Translates a change to the guest's point of view. The guest's own personal entries are not sent back.
    fn change_message(&self, ((topic, name), entry): Change) -> Option<HostMessage> {
        let name = if topic.is_personal() && name.is_empty() { self.server.user.as_str().into() } else { name };
        let entry = entry.map(|entry| {
            let owner = Some(entry.owner.as_ref().unwrap_or(&self.server.user)).filter(|owner| **owner != self.name);
            Arc::new(Entry { owner: owner.cloned(), json: entry.json.clone() })
        });
        (!topic.is_personal() || *name != self.name).then_some(HostMessage::SetEntry((topic, name), entry))
    }

    fn write_loop(
        &self,
        mut writer: MessageWriter,
        mut store_sender: StoreSender,
        replies: &Receiver<HostMessage>,
        wakeups: &Receiver<()>,
    ) -> io::Result<()> {
        let mut sent_notes = None::<Arc<[Note]>>;
        let mut last_sent = Instant::now();
        loop {
            let mut messages = Vec::new();
            while messages.len() < MOST_QUEUED_REPLIES {
                match replies.try_recv() {
                    Ok(reply) => messages.push(reply),
                    Err(TryRecvError::Empty) => break,
                    Err(TryRecvError::Disconnected) => return Ok(()),
                }
            }
            let data = self.server.data();
            let has_replied = !messages.is_empty();
            // The notes go ahead of the result of the edit that changed them.
            let notes = data.note_store.notes();
            if !sent_notes.replace(notes.clone()).is_some_and(|sent| Arc::ptr_eq(&sent, &notes)) {
                messages.insert(0, HostMessage::Notes(notes));
            }
            let (changes, has_more_changes) = self.cursor.lock().advance(&self.server.shared_state);
            messages.extend(changes.into_iter().filter_map(|change| self.change_message(change)));
            let watched_tags = self.watched_tags.lock().clone();
            messages.extend(store_sender.next_round(&data.store.snapshot(), &watched_tags));
            drop(data);

            if messages.is_empty() && last_sent.elapsed() >= HEARTBEAT_INTERVAL {
                messages.push(HostMessage::Heartbeat);
            }
            if !messages.is_empty() {
                writer.send_all(&messages)?;
                last_sent = Instant::now();
            }
            if !(has_replied || has_more_changes || store_sender.has_backlog()) {
                _ = wakeups.recv_timeout(HEARTBEAT_INTERVAL.saturating_sub(last_sent.elapsed()));
            }
        }
    }

    fn send_payload(&self, request: PayloadRequest, replies: &SyncSender<HostMessage>) -> io::Result<()> {
        let PayloadRequest { id, series, point } = request;
        let send = |chunk| self.reply(HostMessage::PayloadChunk(id, chunk), replies);
        let packed = payloads::pack(&self.server.data(), series, point);
        match packed {
            Ok(bytes) => bytes.chunks(PAYLOAD_CHUNK_BYTES).chain([&[][..]]).try_for_each(|it| send(Ok(it.to_vec()))),
            Err(reason) => send(Err(reason)),
        }
    }
}

fn receive_resume_tokens(reader: &mut MessageReader) -> io::Result<ResumeTokens> {
    let mut resume_tokens = ResumeTokens::new();
    let mut total_bytes = 0_usize;
    loop {
        match reader.receive()? {
            (GuestMessage::Resume(SeriesName { run, kind, tag }, tokens), bytes) => {
                total_bytes = total_bytes.saturating_add(bytes.max(64));
                if total_bytes <= MOST_RESUME_BYTES {
                    resume_tokens.entry(run).or_default().insert((kind, tag), tokens);
                }
            }
            (GuestMessage::Ready, _) => return Ok(resume_tokens),
            _ => return Err(protocol_violation("it spoke before it was ready")),
        }
    }
}
