//! The data of the release, and where the release stored its files.

use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use serde_json::Value;

use crate::support::{Sandbox, project};

pub const VIEWS: [&str; 12] = [
    "curves",
    "sweep",
    "charts",
    "runs",
    "media",
    "findings",
    "network",
    "histograms",
    "embedding",
    "samples",
    "landscape",
    "meshes",
];

/// Some items take their wall time from their file, so every copy gets this modification time.
const MODIFIED_SECS: u64 = 1_700_000_000;

/// Returns the path of a file in `tests/data/release-0.1`.
pub fn released(relative: &str) -> PathBuf {
    project(&format!("tests/data/release-0.1/{relative}")).into()
}

pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Copies a file or a folder of `tests/data` into the sandbox.
pub fn copy_data(sandbox: &Sandbox, from: &str, to: &str) {
    let source = project(&format!("tests/data/{from}"));
    if Path::new(&source).is_dir() {
        for entry in fs::read_dir(source).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            copy_data(sandbox, &format!("{from}/{name}"), &format!("{to}/{name}"));
        }
    } else {
        sandbox.append(to, fs::read(source).unwrap());
        let copy = fs::File::options().write(true).open(sandbox.path(to)).unwrap();
        copy.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(MODIFIED_SECS)).unwrap();
    }
}

/// Returns a sandbox whose folder `runs` has content for every view.
pub fn sandbox_with_runs() -> Sandbox {
    let sandbox = Sandbox::new();
    copy_data(&sandbox, "release-0.1/runs", "runs");
    sandbox
}

/// Returns the file name that the release gave to the workspace and the notes of these sources.
pub fn stored_name(sandbox: &Sandbox, stem: &str, sources: &[&str]) -> String {
    let mut paths = Vec::from_iter(sources.iter().map(|source| sandbox.path(source).canonicalize().unwrap()));
    paths.sort();
    let key = Vec::from_iter(paths.iter().map(|path| path.to_str().unwrap())).join("\n");
    format!("{stem}-{:08x}{:08x}.json", crc32c::crc32c(key.as_bytes()), crc32fast::hash(key.as_bytes()))
}

/// One way to name sources on the command line.
pub struct Location {
    pub arguments: &'static [&'static str],
    /// The name of their workspace and of their notes.
    pub file_name: String,
}

/// Writes some logs, and returns cases that cover each rule for the names of stored files.
pub fn locations(sandbox: &Sandbox) -> Vec<Location> {
    const LONG: &str = "größe 1.5-x_0123456789012345678901234567890123456789";
    const LONG_STEM: &str = "größe_1_5-x_012345678901234567890123456789012345";
    for folder in ["a/b", "a-b", LONG] {
        sandbox.append(&format!("{folder}/log.csv"), "step,loss\n0,2\n1,1\n");
    }
    vec![
        Location { arguments: &[], file_name: "demo-0000000000000000.json".into() },
        Location { arguments: &["./a/"], file_name: stored_name(sandbox, "a", &["a"]) },
        Location { arguments: &["a-b/log.csv"], file_name: stored_name(sandbox, "log_csv", &["a-b/log.csv"]) },
        Location { arguments: &[LONG], file_name: stored_name(sandbox, LONG_STEM, &[LONG]) },
        // Paths are sorted by component, which puts these two in the opposite order to their bytes.
        Location { arguments: &["a-b", "a/b", "a/../a-b"], file_name: stored_name(sandbox, "b", &["a/b", "a-b"]) },
    ]
}
