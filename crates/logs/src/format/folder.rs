//! What a format is shown of a folder.

use std::{ffi::OsStr, path::Path};

use crate::vfs::DirEntries;

/// A folder that discovery has listed.
pub trait FolderView {
    fn path(&self) -> &Path;

    /// Returns the folder's name, or `None` if the folder is itself a source.
    fn name(&self) -> Option<&OsStr>;

    /// Returns the subfolders, and the files that may be logs.
    fn entries(&self) -> &DirEntries;

    /// Lists all that is not hidden in a folder below this one, or returns `None` if that folder is missing. The
    /// listing is cached for as long as each refresh asks for it. A write in a folder that `is_watched` is noticed at
    /// once.
    fn list_below(&mut self, relative: &Path, is_watched: bool) -> Option<&DirEntries>;
}
