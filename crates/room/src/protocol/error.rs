//! Why a connection failed or ended.

use std::{fmt::Display, io};

use serde::{Deserialize, Serialize};

use super::VERSION;

/// Why a guest cannot join. The host sends the first three variants, and the guest detects the others.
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

/// Why a connection ended, with a message for the user.
#[derive(Debug, thiserror::Error)]
pub enum ConnectionError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("{}", describe(.0))]
    Io(#[from] io::Error),
}

impl ConnectionError {
    /// Returns whether another attempt is useless without a pairing code.
    pub(crate) fn needs_code(&self) -> bool {
        !matches!(self, Self::Io(_) | Self::Refused(Refusal::OtherVersion(_) | Refusal::NoRoom))
    }
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the connection was closed".to_owned(),
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "there was no answer in time".to_owned(),
        _ => trainscape_base::text::cause(error),
    }
}

/// Returns the error for data that the protocol does not allow.
pub fn protocol_violation(cause: impl Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}
