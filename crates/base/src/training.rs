//! What the viewer and the built-in trainer tell each other. It is here because neither crate uses the other.

pub mod control;
pub mod settings;
