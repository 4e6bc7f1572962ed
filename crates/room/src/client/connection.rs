//! The state machine of a guest's connections, one after another: bytes and the time go in, and bytes come out.

use std::{io, sync::Arc, time::Duration};

use parking_lot::Mutex;
use trainscape_base::time::Instant;
use trainscape_store::Store;

use super::{
    handle::RoomClient,
    handshake::{ClientHandshake, Credential},
    outbox::Outbox,
    replica::StoreReplica,
    state::{ClientShared, ClientWakers, ConnectionStatus},
};
use crate::{
    address::RoomAddress,
    auth::{
        code::Code,
        pairing::{KnownHost, KnownHostStore, Pairing},
        token::{Id, random_bytes},
    },
    names::machine_name,
    protocol::{
        RECEIVE_TIMEOUT,
        error::{ConnectionError, Refusal},
        framing::{self, Decoder, Encoder, FrameBuffer},
        messages::{Extensions, Hello, HostMessage, MOST_HOST_MESSAGE_BYTES, Welcome},
    },
    shared_state::Cursor,
};

/// The delay between attempts doubles, from the shortest to the longest.
const SHORTEST_RETRY_DELAY: Duration = Duration::from_millis(100);
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(3);
/// An attempt that lasts longer than this resets the delay.
const STABLE_DURATION: Duration = Duration::from_secs(10);

pub struct ClientOptions {
    pub address: RoomAddress,
    pub user: String,
    pub code: Option<Code>,
    pub known_hosts: Box<dyn KnownHostStore>,
}

/// What a transport does while it has no connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NextAction {
    Connect,
    /// The transport asks again after this long, or after `ClientWakers::on_work` if that comes first.
    Wait(Duration),
    /// The transport asks again after `ClientWakers::on_work`.
    WaitForWork,
    /// The [`RoomClient`] was dropped.
    Stop,
}

/// The protocol of a guest, which a transport drives in this loop:
///
/// 1. Follow [`Self::next_action`] until it says to connect. Open a byte stream, and call [`Self::connected`].
/// 2. Pass incoming bytes to [`Self::receive`]. Send what [`Self::transmit`] returns: after `receive`, after
///    `ClientWakers::on_work`, and when [`Self::transmit_delay`] has passed.
/// 3. When the stream or one of those calls fails, or after `ClientWakers::on_leave`, close the stream and call
///    [`Self::disconnected`].
///
/// Once [`Self::is_established`], `receive` and `transmit` can run on two threads without holding each other up.
pub struct ClientConnection {
    client: Arc<ClientShared>,
    user: String,
    client_id: [u8; 16],
    known_hosts: Box<dyn KnownHostStore>,
    /// The last host that was joined. It is kept here too, in case `known_hosts` cannot be written.
    last_host: Mutex<Option<KnownHost>>,
    retry: Mutex<Retry>,
    // These four are locked in this order.
    input: Mutex<Input>,
    output: Mutex<Output>,
    replica: Mutex<StoreReplica>,
    cursor: Mutex<Cursor>,
}

#[derive(Default)]
struct Retry {
    delay: Duration,
    attempt_start: Option<Instant>,
    not_before: Option<Instant>,
    needs_code: bool,
}

#[derive(Default)]
struct Input {
    phase: Phase,
    /// The address that is stored with the pairing.
    address: String,
    /// The host's id once it has given one, and the pairing that this guest has with it.
    host: Option<(Id, Option<Pairing>)>,
    last_received: Option<Instant>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Disconnected,
    Handshake(Box<ClientHandshake>, FrameBuffer),
    AwaitingWelcome(Encoder, Decoder),
    Joined(Decoder),
}

#[derive(Default)]
struct Output {
    /// The bytes of the handshake and of `Hello` that have not been returned.
    pending: Vec<u8>,
    /// It exists once the host has sent `Welcome`.
    outbox: Option<Outbox>,
}

impl ClientConnection {
    /// Returns the state machine, which fills `store`, and the application's handle to it.
    pub fn new(options: ClientOptions, store: Arc<Store>, wakers: ClientWakers) -> io::Result<(Self, RoomClient)> {
        let ClientOptions { address, user, code, known_hosts } = options;
        let client = Arc::new(ClientShared::new(code, wakers));
        let payloads = client.payloads.clone();
        let connection = Self {
            client: client.clone(),
            user,
            client_id: random_bytes()?,
            known_hosts,
            last_host: Mutex::default(),
            retry: Mutex::new(Retry { delay: SHORTEST_RETRY_DELAY, ..Retry::default() }),
            input: Mutex::default(),
            output: Mutex::default(),
            replica: Mutex::new(StoreReplica::new(store, Box::new(move |run| payloads.for_run(run)))),
            cursor: Mutex::default(),
        };
        Ok((connection, RoomClient::new(address, client)))
    }

