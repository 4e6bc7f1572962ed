//! A frozen guest of protocol 1. It imports nothing from the crate, and sends the recorded messages of the release.

use std::{
    fs,
    io::{Read as _, Write as _},
    net::TcpStream,
    time::{Duration, Instant},
};

use base64::{Engine as _, prelude::BASE64_URL_SAFE_NO_PAD};
use serde::{Serialize, de::DeserializeOwned};
use spake2::{Ed25519Group, Identity, Password, Spake2};

use super::{
    fixtures::released,
    messages::{AuthRequest, FromHost, Greeting, Pairing, Refusal, Welcome},
};

const NOISE: &str = "Noise_NNpsk0_25519_ChaChaPoly_SHA256";
/// The limit only ends a failing test.
const TIMEOUT: Duration = Duration::from_mins(1);

#[derive(Clone, Copy)]
pub enum Credential<'a> {
    Code(&'a str),
    Paired(&'a Pairing),
}

/// Returns the recorded messages that have this label.
pub fn recorded(label: &str) -> Vec<Vec<u8>> {
    let text = fs::read_to_string(released("guest-messages.txt")).unwrap();
    let bytes = |hex: &str| {
        Vec::from_iter((0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()))
    };
    let messages =
        Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix(label)?.strip_prefix(' ')).map(bytes));
    assert!(!messages.is_empty(), "no message has the label {label}");
    messages
}

fn read_frame(socket: &mut TcpStream) -> Vec<u8> {
    let mut len = [0; 2];
    socket.read_exact(&mut len).unwrap();
    let mut frame = vec![0; u16::from_le_bytes(len).into()];
    socket.read_exact(&mut frame).unwrap();
    frame
}

fn framed(frame: &[u8]) -> Vec<u8> {
    [&u16::try_from(frame.len()).unwrap().to_le_bytes(), frame].concat()
}

struct Handshake {
    socket: TcpStream,
    /// Every byte so far, in both directions. It becomes the Noise prologue.
    transcript: Vec<u8>,
}

impl Handshake {
    fn send(&mut self, message: &impl Serialize) {
        let frame = framed(&postcard::to_stdvec(message).unwrap());
        self.socket.write_all(&frame).unwrap();
        self.transcript.extend(frame);
    }

    fn receive<T: DeserializeOwned>(&mut self) -> T {
        let frame = read_frame(&mut self.socket);
        self.transcript.extend(framed(&frame));
        postcard::from_bytes(&frame).unwrap()
    }

    fn receive_answer(&mut self) -> Result<Vec<u8>, Refusal> {
        self.receive()
    }

    fn agree_on_key(&mut self, credential: Credential<'_>) -> Result<Vec<u8>, Refusal> {
        match credential {
            Credential::Code(code) => {
                let (exchange, message) = Spake2::<Ed25519Group>::start_a(
                    &Password::new(code),
                    &Identity::new(b"trainscape guest"),
                    &Identity::new(b"trainscape host"),
                );
                self.send(&AuthRequest::Code(message));
                Ok(exchange.finish(&self.receive_answer()?).unwrap())
            }
            Credential::Paired(pairing) => {
                self.send(&AuthRequest::Paired(pairing.device.clone()));
                self.receive_answer()?;
                Ok(BASE64_URL_SAFE_NO_PAD.decode(&pairing.key).unwrap())
            }
        }
    }
}

pub struct Guest {
    pub host_id: String,
    socket: TcpStream,
    cipher: snow::TransportState,
    /// The decrypted bytes that no message has taken yet.
    pending: Vec<u8>,
    connected_at: Instant,
}

impl Guest {
    pub fn join(address: &str, credential: Credential<'_>) -> Result<(Self, Welcome), Refusal> {
        Self::join_with_hello(address, credential, "hello")
    }

    /// A guest replaces any other that sent the same hello, so two at once need different ones.
    pub fn join_with_hello(address: &str, credential: Credential<'_>, label: &str) -> Result<(Self, Welcome), Refusal> {
        let mut socket = TcpStream::connect(address).unwrap();
        socket.set_read_timeout(Some(TIMEOUT)).unwrap();
        let mut start = [0; 12];
        socket.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"TRAINSCAPE\x01\x00", "a released guest leaves a host that starts otherwise");

        let mut handshake = Handshake { socket, transcript: start.to_vec() };
        let greeting: Greeting = handshake.receive();
        assert_eq!(BASE64_URL_SAFE_NO_PAD.decode(&greeting.host_id).unwrap().len(), 9);
        assert_eq!(BASE64_URL_SAFE_NO_PAD.decode(&greeting.nonce).unwrap().len(), 16);
        let key: [u8; 32] = handshake.agree_on_key(credential)?.try_into().unwrap();

        let builder = snow::Builder::new(NOISE.parse().unwrap()).prologue(&handshake.transcript).unwrap();
        let mut noise = builder.psk(0, &key).unwrap().build_initiator().unwrap();
        let mut proof = vec![0; 128];
        let len = noise.write_message(&[], &mut proof).unwrap();
        proof.truncate(len);
        handshake.send(&proof);
        noise.read_message(&handshake.receive_answer()?, &mut []).unwrap();

        let mut guest = Self {
            host_id: greeting.host_id,
            socket: handshake.socket,
            cipher: noise.into_transport_mode().unwrap(),
            pending: Vec::new(),
            connected_at: Instant::now(),
        };
        guest.play(label);
        let welcome = guest.receive::<Result<Welcome, String>>().unwrap();
        Ok((guest, welcome))
    }

    pub fn send(&mut self, message: &[u8]) {
        let plain = [&u32::try_from(message.len()).unwrap().to_le_bytes(), message].concat();
        let mut frame = vec![0; plain.len() + 16];
        self.cipher.write_message(&plain, &mut frame).unwrap();
        self.socket.write_all(&framed(&frame)).unwrap();
    }

    /// Sends the recorded messages that have this label.
    pub fn play(&mut self, label: &str) {
        for message in recorded(label) {
            self.send(&message);
        }
    }

    fn receive<T: DeserializeOwned>(&mut self) -> T {
        loop {
            if let Some((len, rest)) = self.pending.split_first_chunk::<4>()
                && let Some(bytes) = rest.get(..u32::from_le_bytes(*len) as usize)
            {
                let message = postcard::from_bytes(bytes)
                    .unwrap_or_else(|error| panic!("a released guest cannot decode {}: {error}", bytes.escape_ascii()));
                self.pending.drain(..4 + bytes.len());
                return message;
            }
            let frame = read_frame(&mut self.socket);
            let mut plain = vec![0; frame.len()];
            let len = self.cipher.read_message(&frame, &mut plain).unwrap();
            self.pending.extend(&plain[..len]);
        }
    }

    /// Decodes messages until `pick` returns something for one.
    #[track_caller]
    pub fn receive_until<T>(&mut self, what: &str, mut pick: impl FnMut(FromHost) -> Option<T>) -> T {
        loop {
            assert!(self.connected_at.elapsed() < TIMEOUT, "gave up waiting for {what}");
            let message = self.receive();
            if matches!(message, FromHost::Beat) {
                self.play("beat");
            } else if let Some(picked) = pick(message) {
                return picked;
            }
        }
    }
}
