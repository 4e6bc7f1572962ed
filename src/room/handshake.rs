//! From a bare socket to an encrypted one.
//!
//! Both sides first come to a shared key: by SPAKE2 from the code, or by remembering one. Noise's `NNpsk0` then proves
//! that they have the same, and gives this connection keys of its own. The guest proves it first, so the host gives
//! nothing away against which a guess could be tried, and counts every guess.

use std::{
    io::{self, Read as _, Write as _},
    net::TcpStream,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use snow::{HandshakeState, StatelessTransportState};
use spake2::{Ed25519Group, Identity, Password, Spake2};

use super::{
    Code,
    door::Door,
    garbled,
    keys::{Id, Key, Pairing, Token},
    link,
    protocol::VERSION,
};

const MAGIC: &[u8; 10] = b"TRAINSCAPE";
const NOISE: &str = "Noise_NNpsk0_25519_ChaChaPoly_SHA256";

#[derive(Serialize, Deserialize)]
struct Greeting {
    host: Id,
    /// Keeps a recorded knock from being played again.
    nonce: Token<16>,
}

#[derive(Serialize, Deserialize)]
enum Knock {
    Code(Vec<u8>),
    Paired(Id),
}

/// The next step of the handshake, or its end.
type Answer = Result<Vec<u8>, Refusal>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Refusal {
    #[error("the pairing code is wrong")]
    WrongCode,
    #[error("there have been too many wrong codes. Try again in {0} s")]
    TooManyGuesses(u64),
    #[error("the host has revoked this device. It needs the pairing code again")]
    Revoked,
    #[error("it needs the pairing code that the host shows")]
    NoCode,
    #[error("the host speaks version {0} of the protocol, and this program version {VERSION}. Update the older")]
    OtherVersion(u16),
    #[error("what answers there is not a Trainscape room")]
    NoRoom,
}

impl Refusal {
    pub fn is_mended_by_code(self) -> bool {
        !matches!(self, Self::OtherVersion(_) | Self::NoRoom)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("{}", super::cause(.0))]
    Broken(#[from] io::Error),
}

/// What a guest shows at the door.
#[derive(Clone, Copy)]
pub enum Credential {
    Code(Code),
    Paired(Pairing),
}

/// The clear part of a connection. Noise's prologue is all that was said before it.
pub struct Talk<'a> {
    socket: &'a TcpStream,
    transcript: Vec<u8>,
}

impl<'a> Talk<'a> {
    fn say(&mut self, words: &impl Serialize) -> io::Result<()> {
        let frame = link::framed(&postcard::to_stdvec(words).map_err(io::Error::other)?);
        self.transcript.extend(&frame);
        self.socket.write_all(&frame)
    }

    fn hear<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        let mut frame = Vec::new();
        link::read_frame(&mut self.socket, &mut frame)?;
        self.transcript.extend(link::framed(&frame));
        postcard::from_bytes(&frame).map_err(|_| garbled("the handshake makes no sense"))
    }

    fn refuse(&mut self, refusal: Refusal) -> Failure {
        self.say(&Answer::Err(refusal)).map_or_else(Failure::from, |()| refusal.into())
    }

    fn noise(&self, key: &Key, is_guest: bool) -> io::Result<HandshakeState> {
        let build = || {
            let builder = snow::Builder::new(NOISE.parse()?).prologue(&self.transcript)?.psk(0, &key.0)?;
            if is_guest { builder.build_initiator() } else { builder.build_responder() }
        };
        build().map_err(io::Error::other)
    }

    /// The guest's side, as far as learning which host this is.
    pub fn begin(mut socket: &'a TcpStream) -> Result<(Self, Id), Failure> {
        let mut start = [0; MAGIC.len() + size_of::<u16>()];
        socket.read_exact(&mut start)?;
        match start.strip_prefix(MAGIC).and_then(|rest| rest.first_chunk()).map(|bytes| u16::from_le_bytes(*bytes)) {
            None => Err(Refusal::NoRoom.into()),
            Some(VERSION) => {
                let mut talk = Self { socket, transcript: start.to_vec() };
                let greeting: Greeting = talk.hear()?;
                Ok((talk, greeting.host))
            }
            Some(other) => Err(Refusal::OtherVersion(other).into()),
        }
    }

    /// The rest of the guest's side.
    pub fn enter(mut self, credential: Credential) -> Result<StatelessTransportState, Failure> {
        let key = match credential {
            Credential::Code(code) => {
                let (exchange, message) = start_exchange(code, true);
                self.say(&Knock::Code(message))?;
                finish_exchange(exchange, &self.hear::<Answer>()??)?
            }
            Credential::Paired(Pairing { device, key }) => {
                self.say(&Knock::Paired(device))?;
                self.hear::<Answer>()?.map(|_| key)?
            }
        };
        let mut noise = self.noise(&key, true)?;
        self.say(&next_message(&mut noise)?)?;
        noise.read_message(&self.hear::<Answer>()??, &mut []).map_err(|_| garbled("the host did not prove itself"))?;
        Ok(noise.into_stateless_transport_mode().map_err(io::Error::other)?)
    }
}

