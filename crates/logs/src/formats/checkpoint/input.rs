//! Opens and reads a checkpoint's files, with errors that are worded for the user.

use std::{
    io::{self, Read as _, Seek as _, SeekFrom},
    path::Path,
};

use anyhow::{anyhow, ensure};
use trainscape_base::text;

use crate::{
    format::checkpoints::CutOff,
    vfs::{File, FileType},
};

pub fn unreadable(error: &io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => CutOff.into(),
        _ => anyhow!("cannot be read: {}", text::cause(error)),
    }
}

/// Opens a regular file. Opening a pipe would wait for a writer.
pub fn open(path: &Path) -> anyhow::Result<File> {
    ensure!(FileType::of(path).map_err(|error| unreadable(&error))? == FileType::File, "it is not a regular file");
    File::open(path).map_err(|error| unreadable(&error))
}

pub fn length_of(file: &File) -> anyhow::Result<u64> {
    Ok(file.stat().map_err(|error| unreadable(&error))?.len)
}

/// Reads at most `len` bytes from `start`. Memory is allocated only for the bytes that exist.
pub fn read_at(mut file: &File, start: u64, len: u64) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(length_of(file)?.saturating_sub(start)) as usize);
    let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.take(len).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(&error))?;
    Ok(bytes)
}
