//! What is in a folder, less what cannot be a log or a checkpoint.

use std::{
    ffi::{OsStr, OsString},
    io,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    checkpoint,
    disk::{self, Nature, Stamp},
    limits,
};

/// Folders that hold tools and not results, and can be very large.
pub const TOOL_FOLDERS: &[&str] = &[
    ".cache",
    ".dvc",
    ".git",
    ".hg",
    ".ipynb_checkpoints",
    ".svn",
    ".tox",
    ".trash",
    "__pycache__",
    "conda-meta",
    "node_modules",
    "site-packages",
];
/// The folders of a Python environment. Any others beside them are the user's.
const ENVIRONMENT_FOLDERS: &[&str] = &["bin", "etc", "include", "lib", "lib64", "library", "pkgs", "scripts", "share"];

/// Samples of a data set.
const DATA_EXTENSIONS: &[&str] = &[
    "arrow",
    "avi",
    "bmp",
    "dcm",
    "flac",
    "gif",
    "jpeg",
    "jpg",
    "mp3",
    "mp4",
    "nii",
    "npy",
    "npz",
    "ogg",
    "parquet",
    "ply",
    "png",
    "tfrecord",
    "tfrecords",
    "tif",
    "tiff",
    "wav",
    "webp",
    "xml",
];
/// Weights, code, documents and archives, and the copies that editors and downloads leave.
const OTHER_EXTENSIONS: &[&str] = &[
    "bak",
    "c",
    "ckpt",
    "cpp",
    "cu",
    "gz",
    "h",
    "h5",
    "html",
    "ipynb",
    "js",
    "keras",
    "lock",
    "md",
    "onnx",
    "orig",
    "part",
    "pdf",
    "pkl",
    "pt",
    "pth",
    "py",
    "pyc",
    "rs",
    "safetensors",
    "sh",
    "so",
    "svg",
    "swp",
    "tar",
    "tmp",
    "toml",
    "xlsx",
    "yml",
    "zip",
];

fn has_extension(name: &OsStr, extensions: &[&str]) -> bool {
    Path::new(name).extension().is_some_and(|own| extensions.iter().any(|listed| own.eq_ignore_ascii_case(listed)))
}

/// The name that every writer gives an event file. It ends in a host name, which is no extension.
pub fn is_event_file_name(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b"events.out.tfevents.")
        && !has_extension(name, &["bak", "gz", "part", "tmp", "zip"])
}

/// The files in which SQLite keeps a transaction, or the latest rows.
pub fn is_database_side_file(name: &OsStr) -> bool {
    [&b"-journal"[..], b"-wal", b"-shm"].iter().any(|end| name.as_encoded_bytes().ends_with(end))
}

/// Hidden files are left out, as rsync builds its copy of a log in one.
pub fn may_be_log(name: &OsStr) -> bool {
    let is_aside = matches!(name.as_encoded_bytes(), [b'.', ..] | [.., b'~']) || is_database_side_file(name);
    !is_aside
        && (is_event_file_name(name)
            || !(has_extension(name, DATA_EXTENSIONS) || has_extension(name, OTHER_EXTENSIONS)))
}

