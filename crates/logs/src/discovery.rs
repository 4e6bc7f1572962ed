//! Finds the logs below the sources, and keeps the store in step with them. Nothing here names a format.
//!
//! A `Tree` of `Folder`s mirrors the disk. A folder's `DirScanner` asks the registry which of its files are logs. Each
//! `LogFile` has its format's reader take in what is new.

pub mod checkpoints;
pub mod file_names;
mod folder;
mod listing;
pub mod log_file;
mod runs;
mod sampling;
mod scanner;
mod skipped;
pub mod sniff;
pub mod sources;
pub mod tree;
pub mod url;
pub mod watcher;
