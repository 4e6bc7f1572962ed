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
use trainscape_viewer::{
    app::{App, Setup},
    plugin::Platform,
    state::model::Vr,
};

use self::{runtime::Runtime, session::Session};
use super::{SharedApp, Stats};

pub use self::runtime::{RuntimeError, silence_loader};
pub(super) use self::session::{EndedBy, SessionMode};

/// Runs the application in a headset alone, on a machine where no window can open.
#[cfg(not(target_os = "android"))]
pub fn run(setup: Setup, stats: &mut Stats) -> anyhow::Result<()> {
    // The runtime paces the frames, so there is nothing to wake.
    let shared = SharedApp::new(App::new(setup, Platform::Xr, Arc::new(|| ()))?, stats);
    super::catch_interrupts(Arc::new(|| ()));
    let session_result = run_session(&shared, &(), &AtomicBool::new(false), SessionMode::Nothing, || ());
    let shutdown_result = shared.shut_down(stats);
    session_result.and(shutdown_result)
}

/// Runs one session, until the user leaves, the session is lost or `stop` is set. The application keeps its state
/// afterwards.
pub(super) fn run_session(
    shared: &SharedApp,
    system: &impl xr::PlatformInfo,
    stop: &AtomicBool,
    beside: SessionMode,
    on_start: impl FnOnce(),
) -> anyhow::Result<EndedBy> {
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

/// Replaces the code of a lost session or instance with advice. A runtime need not announce a loss, so any call may be
/// the first to report it.
fn explain_loss(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(&xr::sys::Result::ERROR_SESSION_LOST) => {
            anyhow!("the headset was lost. Check its connection, and try again.")
        }
        Some(&xr::sys::Result::ERROR_INSTANCE_LOST) => anyhow!("the runtime has stopped. Start it, and try again."),
        _ => error,
    }
}
