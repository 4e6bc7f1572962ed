//! What the program was asked to do, by its flags and its config together.

use std::{
    fmt::Debug,
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::training::control::TrainControl;

use trainscape_room::Code;

use super::backend::{Backend, Source, SourceError};
use crate::{
    config::{self, Config, Diagnostic},
    plugin::{Platform, PluginHost, Registry, World},
    view::id::ViewId,
};

/// The settings from the flags and the environment, which take precedence over the config.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub sources: Vec<PathBuf>,
    pub view: Option<ViewId>,

    /// The pairing code for hosting or joining a room.
    pub code: Option<Code>,
}

pub struct Setup {
    pub(super) registry: Registry,
    pub(super) backend: Backend,
    pub(super) config_file: Option<PathBuf>,
    pub config: Config,
    pub overrides: Overrides,
    pub(super) training: Option<Arc<TrainControl>>,
}

impl Setup {
    /// Reads the config at `config_path`, or else the one in the working folder if there is one.
    pub fn new(
        registry: Registry,
        backend: Backend,
        config_path: Option<&Path>,
        overrides: Overrides,
    ) -> Result<Self, Diagnostic> {
        let nearby = Some(Path::new(config::FILE_NAME)).filter(|file| file.is_file());
        let config_file = config_path.or(nearby).map(config::locate).transpose()?;
        let config = match &config_file {
            Some(file) => Config::load(file, &registry.known())?,
            None => Config::standard(&registry.known().plugins),
        };
        Ok(Self { registry, backend, config_file, config, overrides, training: None })
    }

    /// Shows the folder that a training writes to, whatever the config's sources are.
    pub fn follow(&mut self, folder: PathBuf, training: Option<Arc<TrainControl>>) {
        self.overrides.sources = vec![folder];
        self.training = training;
    }

    /// Has each chosen plugin read its file, without starting any. Returns their warnings.
    pub fn check_plugin_settings(self) -> anyhow::Result<Vec<String>> {
        let mut host = PluginHost::new(self.registry.plugins);
        let mut world = World::new(Platform::Offscreen);
        world.configure(self.config_file.as_deref(), &self.config.settings);
        host.choose(&self.config.plugins, &mut world);
        if let Some((_, reason)) = host.failures().next() {
            anyhow::bail!("{reason}");
        }
        Ok(world.warnings.iter().map(|(name, warning)| format!("the plugin \"{name}\": {warning}")).collect())
    }

    pub fn source(&self) -> Result<Box<dyn Source>, SourceError> {
        self.backend.sources.resolve(self.paths(), &self.config.settings, self.overrides.code)
    }

    pub fn paths(&self) -> &[PathBuf] {
        if self.overrides.sources.is_empty() { &self.config.settings.sources } else { &self.overrides.sources }
    }
}
