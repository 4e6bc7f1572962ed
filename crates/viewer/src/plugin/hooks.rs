//! The trait that every plugin implements.

#![warn(missing_docs, clippy::missing_errors_doc)]

use std::any::{Any, TypeId};

use super::{context::Context, result::PluginResult, view_spec::ViewSpec};

/// An optional part of the program.
///
/// The hooks run on the frame thread, so they must not block. First comes `on_configured`. Then `on_started`,
/// `on_resumed`, any number of `on_frame`, and `on_suspended`, perhaps several times over, and last `on_shutdown`.
/// When its settings file changes, a plugin is shut down and starts over.
#[expect(unused_variables, reason = "the names document the optional hooks")]
#[expect(clippy::missing_errors_doc, reason = "`PluginResult` says what any error does")]
pub trait Plugin: Any + Send {
    /// Returns the plugin's name in the config's `plugins`. Its settings are in this name's file, with `.json` added.
    fn name(&self) -> &'static str;

    /// Returns whether the plugin runs when the config has no `plugins` key.
    fn is_default(&self) -> bool {
        true
    }

    /// Returns the plugin's TOML manifest, which declares the permissions that it needs, each with its reason:
    ///
    /// ```toml
    /// [permissions]
    /// microphone = "To take spoken notes."
    /// ```
    fn manifest(&self) -> &'static str {
        ""
    }

    /// Returns the title of the plugin's page, if it has one.
    fn page_title(&self) -> Option<&'static str> {
        None
    }

    /// Lays out the plugin's page, in the window or on a panel in the headset.
    fn page_ui(&mut self, ui: &mut egui::Ui, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// Returns the views that the plugin adds. It is called once, when the plugin is registered.
    fn views(&self) -> Vec<ViewSpec> {
        Vec::new()
    }

    /// Lays out the view named `view`: the page of a flat view, or the details of a 3D view that has them.
    fn view_ui(&mut self, view: &str, ui: &mut egui::Ui, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// The plugin has been chosen, and may read its [`Context::settings`] and add to the scene. It must start nothing,
    /// such as a thread or a socket: `trainscape check` calls this hook too.
    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// The program is coming into sight, as at Android's `onStart`. Elsewhere that is once, before the first resume.
    fn on_started(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// The plugin is starting, or the program is back from being suspended.
    fn on_resumed(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// A frame is about to be drawn. An idle window draws none, unless [`Context::request_frame`] asks.
    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// Nothing will be drawn for a while, as when the headset is taken off.
    fn on_suspended(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// The plugin is being switched off, also after a failure. It should take what it added out of the scene.
    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }
}

impl Context<'_> {
    /// Calls `use_plugin` with another plugin, found by its type. Returns `None` if that plugin is not running.
    pub fn with_plugin<P: Plugin, R>(&mut self, use_plugin: impl FnOnce(&mut P) -> R) -> Option<R> {
        self.others.as_mut()?.find_running(TypeId::of::<P>())?.downcast_mut().map(use_plugin)
    }
}
