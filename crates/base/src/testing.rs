//! Helpers that the tests of all crates share.

#![allow(clippy::unwrap_used, reason = "only tests use it")]

use std::{
    fs,
    io::Write as _,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use proptest::test_runner::{Config, RngSeed};

/// Property tests try the same cases on every machine.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(0x7261_696e), failure_persistence: None, ..Config::default() }
}

/// Polls until a condition holds. The time limit is there to end a failing test, and says nothing about speed.
pub fn wait_until(what: &str, mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < Duration::from_mins(1), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A folder that is deleted with the value.
pub struct Scratch(tempfile::TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self::new()
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    /// Creates the file and its folders if need be.
    pub fn append(&self, relative: &str, bytes: &[u8]) -> PathBuf {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::File::options().create(true).append(true).open(&path).unwrap().write_all(bytes).unwrap();
        path
    }
}

/// Returns a path within the repository, such as that of a file in `tests/data`.
pub fn repository_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().join(relative)
}
