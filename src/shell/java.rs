//! The application as Java sees it: the one that is running, or one that Java starts with no window.

mod export;
mod natives;
mod parameters;

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::{Context as _, ensure};
use parking_lot::Mutex;

use super::{Shared, Stats};
use crate::{
    app::{App, Overrides, Setup},
    builtin::java::{IS_IN_HOOK, LENT},
    plugin::{Platform, World},
    room::Code,
};

const FRAME: Duration = Duration::from_millis(16);

static RUNNING: Mutex<Option<Arc<Shared>>> = Mutex::new(None);
/// The thread of an application that Java has started, and what stops it. It is locked while one starts or stops.
static OWN: Mutex<Option<(JoinHandle<()>, Arc<AtomicBool>)>> = Mutex::new(None);

pub(super) fn set_running(shared: Option<Arc<Shared>>) {
    *RUNNING.lock() = shared;
}

fn is_running() -> bool {
    IS_IN_HOOK.get() || RUNNING.lock().is_some()
}

fn with_app<R>(work: impl FnOnce(&mut App) -> R) -> anyhow::Result<R> {
    ensure!(!IS_IN_HOOK.get(), "this cannot be done from within a plugin's hook or an event's callback");
    let shared = RUNNING.lock().clone().context("Trainscape is not running. Call apeSystem.start first")?;
    Ok(work(&mut shared.app.lock()))
}

/// From any thread, within a hook or not.
fn with_world<R>(work: impl FnOnce(&mut World) -> anyhow::Result<R>) -> anyhow::Result<R> {
    if let Some(world) = LENT.lock().as_mut() {
        return work(world);
    }
    with_app(|app| work(&mut app.world))?
}

/// Says whether it did: one that is running goes on.
fn start(config_folder: &Path) -> anyhow::Result<bool> {
    let Some(mut own) = (!IS_IN_HOOK.get()).then(|| OWN.lock()).filter(|_| !is_running()) else { return Ok(false) };
    crate::logging::install();
    let (state_folder, code) =
        (crate::workspace::state_folder(), Code::from_environment().map_err(anyhow::Error::msg)?);
    let setup = Setup::new(
        crate::builtin::registry(),
        Some(config_folder),
        Overrides { state_folder, code, ..Overrides::default() },
    )?;
    let shared = Arc::new(Shared::new(App::new(setup, Platform::Desktop, Arc::new(|| ()))?, &mut Stats::default()));
    shared.app.lock().resume();

    let should_stop = Arc::<AtomicBool>::default();
    let (app, flag) = (shared.clone(), should_stop.clone());
    let frames = thread::Builder::new().name("frames".into()).spawn(move || {
        while !flag.load(Ordering::Relaxed) {
            app.app.lock().server_frame();
            thread::sleep(FRAME);
        }
    })?;
    *own = Some((frames, should_stop));
    set_running(Some(shared));
    Ok(true)
}

/// Only what Java has started.
fn stop() -> anyhow::Result<()> {
    ensure!(!IS_IN_HOOK.get(), "this cannot be done from within a plugin's hook or an event's callback");
    let mut own = OWN.lock();
    let Some((frames, should_stop)) = own.take() else { return Ok(()) };
    should_stop.store(true, Ordering::Relaxed);
    _ = frames.join();
    let verdict = with_app(App::shut_down);
    set_running(None);
    Ok(verdict??)
}
