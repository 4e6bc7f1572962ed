//! Optional parts of the program: their lifecycle, and the registry through which they are added.
//!
//! The config's `plugins` key chooses which of the registered plugins run. One that returns an error or panics is
//! reported and switched off, and the rest of the program carries on.
//!
//! A plugin reads the logs through [`Context::trainings`], adds views through [`Plugin::views`], and is tested with
//! [`testing::Harness`].
//!
//! This plugin counts its frames, in a page of its own. The [crate's example](crate) shows how to run one.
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

#[cfg(not(target_os = "android"))]
pub mod testing;

pub use trainscape_viewer::plugin::{
    Context, Hparam, Package, Permission, PermissionRequest, Platform, Plugin, PluginResult, Point, Registry, Room,
    RoomRequest, Series, Training, ViewSpec,
};

/// The Y of the top of the table on which 3D views stand, in metres.
pub const TABLE_HEIGHT: f32 = trainscape_viewer::theme::TABLE_HEIGHT;
