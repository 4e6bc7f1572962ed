//! The headset: an OpenXR session over Vulkan, with both eyes drawn in one pass and a layer for each panel.

mod bindings;
mod input;
mod layers;
mod passthrough;
mod runtime;
mod session;
mod swapchain;
mod tracking;
mod vulkan;

use std::sync::{Arc, atomic::AtomicBool};

use anyhow::{Context as _, anyhow};
use openxr as xr;

pub use self::runtime::{RuntimeError, silence_loader};
use self::{runtime::Runtime, session::Session};
use super::{Shared, Stats};
use crate::{
    app::{App, Setup},
    plugin::Platform,
    ui::Vr,
};

const VIEWS: xr::ViewConfigurationType = xr::ViewConfigurationType::PRIMARY_STEREO;

/// Who ended a session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Program,
    /// As when the user quits from its dashboard.
    Runtime,
}

/// What a session runs beside, which decides when plugins are resumed and suspended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Beside {
    /// They follow the headset's being put on and taken off.
    Nothing,
    /// They go on with it.
    Window,
    /// They follow Android's lifecycle.
    #[cfg(target_os = "android")]
    System,
}

/// Where there is no window to have beside it.
#[cfg(not(target_os = "android"))]
pub fn run(setup: Setup, stats: &mut Stats) -> anyhow::Result<()> {
    // The runtime paces the frames, so there is nothing to wake.
    let shared = Shared::new(App::new(setup, Platform::Xr, Arc::new(|| ()))?, stats);
    super::catch_interrupts(Arc::new(|| ()));
    let worn = wear(&shared, &(), &AtomicBool::new(false), Beside::Nothing, || ());
    let verdict = shared.shut_down(stats);
    worn.and(verdict)
}

/// Runs one session, until it is left, lost or asked to `stop`. The application outlives it as it was.
pub(super) fn wear(
    shared: &Shared,
    system: &impl xr::PlatformInfo,
    stop: &AtomicBool,
    beside: Beside,
    on_start: impl FnOnce(),
) -> anyhow::Result<Ending> {
    let runtime = Runtime::connect(system)?;
    let mut session = Session::new(&runtime, shared, beside)
        .map_err(explain_loss)
        .with_context(|| format!("{} could not start a session", runtime.name))?;
    log::info!("showing in {}", runtime.name);
    shared.stats.lock().xr_runtime = Some(runtime.name.clone());
    shared.app.lock().set_vr(Vr::Idle);
    on_start();
    let ending = session.run(stop);
    shared.app.lock().set_vr(Vr::Idle);
    ending.map_err(explain_loss).with_context(|| format!("the session in {} ended", runtime.name))
}

/// A runtime need not announce a loss, so any call may be the first to tell of it.
fn explain_loss(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(&xr::sys::Result::ERROR_SESSION_LOST) => {
            anyhow!("the headset was lost. Check its connection, and try again.")
        }
        Some(&xr::sys::Result::ERROR_INSTANCE_LOST) => anyhow!("the runtime has stopped. Start it, and try again."),
        _ => error,
    }
}