/// The host's side. Also returns the device, unless it came by the code.
pub fn admit(mut socket: &TcpStream, door: &Door) -> Result<(StatelessTransportState, Option<Id>), Failure> {
    let start = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    socket.write_all(&start)?;
    let mut talk = Talk { socket, transcript: start };
    talk.say(&Greeting { host: door.id, nonce: Token::random()? })?;

    let knock = talk.hear()?;
    door.refresh();
    let code = door.code();
    let (key, answer, device) = match knock {
        Knock::Code(theirs) => {
            let (exchange, message) = start_exchange(code, false);
            (finish_exchange(exchange, &theirs)?, message, None)
        }
        Knock::Paired(device) => {
            (door.key_of(device).ok_or_else(|| talk.refuse(Refusal::Revoked))?, Vec::new(), Some(device))
        }
    };
    talk.say(&Answer::Ok(answer))?;

    let mut noise = talk.noise(&key, false)?;
    let proof: Vec<u8> = talk.hear()?;
    let mut is_proven = || noise.read_message(&proof, &mut []).is_ok();
    let refusal = match device {
        Some(_) => (!is_proven()).then_some(Refusal::Revoked),
        None => match door.judge(|| is_proven() && code == door.code()) {
            Ok(is_right) => (!is_right).then_some(Refusal::WrongCode),
            Err(pause) => Some(Refusal::TooManyGuesses(pause.as_secs() + 1)),
        },
    };
    if let Some(refusal) = refusal {
        return Err(talk.refuse(refusal));
    }
    talk.say(&Answer::Ok(next_message(&mut noise)?))?;
    Ok((noise.into_stateless_transport_mode().map_err(io::Error::other)?, device))
}

fn start_exchange(code: Code, is_guest: bool) -> (Spake2<Ed25519Group>, Vec<u8>) {
    let start = if is_guest { Spake2::start_a } else { Spake2::start_b };
    start(&Password::new(code.digits()), &Identity::new(b"trainscape guest"), &Identity::new(b"trainscape host"))
}

fn finish_exchange(exchange: Spake2<Ed25519Group>, theirs: &[u8]) -> io::Result<Key> {
    let key = exchange.finish(theirs).ok().and_then(|key| key.try_into().ok());
    key.map(Token).ok_or_else(|| garbled("the key exchange makes no sense"))
}

fn next_message(noise: &mut HandshakeState) -> io::Result<Vec<u8>> {
    let mut message = [0; 128];
    let len = noise.write_message(&[], &mut message).map_err(io::Error::other)?;
    Ok(message[..len].to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greeting_and_the_knocks_have_the_bytes_of_version_1() {
        let greeting = postcard::to_stdvec(&Greeting { host: Token([0; 9]), nonce: Token([0; 16]) }).unwrap();
        assert_eq!(greeting, b"\x0cAAAAAAAAAAAA\x16AAAAAAAAAAAAAAAAAAAAAA");
        let knocks = postcard::to_stdvec(&[Knock::Code(vec![7]), Knock::Paired(Token([0; 9]))]).unwrap();
        assert_eq!(knocks, b"\x00\x01\x07\x01\x0cAAAAAAAAAAAA");
    }
}
