//! Where workspaces are kept, and how they are read and written without ever losing one.

use std::{
    io::{self, Write as _},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::Workspace;
use crate::{paths, store::Problem, text};

/// The version that this program writes, and the newest that it reads.
const VERSION: u32 = 1;
const MOST_BYTES: u64 = 64 << 20;

/// `TRAINSCAPE_STATE`, or else `trainscape` in the folder that the system has for such things.
pub fn state_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("TRAINSCAPE_STATE").filter(|folder| !folder.is_empty());
    chosen.map(PathBuf::from).or_else(|| Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("trainscape")))
}

#[derive(Serialize, Deserialize)]
struct Stored<W> {
    version: u32,
    /// For whoever looks through the folder.
    #[serde(default)]
    sources: Vec<String>,
    workspace: W,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Clone, Debug)]
pub struct WorkspaceFile {
    path: PathBuf,
    sources: Vec<String>,
}

/// Why a workspace was not restored.
#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    Damaged(String),
    /// It may be sound, so it must not be written over.
    Untouchable(String),
}

impl WorkspaceFile {
    /// The same sources have the same file, however they are spelled and ordered. None stands for the demo.
    pub fn of(sources: &[PathBuf], state_folder: &Path) -> Self {
        let mut places: Vec<PathBuf> =
            sources.iter().map(|it| it.canonicalize().unwrap_or_else(|_| it.clone())).collect();
        places.sort();
        places.dedup();
        let sources: Vec<String> = places.iter().map(text::from_path).collect();
        let key = sources.join("\n").into_bytes();
        let own_name =
            places.first().map_or("demo".into(), |it| it.file_name().map(text::from_path).unwrap_or_default());
        let name =
            format!("{}-{:08x}{:08x}.json", paths::file_stem(&own_name), crc32c::crc32c(&key), crc32fast::hash(&key));
        Self { path: state_folder.join("workspaces").join(name), sources }
    }

    /// Where the notes on the same sources are.
    pub fn notes(&self) -> PathBuf {
        paths::folder_of(&self.path).with_file_name("notes").join(self.path.file_name().unwrap_or_default())
    }

    fn read(&self) -> Result<Option<Workspace>, Refusal> {
        let bytes = match self.path.metadata().map(|it| it.len() <= MOST_BYTES) {
            Ok(false) => return Err(Refusal::Damaged("it is far too large".into())),
            other => other.and_then(|_| std::fs::read(&self.path)),
        };
        let bytes = match bytes {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                return Ok(None);
            }
            other => other.map_err(|error| Refusal::Untouchable(text::cause(&error)))?,
        };
        let damaged = |error: serde_json::Error| Refusal::Damaged(error.to_string());
        // An editor may have saved it in another encoding.
        let text = crate::encoding::decode(&bytes).0;
        let Versioned { version } = serde_json::from_str(&text).map_err(damaged)?;
        if version > VERSION {
            return Err(Refusal::Untouchable(format!(
                "it is of version {version}, and this program reads up to {VERSION}"
            )));
        }
        Ok(Some(serde_json::from_str::<Stored<Workspace>>(&text).map_err(damaged)?.workspace.tamed()))
    }

    /// What is stored, if anything; the file again if it is to be written; and what the user should be told.
    /// A damaged file is set aside, unless `is_read_only`.
    pub fn open(self, is_read_only: bool) -> (Option<Workspace>, Option<Self>, Option<Problem>) {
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

    pub fn write(&self, workspace: &Workspace) -> Result<(), Problem> {
        let stored = Stored { version: VERSION, sources: self.sources.clone(), workspace };
        let written = std::fs::create_dir_all(paths::folder_of(&self.path)).and_then(|()| {
            paths::write_atomically(&self.path, |out| {
                serde_json::to_writer_pretty(&mut *out, &stored)?;
                writeln!(out)
            })
        });
        written.map_err(|error| self.problem(format!("the workspace cannot be saved: {}", text::cause(&error))))
    }

    fn problem(&self, message: String) -> Problem {
        Problem { file: text::from_path(&self.path), message }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{Scratch, seeded};

    /// As version 1 wrote it, with every key away from its default. It must open whole for good, so never edit it.
    const VERSION_1: &str = include_str!("../../tests/data/workspace-1.json");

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
    fn it_opens_as_an_editor_may_have_saved_it() {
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
        let [a, b] = ["a/log", "b/log"].map(|it| folder.append(it, b""));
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
                let text = serde_json::to_string(&workspace).unwrap();
                prop_assert_eq!(serde_json::from_str::<Workspace>(&text).unwrap(), workspace);
            }
        }
    }
}
