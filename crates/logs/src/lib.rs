//! Finds logs, decodes them into the store, and follows them as they change.
//!
//! Each folder of `formats` implements the `Format` trait, and `formats.rs` lists them. `discovery` mirrors the folders
//! below the sources, and asks the formats which files are logs. `decode` holds what the formats' decoders share. `vfs`
//! makes disks, object stores and the built-in demo look alike. `loader` runs all this on background threads. Logs are
//! only ever opened for reading, and only while they are being read.

pub mod checkpoint;
mod decode;
mod discovery;
mod error;
mod format;
mod formats;
mod limits;
mod loader;
mod poller;
mod remote;
mod run_names;
mod vfs;
pub mod writer;

#[cfg(test)]
mod tests;

/// Reads the files that a log or a model refers to.
pub mod media {
    pub use crate::vfs::beside::{locate_beside, picture_beside, read_beside};
}

/// Parses JSON as Python writes it.
pub mod json {
    pub use crate::decode::json::{flatten, hparam, number, parse};
}

#[cfg(any(test, feature = "testing"))]
pub use self::formats::tensorboard::fixture;
pub use self::{
    discovery::{
        file_names::{TOOL_FOLDERS, looks_like_log},
        sources::Sources,
        url::without_secrets,
    },
    error::SourceError,
    loader::{Loader, load, read},
};
