//! The bytes that a host and a guest exchange. Both sides use this module, and it does no I/O.

pub mod error;
pub mod framing;
pub mod handshake;
pub mod messages;

use std::time::Duration;

pub const VERSION: u16 = 1;

/// Each side sends something at least this often.
pub const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(2);
/// Each side closes a connection on which it has received nothing for this long.
pub const RECEIVE_TIMEOUT: Duration = Duration::from_secs(15);
