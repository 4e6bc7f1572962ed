//! Optional parts of the program: their lifecycle, and the registry through which they are added.
//!
//! The config's `plugins` key chooses which of the registered plugins run. One that returns an error or panics is
//! reported and switched off, and the rest of the program carries on.
//!
//! This one counts its frames, in a page of its own. The [crate's example](crate) shows how to run one.
//!
//! ```
//! use trainscape::plugin::{Context, Plugin, PluginResult};
//!
//! #[derive(Default)]
//! struct Counter(u64);
//!
//! impl Plugin for Counter {
//!     fn name(&self) -> &'static str {
//!         "counter"
//!     }
//!
//!     fn on_frame(&mut self, _: &mut Context<'_>) -> PluginResult {
//!         self.0 += 1;
//!         Ok(())
//!     }
//!
//!     fn page_title(&self) -> Option<&'static str> {
//!         Some("Frames")
//!     }
//!
//!     fn page_ui(&mut self, ui: &mut trainscape::egui::Ui, _: &mut Context<'_>) -> PluginResult {
//!         ui.label(self.0.to_string());
//!         Ok(())
//!     }
//! }
//!
//! // It needs no permission, and runs unless the config lists other plugins.
//! assert!(Counter::default().manifest().is_empty() && Counter::default().is_default());
//! ```

mod context;
mod host;
mod permission;
mod registry;

use std::any::Any;

pub use self::{
    context::{Context, Platform},
    permission::Permission,
    registry::{Package, Registry},
};
pub(crate) use self::{
    context::{RoomLink, World},
    host::Host,
    permission::Need,
};

/// What a hook returns. Any error switches the plugin off, and is shown to the user.
pub type PluginResult<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// An optional part of the program.
///
/// The hooks run on the frame thread, so they must not block. First comes `on_configured`. Then `on_started`,
/// `on_resumed`, any number of `on_frame`, and `on_suspended`, perhaps several times over, and last `on_shutdown`.
/// When its settings file changes, a plugin is shut down and starts over.
#[expect(unused_variables, reason = "the names document the optional hooks")]
#[expect(clippy::missing_errors_doc, reason = "`PluginResult` says what any error does")]
pub trait Plugin: Any + Send {
    /// What the config's `plugins` calls it. Its settings are in the file of this name, with `.json` added.
    fn name(&self) -> &'static str;

    /// Whether it runs when the config has no `plugins` key.
    fn is_default(&self) -> bool {
        true
    }

    /// The text of its TOML manifest, which declares the permissions that it needs, each with its reason:
    ///
    /// ```toml
    /// [permissions]
    /// microphone = "To take spoken notes."
    /// ```
    fn manifest(&self) -> &'static str {
        ""
    }

    /// The title of its page, if it has one.
    fn page_title(&self) -> Option<&'static str> {
        None
    }

    /// Lays out that page, in the window or on a panel in the headset.
    fn page_ui(&mut self, ui: &mut egui::Ui, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// It has been chosen, and may read its [`Context::settings`] and add to the scene. It must start nothing, such
    /// as a thread or a socket: `trainscape check` calls this hook too.
    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// The program is coming into sight, as at Android's `onStart`. Elsewhere that is once, before the first resume.
    fn on_started(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    /// It is starting, or the program is back from being suspended.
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

    /// It is being switched off, and should take what it added out of the scene. Also called after a failure.
    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        Ok(())
    }
}
