//! Turns messages into encrypted frames, and back.
//!
//! A frame is a length of 2 bytes and that many bytes. The plain text of the frames is one stream, in which each
//! message follows its length of 4 bytes.

use std::{
    io::{self, Write},
    sync::Arc,
};

use serde::{Serialize, de::DeserializeOwned};
use snow::StatelessTransportState;
use trainscape_base::text;

use super::error::protocol_violation;

const HEADER_BYTES: usize = size_of::<u16>();
const AUTH_TAG_BYTES: usize = 16;
const MOST_FRAME_BYTES: usize = u16::MAX as usize;

/// Returns `body` with its length in front.
pub fn frame(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u16).to_le_bytes(), body].concat()
}

/// Collects received bytes, however they were split, until they make whole frames.
#[derive(Default)]
pub struct FrameBuffer {
    bytes: Vec<u8>,
    /// How much of `bytes` has been returned.
    consumed: usize,
}

impl FrameBuffer {
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.drain(..std::mem::take(&mut self.consumed));
        self.bytes.extend_from_slice(bytes);
    }

    /// Returns the next `N` bytes, which are outside any frame, once they have arrived.
    pub fn next_bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let bytes = *self.bytes[self.consumed..].first_chunk()?;
        self.consumed += N;
        Some(bytes)
    }

    /// Returns the body of the next frame, once all of it has arrived.
    pub fn next_frame(&mut self) -> Option<&[u8]> {
        let (header, rest) = self.bytes[self.consumed..].split_first_chunk()?;
        let body = rest.get(..u16::from_le_bytes(*header).into())?;
        self.consumed += HEADER_BYTES + body.len();
        Some(body)
    }
}

/// Returns the two directions of a connection whose handshake is complete. `received` holds any bytes that followed the
/// handshake, and `most_message_bytes` limits incoming messages.
pub fn split(cipher: StatelessTransportState, received: FrameBuffer, most_message_bytes: usize) -> (Encoder, Decoder) {
    let cipher = Arc::new(cipher);
    let encoder = Encoder { cipher: cipher.clone(), nonce: 0, plain: Vec::new() };
    let decoder = Decoder { frames: received, cipher, nonce: 0, plain: Vec::new(), consumed: 0, most_message_bytes };
    (encoder, decoder)
}

pub struct Encoder {
    cipher: Arc<StatelessTransportState>,
    nonce: u64,
    /// The queued messages, each after its length.
    plain: Vec<u8>,
}

impl Encoder {
    /// Queues a message for the next flush.
    pub fn push(&mut self, message: &impl Serialize) -> io::Result<()> {
        let start = self.plain.len() + size_of::<u32>();
        self.plain.resize(start, 0);
        self.plain = postcard::to_extend(message, std::mem::take(&mut self.plain)).map_err(io::Error::other)?;
        let len = u32::try_from(self.plain.len() - start).map_err(io::Error::other)?;
        self.plain[start - size_of::<u32>()..start].copy_from_slice(&len.to_le_bytes());
        Ok(())
    }

    /// Encrypts the queued messages, and writes them to `out` one frame at a time.
    pub fn flush(&mut self, out: &mut impl Write) -> io::Result<()> {
        for chunk in std::mem::take(&mut self.plain).chunks(MOST_FRAME_BYTES - AUTH_TAG_BYTES) {
            let len = chunk.len() + AUTH_TAG_BYTES;
            let mut frame = vec![0; HEADER_BYTES + len];
            frame[..HEADER_BYTES].copy_from_slice(&(len as u16).to_le_bytes());
            self.cipher.write_message(self.nonce, chunk, &mut frame[HEADER_BYTES..]).map_err(io::Error::other)?;
            self.nonce += 1;
            out.write_all(&frame)?;
        }
        Ok(())
    }
}

pub struct Decoder {
    frames: FrameBuffer,
    cipher: Arc<StatelessTransportState>,
    nonce: u64,
    plain: Vec<u8>,
    /// How much of `plain` has been returned.
    consumed: usize,
    most_message_bytes: usize,
}

impl Decoder {
    pub fn push(&mut self, bytes: &[u8]) {
        self.frames.push(bytes);
    }

    /// Returns the next message and its length in bytes, once all of it has arrived. Memory is allocated for the bytes
    /// that have arrived, and never for the length that a message declares.
    pub fn next_message<T: DeserializeOwned>(&mut self) -> io::Result<Option<(T, usize)>> {
        loop {
            if let Some((len, rest)) = self.plain[self.consumed..].split_first_chunk() {
                let len = u32::from_le_bytes(*len) as usize;
                if len > self.most_message_bytes {
                    let len = text::grouped(len);
                    return Err(protocol_violation(format!("a message of {len} bytes is over the limit")));
                }
                if let Some(bytes) = rest.get(..len) {
                    self.consumed += size_of::<u32>() + len;
                    let message = postcard::from_bytes(bytes);
                    return Ok(Some((message.map_err(|_| protocol_violation("a message makes no sense"))?, len)));
                }
            }
            self.plain.drain(..std::mem::take(&mut self.consumed));
            let Some(frame) = self.frames.next_frame() else { return Ok(None) };
            let start = self.plain.len();
            self.plain.resize(start + frame.len(), 0);
            let decrypted = self.cipher.read_message(self.nonce, frame, &mut self.plain[start..]);
            self.plain.truncate(start + decrypted.map_err(|_| protocol_violation("a frame was changed on the way"))?);
            self.nonce += 1;
        }
    }
}
