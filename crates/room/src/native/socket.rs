//! Blocking reads and writes of encrypted messages on a TCP socket.

use std::{
    io::{self, Read as _},
    net::{Shutdown, TcpStream},
};

use serde::{Serialize, de::DeserializeOwned};
use snow::StatelessTransportState;

use crate::protocol::{
    RECEIVE_TIMEOUT,
    framing::{self, Decoder, Encoder, FrameBuffer},
};

const READ_BUFFER_BYTES: usize = 128 << 10;

pub fn configure(socket: &TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(RECEIVE_TIMEOUT))?;
    socket.set_write_timeout(Some(2 * RECEIVE_TIMEOUT))
}

/// Closes a socket in both directions, which ends any read or write that is blocked on it.
pub fn close(socket: &TcpStream) {
    // The call fails if the socket is closed already.
    _ = socket.shutdown(Shutdown::Both);
}

/// Reads whatever bytes have arrived on a socket.
pub struct SocketReader {
    socket: TcpStream,
    buffer: Vec<u8>,
}

impl SocketReader {
    pub fn new(socket: &TcpStream) -> io::Result<Self> {
        Ok(Self { socket: socket.try_clone()?, buffer: vec![0; READ_BUFFER_BYTES] })
    }

    /// Waits for at least one byte. The end of the stream is an error.
    pub fn read(&mut self) -> io::Result<&[u8]> {
        loop {
            match self.socket.read(&mut self.buffer) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(len) => return Ok(&self.buffer[..len]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}

/// Returns the two directions of a socket from which exactly the handshake has been read. `most_message_bytes` limits
/// incoming messages.
pub fn split(
    socket: &TcpStream,
    cipher: StatelessTransportState,
    most_message_bytes: usize,
) -> io::Result<(MessageWriter, MessageReader)> {
    let (encoder, decoder) = framing::split(cipher, FrameBuffer::default(), most_message_bytes);
    let writer = MessageWriter { socket: socket.try_clone()?, encoder };
    let reader = MessageReader { socket: SocketReader::new(socket)?, decoder };
    Ok((writer, reader))
}

pub struct MessageWriter {
    socket: TcpStream,
    encoder: Encoder,
}

impl MessageWriter {
    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        self.send_all(std::slice::from_ref(message))
    }

    /// Sends messages in as few frames as possible.
    pub fn send_all(&mut self, messages: &[impl Serialize]) -> io::Result<()> {
        messages.iter().try_for_each(|message| self.encoder.push(message))?;
        self.encoder.flush(&mut self.socket)
    }
}

pub struct MessageReader {
    socket: SocketReader,
    decoder: Decoder,
}

impl MessageReader {
    /// Waits for a message, and returns it with its length in bytes.
    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<(T, usize)> {
        loop {
            if let Some(message) = self.decoder.next_message()? {
                return Ok(message);
            }
            self.decoder.push(self.socket.read()?);
        }
    }
}
