//! Turns a hand-edited `apeCore.json` into typed settings.
//!
//! A file is parsed into a `Document` that remembers where each value stood, moved to the current layout if it has
//! one of ApertusVR's older ones, and checked against the schema of [`Settings`]. Since the check works from the
//! schema, what editors complete and what the program accepts cannot drift apart.

mod apertus;
mod check;
mod document;
mod files;
mod known_names;
mod load;
mod network;
mod plugins;
mod settings;
mod syntax;
mod watch;

#[cfg(test)]
mod tests;

pub use self::{
    document::{Diagnostic, Document},
    files::{FILE_NAME, SCHEMA_FILE_NAME, locate},
    known_names::{KnownNames, KnownPlugin},
    load::Config,
    plugins::PluginChoice,
    settings::{LogSettings, Prop, Settings, Theme, ViewSettings, WindowSettings, is_reserved, schema},
    watch::Watcher,
};
