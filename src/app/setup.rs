//! What the program was asked to do, by its flags and its config together.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::Supply;
use crate::{
    config::{self, Config, Diagnostic, ViewName},
    plugin::{Host, Platform, Registry, World},
    room::Code,
    source::SourceError,
    train::Control,
};

/// What the flags and the environment say, which wins over the config.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub sources: Vec<PathBuf>,
    pub view: Option<ViewName>,
    /// Where workspaces, notes and pairings are kept. `None` keeps none.
    pub state_folder: Option<PathBuf>,
    /// For hosting a room, or joining one.
    pub code: Option<Code>,
}

pub struct Setup {
    pub(super) registry: Registry,
    pub(super) config_file: Option<PathBuf>,
    pub config: Config,
    pub(super) overrides: Overrides,
    pub(super) training: Option<Arc<Control>>,
}

impl Setup {
    /// Reads the config at `config_path`, or else the one in the working folder if there is one.
    pub fn new(registry: Registry, config_path: Option<&Path>, overrides: Overrides) -> Result<Self, Diagnostic> {
        let nearby = Some(Path::new(config::FILE_NAME)).filter(|file| file.is_file());
        let config_file = config_path.or(nearby).map(config::locate).transpose()?;
        let config = match &config_file {
            Some(file) => Config::load(file, &registry.known())?,
            None => Config::standard(&registry.known()),
        };
        Ok(Self { registry, config_file, config, overrides, training: None })
    }

    /// Shows the folder that a training writes to, whatever the config's sources are.
    #[cfg(feature = "torch")]
    pub fn follow(&mut self, folder: PathBuf, training: Option<Arc<Control>>) {
        (self.overrides.sources, self.training) = (vec![folder], training);
    }

    /// Has each chosen plugin read its file, without starting any. Returns their warnings.
    pub fn check_plugin_settings(self) -> anyhow::Result<Vec<String>> {
        let mut host = Host::new(self.registry.plugins);
        let mut world = World::new(Platform::Offscreen);
        world.configure(self.config_file.as_deref(), &self.config.settings);
        host.choose(&self.config.plugins, &mut world);
        if let Some((_, reason)) = host.failures().next() {
            anyhow::bail!("{reason}");
        }
        Ok(world.warnings.iter().map(|(name, warning)| format!("the plugin \"{name}\": {warning}")).collect())
    }

    pub fn supply(&self) -> Result<Supply, SourceError> {
        Supply::resolve(self.paths(), &self.config.settings, &self.overrides)
    }

    pub fn paths(&self) -> &[PathBuf] {
        if self.overrides.sources.is_empty() { &self.config.settings.sources } else { &self.overrides.sources }
    }
}
