//! The runtime's state. There is one instance at a time, and one session.

pub mod actions;
pub mod images;
pub mod passthrough;
pub mod session;
pub mod spaces;
pub mod swapchain;
pub mod table;
pub mod vulkan;
pub mod world;

use std::{collections::VecDeque, fs, io::Write as _, path::PathBuf};

use openxr::sys::{self, Result as Code};

use self::{
    actions::Actions,
    passthrough::Passthrough,
    session::{Event, Session},
    spaces::Space,
    swapchain::Swapchain,
    table::Table,
    vulkan::Vulkan,
    world::World,
};
use crate::{
    ffi::CallResult,
    protocol::{self, Record, Script},
};

pub const FRAME_NANOSECONDS: i64 = 1_000_000_000 / 72;

#[derive(Default)]
pub struct Runtime {
    pub folder: PathBuf,
    pub script: Script,
    pub world: World,
    /// The number of frames that have ended.
    pub frame: u32,
    /// The error that calls fail with, once the session or the instance is lost.
    pub loss: Option<Code>,
    pub events: VecDeque<Event>,
    pub paths: Vec<String>,
    pub vulkan: Vulkan,
    pub session: Session,
    pub spaces: Table<Space>,
    pub swapchains: Table<Swapchain>,
    pub actions: Actions,
    /// Whether each hand tracker is for the left hand.
    pub trackers: Table<bool>,
    pub passthrough: Passthrough,
}

impl Runtime {
    pub fn load() -> Self {
        let folder = PathBuf::from(std::env::var_os(protocol::FOLDER).unwrap());
        let script = serde_json::from_slice(&fs::read(folder.join(protocol::SCRIPT)).unwrap()).unwrap();
        Self { folder, script, ..Self::default() }
    }

    pub fn record(&self, record: &Record) {
        let file = fs::File::options().create(true).append(true).open(self.folder.join(protocol::RECORD));
        file.unwrap().write_all((serde_json::to_string(record).unwrap() + "\n").as_bytes()).unwrap();
    }

    /// Returns the time at which the current frame is shown. Time advances by frames, so that a slow machine sees the
    /// same as a fast one.
    pub fn now(&self) -> sys::Time {
        sys::Time::from_nanos((i64::from(self.frame) + 1) * FRAME_NANOSECONDS)
    }

    pub fn path(&self, path: sys::Path) -> CallResult<&str> {
        let index = path.into_raw().wrapping_sub(1) as usize;
        self.paths.get(index).map(String::as_str).ok_or(Code::ERROR_PATH_INVALID)
    }

    pub fn intern(&mut self, text: &str) -> sys::Path {
        let index = self.paths.iter().position(|path| path == text).unwrap_or_else(|| {
            self.paths.push(text.to_owned());
            self.paths.len() - 1
        });
        sys::Path::from_raw(index as u64 + 1)
    }
}
