//! The names of a config's files, and how they are found.

use std::path::{Path, PathBuf};

use trainscape_base::text;

use super::{apertus, document::Diagnostic};

pub const FILE_NAME: &str = "apeCore.json";
pub const SCHEMA_FILE_NAME: &str = "apeCore.schema.json";

/// Returns the core file at `path`, which may be the file itself or its folder.
pub fn locate(path: &Path) -> Result<PathBuf, Diagnostic> {
    if !path.is_dir() {
        return Ok(path.to_owned());
    }
    [FILE_NAME, apertus::OLDEST_FILE_NAME].iter().find_map(|name| find_file(path, name)).ok_or_else(|| {
        let remedy = format!("`trainscape init {}` writes one", text::from_path(path));
        Diagnostic::of_file(path, format!("this folder has no {FILE_NAME}; {remedy}"))
    })
}

/// Finds a file whatever the case of its name: ApertusVR's folders come from Windows.
pub fn find_file(folder: &Path, name: &str) -> Option<PathBuf> {
    let any_case = || {
        let mut entries = folder.read_dir().ok()?.flatten();
        entries.find(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path())
    };
    Some(folder.join(name)).filter(|exact| exact.is_file()).or_else(any_case)
}
