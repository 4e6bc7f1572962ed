//! One parsed file, and messages that point into it.

use std::{
    fmt::{self, Debug},
    io::Read as _,
    path::{Path, PathBuf},
};

use serde::de::DeserializeOwned;
use trainscape_base::{encoding, text};

use super::syntax::{self, Json};

const MAX_FILE_BYTES: u64 = 16 << 20;

/// An error or a warning about a config, with its place and, where there is one, its fix.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub struct Diagnostic {
    pub(super) file: PathBuf,
    /// The line and the column, both counted from 1.
    position: Option<(usize, usize)>,
    pub message: String,
}

impl Diagnostic {
    pub(super) fn of_file(file: &Path, message: String) -> Self {
        Self { file: file.to_owned(), position: None, message }
    }

    fn at(file: &Path, text: &str, offset: usize, message: String) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let column = before.chars().rev().take_while(|&character| character != '\n').count();
        Self { file: file.to_owned(), position: Some((before.matches('\n').count() + 1, column + 1)), message }
    }

    /// Returns `file:line:column`, which editors and terminals can follow.
    pub fn place(&self) -> String {
        let position = self.position.map(|(line, column)| format!(":{line}:{column}"));
        text::from_path(&self.file) + &position.unwrap_or_default()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place(), self.message)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    pub(super) file: PathBuf,
    text: String,
    pub(super) root: Json,
}

impl Document {
    pub(super) fn read(file: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(file).and_then(|open| open.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        match read {
            Err(error) => {
                let message =
                    format!("{}. Check the path, or write a config with `trainscape init`", text::cause(&error));
                return Err(Diagnostic::of_file(file, message));
            }
            Ok(len) if len as u64 > MAX_FILE_BYTES => {
                return Err(Diagnostic::of_file(
                    file,
                    "over 16 MiB, which is too large for a config; check the path".into(),
                ));
            }
            Ok(_) => {}
        }

        let (text, guessed) = encoding::decode(&bytes);
        let text = encoding::with_line_feeds(&text);
        if let Some((offset, guessed)) = text.find(|character: char| !character.is_ascii()).zip(guessed) {
            warnings.push(Diagnostic::at(file, &text, offset, encoding::caveat(guessed)));
        }
        let root = syntax::parse(&text).map_err(|(offset, message)| Diagnostic::at(file, &text, offset, message))?;
        Ok(Self { file: file.to_owned(), text, root })
    }

    pub(super) fn at(&self, offset: usize, message: String) -> Diagnostic {
        Diagnostic::at(&self.file, &self.text, offset, message)
    }

    /// Points at the value under some keys and indices, or at as much of that path as there is.
    pub(super) fn at_path(&self, path: &[impl AsRef<str>], message: String) -> Diagnostic {
        let reached = path.iter().try_fold(&self.root, |json, key| json.get(key.as_ref()).ok_or(json));
        self.at(reached.unwrap_or_else(|last| last).offset, message)
    }

    /// Deserializes the whole file. Keys that `T` lacks are ignored.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Diagnostic> {
        self.deserialize_value(self.root.to_value())
    }

    pub(super) fn deserialize_value<T: DeserializeOwned>(&self, value: serde_json::Value) -> Result<T, Diagnostic> {
        serde_path_to_error::deserialize(value).map_err(|error| {
            let key = |segment: &serde_path_to_error::Segment| segment.to_string().trim_matches(['[', ']']).to_owned();
            self.at_path(&error.path().iter().map(key).collect::<Vec<_>>(), error.inner().to_string())
        })
    }
}
