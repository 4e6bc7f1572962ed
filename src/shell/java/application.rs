//! The application as Java sees it: the one that is running, or one that Java starts with no window.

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
use trainscape_room::Code;
use trainscape_viewer::app::{App, Overrides, Setup};

use crate::{
    plugin::Platform,
    plugins::java::{IS_IN_HOOK, LENT, Session},
    scene::Scene,
    shell::{SharedApp, Stats},
};

const FRAME: Duration = Duration::from_millis(16);

static RUNNING: Mutex<Option<Arc<SharedApp>>> = Mutex::new(None);
/// The thread of an application that Java has started, and what stops it. It is locked while one starts or stops.
static OWN: Mutex<Option<(JoinHandle<()>, Arc<AtomicBool>)>> = Mutex::new(None);

pub fn set_running(shared: Option<Arc<SharedApp>>) {
    *RUNNING.lock() = shared;
}

pub fn is_running() -> bool {
    IS_IN_HOOK.get() || RUNNING.lock().is_some()
}

pub fn with_app<R>(work: impl FnOnce(&mut App) -> R) -> anyhow::Result<R> {
    ensure!(!IS_IN_HOOK.get(), "this cannot be done from within a plugin's hook or an event's callback");
    let shared = RUNNING.lock().clone().context("Trainscape is not running. Call apeSystem.start first")?;
    Ok(work(&mut shared.app.lock()))
}

/// Reaches the scene from any thread, within a hook or not.
pub fn with_scene<R>(work: impl FnOnce(&mut Scene) -> anyhow::Result<R>) -> anyhow::Result<R> {
    if let Some((scene, _)) = LENT.lock().as_mut() {
        return work(scene);
    }
    with_app(|app| work(app.world.context("java").scene()))?
}

/// Reaches the config and the room from any thread, within a hook or not.
pub fn with_session<R>(work: impl FnOnce(&mut Session) -> R) -> anyhow::Result<R> {
    if let Some((_, session)) = LENT.lock().as_mut() {
        return Ok(work(session));
    }
    with_app(|app| {
        let mut context = app.world.context("java");
        let mut session = Session::of(&context);
        let result = work(&mut session);
        session.finish(&mut context);
        result
    })
}

/// Starts an application unless one is running, and returns whether it did.
pub fn start(config_folder: &Path) -> anyhow::Result<bool> {
    let Some(mut own) = (!IS_IN_HOOK.get()).then(|| OWN.lock()).filter(|_| !is_running()) else { return Ok(false) };
    crate::logging::install();
    let backend = crate::backend::native(crate::backend::state_folder());
    let code = Code::from_environment().map_err(anyhow::Error::msg)?;
    let setup = Setup::new(
        crate::plugins::registry(),
        backend,
        Some(config_folder),
        Overrides { code, ..Overrides::default() },
    )?;
    let shared = Arc::new(SharedApp::new(App::new(setup, Platform::Desktop, Arc::new(|| ()))?, &mut Stats::default()));
    shared.app.lock().resume();

    let should_stop = Arc::<AtomicBool>::default();
    let app = shared.clone();
    let flag = should_stop.clone();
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

/// Stops the application, if Java started it.
pub fn stop() -> anyhow::Result<()> {
    ensure!(!IS_IN_HOOK.get(), "this cannot be done from within a plugin's hook or an event's callback");
    let mut own = OWN.lock();
    let Some((frames, should_stop)) = own.take() else { return Ok(()) };
    should_stop.store(true, Ordering::Relaxed);
    _ = frames.join();
    let verdict = with_app(App::shut_down);
    set_running(None);
    Ok(verdict??)
}
