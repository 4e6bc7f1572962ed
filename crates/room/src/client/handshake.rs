//! The guest's side of the handshake.

use std::io;

use snow::{HandshakeState, StatelessTransportState};

use crate::{
    auth::{
        code::Code,
        pairing::Pairing,
        token::{Id, Key},
    },
    protocol::{
        error::{ConnectionError, Refusal, protocol_violation},
        framing::FrameBuffer,
        handshake::{self, AuthReply, AuthRequest, Greeting, KeyExchange, Side, Transcript},
    },
};

/// What a guest authenticates with.
#[derive(Clone, Copy)]
pub enum Credential {
    Code(Code),
    Paired(Pairing),
}

/// The frame that the handshake waits for.
#[derive(Default)]
enum ExpectedFrame {
    #[default]
    Greeting,
    CodeReply(Box<KeyExchange>),
    PairedReply(Key),
    HostProof(Box<HandshakeState>),
}

#[derive(Default)]
pub struct ClientHandshake {
    has_preamble: bool,
    expected: ExpectedFrame,
    transcript: Transcript,
}

impl ClientHandshake {
    /// Consumes what it can of `input`, and appends the replies to `output`. Returns the cipher once the handshake is
    /// complete. `credential_for` is called once, with the id that the host gives.
    pub fn advance(
        &mut self,
        input: &mut FrameBuffer,
        output: &mut Vec<u8>,
        mut credential_for: impl FnMut(Id) -> Option<Credential>,
    ) -> Result<Option<StatelessTransportState>, ConnectionError> {
        if !self.has_preamble {
            let Some(preamble) = input.next_bytes() else { return Ok(None) };
            handshake::check_preamble(preamble)?;
            self.has_preamble = true;
        }
        while let Some(frame) = input.next_frame() {
            self.expected = match std::mem::take(&mut self.expected) {
                ExpectedFrame::Greeting => {
                    let greeting: Greeting = self.transcript.decode(frame)?;
                    self.send_request(credential_for(greeting.host).ok_or(Refusal::NoCode)?, output)?
                }
                ExpectedFrame::CodeReply(exchange) => {
                    let key = exchange.finish(&self.transcript.decode::<AuthReply>(frame)??)?;
                    self.send_proof(&key, output)?
                }
                ExpectedFrame::PairedReply(key) => {
                    self.transcript.decode::<AuthReply>(frame)??;
                    self.send_proof(&key, output)?
                }
                ExpectedFrame::HostProof(mut noise) => {
                    let proof = self.transcript.decode::<AuthReply>(frame)??;
                    noise
                        .read_message(&proof, &mut [])
                        .map_err(|_| protocol_violation("the host did not prove itself"))?;
                    return Ok(Some(noise.into_stateless_transport_mode().map_err(io::Error::other)?));
                }
            };
        }
        Ok(None)
    }

    fn send_request(&mut self, credential: Credential, output: &mut Vec<u8>) -> io::Result<ExpectedFrame> {
        match credential {
            Credential::Code(code) => {
                let (exchange, message) = KeyExchange::start(code, Side::Guest);
                output.extend(self.transcript.encode(&AuthRequest::Code(message))?);
                Ok(ExpectedFrame::CodeReply(Box::new(exchange)))
            }
            Credential::Paired(Pairing { device, key }) => {
                output.extend(self.transcript.encode(&AuthRequest::Paired(device))?);
                Ok(ExpectedFrame::PairedReply(key))
            }
        }
    }

    fn send_proof(&mut self, key: &Key, output: &mut Vec<u8>) -> io::Result<ExpectedFrame> {
        let mut noise = self.transcript.start_noise(key, Side::Guest)?;
        output.extend(self.transcript.encode(&handshake::next_noise_message(&mut noise)?)?);
        Ok(ExpectedFrame::HostProof(Box::new(noise)))
    }
}
