//! Android's side of a headset: this thread answers the system, and another runs the OpenXR session.

#![expect(unsafe_code, reason = "android-activity hands out the JVM and the activity as raw pointers")]

use std::{
    io::Read as _,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use android_activity::{AndroidApp, InputStatus, MainEvent, PollEvent};
use anyhow::Context as _;
use jni::{JavaVM, objects::JObject};
use trainscape_viewer::{app::Lifecycle, plugin::Registry};

use super::{SharedApp, Stats, java, standalone, xr};
use crate::{
    java_class,
    jvm::{self, Value},
};

/// How soon the end of the session is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

java_class! {
    struct Activity = "android.app.Activity" {
        fn finish() = "finish";
    }
}

pub fn run(android: &AndroidApp, registry: Registry) {
    crate::logging::install();
    match register_activity(android).and_then(|()| start(android, registry)) {
        Ok(shared) => follow_system(android, &shared),
        Err(error) => log::error!("{error:#}"),
    }
    java::set_running(None);
    jvm::set_activity(None);
}

fn register_activity(android: &AndroidApp) -> anyhow::Result<()> {
    // SAFETY: it is the process's JVM, which outlives everything.
    let vm = unsafe { JavaVM::from_raw(android.vm_as_ptr().cast()) };
    let activity = vm.attach_current_thread(|env| {
        let raw = android.activity_as_ptr().cast();
        // SAFETY: it is a global reference that `android` keeps. It is only borrowed, to make one of our own.
        let borrowed = unsafe { env.as_cast_raw::<JObject<'_>>(&raw) }?;
        let local = env.new_local_ref(&*borrowed)?;
        jvm::from_java(env, local.into(), "Landroid/app/Activity;")
    })?;
    let Value::Object(activity) = activity else { anyhow::bail!("there is no activity") };
    jvm::use_class_loader_of(&activity)?;
    jvm::set_activity(Some(activity));
    Ok(())
}

fn start(android: &AndroidApp, registry: Registry) -> anyhow::Result<Arc<SharedApp>> {
    let mut bundled = Vec::new();
    android.asset_manager().open(c"apeCore.json").context("the APK has no apeCore.json")?.read_to_end(&mut bundled)?;
    let private = android.internal_data_path().context("the app has no folder of its own")?;
    let files = android.external_data_path().unwrap_or_else(|| private.join("files"));
    let shared =
        Arc::new(SharedApp::new(standalone::start(registry, &bundled, &private, &files)?, &mut Stats::default()));
    java::set_running(Some(shared.clone()));
    Ok(shared)
}

/// The system's main thread waits for most of these events to be taken, so they are taken until the activity is
/// destroyed, even after the session has ended.
fn follow_system(android: &AndroidApp, shared: &SharedApp) {
    let should_stop = AtomicBool::new(false);
    thread::scope(|scope| {
        let run_session = || {
            // Some runtimes need the thread that calls them to be attached to the JVM. The thread stays attached.
            _ = JavaVM::singleton().and_then(|vm| vm.attach_current_thread(|_| jni::errors::Result::Ok(())));
            // SAFETY: both are valid while `android` is, which outlives this thread.
            let system = unsafe { openxr::AndroidPlatformInfo::new(android.vm_as_ptr(), android.activity_as_ptr()) };
            if let Err(error) = xr::run_session(shared, &system, &should_stop, xr::SessionMode::System, || ()) {
                log::error!("{error:#}");
            }
        };
        let mut session = thread::Builder::new().name("headset".into()).spawn_scoped(scope, run_session).ok();
        let mut is_finishing = false;
        while !should_stop.load(Ordering::Relaxed) {
            android.poll_events(Some(POLL_INTERVAL), |event| {
                let PollEvent::Main(event) = event else { return };
                let lifecycle = match event {
                    MainEvent::Start => Lifecycle::Start,
                    MainEvent::Resume { .. } => Lifecycle::Resume,
                    MainEvent::Pause => Lifecycle::Pause,
                    MainEvent::Stop => Lifecycle::Stop,
                    MainEvent::Destroy => return should_stop.store(true, Ordering::Relaxed),
                    // Input comes through OpenXR, but a queue that is not emptied counts as a hang.
                    MainEvent::InputAvailable => {
                        if let Ok(mut inputs) = android.input_events_iter() {
                            while inputs.next(|_| InputStatus::Unhandled) {}
                        }
                        return;
                    }
                    _ => return,
                };
                shared.app.lock().follow_system(lifecycle);
            });
            session.take_if(|session| session.is_finished()).map(thread::ScopedJoinHandle::join);
            if session.is_none() && !std::mem::replace(&mut is_finishing, true) {
                jvm::activity()
                    .as_ref()
                    .map(Activity::finish)
                    .into_iter()
                    .filter_map(Result::err)
                    .for_each(|error| log::error!("{error}"));
            }
        }
    });
    if let Err(error) = shared.shut_down(&mut Stats::default()) {
        log::warn!("{error:#}");
    }
}
