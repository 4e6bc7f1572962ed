//! A table of objects by handle.

use std::collections::HashMap;

use openxr::sys::{Handle, Result as Code};

use crate::ffi::CallResult;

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

    pub fn get(&self, handle: impl Handle) -> CallResult<&T> {
        self.all.get(&handle.into_raw()).ok_or(Code::ERROR_HANDLE_INVALID)
    }

    pub fn get_mut(&mut self, handle: impl Handle) -> CallResult<&mut T> {
        self.all.get_mut(&handle.into_raw()).ok_or(Code::ERROR_HANDLE_INVALID)
    }

    pub fn remove(&mut self, handle: impl Handle) -> CallResult {
        self.all.remove(&handle.into_raw()).map(drop).ok_or(Code::ERROR_HANDLE_INVALID)
    }
}
