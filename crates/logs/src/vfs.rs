//! Files and folders, wherever they are: on a disk, in an object store, or built into the program.
//!
//! An object's path is its URL. Everything that finds or reads logs goes through here, and so works on all three.

pub mod beside;
pub mod demo;
mod types;

use std::{
    fs,
    io::{self, Cursor, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use parking_lot::Mutex;

pub use self::types::{DirEntries, Entry, FileStat, FileType, Input, Subfolder};
use crate::remote::Object;

impl FileStat {
    pub fn of(path: &Path) -> io::Result<Self> {
        let Some(object) = Object::at(path) else { return Ok(Self::from(&path.metadata()?)) };
        object.stat()
    }
}

impl FileType {
    /// Returns the type of a path, following links. In an object store, whatever is no object may be a folder.
    pub fn of(path: &Path) -> io::Result<Self> {
        match Object::at(path) {
            Some(object) => Ok(if object.exists()? { Self::File } else { Self::Folder }),
            None if demo::file(path).is_some() => Ok(Self::File),
            None => Ok(path.metadata()?.file_type().into()),
        }
    }
}

/// Says whether each access to a path is a request over the network.
pub fn is_remote(path: &Path) -> bool {
    Object::at(path).is_some()
}

pub fn is_file(path: &Path) -> bool {
    FileType::of(path).is_ok_and(|file_type| file_type == FileType::File)
}

/// Returns the one spelling of a path. An object store is not asked.
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    Object::at(path).map_or_else(|| path.canonicalize(), |object| Ok(object.url().into()))
}

pub fn entries(folder: &Path) -> io::Result<Box<dyn Iterator<Item = io::Result<Entry>>>> {
    let entry = |it: fs::DirEntry| (it.file_name(), it.file_type().map_or(FileType::Other, FileType::from));
    Ok(match Object::at(folder) {
        Some(object) => Box::new(object.list()?.into_iter().map(Ok)),
        None => Box::new(folder.read_dir()?.map(move |found| found.map(entry))),
    })
}

/// A file that is open for reading. As with the standard type, a shared reference can read and seek.
pub enum File {
    Local(fs::File),
    Other(Mutex<Box<dyn Input>>, FileStat),
}

impl File {
    pub fn open(path: &Path) -> io::Result<Self> {
        let (input, stat): (Box<dyn Input>, _) = match (Object::at(path), demo::file(path)) {
            (Some(object), _) => object.open()?,
            (_, Some(bytes)) => (Box::new(Cursor::new(bytes)), FileStat::new(bytes.len() as u64, None)),
            _ => return fs::File::open(path).map(Self::Local),
        };
        Ok(Self::Other(Mutex::new(input), stat))
    }

    /// Says whether each read is a system call, and not a request or a copy from memory.
    pub fn is_local(&self) -> bool {
        matches!(self, Self::Local(_))
    }

    pub fn stat(&self) -> io::Result<FileStat> {
        match self {
            Self::Local(file) => Ok(FileStat::from(&file.metadata()?)),
            Self::Other(_, stat) => Ok(*stat),
        }
    }

    fn with<R>(&self, work: impl FnOnce(&mut dyn Input) -> R) -> R {
        match self {
            Self::Local(file) => work(&mut &*file),
            Self::Other(input, _) => work(&mut **input.lock()),
        }
    }
}

impl Read for &File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.with(|input| input.read(buffer))
    }
}

impl Seek for &File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.with(|input| input.seek(to))
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self).read(buffer)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        (&*self).seek(to)
    }
}
