//! Small things that `std::path` leaves out.

use std::path::{Path, PathBuf};

/// The folder that a file is in, as a path that can be opened: `.` for a bare name.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Replaces a leading `~` with the user's home folder.
pub fn expand_home(path: PathBuf) -> PathBuf {
    path.strip_prefix("~").ok().and_then(|below| Some(std::env::home_dir()?.join(below))).unwrap_or(path)
}
