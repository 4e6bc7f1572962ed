//! Trainscape shows neural-network training live, in a desktop window and in VR.
//!
//! The library is the `trainscape` program, with room for plugins of your own. A plugin changes the [`scene`], or
//! draws through a pipeline of its own with [`render`]. This is the whole of a program with one:
//!
//! ```no_run
//! use trainscape::plugin::{Context, Package, Plugin, PluginResult, Registry};
//! use trainscape::scene::{Node, Sphere};
//!
//! struct Moon;
//!
//! impl Plugin for Moon {
//!     fn name(&self) -> &'static str {
//!         "moon"
//!     }
//!
//!     fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
//!         let scene = context.scene();
//!         let node = scene.create("moon", None, Node::default().position([0.7, 1.3, -0.5]))?;
//!         scene.create("moon", Some(&node), Sphere::default())?;
//!         Ok(())
//!     }
//! }
//!
//! impl Package for Moon {
//!     fn register(self, registry: &mut Registry) {
//!         registry.plugin(self);
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     trainscape::run(Moon)
//! }
//! ```

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc)]
#![cfg_attr(
    target_os = "android",
    allow(dead_code, unused_imports, reason = "the window and the command line use the rest")
)]

pub mod jvm;
pub mod plugin;
pub mod render;
pub mod scene;

mod backend;
#[cfg(not(target_os = "android"))]
mod cli;
mod logging;
mod plugins;
mod shell;
#[cfg(test)]
mod tests;

/// The version of `android-activity` that [`run_on_android`] takes its activity from.
#[cfg(target_os = "android")]
pub use android_activity;
/// The version of `egui` that pages are written against.
pub use egui;
/// The version of `wgpu` that pipelines are written against.
pub use wgpu;

/// Runs the `trainscape` command line, with `package` added to the built-in plugins. Pass `()` to add none.
///
/// Call it from the main thread.
#[cfg(not(target_os = "android"))]
pub fn run(package: impl plugin::Package) -> std::process::ExitCode {
    let mut registry = plugins::registry();
    registry.package(package);
    cli::run(registry)
}

/// Runs the program in a headset until its activity ends, with `package` added to the built-in plugins. Call it from
/// `android_main`.
#[cfg(target_os = "android")]
pub fn run_on_android(activity: &android_activity::AndroidApp, package: impl plugin::Package) {
    let mut registry = plugins::registry();
    registry.package(package);
    shell::android::run(activity, registry);
}

#[cfg(all(target_os = "android", feature = "android-main"))]
#[expect(
    unsafe_code,
    clippy::needless_pass_by_value,
    reason = "android-activity calls it by this name, with this signature"
)]
#[unsafe(no_mangle)]
extern "Rust" fn android_main(activity: android_activity::AndroidApp) {
    run_on_android(&activity, ());
}
