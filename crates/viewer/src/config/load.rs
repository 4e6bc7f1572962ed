//! Reads a whole config folder.

use std::path::Path;

use trainscape_base::paths::folder_of;

use super::{
    apertus, check,
    document::{Diagnostic, Document},
    known_names::{KnownNames, KnownPlugin},
    plugins::{self, PluginChoice},
    settings::{self, Settings},
};

/// The contents of a config folder.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub settings: Settings,
    /// The plugins to run, under Trainscape's names for them.
    pub plugins: Vec<PluginChoice>,
    pub warnings: Vec<Diagnostic>,
}

impl Config {
    /// Returns the config that applies when there is no file.
    pub fn standard(known: &[KnownPlugin]) -> Self {
        let defaults = known.iter().filter(|plugin| plugin.is_default);
        Self {
            plugins: defaults.map(|plugin| PluginChoice { name: plugin.name, settings: None }).collect(),
            ..Self::default()
        }
    }

    pub fn load(file: &Path, known: &KnownNames) -> Result<Self, Diagnostic> {
        let mut warnings = Vec::new();
        let mut document = Document::read(file, &mut warnings)?;
        settings::refuse_newer_version(&document)?;
        apertus::modernise(&mut document, &mut warnings);
        let mut settings: Settings = check::against_schema(&document, &known.views, &mut warnings)?;
        settings.logs.check_patterns(&document)?;
        settings.check_scene(&document, &mut warnings)?;
        settings.scene.iter_mut().for_each(|prop| prop.make_file_relative(folder_of(file)));
        settings.check_train(&document, &mut warnings);
        settings.network.check(&document, &mut warnings);
        if let Some(room) = settings.network.room_to_join() {
            settings.sources = vec![room];
        }
        let plugins = plugins::choose(&mut settings, &document, &known.plugins, &mut warnings)?;
        warnings.sort();
        Ok(Self { settings, plugins, warnings })
    }
}
