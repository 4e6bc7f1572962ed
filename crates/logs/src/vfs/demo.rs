//! The demo's files, which are built into the program.

use std::path::{Path, PathBuf};

use include_dir::Dir;
use trainscape_assets::DEMO;

/// The made-up folder of the demo. No path on disk holds a NUL.
const ROOT: &str = "demo\0";

/// Returns the made-up path of a file, given its path from the demo's top.
pub fn path_of(name: &Path) -> PathBuf {
    Path::new(ROOT).join(name)
}

pub fn file(path: &Path) -> Option<&'static [u8]> {
    Some(DEMO.get_file(path.strip_prefix(ROOT).ok()?)?.contents())
}

/// Returns every folder, with those above ahead of those below.
pub fn folders() -> Vec<&'static Dir<'static>> {
    let mut folders = vec![&DEMO];
    let mut next = 0;
    while let Some(&folder) = folders.get(next) {
        folders.extend(folder.dirs());
        next += 1;
    }
    folders
}
