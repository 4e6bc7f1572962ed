//! The version and the error messages of the key and note files, which several processes may change.

use std::path::Path;

use serde::{Serialize, de::DeserializeOwned};
use trainscape_base::{
    text,
    versioned_json::{Error, VersionedJson},
};
use trainscape_store::Problem;

/// The size limit is twice what the largest set of notes takes.
const FORMAT: VersionedJson = VersionedJson { version: 1, most_bytes: 128 << 20 };

/// Returns the default if there is no such file.
pub fn read<T: DeserializeOwned + Default>(file: &Path) -> Result<T, Problem> {
    FORMAT.read(file).map(Option::unwrap_or_default).map_err(|error| problem(file, &error))
}

/// Edits a file as [`VersionedJson::update`] does.
pub fn update<T, R>(file: &Path, edit: impl FnOnce(&mut T) -> R) -> Result<(T, R), Problem>
where
    T: Serialize + DeserializeOwned + Default + Clone + PartialEq,
{
    FORMAT.update(file, edit).map_err(|error| problem(file, &error))
}

fn problem(file: &Path, error: &Error) -> Problem {
    let message = match error {
        Error::Damaged(_) => format!("it is damaged, and is left as it is: {error}. Mend it, or move it away"),
        Error::Newer { .. } => error.to_string(),
        Error::Unreadable(_) => format!("cannot be read: {error}"),
        Error::Unwritable(_) => format!("cannot be written: {error}"),
    };
    Problem { file: text::from_path(file), message }
}
