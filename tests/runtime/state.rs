//! All that the runtime knows. There is one instance at a time, and one session.

use std::{
    collections::{HashMap, VecDeque},
    fs,
    io::Write as _,
    path::PathBuf,
};

use openxr::sys::{self, Handle, Result as Code};

use crate::{
    actions::Actions,
    call::Answer,
    passthrough::Passthrough,
    player::Room,
    protocol::{self, Record, Script},
    session::{Event, Session},
    spaces::Space,
    swapchain::Swapchain,
    vulkan::Vulkan,
};

pub const FRAME_NANOSECONDS: i64 = 1_000_000_000 / 72;

#[derive(Default)]
pub struct Runtime {
    pub folder: PathBuf,
    pub script: Script,
    pub room: Room,
    /// How many have ended.
    pub frame: u32,
    /// What calls fail with from now on.
    pub loss: Option<Code>,
    pub events: VecDeque<Event>,
    pub paths: Vec<String>,
    pub vulkan: Vulkan,
    pub session: Session,
    pub spaces: Table<Space>,
    pub swapchains: Table<Swapchain>,
    pub actions: Actions,
    /// Whether each is of the left hand.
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

    /// When the current frame is shown. Time goes by frames, so that a slow machine sees the same as a fast one.
    pub fn now(&self) -> sys::Time {
        sys::Time::from_nanos((i64::from(self.frame) + 1) * FRAME_NANOSECONDS)
    }

    pub fn path(&self, path: sys::Path) -> Answer<&str> {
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

/// Objects by their handles, which are never used again.
pub struct Table<T> {
    pub all: HashMap<u64, T>,
    last: u64,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { all: HashMap::new(), last: 0 }
    }
}

impl<T> Table<T> {
    pub fn add<H: Handle>(&mut self, object: T) -> H {
        self.last += 1;
        self.all.insert(self.last, object);
        H::from_raw(self.last)
    }

    pub fn get(&self, handle: impl Handle) -> Answer<&T> {
        self.all.get(&handle.into_raw()).ok_or(Code::ERROR_HANDLE_INVALID)
    }

    pub fn get_mut(&mut self, handle: impl Handle) -> Answer<&mut T> {
        self.all.get_mut(&handle.into_raw()).ok_or(Code::ERROR_HANDLE_INVALID)
    }

    pub fn remove(&mut self, handle: impl Handle) -> Answer {
        self.all.remove(&handle.into_raw()).map(drop).ok_or(Code::ERROR_HANDLE_INVALID)
    }
}