    /// Returns what to do while there is no connection. An attempt begins when this returns [`NextAction::Connect`].
    pub fn next_action(&self, now: Instant) -> NextAction {
        let mut retry = self.retry.lock();
        let state = self.client.state.lock();
        if state.is_closed {
            NextAction::Stop
        } else if state.is_paused || (retry.needs_code && state.code.is_none()) {
            NextAction::WaitForWork
        } else if let Some(not_before) = retry.not_before.filter(|&not_before| not_before > now) {
            NextAction::Wait(not_before - now)
        } else {
            retry.attempt_start = Some(now);
            NextAction::Connect
        }
    }

    /// Begins the handshake on a new stream. `address` is stored with the pairing, for the user to join again.
    pub fn connected(&self, address: String, now: Instant) {
        let phase = Phase::Handshake(Box::default(), FrameBuffer::default());
        *self.input.lock() = Input { phase, address, host: None, last_received: Some(now) };
    }

    /// Ends an attempt, whether or not it got as far as [`Self::connected`]. The runs and the notes are kept.
    pub fn disconnected(&self, error: &ConnectionError, now: Instant) {
        *self.input.lock() = Input::default();
        *self.output.lock() = Output::default();
        *self.cursor.lock() = Cursor::default();
        self.client.payloads.set_connected(false);
        self.client.shared_state.remove_owned(|_| true);

        let needs_code = error.needs_code();
        let mut retry = self.retry.lock();
        let was_stable = retry.attempt_start.take().is_some_and(|start| now - start > STABLE_DURATION);
        retry.delay = if was_stable { SHORTEST_RETRY_DELAY } else { (2 * retry.delay).min(LONGEST_RETRY_DELAY) };
        retry.not_before = (!needs_code).then_some(now + retry.delay);
        retry.needs_code = needs_code;
        drop(retry);

        self.client.update(|state| {
            state.status = match state.code {
                _ if !needs_code => ConnectionStatus::Away(error.to_string()),
                Some(_) => ConnectionStatus::Joining,
                None => ConnectionStatus::NeedsCode(error.to_string()),
            };
        });
    }

    /// Returns whether the guest has joined, and has told the host what it already has.
    pub fn is_established(&self) -> bool {
        self.output.lock().outbox.as_ref().is_some_and(|outbox| !outbox.is_resuming())
    }

