//! The passthrough cameras and layers.

use openxr::sys::{self, Result as Code};

use super::table::Table;
use crate::ffi::{CallResult, require};

#[derive(Default)]
pub struct Passthrough {
    /// Whether each passthrough camera is running.
    pub cameras: Table<bool>,
    pub layers: Table<(sys::PassthroughFB, bool)>,
}

impl Passthrough {
    pub fn require_running(&self, layer: sys::PassthroughLayerFB) -> CallResult {
        let (cameras, is_running) = *self.layers.get(layer)?;
        require(is_running && *self.cameras.get(cameras)?, Code::ERROR_UNEXPECTED_STATE_PASSTHROUGH_FB)
    }
}
