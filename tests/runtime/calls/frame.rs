//! The frame loop.

use std::time::{Duration, Instant};

use openxr::sys::{self, Result as Code, SessionState as State};

use super::layers;
use crate::{
    ffi::{CallResult, Out, require},
    protocol::Record,
    state::{FRAME_NANOSECONDS, Runtime},
};

pub fn wait(
    runtime: &mut Runtime,
    _: sys::Session,
    _: *const sys::FrameWaitInfo,
    out: Out<sys::FrameState>,
) -> CallResult {
    runtime.require_running()?;
    // A real runtime would block until the last frame is begun, which on one thread is for ever.
    require(!runtime.session.has_waited, Code::ERROR_CALL_ORDER_INVALID)?;
    runtime.session.has_waited = true;
    let is_visible = matches!(runtime.session.state, Some(State::VISIBLE | State::FOCUSED));
    out.fill(|frame| {
        frame.predicted_display_time = runtime.now();
        frame.predicted_display_period = sys::Duration::from_nanos(FRAME_NANOSECONDS);
        frame.should_render = (is_visible && !runtime.world.skips_rendering).into();
    })
}

pub fn begin(runtime: &mut Runtime, _: sys::Session, _: *const sys::FrameBeginInfo) -> CallResult {
    runtime.require_running()?;
    require(std::mem::take(&mut runtime.session.has_waited), Code::ERROR_CALL_ORDER_INVALID)?;
    require(runtime.session.frame_begun.replace(Instant::now()).is_none(), Code::FRAME_DISCARDED)
}

pub fn end(runtime: &mut Runtime, _: sys::Session, info: &sys::FrameEndInfo) -> CallResult {
    runtime.require_running()?;
    let begun = runtime.session.frame_begun.ok_or(Code::ERROR_CALL_ORDER_INVALID)?;

    require(info.display_time.as_nanos() > 0, Code::ERROR_TIME_INVALID)?;
    let blend = info.environment_blend_mode;
    require(runtime.blend_modes().contains(&blend), Code::ERROR_ENVIRONMENT_BLEND_MODE_UNSUPPORTED)?;
    let layers = layers::read(runtime, info)?;
    runtime.record(&Record::Frame { number: runtime.frame, blend: format!("{blend:?}"), layers });
    if let Some(gpu) = runtime.vulkan.gpu.as_ref().filter(|_| runtime.script.is_paced) {
        gpu.run(|_| ());
        std::thread::sleep(Duration::from_nanos(FRAME_NANOSECONDS as u64).saturating_sub(begun.elapsed()));
    }

    runtime.session.frame_begun = None;
    runtime.frame += 1;
    if runtime.session.state == Some(State::READY) {
        runtime.move_to(State::FOCUSED);
    }
    runtime.play();
    if runtime.script.is_stepped {
        runtime.play_next();
    }
    Ok(())
}
