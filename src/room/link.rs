//! Messages over a socket, in encrypted frames.

use std::{
    io::{self, BufReader, Read, Write},
    net::TcpStream,
    sync::Arc,
    time::Duration,
};

use serde::{Serialize, de::DeserializeOwned};
use snow::StatelessTransportState;

use super::garbled;

/// Each side sends something at least this often.
pub const HEARTBEAT: Duration = Duration::from_secs(2);
/// A side that is silent for this long, or takes nothing, is given up.
const PATIENCE: Duration = Duration::from_secs(15);

const TAG_BYTES: usize = 16;
const LARGEST_FRAME_BYTES: usize = u16::MAX as usize;

pub fn prepare(socket: &TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.set_write_timeout(Some(2 * PATIENCE))
}

pub fn read_frame(input: &mut impl Read, frame: &mut Vec<u8>) -> io::Result<()> {
    let mut len = [0; 2];
    input.read_exact(&mut len)?;
    frame.resize(u16::from_le_bytes(len).into(), 0);
    input.read_exact(frame)
}

pub fn framed(frame: &[u8]) -> Vec<u8> {
    [&(frame.len() as u16).to_le_bytes(), frame].concat()
}

/// No message that comes in may be longer than `most_bytes`.
pub fn split(socket: &TcpStream, cipher: StatelessTransportState, most_bytes: usize) -> io::Result<(Sender, Receiver)> {
    let (cipher, (frame, plain)) = (Arc::new(cipher), Default::default());
    let sender = Sender { socket: socket.try_clone()?, cipher: cipher.clone(), nonce: 0, plain: Vec::new() };
    let input = BufReader::new(socket.try_clone()?);
    Ok((sender, Receiver { input, cipher, nonce: 0, frame, plain, taken: 0, most_bytes }))
}

pub struct Sender {
    socket: TcpStream,
    cipher: Arc<StatelessTransportState>,
    nonce: u64,
    /// Each message after its length.
    plain: Vec<u8>,
}

impl Sender {
    /// It goes out at the next flush.
    pub fn push(&mut self, message: &impl Serialize) -> io::Result<()> {
        let start = self.plain.len() + size_of::<u32>();
        self.plain.resize(start, 0);
        self.plain = postcard::to_extend(message, std::mem::take(&mut self.plain)).map_err(io::Error::other)?;
        let len = u32::try_from(self.plain.len() - start).map_err(io::Error::other)?;
        self.plain[start - size_of::<u32>()..start].copy_from_slice(&len.to_le_bytes());
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.plain.is_empty()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        for piece in std::mem::take(&mut self.plain).chunks(LARGEST_FRAME_BYTES - TAG_BYTES) {
            let mut frame = vec![0; piece.len() + TAG_BYTES];
            self.cipher.write_message(self.nonce, piece, &mut frame).map_err(io::Error::other)?;
            self.nonce += 1;
            self.socket.write_all(&framed(&frame))?;
        }
        Ok(())
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        self.push(message).and_then(|()| self.flush())
    }
}

pub struct Receiver {
    input: BufReader<TcpStream>,
    cipher: Arc<StatelessTransportState>,
    nonce: u64,
    frame: Vec<u8>,
    plain: Vec<u8>,
    /// How much of `plain` has been returned.
    taken: usize,
    most_bytes: usize,
}

impl Receiver {
    /// With its length in bytes. Room is only made for bytes that have come.
    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<(T, usize)> {
        loop {
            if let Some((len, rest)) = self.plain[self.taken..].split_first_chunk() {
                let len = u32::from_le_bytes(*len) as usize;
                if len > self.most_bytes {
                    return Err(garbled(format!("a message of {} bytes is over the limit", crate::text::grouped(len))));
                } else if let Some(bytes) = rest.get(..len) {
                    self.taken += size_of::<u32>() + len;
                    return Ok((postcard::from_bytes(bytes).map_err(|_| garbled("a message makes no sense"))?, len));
                }
            }
            self.plain.drain(..std::mem::take(&mut self.taken));
            read_frame(&mut self.input, &mut self.frame)?;
            let start = self.plain.len();
            self.plain.resize(start + self.frame.len(), 0);
            let opened = self.cipher.read_message(self.nonce, &self.frame, &mut self.plain[start..]);
            self.plain.truncate(start + opened.map_err(|_| garbled("a frame was changed on the way"))?);
            self.nonce += 1;
        }
    }
}
