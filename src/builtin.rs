//! The plugins that come with the program. They go through the same hooks as anyone else's.
//!
//! A `NAME.toml` here is the manifest of a plugin that needs permissions, and the APK's are made from them.

mod assets;
mod backdrop;
mod discovery;
mod headset;
#[cfg(not(target_os = "android"))]
mod http;
pub mod java;
pub mod permissions;
mod studio;
mod viewpoints;

use crate::plugin::Registry;

/// ApertusVR counts in centimetres.
const METRES_PER_CENTIMETRE: f32 = 0.01;

pub fn registry() -> Registry {
    let mut registry = Registry::new();
    // It comes first, so that the others know what they may use by the time that they are resumed.
    registry.essential(permissions::Permissions::default());
    registry.essential(headset::Headset);
    registry.essential(discovery::Discovery::default());
    registry.package(studio::Studio::default());
    registry.plugin(viewpoints::Viewpoints::default());
    #[cfg(not(target_os = "android"))]
    registry.plugin(http::Http::default());
    registry.essential(java::Java::default());
    registry.essential(assets::Assets::default());
    registry
}
