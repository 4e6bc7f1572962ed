//! Helpers that run the program, and that write logs for it without using any of its own code.

use std::{
    fs,
    io::Write as _,
    path::{Path, PathBuf},
    process::{Child, Command},
    time::{Duration, Instant},
};

/// A working folder, in which the program has no display and no config.
pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn append(&self, relative: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::File::options().create(true).append(true).open(path).unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trainscape"));
        command.args(arguments).current_dir(self.0.path()).env("XDG_RUNTIME_DIR", self.0.path());
        command.env("TRAINSCAPE_STATE", self.path(".state"));
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("TRAINSCAPE_LOG");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn quiet_success(self) -> String {
        assert_eq!((self.code, self.stderr.as_str()), (Some(0), ""), "{}", self.stdout);
        self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        assert_eq!(self.code, Some(0), "{self:?}");
        serde_json::from_str(self.stdout.lines().last().unwrap()).unwrap()
    }

    /// Asserts exit code 1, and a single error line that contains all of `parts`.
    #[track_caller]
    pub fn assert_failure(&self, parts: &[&str]) {
        let is_clear = self.stderr.starts_with("error: ") && parts.iter().all(|part| self.stderr.contains(part));
        assert!(
            self.code == Some(1) && self.stdout.is_empty() && self.stderr.lines().count() == 1 && is_clear,
            "{self:?}"
        );
    }
}

/// A process that ends with the test, however the test ends.
pub struct Process(pub Child);

impl Process {
    /// Sends SIGTERM, as a system that shuts down would.
    pub fn terminate(&self) {
        Outcome::of(Command::new("sh").args(["-c", &format!("kill -TERM {}", self.0.id())])).quiet_success();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Polls until the condition holds. The time limit only ends a failing test, and says nothing about speed.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_mins(2), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(15));
    }
}

/// Returns the path of a file or folder of the repository.
pub fn project(relative: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative).to_str().unwrap().to_owned()
}

/// Returns the example library that is built from a folder of `tests`. `cargo test` builds it, unless it is told which
/// target to test.
#[cfg(target_os = "linux")]
pub fn test_library(name: &str, folder: &str) -> PathBuf {
    let library = Path::new(env!("CARGO_BIN_EXE_trainscape")).with_file_name(format!("examples/lib{name}.so"));
    let sources = project(&format!("tests/{folder}"));
    assert!(
        last_source_change(sources.as_ref()) <= modified(&library),
        "{} is missing or out of date: run `cargo build --example {name}`",
        library.display()
    );
    library
}

#[cfg(target_os = "linux")]
fn modified(path: &Path) -> Option<std::time::SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// Returns when a Rust file at or below `path` was last modified.
#[cfg(target_os = "linux")]
fn last_source_change(path: &Path) -> Option<std::time::SystemTime> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().filter_map(|entry| last_source_change(&entry.unwrap().path())).max();
    }
    modified(path).filter(|_| path.extension().is_some_and(|extension| extension == "rs"))
}

/// Returns the records that PyTorch's `add_scalar` writes, at a wall time of 1000 plus the step.
pub fn scalars(tag: &str, points: impl IntoIterator<Item = (u32, f32)>) -> Vec<u8> {
    let field = |key: u8, body: &[u8]| [&[key, u8::try_from(body.len()).unwrap()], body].concat();
    let checksum = |bytes: &[u8]| crc32c::crc32c(bytes).rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes();
    let record = |(step, value): (u32, f32)| {
        let mut event = [&[0x09][..], &(1000.0 + f64::from(step)).to_le_bytes(), &[0x10]].concat();
        prost::encoding::encode_varint(step.into(), &mut event);
        event.extend(field(
            0x2a,
            &field(0x0a, &[&field(0x0a, tag.as_bytes())[..], &[0x15], &value.to_le_bytes()].concat()),
        ));
        let len = (event.len() as u64).to_le_bytes();
        [&len[..], &checksum(&len), &event, &checksum(&event)].concat()
    };
    points.into_iter().flat_map(record).collect()
}

/// Returns how many pixels have exactly this colour, and their centre.
pub fn find(picture: &image::RgbaImage, color: [u8; 3]) -> (usize, glam::Vec2) {
    find_where(picture, |pixel| pixel[..3] == color)
}

pub fn find_where(picture: &image::RgbaImage, matches: impl Fn([u8; 4]) -> bool) -> (usize, glam::Vec2) {
    let found = picture.enumerate_pixels().filter(|pixel| matches(pixel.2.0));
    let spots: Vec<_> = found.map(|(x, y, _)| glam::UVec2::new(x, y).as_vec2()).collect();
    (spots.len(), spots.iter().sum::<glam::Vec2>() / spots.len().max(1) as f32)
}

/// The colours of the first two runs, in the dark theme.
pub const BLUE: [u8; 3] = [0x56, 0xb4, 0xe9];
pub const ORANGE: [u8; 3] = [0xf0, 0xa3, 0x22];
