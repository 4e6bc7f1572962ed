//! The plugins that come with the program. They go through the same interface as anyone else's.

mod backdrop;
mod studio;
mod viewpoints;

use crate::plugin::Registry;

pub fn registry() -> Registry {
    let mut registry = Registry::new();
    registry.package(studio::Studio::default());
    registry.plugin(viewpoints::Viewpoints::default());
    registry
}