/// Whether a link leads to a file beside it that is read anyway, as `latest.csv` might.
fn is_alias(link: &Path, keeps: fn(&OsStr) -> bool) -> bool {
    let (Ok(target), Ok(folder)) = (link.canonicalize(), crate::paths::folder_of(link).canonicalize()) else {
        return false;
    };
    target.parent() == Some(&folder) && target.file_name().is_some_and(keeps)
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subfolder {
    pub name: OsString,
    /// Where it leads, if it is a symbolic link.
    pub target: Option<PathBuf>,
}

#[derive(Default)]
pub struct Listing {
    /// Sorted by name, as the subfolders are.
    pub files: Vec<OsString>,
    pub subfolders: Vec<Subfolder>,
    /// The files that may be checkpoints.
    pub checkpoints: Vec<OsString>,
    pub has_data_files: bool,
    /// The folder's stamp when it was listed, if a change is sure to alter it.
    stamp: Option<Stamp>,
    /// A folder that took long to list is left alone for a while, however busy it is.
    rest_until: Option<Instant>,
}

impl Listing {
    /// Lists the folder again if it may have changed, and says whether it had. After an error, the last listing stands.
    pub fn refresh(&mut self, path: &Path, keeps: fn(&OsStr) -> bool) -> io::Result<bool> {
        // An object store has no folders to stamp.
        let (stamp, start) = ((!disk::is_remote(path)).then(|| Stamp::of(path)).transpose()?, Instant::now());
        if (stamp.is_some() && self.stamp == stamp) || self.rest_until.is_some_and(|until| start < until) {
            return Ok(false);
        }
        let mut new = Self { stamp: stamp.filter(|stamp| !stamp.is_fresh()), ..Self::default() };
        let (mut is_environment, mut is_cache, mut entries) = (false, false, 0);
        // Kept apart, so that a data set of `.pt` files cannot crowd out the checkpoints beside it.
        let (mut telling, mut plain) = (Vec::new(), Vec::new());
        for entry in disk::entries(path)? {
            let (name, mut kind) = entry?;
            entries += 1;
            is_environment |= name == "pyvenv.cfg" || name == "conda-meta";
            is_cache |= name == "CACHEDIR.TAG";
            // A data set may be a million links, so its files are known by name before anything is asked of them.
            if kind != Nature::Folder && has_extension(&name, DATA_EXTENSIONS) && !keeps(&name) {
                new.has_data_files = true;
                continue;
            }
            let link = (kind == Nature::Link).then(|| path.join(&name));
            if let Some(link) = &link {
                kind = Nature::of(link).unwrap_or(Nature::Other);
            }
            let is_alias = |keeps| link.as_ref().is_some_and(|link| is_alias(link, keeps));
            if kind == Nature::File && checkpoint::is_candidate(&name) {
                let alike = if checkpoint::is_telling(&name) { &mut telling } else { &mut plain };
                let has_room = alike.len() <= limits::FOLDER_CHECKPOINTS;
                if has_room && !is_alias(checkpoint::is_candidate) {
                    alike.push(name.clone());
                }
            }
            if kind == Nature::Folder && !TOOL_FOLDERS.iter().any(|tool| name == *tool) {
                new.subfolders.push(Subfolder { name, target: link.and_then(|link| link.canonicalize().ok()) });
            } else if kind == Nature::File && keeps(&name) && !is_alias(keeps) {
                new.files.push(name);
            }
        }
        let is_of_environment =
            |name: &OsStr| is_environment && ENVIRONMENT_FOLDERS.iter().any(|part| name.eq_ignore_ascii_case(part));
        new.subfolders.retain(|subfolder| !is_cache && !is_of_environment(&subfolder.name));
        new.subfolders.sort_unstable();
        new.files.sort_unstable();
        new.checkpoints =
            [telling, plain].into_iter().filter(|it| it.len() <= limits::FOLDER_CHECKPOINTS).flatten().collect();
        new.checkpoints.sort_unstable();
        new.rest_until =
            (entries > 20_000).then(|| Instant::now() + (20 * start.elapsed()).min(Duration::from_secs(30)));

        let has_changed = (&new.files, &new.subfolders) != (&self.files, &self.subfolders);
        *self = new;
        Ok(has_changed)
    }

    pub fn has_file(&self, name: &str) -> bool {
        self.files.binary_search_by(|file| file.as_os_str().cmp(name.as_ref())).is_ok()
    }

    pub fn has_subfolder(&self, name: &str) -> bool {
        self.subfolders.binary_search_by(|subfolder| subfolder.name.as_os_str().cmp(name.as_ref())).is_ok()
    }
}
