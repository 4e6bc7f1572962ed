//! The `java` plugin: passes the lifecycle and the scene's events on to the plugins that are written in Java.
//!
//! Java calls back into the scene from within a hook, when the application is locked. So for as long as a hook runs,
//! the scene and a [`Session`] are moved into [`LENT`], where those calls can reach them.

use std::path::PathBuf;

use parking_lot::Mutex;

use crate::{
    plugin::{Context, Plugin, PluginResult, Room, RoomRequest},
    scene::{Group, Listener, Scene},
};

crate::jni_bind! {
    /// Fails if there is no JVM, or if the JVM lacks the Java API.
    fn greet() = "dev.trainscape.Bridge", "greet";
    /// Calls a hook of the Java plugins, and returns the reason for each plugin that was switched off.
    fn notify(hook: &str, arguments: Vec<String>) -> Vec<String> = "dev.trainscape.Bridge", "notify";
}

/// The scene and the session that Java can reach while a hook runs.
pub static LENT: Mutex<Option<(Scene, Session)>> = Mutex::new(None);

/// The parts of a context, other than the scene, that Java reads, and the room requests that Java makes.
pub struct Session {
    pub config_folder: PathBuf,
    pub resource_folders: Vec<PathBuf>,
    pub room: Room,
    pub requests: Vec<RoomRequest>,
}

impl Session {
    pub fn of(context: &Context<'_>) -> Self {
        Self {
            config_folder: context.config_folder().to_owned(),
            resource_folders: context.resource_folders().to_vec(),
            room: context.room(),
            requests: Vec::new(),
        }
    }

    /// Passes Java's room requests on to the application.
    pub fn finish(self, context: &mut Context<'_>) {
        self.requests.into_iter().for_each(|request| context.request_room(request));
    }
}

thread_local! {
    /// Whether this thread is within a hook, and so must not wait for the application.
    #[cfg_attr(target_os = "android", allow(clippy::missing_const_for_thread_local, reason = "it is const"))]
    pub static IS_IN_HOOK: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Settings {
    /// The names of classes that implement `apePlugin`.
    plugins: Vec<String>,
}

#[derive(Default)]
pub struct Java {
    /// The listener for the scene's events. It is `None` while there is no JVM to notify.
    listener: Option<Listener>,
}

impl Java {
    fn call_java(&self, hook: &str, arguments: Vec<String>, context: &mut Context<'_>) -> PluginResult {
        if self.listener.is_none() {
            return Ok(());
        }
        *LENT.lock() = Some((std::mem::take(context.scene()), Session::of(context)));
        IS_IN_HOOK.set(true);
        let failures = notify(hook, arguments);
        IS_IN_HOOK.set(false);
        let lent = LENT.lock().take();
        if let Some((scene, session)) = lent {
            *context.scene() = scene;
            session.finish(context);
        }
        failures?.into_iter().for_each(|failure| context.warn(failure));
        Ok(())
    }
}

impl Plugin for Java {
    fn name(&self) -> &'static str {
        "java"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        let Settings { plugins } = context.settings()?;
        self.listener = greet().is_ok().then(|| context.scene().connect(Group::ALL));
        if self.listener.is_none() && !plugins.is_empty() {
            context.warn("its plugins are skipped: they run only in a JVM that has Trainscape's Java API");
        }
        self.call_java("create", plugins, context)
    }

    fn on_started(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.call_java("start", Vec::new(), context)
    }

    fn on_resumed(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.call_java("resume", Vec::new(), context)
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let events = self.listener.iter().flat_map(Listener::take);
        let arguments =
            events.flat_map(|it| [it.group.key().to_owned(), format!("{:?}", it.change), it.subject.to_string()]);
        self.call_java("step", arguments.collect(), context)
    }

    fn on_suspended(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.call_java("pause", Vec::new(), context)
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        let result = self.call_java("destroy", Vec::new(), context);
        self.listener = None;
        result
    }
}
