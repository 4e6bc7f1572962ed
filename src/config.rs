//! Turns a hand-edited `apeCore.json` into typed settings.
//!
//! A file is parsed into a `Document` that remembers where each value stood, moved to the current layout if it has
//! one of ApertusVR's older ones, and checked against the schema of [`Settings`]. Since the check works from the
//! schema, what editors complete and what the program accepts cannot drift apart.

mod apertus;
mod check;
mod document;
mod network;
mod plugins;
mod settings;
mod syntax;
mod train;
mod watch;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

#[cfg(feature = "torch")]
pub use self::train::{Optimizer, TrainSettings};
pub use self::{
    document::{Diagnostic, Document},
    plugins::PluginChoice,
    settings::{Prop, Settings, Theme, ViewName, ViewSettings, WindowSettings, is_reserved, schema},
    train::{Architecture, HIGHEST_LEARNING_RATE, MOST_EPOCHS},
    watch::Watcher,
};
use crate::{paths::folder_of, text};

pub const FILE_NAME: &str = "apeCore.json";
pub const SCHEMA_FILE_NAME: &str = "apeCore.schema.json";
/// What `init` writes.
pub const TEMPLATE: &str = include_str!("../configs/template.json");

/// A config folder, read.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub settings: Settings,
    /// The plugins to run, under our names for them.
    pub plugins: Vec<PluginChoice>,
    pub warnings: Vec<Diagnostic>,
}

/// A plugin that the program has, and whether it runs when the config does not say.
#[derive(Clone, Copy, Debug)]
pub struct KnownPlugin {
    pub name: &'static str,
    pub is_default: bool,
    /// Whether it runs even where the config leaves it out.
    pub is_essential: bool,
}

impl Config {
    /// What applies when there is no file.
    pub fn standard(known: &[KnownPlugin]) -> Self {
        let defaults = known.iter().filter(|plugin| plugin.is_default);
        Self {
            plugins: defaults.map(|plugin| PluginChoice { name: plugin.name, settings: None }).collect(),
            ..Self::default()
        }
    }

    pub fn load(file: &Path, known: &[KnownPlugin]) -> Result<Self, Diagnostic> {
        let mut warnings = Vec::new();
        let mut document = Document::read(file, &mut warnings)?;
        settings::refuse_newer_version(&document)?;
        apertus::modernise(&mut document, &mut warnings);
        let mut settings: Settings = check::against_schema(&document, &mut warnings)?;
        settings.check_scene(&document, &mut warnings)?;
        settings.scene.iter_mut().for_each(|prop| prop.name_file_from(folder_of(file)));
        settings.train.check(&document, &mut warnings);
        settings.network.check(&document, &mut warnings);
        if let Some(room) = settings.network.room_to_join() {
            settings.sources = vec![room];
        }
        let plugins = plugins::choose(&mut settings, &document, known, &mut warnings)?;
        warnings.sort();
        Ok(Self { settings, plugins, warnings })
    }
}

/// The core file at `path`, which may be the file itself or its folder.
pub fn locate(path: &Path) -> Result<PathBuf, Diagnostic> {
    if !path.is_dir() {
        return Ok(path.to_owned());
    }
    [FILE_NAME, apertus::OLDEST_FILE_NAME].iter().find_map(|name| find_file(path, name)).ok_or_else(|| {
        let remedy = format!("`trainscape init {}` writes one", text::from_path(path));
        Diagnostic::of_file(path, format!("this folder has no {FILE_NAME}; {remedy}"))
    })
}

/// Finds a file whatever the case of its name: ApertusVR's folders come from Windows.
fn find_file(folder: &Path, name: &str) -> Option<PathBuf> {
    let any_case = || {
        let mut entries = folder.read_dir().ok()?.flatten();
        entries.find(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path())
    };
    Some(folder.join(name)).filter(|exact| exact.is_file()).or_else(any_case)
}