    /// Returns the next bytes to send. They are empty if nothing is due.
    pub fn transmit(&self, now: Instant) -> Result<Vec<u8>, ConnectionError> {
        let mut output = self.output.lock();
        let mut bytes = std::mem::take(&mut output.pending);
        if let Some(outbox) = &mut output.outbox {
            if self.client.state.lock().is_leaving() {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
            outbox.write(&self.client, &self.replica, &self.cursor, now, &mut bytes)?;
        }
        Ok(bytes)
    }

    /// Returns how long the next [`Self::transmit`] can wait, or `None` if nothing is sent until the host answers.
    pub fn transmit_delay(&self, now: Instant) -> Option<Duration> {
        let output = self.output.lock();
        if output.pending.is_empty() { Some(output.outbox.as_ref()?.delay(now)) } else { Some(Duration::ZERO) }
    }

    /// Fails if the host has been silent for too long. A transport whose stream has no read timeout calls this
    /// regularly.
    pub fn check_timeout(&self, now: Instant) -> Result<(), ConnectionError> {
        let mut input = self.input.lock();
        // The host sends nothing while it waits for `Ready`.
        if self.output.lock().outbox.as_ref().is_some_and(Outbox::is_resuming) {
            input.last_received = Some(now);
        }
        if input.last_received.is_some_and(|last| now - last >= RECEIVE_TIMEOUT) {
            return Err(io::Error::from(io::ErrorKind::TimedOut).into());
        }
        Ok(())
    }

    /// Handles bytes from the host, which may be split anywhere.
    pub fn receive(&self, bytes: &[u8], now: Instant) -> Result<(), ConnectionError> {
        let input = &mut *self.input.lock();
        input.last_received = Some(now);
        match &mut input.phase {
            Phase::Disconnected => return Err(io::Error::from(io::ErrorKind::NotConnected).into()),
            Phase::Handshake(_, frames) => frames.push(bytes),
            Phase::AwaitingWelcome(_, decoder) | Phase::Joined(decoder) => decoder.push(bytes),
        }
        self.advance_handshake(input)?;
        self.receive_welcome(input, now)?;
        if let Phase::Joined(decoder) = &mut input.phase {
            while let Some((message, _)) = decoder.next_message()? {
                self.handle(message)?;
            }
        }
        Ok(())
    }

    fn advance_handshake(&self, input: &mut Input) -> Result<(), ConnectionError> {
        let Phase::Handshake(handshake, frames) = &mut input.phase else { return Ok(()) };
        let pending = &mut self.output.lock().pending;
        let result = handshake.advance(frames, pending, |host| {
            let pairing = self.pairing_with(host);
            input.host = Some((host, pairing));
            // A code is tried once. The other side may not be the host, and gets one guess at the code for each try.
            pairing.map(Credential::Paired).or_else(|| self.client.state.lock().code.take().map(Credential::Code))
        });
        if let (Err(ConnectionError::Refused(Refusal::Revoked)), Some((host, _))) = (&result, input.host) {
            self.remember(host, None).map_err(io::Error::other)?;
        }
        if let Some(cipher) = result? {
            let (mut encoder, decoder) = framing::split(cipher, std::mem::take(frames), MOST_HOST_MESSAGE_BYTES);
            let hello = Hello { user: self.user.clone(), machine: machine_name(), client_id: self.client_id };
            encoder.push(&(hello, Extensions::ALL))?;
            encoder.flush(pending)?;
            input.phase = Phase::AwaitingWelcome(encoder, decoder);
        }
        Ok(())
    }

    fn receive_welcome(&self, input: &mut Input, now: Instant) -> io::Result<()> {
        let Phase::AwaitingWelcome(_, decoder) = &mut input.phase else { return Ok(()) };
        let Some((reply, _)) = decoder.next_message::<Result<Welcome, String>>()? else { return Ok(()) };
        let Welcome { room, name, pairing } = reply.map_err(io::Error::other)?;
        if let Some((host, old_pairing)) = input.host {
            let known_host = |pairing| KnownHost { room: room.clone(), address: input.address.clone(), host, pairing };
            if let Err(problem) = self.remember(host, pairing.or(old_pairing).map(known_host)) {
                log::warn!("{problem}, so the code will be needed again next time");
            }
        }
        if self.client.state.lock().is_leaving() {
            return Err(io::Error::other("it has left"));
        }

        if let Phase::AwaitingWelcome(encoder, decoder) = std::mem::take(&mut input.phase) {
            let held_series = self.replica.lock().begin_connection();
            self.output.lock().outbox = Some(Outbox::new(encoder, held_series, now));
            input.phase = Phase::Joined(decoder);
        }
        self.client.payloads.set_connected(true);
        self.client.update(|state| {
            state.code = None;
            state.status = ConnectionStatus::Present { room, name };
        });
        Ok(())
    }

    fn handle(&self, message: HostMessage) -> io::Result<()> {
        match message {
            HostMessage::PayloadChunk(request_id, chunk) => self.client.payloads.receive_chunk(request_id, chunk),
            HostMessage::SetEntry(key, entry) => {
                // The cursor stays locked until the state agrees with it, or the change would be sent back.
                let mut cursor = self.cursor.lock();
                cursor.record((key.clone(), entry.clone()));
                self.client.shared_state.impose((key, entry));
            }
            HostMessage::Notes(notes) => self.client.update(|state| state.notes.set_from_host(notes)),
            HostMessage::NoteResult(id, result) => self.client.update(|state| state.notes.finish_edit(&id, result)),
            other => self.replica.lock().apply(other)?,
        }
        Ok(())
    }

    fn pairing_with(&self, host: Id) -> Option<Pairing> {
        let stored = self.known_hosts.load().inspect_err(|problem| log::warn!("{problem}")).unwrap_or_default();
        self.last_host.lock().iter().chain(&stored).find(|known| known.host == host).map(|known| known.pairing)
    }

    /// Stores a host as the one last joined, or forgets the host if `known_host` is `None`.
    fn remember(&self, host: Id, mut known_host: Option<KnownHost>) -> Result<(), trainscape_store::Problem> {
        self.last_host.lock().clone_from(&known_host);
        self.known_hosts.update(&mut |hosts| {
            hosts.retain(|known| known.host != host);
            hosts.splice(..0, known_host.take());
        })
    }
}
