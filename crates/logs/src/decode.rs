//! What the formats' decoders share.

pub mod decoder;
pub mod document;
pub mod epochs;
pub mod gap;
pub mod hparams;
pub mod json;
pub mod leveldb;
pub mod lines;
pub mod reader;
pub mod rows;
pub mod sniff_stats;
#[cfg(not(target_os = "android"))]
pub mod sqlite;
pub mod step_names;
pub mod stream;
pub mod time;
pub mod wire;
pub mod words;
pub mod yaml;

/// The first bytes of an SQLite database. They are known on Android too, where no C library is built to read the rest.
pub const SQLITE_SIGNATURE: &[u8] = b"SQLite format 3\0";
