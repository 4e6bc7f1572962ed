//! The demo's files, which are built into the program.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets/demo");
/// Stands where a folder on disk would. No path on disk holds a NUL.
const ROOT: &str = "demo\0";

/// Where a file, named from the demo's top, is said to be.
pub fn path_of(name: &Path) -> PathBuf {
    Path::new(ROOT).join(name)
}

pub fn file(path: &Path) -> Option<&'static [u8]> {
    Some(FILES.get_file(path.strip_prefix(ROOT).ok()?)?.contents())
}

/// Every folder, with those above ahead of those below.
pub fn folders() -> Vec<&'static Dir<'static>> {
    let (mut folders, mut next) = (vec![&FILES], 0);
    while let Some(&folder) = folders.get(next) {
        folders.extend(folder.dirs());
        next += 1;
    }
    folders
}
