//! What the name of a file or folder says, before anything is opened.

use std::{ffi::OsStr, path::Path};

use crate::{
    decode::words::{LOG_WORDS, has_extension, has_word, without_gz},
    format::{Registry, Role},
    formats::REGISTRY,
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
/// The entries that mark the top of a project's code.
pub const PROJECT_FILES: &[&str] = &[".git", "pyproject.toml", "setup.py"];
/// The folders of a Python environment. Any others beside them are the user's.
pub const ENVIRONMENT_FOLDERS: &[&str] =
    &["bin", "etc", "include", "lib", "lib64", "library", "pkgs", "scripts", "share"];

/// The extensions of a data set's samples.
pub const DATA_EXTENSIONS: &[&str] = &[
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
/// The extensions of weights, code, documents and archives, and the copies that editors and downloads leave.
const OTHER_EXTENSIONS: &[&str] = &[
    "bak",
    "c",
    "ckpt",
    "cpp",
    "cu",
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
    "tgz",
    "tmp",
    "toml",
    "xlsx",
    "yml",
    "zip",
];

/// Says by name alone whether a file is probably a log of a run. The file is not opened, and need not exist.
pub fn looks_like_log(file: &Path) -> bool {
    let file = without_gz(file);
    let name = file.file_name().unwrap_or_default();
    may_be_log(REGISTRY, name)
        && match REGISTRY.by_name(name) {
            Some(format) => format.info().role != Role::Settings,
            None => REGISTRY.has_extension(name) || REGISTRY.has_name_word(name),
        }
}

/// Says whether a file is worth opening. Hidden files are not, as rsync builds its copy of a log in one.
pub fn may_be_log(formats: Registry, name: &OsStr) -> bool {
    let unpacked = without_gz(name.as_ref());
    let name = unpacked.as_os_str();
    let is_excluded = has_extension(name, DATA_EXTENSIONS) || has_extension(name, OTHER_EXTENSIONS);
    !matches!(name.as_encoded_bytes(), [b'.', ..] | [.., b'~'])
        && (!is_excluded || formats.by_name(name).is_some() || formats.has_extension(name))
        && !formats.is_side_file(name)
}

/// Says whether the name, without its extension, has a word such as `metrics` or `log`.
pub fn has_log_word(name: &OsStr) -> bool {
    has_word(&Path::new(name).file_stem().unwrap_or(name).to_string_lossy(), LOG_WORDS)
}

/// Says whether the name makes a file worth opening among thousands.
pub fn has_log_name(formats: Registry, name: &OsStr) -> bool {
    has_log_word(name)
        || has_word(&name.to_string_lossy(), &["result", "results", "trainer"])
        || formats.has_name_word(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_is_told_from_other_files_by_name() {
        let logs =
            "a/events.out.tfevents.1.host events.out.tfevents a.CSV a.tsv a.jsonl.gz run-a.wandb trainer_state.json";
        let others = "config.json hparams.yaml notes.txt .a.csv a.png wandb.py a.tar.gz";
        let found: Vec<&str> =
            [logs, others].iter().flat_map(|it| it.split(' ')).filter(|it| looks_like_log(it.as_ref())).collect();
        assert_eq!(found.join(" "), logs);
    }
}
