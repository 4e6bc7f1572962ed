//! Damage in a file of checksummed records.

use trainscape_base::text;

use super::decoder::{Fingerprint, Output};

/// Bytes that are being passed over in search of a good record.
pub struct Gap {
    bytes: Fingerprint,
    cause: String,
    /// The offset up to which the failed check looked.
    failed_until: u64,
    /// The offset of the run of zeros with which the gap ends.
    zeros_since: u64,
}

impl Gap {
    /// Begins at a record whose first `failed_bytes` did not pass their check.
    pub fn new(offset: u64, cause: String, failed_bytes: usize) -> Self {
        Self {
            bytes: Fingerprint::of(&[], offset),
            cause,
            failed_until: offset + failed_bytes as u64,
            zeros_since: offset,
        }
    }

    pub fn start(&self) -> u64 {
        self.bytes.range.start
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            self.zeros_since = self.bytes.range.end + last as u64 + 1;
        }
        self.bytes.extend(bytes);
    }

    /// Ends the gap, if there is one, at a good record.
    #[cold]
    pub fn close(gap: &mut Option<Self>, output: &mut Output) {
        if let Some(gap) = gap.take() {
            output.report(|| format!("{}; the records after it were read", gap.describe()));
            output.watch_damage(gap.bytes);
        }
    }

    /// Returns the fault of a file that ends in this gap and then `rest`. A record that only runs into zeros is no
    /// fault: a network file system can show a file's new length before its new bytes.
    pub fn at_end(mut self, rest: &[u8], format: &str) -> Option<String> {
        self.extend(rest);
        match self.start() {
            _ if self.zeros_since < self.failed_until => None,
            0 => Some(format!("not {format}: it holds no valid record")),
            _ => Some(format!("{}, up to the end of the file", self.describe())),
        }
    }

    fn describe(&self) -> String {
        let len = (self.bytes.range.end - self.start()) as usize;
        format!("byte {}: {}. Skipped {}", self.start(), self.cause, text::counted(len, "byte"))
    }
}
