//! Files and folders, wherever they are: on a disk, in an object store, or built into the program.
//!
//! An object's path is its URL. Everything that finds or reads logs goes through here, and so works on all three.

use std::{
    ffi::OsString,
    fs::{self, Metadata},
    io::{self, Cursor, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    time::SystemTime,
};

use parking_lot::Mutex;

use super::{demo, remote::Object};

/// What the file system says about a file, to tell cheaply that it has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub len: u64,
    modified: Option<SystemTime>,
    /// Differs when another file has been put in its place. Always 0 where the system does not say.
    pub inode: u64,
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Self { len: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

impl Stamp {
    pub fn new(len: u64, modified: Option<SystemTime>) -> Self {
        Self { len, modified, inode: 0 }
    }

    pub fn of(path: &Path) -> io::Result<Self> {
        let Some(object) = Object::at(path) else { return Ok(Self::from(&path.metadata()?)) };
        object.stamp()
    }

    pub fn modified(self) -> Option<SystemTime> {
        self.modified
    }

    /// Modified so lately that another change could get the same time: some file systems count in steps of 2 s.
    pub fn is_fresh(self) -> bool {
        let age = self.modified.and_then(|modified| modified.elapsed().ok());
        age.is_some_and(|age| age.as_secs() <= 2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    File,
    Folder,
    Link,
    /// A pipe or a device.
    Other,
}

impl From<fs::FileType> for Nature {
    fn from(kind: fs::FileType) -> Self {
        match () {
            () if kind.is_file() => Self::File,
            () if kind.is_dir() => Self::Folder,
            () if kind.is_symlink() => Self::Link,
            () => Self::Other,
        }
    }
}

impl Nature {
    /// Of what a link leads to. In an object store, whatever is no object may be a folder.
    pub fn of(path: &Path) -> io::Result<Self> {
        match Object::at(path) {
            Some(object) => Ok(if object.exists()? { Self::File } else { Self::Folder }),
            None if demo::file(path).is_some() => Ok(Self::File),
            None => Ok(path.metadata()?.file_type().into()),
        }
    }
}

/// Whether each look at it is a request.
pub fn is_remote(path: &Path) -> bool {
    Object::at(path).is_some()
}

pub fn is_file(path: &Path) -> bool {
    Nature::of(path).is_ok_and(|nature| nature == Nature::File)
}

/// The one spelling of a path. An object store is not asked.
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    Object::at(path).map_or_else(|| path.canonicalize(), |object| Ok(object.url().into()))
}

pub type Entry = (OsString, Nature);

pub fn entries(folder: &Path) -> io::Result<Box<dyn Iterator<Item = io::Result<Entry>>>> {
    let entry = |it: fs::DirEntry| (it.file_name(), it.file_type().map_or(Nature::Other, Nature::from));
    Ok(match Object::at(folder) {
        Some(object) => Box::new(object.list()?.into_iter().map(Ok)),
        None => Box::new(folder.read_dir()?.map(move |found| found.map(entry))),
    })
}

pub trait Input: Read + Seek + Send {}

impl<T: Read + Seek + Send> Input for T {}

/// Open for reading. As with the standard one, a shared reference can read and seek.
pub enum File {
    Local(fs::File),
    Other(Mutex<Box<dyn Input>>, Stamp),
}

impl File {
    pub fn open(path: &Path) -> io::Result<Self> {
        let (input, stamp): (Box<dyn Input>, _) = match (Object::at(path), demo::file(path)) {
            (Some(object), _) => object.open()?,
            (_, Some(bytes)) => (Box::new(Cursor::new(bytes)), Stamp::new(bytes.len() as u64, None)),
            _ => return fs::File::open(path).map(Self::Local),
        };
        Ok(Self::Other(Mutex::new(input), stamp))
    }

    pub fn stamp(&self) -> io::Result<Stamp> {
        match self {
            Self::Local(file) => Ok(Stamp::from(&file.metadata()?)),
            Self::Other(_, stamp) => Ok(*stamp),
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
