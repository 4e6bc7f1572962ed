//! The kinds of file that are known to hold a training's numbers, and that are not read.

use std::ffi::OsStr;

use crate::{
    decode::words::{LOG_WORDS, has_extension, has_word},
    format::{Format, FormatInfo, Role, Unreadable},
};

/// Each reason, with the extensions that it is given for when a file is named like a log.
const BY_EXTENSION: [(&str, &[&str]); 5] = [
    ("it is a pickle, which could run code and is not read; save the history as CSV or JSON", &["pkl", "pickle"]),
    ("it is a NumPy file, which is not read; save the history as CSV or JSON", &["npy", "npz"]),
    ("it is a spreadsheet, which is not read; save it as CSV", &["xlsx", "xls", "ods"]),
    ("it is an Arrow file, which is not read; save it as CSV", &["arrow", "feather"]),
    ("it is compressed in a way that is not read; unpack it, or use gzip", &["zip", "zst", "xz", "bz2"]),
];

#[derive(Debug)]
pub struct Unsupported;

impl Format for Unsupported {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::NoRun, ..FormatInfo::new("unsupported") }
    }

    fn unreadable(&self, name: &OsStr) -> Option<Unreadable> {
        let log = |reason| Some(Unreadable { reason, is_log: true });
        let other = |reason| Some(Unreadable { reason, is_log: false });
        let is_named_like_log = || {
            let name = name.to_string_lossy();
            has_word(&name, LOG_WORDS) || has_word(&name, &["evaluations", "losses", "results"])
        };
        match name.as_encoded_bytes() {
            b".aim" => log("it is an Aim repository, which is not read; export its runs as CSV or JSON lines"),
            b".neptune" => log("it is Neptune's offline store, which is not read; export its runs as CSV"),
            bytes if bytes.starts_with(b"vdlrecords.") => log("it is a VisualDL log, which is not read"),
            bytes if bytes.ends_with(b".table.json") => other("it is a W&B table, which is not read"),
            _ if has_extension(name, &["parquet"]) => Some(Unreadable {
                reason: "it is a Parquet file, which is not read; save it as CSV",
                is_log: is_named_like_log(),
            }),
            _ => {
                let (reason, _) = BY_EXTENSION.iter().find(|(_, extensions)| has_extension(name, extensions))?;
                other(reason).filter(|_| is_named_like_log())
            }
        }
    }
}
