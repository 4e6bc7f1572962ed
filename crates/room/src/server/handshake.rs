//! The host's side of the handshake.

use std::{
    io::{self, Read as _, Write as _},
    net::TcpStream,
};

use serde::{Serialize, de::DeserializeOwned};
use snow::StatelessTransportState;

use super::authenticator::Authenticator;
use crate::{
    auth::token::{Id, Token},
    protocol::{
        error::{ConnectionError, Refusal},
        handshake::{self, AuthReply, AuthRequest, Greeting, KeyExchange, Side, Transcript},
    },
};

struct ServerHandshake<'a> {
    socket: &'a TcpStream,
    transcript: Transcript,
}

impl ServerHandshake<'_> {
    fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        self.socket.write_all(&self.transcript.encode(message)?)
    }

    /// Reads exactly one frame, so that whatever follows the handshake stays in the socket.
    fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        let mut header = [0; 2];
        self.socket.read_exact(&mut header)?;
        let mut body = vec![0; u16::from_le_bytes(header).into()];
        self.socket.read_exact(&mut body)?;
        self.transcript.decode(&body)
    }

    fn refuse(&mut self, refusal: Refusal) -> ConnectionError {
        self.send(&AuthReply::Err(refusal)).map_or_else(ConnectionError::from, |()| refusal.into())
    }
}

/// Authenticates a guest. Returns the cipher, and the id of the guest's device unless the guest used the code.
pub fn accept(
    mut socket: &TcpStream,
    authenticator: &Authenticator,
) -> Result<(StatelessTransportState, Option<Id>), ConnectionError> {
    socket.write_all(&handshake::preamble())?;
    let mut handshake = ServerHandshake { socket, transcript: Transcript::default() };
    handshake.send(&Greeting { host: authenticator.host_id, nonce: Token::random()? })?;

    let request = handshake.receive()?;
    authenticator.refresh();
    let code = authenticator.code();
    let (key, reply, device) = match request {
        AuthRequest::Code(guest_message) => {
            let (exchange, message) = KeyExchange::start(code, Side::Host);
            (exchange.finish(&guest_message)?, message, None)
        }
        AuthRequest::Paired(device) => {
            let key = authenticator.key_of(device).ok_or_else(|| handshake.refuse(Refusal::Revoked))?;
            (key, Vec::new(), Some(device))
        }
    };
    handshake.send(&AuthReply::Ok(reply))?;

    let mut noise = handshake.transcript.start_noise(&key, Side::Host)?;
    let proof: Vec<u8> = handshake.receive()?;
    let mut is_proven = || noise.read_message(&proof, &mut []).is_ok();
    let refusal = match device {
        Some(_) => (!is_proven()).then_some(Refusal::Revoked),
        None => match authenticator.check_code(|| is_proven() && code == authenticator.code()) {
            Ok(is_right) => (!is_right).then_some(Refusal::WrongCode),
            Err(delay) => Some(Refusal::TooManyGuesses(delay.as_secs() + 1)),
        },
    };
    if let Some(refusal) = refusal {
        return Err(handshake.refuse(refusal));
    }
    handshake.send(&AuthReply::Ok(handshake::next_noise_message(&mut noise)?))?;
    Ok((noise.into_stateless_transport_mode().map_err(io::Error::other)?, device))
}
