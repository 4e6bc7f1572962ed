//! `XR_FB_passthrough`.

use openxr::sys::{self, PassthroughFlagsFB as Flags, Result as Code};

use crate::{
    call::{Answer, Out, require},
    protocol::Record,
    state::{Runtime, Table},
};

#[derive(Default)]
pub struct Passthrough {
    /// Whether each is running.
    cameras: Table<bool>,
    layers: Table<(sys::PassthroughFB, bool)>,
}

impl Passthrough {
    pub fn require_running(&self, layer: sys::PassthroughLayerFB) -> Answer {
        let (cameras, is_running) = *self.layers.get(layer)?;
        require(is_running && *self.cameras.get(cameras)?, Code::ERROR_UNEXPECTED_STATE_PASSTHROUGH_FB)
    }
}

pub fn create(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::PassthroughCreateInfoFB,
    out: Out<sys::PassthroughFB>,
) -> Answer {
    require(!runtime.room.denies_cameras, Code::ERROR_NOT_PERMITTED_PASSTHROUGH_FB)?;
    require(runtime.passthrough.cameras.all.is_empty(), Code::ERROR_FEATURE_ALREADY_CREATED_PASSTHROUGH_FB)?;
    out.set(runtime.passthrough.cameras.add(info.flags.contains(Flags::IS_RUNNING_AT_CREATION)))
}

pub fn destroy(runtime: &mut Runtime, cameras: sys::PassthroughFB) -> Answer {
    runtime.record(&Record::Destroyed("cameras".into()));
    runtime.passthrough.cameras.remove(cameras)
}

pub fn create_layer(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::PassthroughLayerCreateInfoFB,
    out: Out<sys::PassthroughLayerFB>,
) -> Answer {
    runtime.passthrough.cameras.get(info.passthrough)?;
    out.set(runtime.passthrough.layers.add((info.passthrough, info.flags.contains(Flags::IS_RUNNING_AT_CREATION))))
}

pub fn destroy_layer(runtime: &mut Runtime, layer: sys::PassthroughLayerFB) -> Answer {
    runtime.passthrough.layers.remove(layer)
}
