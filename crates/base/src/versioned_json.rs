//! JSON files that hold an object with a `version` key, such as workspaces, notes and pairings.
//!
//! The stored type is a struct without that key, which [`VersionedJson`] adds and checks. [`VersionedJson::parse`] and
//! [`VersionedJson::serialize`] use no files, so they also serve other kinds of storage.

use std::{
    fs::{self, File},
    io::{self, Read as _, Write},
    path::Path,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{encoding, paths, text};

/// Why a file was not read or written. The message gives the cause, and the caller names the file.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The contents are too large, or are not what their version allows. The cause gives the line and the column.
    #[error("{0}")]
    Damaged(String),
    /// A newer program wrote the file. The contents may be valid, so they must not be overwritten.
    #[error("it is of version {found}, and this program reads up to {supported}")]
    Newer { found: u32, supported: u32 },
    /// The system could not read the file. The contents may be valid, so they must not be overwritten.
    #[error("{}", text::cause(.0))]
    Unreadable(io::Error),
    #[error("{}", text::cause(.0))]
    Unwritable(io::Error),
}

/// One kind of versioned JSON file.
#[derive(Clone, Copy, Debug)]
pub struct VersionedJson {
    /// The version that this program writes, and the newest that it reads.
    pub version: u32,
    /// Longer contents count as damaged.
    pub most_bytes: u64,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Serialize)]
struct WithVersion<'a, T> {
    version: u32,
    #[serde(flatten)]
    contents: &'a T,
}

impl VersionedJson {
    /// Checks the version and parses the contents, in whichever encoding an editor saved them.
    pub fn parse<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T, Error> {
        self.check_size(bytes.len() as u64)?;
        let text = encoding::decode(bytes).0;
        let damaged = |error: serde_json::Error| Error::Damaged(error.to_string());
        let Versioned { version } = serde_json::from_str(&text).map_err(damaged)?;
        if version > self.version {
            return Err(Error::Newer { found: version, supported: self.version });
        }
        serde_json::from_str(&text).map_err(damaged)
    }

    /// Writes the version and then the fields of `contents`, indented and with a final line feed.
    pub fn serialize(self, contents: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, &WithVersion { version: self.version, contents })?;
        writeln!(out)
    }

    /// Reads and parses a file. Returns `None` if there is no such file.
    pub fn read<T: DeserializeOwned>(self, path: &Path) -> Result<Option<T>, Error> {
        let file = match File::open(path) {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                return Ok(None);
            }
            other => other.map_err(Error::Unreadable)?,
        };
        let metadata = file.metadata().map_err(Error::Unreadable)?;
        if metadata.is_file() {
            self.check_size(metadata.len())?;
        }
        // A device, or a file that is growing, is longer than its metadata says.
        let mut bytes = Vec::new();
        file.take(self.most_bytes.saturating_add(1)).read_to_end(&mut bytes).map_err(Error::Unreadable)?;
        self.parse(&bytes).map(Some)
    }

    /// Replaces a file atomically, and creates its folder if necessary. Returns once the change is on the disk.
    pub fn write(self, path: &Path, contents: &impl Serialize) -> Result<(), Error> {
        fs::create_dir_all(paths::folder_of(path)).map_err(Error::Unwritable)?;
        paths::write_atomically(path, |out| self.serialize(contents, out)).map_err(Error::Unwritable)
    }

    /// Reads, edits and writes a file that several processes share, under a lock on its folder. Returns the new
    /// contents and the result of `edit`.
    ///
    /// A missing file counts as the default, and a file that cannot be read is never overwritten. Only the user can
    /// open a folder that this creates, since the file may hold keys.
    pub fn update<T, R>(self, path: &Path, edit: impl FnOnce(&mut T) -> R) -> Result<(T, R), Error>
    where
        T: Serialize + DeserializeOwned + Default + Clone + PartialEq,
    {
        let folder = paths::folder_of(path);
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder).map_err(Error::Unwritable)?;
        let lock = File::create(folder.join(".lock")).map_err(Error::Unwritable)?;
        if let Err(error) = lock.lock() {
            log::debug!("{} is changed without a lock: {error}", path.display());
        }

        let before: T = self.read(path)?.unwrap_or_default();
        let mut contents = before.clone();
        let result = edit(&mut contents);
        if contents != before {
            self.write(path, &contents)?;
        }
        Ok((contents, result))
    }

    fn check_size(self, bytes: u64) -> Result<(), Error> {
        if bytes > self.most_bytes { Err(Error::Damaged("it is far too large".to_owned())) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Scratch;

    const FORMAT: VersionedJson = VersionedJson { version: 2, most_bytes: 100 };

    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Counter {
        count: u32,
    }

    fn increment(path: &Path) -> Result<(Counter, ()), Error> {
        FORMAT.update(path, |counter: &mut Counter| counter.count += 1)
    }

    #[test]
    fn a_written_file_begins_with_its_version_and_reads_back() {
        let folder = Scratch::new();
        let path = folder.path("new/counter.json");
        assert_eq!(FORMAT.read::<Counter>(&path).unwrap(), None);
        FORMAT.write(&path, &Counter { count: 7 }).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "{\n  \"version\": 2,\n  \"count\": 7\n}\n");
        assert_eq!(FORMAT.read(&path).unwrap(), Some(Counter { count: 7 }));
    }

    #[test]
    fn an_older_version_parses_in_any_encoding() {
        let text = "\u{feff}{ \"version\": 1, \"count\": 7 }";
        for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            assert_eq!(FORMAT.parse::<Counter>(&bytes).unwrap(), Counter { count: 7 });
        }
    }

    #[test]
    fn damaged_newer_and_unreadable_files_are_told_apart_and_never_overwritten() {
        let folder = Scratch::new();
        let error_of = |name: &str, text: &str| {
            let path = folder.append(name, text.as_bytes());
            let error = increment(&path).unwrap_err();
            assert_eq!(fs::read_to_string(path).unwrap(), text);
            error
        };
        assert!(matches!(error_of("cut", "{ \"version\": 1,\n\"co"), Error::Damaged(it) if it.contains("line 2")));
        assert!(matches!(error_of("bare", r#"{ "count": 1 }"#), Error::Damaged(it) if it.contains("`version`")));
        assert!(matches!(error_of("long", &" ".repeat(101)), Error::Damaged(it) if it == "it is far too large"));
        let newer = error_of("folder/newer", r#"{ "version": 3, "count": [] }"#);
        assert!(matches!(newer, Error::Newer { found: 3, supported: 2 }));
        assert!(matches!(increment(&folder.path("folder")), Err(Error::Unreadable(_))));
        assert!(matches!(increment(&folder.path("cut/below")), Err(Error::Unwritable(_))));
    }

    #[test]
    fn concurrent_updates_lose_nothing() {
        let folder = Scratch::new();
        let path = folder.path("counter.json");
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| increment(&path).unwrap());
            }
        });
        assert_eq!(FORMAT.read(&path).unwrap(), Some(Counter { count: 8 }));
    }
}
