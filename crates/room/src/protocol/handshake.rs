//! The messages and the cryptography of the handshake, which turns a plain connection into an encrypted one.
//!
//! Both sides first get a shared key: by SPAKE2 from the code, or from a stored pairing. Noise's `NNpsk0` then proves
//! that they have the same key, and gives this connection keys of its own. The guest proves it first, so the host
//! reveals nothing against which a guess could be tested, and counts every guess.

use std::io;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use snow::HandshakeState;
use spake2::{Ed25519Group, Identity, Password, Spake2};

use super::{
    VERSION,
    error::{Refusal, protocol_violation},
    framing,
};
use crate::auth::{
    code::Code,
    token::{Id, Key, Token},
};

const MAGIC: &[u8; 10] = b"TRAINSCAPE";
const NOISE_PATTERN: &str = "Noise_NNpsk0_25519_ChaChaPoly_SHA256";

/// The first bytes that a host sends: the magic word and the version.
pub type Preamble = [u8; MAGIC.len() + size_of::<u16>()];

pub fn preamble() -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes()].concat()
}

pub fn check_preamble(bytes: Preamble) -> Result<(), Refusal> {
    match bytes.strip_prefix(MAGIC).and_then(|rest| rest.first_chunk()).map(|version| u16::from_le_bytes(*version)) {
        None => Err(Refusal::NoRoom),
        Some(VERSION) => Ok(()),
        Some(other) => Err(Refusal::OtherVersion(other)),
    }
}

/// The host's first frame.
#[derive(Serialize, Deserialize)]
pub struct Greeting {
    pub host: Id,
    /// The nonce keeps a recorded handshake from being replayed.
    pub nonce: Token<16>,
}

/// The guest's first frame.
#[derive(Serialize, Deserialize)]
pub enum AuthRequest {
    /// The guest's SPAKE2 message.
    Code(Vec<u8>),
    /// The id of a paired device.
    Paired(Id),
}

/// The host's next message of the handshake, or the refusal that ends the handshake.
pub type AuthReply = Result<Vec<u8>, Refusal>;

#[derive(Clone, Copy)]
pub enum Side {
    Guest,
    Host,
}

/// Every byte of the handshake so far, in both directions. It becomes Noise's prologue.
pub struct Transcript(Vec<u8>);

impl Default for Transcript {
    fn default() -> Self {
        Self(preamble())
    }
}

impl Transcript {
    /// Records an outgoing message, and returns its frame.
    pub fn encode(&mut self, message: &impl Serialize) -> io::Result<Vec<u8>> {
        let frame = framing::frame(&postcard::to_stdvec(message).map_err(io::Error::other)?);
        self.0.extend(&frame);
        Ok(frame)
    }

    /// Records the body of an incoming frame, and returns its message.
    pub fn decode<T: DeserializeOwned>(&mut self, body: &[u8]) -> io::Result<T> {
        self.0.extend(framing::frame(body));
        postcard::from_bytes(body).map_err(|_| protocol_violation("the handshake makes no sense"))
    }

    pub fn start_noise(&self, key: &Key, side: Side) -> io::Result<HandshakeState> {
        let build = || {
            let builder = snow::Builder::new(NOISE_PATTERN.parse()?).prologue(&self.0)?.psk(0, &key.0)?;
            match side {
                Side::Guest => builder.build_initiator(),
                Side::Host => builder.build_responder(),
            }
        };
        build().map_err(io::Error::other)
    }
}

pub fn next_noise_message(noise: &mut HandshakeState) -> io::Result<Vec<u8>> {
    let mut message = [0; 128];
    let len = noise.write_message(&[], &mut message).map_err(io::Error::other)?;
    Ok(message[..len].to_vec())
}

/// One side of SPAKE2, which derives a key from the pairing code.
pub struct KeyExchange(Spake2<Ed25519Group>);

impl KeyExchange {
    /// Returns the exchange, and the message for the other side.
    pub fn start(code: Code, side: Side) -> (Self, Vec<u8>) {
        let start = match side {
            Side::Guest => Spake2::start_a,
            Side::Host => Spake2::start_b,
        };
        let password = Password::new(code.digits());
        let (state, message) =
            start(&password, &Identity::new(b"trainscape guest"), &Identity::new(b"trainscape host"));
        (Self(state), message)
    }

    pub fn finish(self, peer_message: &[u8]) -> io::Result<Key> {
        let key = self.0.finish(peer_message).ok().and_then(|key| key.try_into().ok());
        key.map(Token).ok_or_else(|| protocol_violation("the key exchange makes no sense"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greeting_and_the_auth_requests_have_the_bytes_of_version_1() {
        let greeting = postcard::to_stdvec(&Greeting { host: Token([0; 9]), nonce: Token([0; 16]) }).unwrap();
        assert_eq!(greeting, b"\x0cAAAAAAAAAAAA\x16AAAAAAAAAAAAAAAAAAAAAA");
        let requests = postcard::to_stdvec(&[AuthRequest::Code(vec![7]), AuthRequest::Paired(Token([0; 9]))]).unwrap();
        assert_eq!(requests, b"\x00\x01\x07\x01\x0cAAAAAAAAAAAA");
    }
}
