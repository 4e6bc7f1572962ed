//! The trait by which discovery reads one file, whether that is a stream of bytes or a database.

use std::{io, path::Path, time::Instant};

use trainscape_store::Log;

use crate::vfs::{File, FileStat};

/// Reads one file incrementally. A file that was replaced gets a new reader.
pub trait LogReader: Send {
    /// Reads what is new in `file`, and says whether it reached the end before the deadline. It may be called again
    /// after an error. A reader that opens the file in its own way takes `file` and closes it.
    fn read(&mut self, file: &mut Option<File>, stat: FileStat, deadline: Option<Instant>) -> io::Result<bool>;

    /// Returns each log with the key of its run. The key is empty for the folder's own run, and otherwise an id.
    fn logs(&self) -> Vec<(&str, &Log)>;

    /// Returns the messages about what was skipped or is in doubt.
    fn faults(&self) -> Vec<String>;

    /// Returns how many of the file's `len` bytes have been read.
    fn bytes_read(&self, len: u64) -> u64;

    /// Says whether what was read is no longer in the file. `known` is the file's state at the last read.
    fn is_rewritten(&self, _file: &mut File, _known: FileStat, _current: FileStat) -> io::Result<bool> {
        Ok(false)
    }

    /// Says whether a write that keeps the file's length at `len` could matter.
    fn may_change_in_place(&self, _len: u64) -> bool {
        true
    }

    /// Returns the other files to which the logs refer.
    fn dependencies(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// Says whether another file on which the logs depend has changed since the last read.
    fn has_changed_dependency(&mut self) -> bool {
        false
    }
}
