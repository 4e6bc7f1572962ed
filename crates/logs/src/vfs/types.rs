//! What disks and object stores both say about their files.

use std::{
    ffi::OsString,
    fs::{self, Metadata},
    io::{Read, Seek},
    path::PathBuf,
    time::SystemTime,
};

/// What the file system says about a file, to tell cheaply that it has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileStat {
    pub len: u64,
    modified: Option<SystemTime>,
    /// The inode differs when another file has replaced this one. It is always 0 where the system has none.
    pub inode: u64,
}

impl From<&Metadata> for FileStat {
    fn from(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Self { len: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

impl FileStat {
    pub fn new(len: u64, modified: Option<SystemTime>) -> Self {
        Self { len, modified, inode: 0 }
    }

    pub fn modified(self) -> Option<SystemTime> {
        self.modified
    }

    /// Says whether the file was modified so lately that another change could get the same time. Some file systems
    /// count in steps of 2 s.
    pub fn is_fresh(self) -> bool {
        let age = self.modified.and_then(|modified| modified.elapsed().ok());
        age.is_some_and(|age| age.as_secs() <= 2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileType {
    File,
    Folder,
    Link,
    /// A pipe or a device.
    Other,
}

impl From<fs::FileType> for FileType {
    fn from(kind: fs::FileType) -> Self {
        match () {
            () if kind.is_file() => Self::File,
            () if kind.is_dir() => Self::Folder,
            () if kind.is_symlink() => Self::Link,
            () => Self::Other,
        }
    }
}

pub type Entry = (OsString, FileType);

pub trait Input: Read + Seek + Send {}

impl<T: Read + Seek + Send> Input for T {}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subfolder {
    pub name: OsString,
    /// Where the subfolder leads, if it is a symbolic link.
    pub target: Option<PathBuf>,
}

/// The files and subfolders of one folder, each sorted by name.
#[derive(Default, PartialEq, Eq)]
pub struct DirEntries {
    pub files: Vec<OsString>,
    pub subfolders: Vec<Subfolder>,
}

impl DirEntries {
    pub fn has_file(&self, name: &str) -> bool {
        self.files.binary_search_by(|file| file.as_os_str().cmp(name.as_ref())).is_ok()
    }

    pub fn has_subfolder(&self, name: &str) -> bool {
        self.subfolders.binary_search_by(|subfolder| subfolder.name.as_os_str().cmp(name.as_ref())).is_ok()
    }
}
