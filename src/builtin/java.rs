//! The `java` plugin: passes the lifecycle and the scene's events on to the plugins that are written in Java.
//!
//! Java calls back into the scene from within a hook, when the application is locked. So for as long as a hook lasts,
//! the world is lent to where those calls can find it.

use parking_lot::Mutex;

use crate::{
    jni_bind,
    plugin::{Context, Platform, Plugin, PluginResult, World},
    scene::{Group, Listener},
};

jni_bind! {
    /// Fails where there is no JVM, or the Java API is not in it.
    fn greet() = "dev.trainscape.Bridge", "greet";
    /// Returns why any plugins were switched off.
    fn notify(hook: &str, words: Vec<String>) -> Vec<String> = "dev.trainscape.Bridge", "notify";
}

pub static LENT: Mutex<Option<World>> = Mutex::new(None);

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
    /// `None` while there is no Java to tell.
    listener: Option<Listener>,
}

impl Java {
    fn tell(&self, hook: &str, words: Vec<String>, context: &mut Context<'_>) -> PluginResult {
        if self.listener.is_none() {
            return Ok(());
        }
        *LENT.lock() = Some(std::mem::replace(context.world, World::new(Platform::Offscreen)));
        IS_IN_HOOK.set(true);
        let failures = notify(hook, words);
        IS_IN_HOOK.set(false);
        if let Some(world) = LENT.lock().take() {
            *context.world = world;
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
        self.tell("create", plugins, context)
    }

    fn on_started(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.tell("start", Vec::new(), context)
    }

    fn on_resumed(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.tell("resume", Vec::new(), context)
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let events = self.listener.iter().flat_map(Listener::take);
        let words =
            events.flat_map(|it| [it.group.key().to_owned(), format!("{:?}", it.change), it.subject.to_string()]);
        self.tell("step", words.collect(), context)
    }

    fn on_suspended(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.tell("pause", Vec::new(), context)
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        let told = self.tell("destroy", Vec::new(), context);
        self.listener = None;
        told
    }
}
