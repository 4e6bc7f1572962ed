//! The plugins that come with the program. They go through the same interface as anyone else's.

mod backdrop;
#[cfg(not(target_os = "android"))]
mod http;
mod studio;
mod viewpoints;

use crate::plugin::Registry;

/// ApertusVR counts in centimetres.
const METRES_PER_CENTIMETRE: f32 = 0.01;

pub fn registry() -> Registry {
    let mut registry = Registry::new();
    registry.package(studio::Studio::default());
    registry.plugin(viewpoints::Viewpoints::default());
    #[cfg(not(target_os = "android"))]
    registry.plugin(http::Http::default());
    registry
}
