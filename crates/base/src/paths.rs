//! Helpers for paths and files that `std` lacks.

use std::{
    borrow::Cow,
    fs::{self, File},
    io::{self, BufWriter, Write as _},
    path::{Path, PathBuf},
};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

/// Returns the folder that a file is in, as a path that can be opened: `.` for a bare name.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Replaces a leading `~` with the user's home folder.
pub fn expand_home(path: PathBuf) -> PathBuf {
    path.strip_prefix("~").ok().and_then(|below| Some(std::env::home_dir()?.join(below))).unwrap_or(path)
}

/// Makes a name that any file system accepts.
pub fn file_stem(name: &str) -> String {
    let safe = |character: char| if character.is_alphanumeric() || character == '-' { character } else { '_' };
    name.chars().take(48).map(safe).collect()
}

/// Returns `path` or, if it exists, the same path with a number ahead of its extension.
pub fn unused(path: &Path) -> PathBuf {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let numbered = (2..10_000).map(|number| path.with_extension(format!("{number}.{extension}")));
    [path.to_owned()].into_iter().chain(numbered).find(|path| !path.exists()).unwrap_or_else(|| path.to_owned())
}

/// Creates an empty file, and the folders above it.
pub fn create_marker(path: &Path) -> io::Result<()> {
    fs::create_dir_all(folder_of(path))?;
    fs::write(path, "")
}

/// Replaces a file. Whenever the program or the machine stops, the file has either all its old or all its new contents.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> io::Result<()> {
    let temporary =
        tempfile::Builder::new().prefix(".trainscape-").make_in(folder_of(path), |it| File::create_new(it))?;
    let mut out = BufWriter::new(temporary.as_file());
    write(&mut out)?;
    out.flush()?;
    drop(out);
    temporary.as_file().sync_all()?;
    temporary.persist(path)?;
    Ok(())
}

/// Marks in a schema the strings in which backslashes are not escapes, and which start at the config's folder.
pub struct PathText;

impl JsonSchema for PathText {
    fn schema_name() -> Cow<'static, str> {
        "Path".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "path" })
    }
}
