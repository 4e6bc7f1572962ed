//! `XR_FB_passthrough`.

use openxr::sys::{self, PassthroughFlagsFB as Flags, Result as Code};

use crate::{
    ffi::{CallResult, Out, require},
    protocol::Record,
    state::Runtime,
};

pub fn create(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::PassthroughCreateInfoFB,
    out: Out<sys::PassthroughFB>,
) -> CallResult {
    require(!runtime.world.denies_cameras, Code::ERROR_NOT_PERMITTED_PASSTHROUGH_FB)?;
    require(runtime.passthrough.cameras.all.is_empty(), Code::ERROR_FEATURE_ALREADY_CREATED_PASSTHROUGH_FB)?;
    out.set(runtime.passthrough.cameras.add(info.flags.contains(Flags::IS_RUNNING_AT_CREATION)))
}

pub fn destroy(runtime: &mut Runtime, cameras: sys::PassthroughFB) -> CallResult {
    runtime.record(&Record::Destroyed("cameras".into()));
    runtime.passthrough.cameras.remove(cameras)
}

pub fn create_layer(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::PassthroughLayerCreateInfoFB,
    out: Out<sys::PassthroughLayerFB>,
) -> CallResult {
    runtime.passthrough.cameras.get(info.passthrough)?;
    out.set(runtime.passthrough.layers.add((info.passthrough, info.flags.contains(Flags::IS_RUNNING_AT_CREATION))))
}

pub fn destroy_layer(runtime: &mut Runtime, layer: sys::PassthroughLayerFB) -> CallResult {
    runtime.passthrough.layers.remove(layer)
}
