//! The small JSON files of rooms, which several processes may change. One that cannot be read is never written over.

use std::{
    fs,
    io::{self, Write as _},
    path::Path,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{paths, store::Problem, text};

/// The version that this program writes, and the newest that it reads.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    contents: T,
}

#[derive(Deserialize)]
struct Anything {}

fn problem(file: &Path, message: String) -> Problem {
    Problem { file: text::from_path(file), message }
}

/// The default if there is no such file.
pub fn read<T: DeserializeOwned + Default>(file: &Path) -> Result<T, Problem> {
    let bytes = match fs::read(file) {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            return Ok(T::default());
        }
        other => other.map_err(|error| problem(file, format!("cannot be read: {}", text::cause(&error))))?,
    };
    let text = crate::encoding::decode(&bytes).0;
    let damaged =
        |error| problem(file, format!("it is damaged, and is left as it is: {error}. Mend it, or move it away"));
    let Versioned::<Anything> { version, .. } = serde_json::from_str(&text).map_err(damaged)?;
    if version > VERSION {
        return Err(problem(file, format!("it is of version {version}, and this program reads up to {VERSION}")));
    }
    serde_json::from_str(&text).map_err(damaged)
}

/// Reads, edits and writes under a lock, and returns once the change is on the disk.
pub fn update<T, R>(file: &Path, edit: impl FnOnce(&mut T) -> R) -> Result<(T, R), Problem>
where
    T: Serialize + DeserializeOwned + Default + Clone + PartialEq,
{
    let unwritable = |error: io::Error| problem(file, format!("cannot be written: {}", text::cause(&error)));
    let (mut builder, folder) = (fs::DirBuilder::new(), paths::folder_of(file));
    // It holds keys.
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder).map_err(unwritable)?;
    let lock = fs::File::create(folder.join(".lock")).map_err(unwritable)?;
    if let Err(error) = lock.lock() {
        log::debug!("{} is changed without a lock: {error}", file.display());
    }

    let before: T = read(file)?;
    let mut contents = before.clone();
    let outcome = edit(&mut contents);
    if contents != before {
        let written = paths::write_atomically(file, |out| {
            serde_json::to_writer_pretty(&mut *out, &Versioned { version: VERSION, contents: &contents })?;
            writeln!(out)
        });
        written.map_err(unwritable)?;
    }
    Ok((contents, outcome))
}
