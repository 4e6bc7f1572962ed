//! Where workspaces are kept, and how they are read and written without ever losing one.

use std::{
    io,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use trainscape_base::{
    paths, text,
    versioned_json::{self, VersionedJson},
};
use trainscape_store::Problem;

use super::types::{SavedState, Workspace};

const FORMAT: VersionedJson = VersionedJson { version: 1, most_bytes: 64 << 20 };

#[derive(Serialize, Deserialize)]
struct StoredWorkspace<W> {
    /// The sources are stored only for a person who looks through the folder.
    #[serde(default)]
    sources: Vec<String>,
    workspace: W,
}

#[derive(Clone, Debug)]
pub struct WorkspaceFile {
    path: PathBuf,
    sources: Vec<String>,
}

/// Why a workspace was not restored.
#[derive(Debug, PartialEq, Eq)]
enum Refusal {
    Damaged(String),
    /// The file may be valid, so it must not be overwritten.
    Untouchable(String),
}

impl From<versioned_json::Error> for Refusal {
    fn from(error: versioned_json::Error) -> Self {
        match error {
            versioned_json::Error::Damaged(cause) => Self::Damaged(cause),
            other => Self::Untouchable(other.to_string()),
        }
    }
}

impl WorkspaceFile {
    /// The same sources have the same file, however they are spelled and ordered. No sources stand for the demo.
    pub fn of(sources: &[PathBuf], state_folder: &Path) -> Self {
        let mut real_paths: Vec<PathBuf> =
            sources.iter().map(|it| it.canonicalize().unwrap_or_else(|_| it.clone())).collect();
        real_paths.sort();
        real_paths.dedup();
        let sources: Vec<String> = real_paths.iter().map(text::from_path).collect();
        let key = sources.join("\n").into_bytes();
        let first_name =
            real_paths.first().map_or("demo".into(), |it| it.file_name().map(text::from_path).unwrap_or_default());
        let name =
            format!("{}-{:08x}{:08x}.json", paths::file_stem(&first_name), crc32c::crc32c(&key), crc32fast::hash(&key));
        Self { path: state_folder.join("workspaces").join(name), sources }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the file of the notes on the same sources.
    pub fn notes(&self) -> PathBuf {
        paths::folder_of(&self.path).with_file_name("notes").join(self.path.file_name().unwrap_or_default())
    }

    fn read(&self) -> Result<Option<SavedState>, Refusal> {
        // Each half is parsed by itself, since serde loses the place of an error in a flattened struct.
        let Some(location) = self.read_part()? else { return Ok(None) };
        let workspace = self.read_part::<Workspace>()?;
        Ok(workspace.map(|workspace| SavedState { location, workspace: workspace.sanitized() }))
    }

    fn read_part<T: DeserializeOwned>(&self) -> Result<Option<T>, Refusal> {
        Ok(FORMAT.read::<StoredWorkspace<T>>(&self.path)?.map(|stored| stored.workspace))
    }

    /// Returns the stored state, if any; the file again, if it may be written; and what the user should be told.
    /// A damaged file is set aside, unless `is_read_only`.
    pub fn open(self, is_read_only: bool) -> (Option<SavedState>, Option<Self>, Option<Problem>) {
        let (is_writable, message) = match self.read() {
            Ok(workspace) => return (workspace, Some(self).filter(|_| !is_read_only), None),
            Err(Refusal::Damaged(cause)) if is_read_only => {
                (false, format!("this workspace is damaged, and is not used: {cause}"))
            }
            Err(Refusal::Damaged(cause)) => match self.set_aside() {
                Ok(name) => (
                    true,
                    format!("this workspace is damaged: {cause}. It is set aside as {name}, and a new one is begun"),
                ),
                Err(error) => (
                    false,
                    format!("this workspace is damaged: {cause}. It cannot be set aside: {}", text::cause(&error)),
                ),
            },
            Err(Refusal::Untouchable(cause)) => {
                (false, format!("this workspace is left as it is, and changes are not kept: {cause}"))
            }
        };
        let problem = self.problem(message);
        (None, Some(self).filter(|_| is_writable), Some(problem))
    }

    fn set_aside(&self) -> io::Result<String> {
        let aside = paths::unused(&self.path.with_extension("damaged"));
        std::fs::rename(&self.path, &aside)?;
        Ok(aside.file_name().map(text::from_path).unwrap_or_default())
    }

    pub fn write(&self, state: &SavedState) -> Result<(), Problem> {
        let stored = StoredWorkspace { sources: self.sources.clone(), workspace: state };
        let written = FORMAT.write(&self.path, &stored);
        written.map_err(|error| self.problem(format!("the workspace cannot be saved: {error}")))
    }

    fn problem(&self, message: String) -> Problem {
        Problem { file: text::from_path(&self.path), message }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::{Scratch, seeded};

    use super::*;

    /// A file of version 1 in which no key has its default. It must always open completely, so never edit it.
    const VERSION_1: &str = include_str!("../../../../tests/data/workspace-1.json");

    fn stored(content: &[u8]) -> (Scratch, WorkspaceFile) {
        let folder = Scratch::new();
        let file = WorkspaceFile::of(&[], &folder.path(""));
        folder.append(file.path.to_str().unwrap(), content);
        (folder, file)
    }

    #[test]
    fn version_1_opens_whole_and_is_written_back_whole() {
        let (_folder, file) = stored(VERSION_1.as_bytes());
        file.write(&file.read().unwrap().unwrap()).unwrap();
        let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
        assert_eq!(json(&std::fs::read_to_string(&file.path).unwrap()), json(VERSION_1));
        assert_eq!(file.path.parent().unwrap().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn a_file_opens_in_the_encodings_of_editors() {
        let marked = format!("\u{feff}{VERSION_1}");
        let read = |bytes: &[u8]| {
            let (_folder, file) = stored(bytes);
            file.read().unwrap().unwrap()
        };
        for bytes in [marked.clone().into_bytes(), marked.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            assert_eq!(read(&bytes), read(VERSION_1.as_bytes()));
        }
    }

    #[test]
    fn each_damaged_file_is_set_aside_with_its_place_and_cause() {
        let (folder, file) = stored(b"{\n  \"version\": 1, \"works");
        assert!(file.clone().open(true).2.unwrap().message.contains("not used") && file.path.exists());
        for extension in ["damaged", "2.damaged"] {
            let (workspace, writable, problem) = file.clone().open(false);
            let message = problem.unwrap().message;
            assert!(workspace.is_none() && writable.is_some() && message.contains("line 2 column 22"), "{message}");
            assert!(message.contains(extension) && !file.path.exists());
            folder.append(file.path.to_str().unwrap(), &std::fs::read(file.path.with_extension("damaged")).unwrap());
        }
    }

    #[test]
    fn a_newer_file_is_neither_moved_nor_written() {
        let (_folder, file) = stored(br#"{ "version": 2, "rooms": 7 }"#);
        let (_, writable, problem) = file.clone().open(false);
        assert!(writable.is_none() && file.path.exists() && problem.unwrap().message.contains("version 2"));
    }

    #[test]
    fn a_source_has_one_file_however_it_is_spelled() {
        let folder = Scratch::new();
        let a = folder.append("a/log", b"");
        let b = folder.append("b/log", b"");
        let path = |sources: &[PathBuf]| WorkspaceFile::of(sources, Path::new("state")).path;
        assert_eq!(path(&[a.clone(), b.clone()]), path(&[b.clone(), folder.path("b/../a/log")]));
        assert_ne!(path(&[a]), path(&[b]));
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn whatever_opens_can_be_saved_and_opened_again(at in 0..VERSION_1.len(), insert in "[-0-9e\"{},]{0,3}|e99") {
            let (_folder, file) = stored(&[&VERSION_1.as_bytes()[..at], insert.as_bytes(), &VERSION_1.as_bytes()[at..]].concat());
            if let Ok(Some(workspace)) = file.read() {
                file.write(&workspace).unwrap();
                prop_assert_eq!(file.read().unwrap(), Some(workspace));
            }
        }
    }
}
