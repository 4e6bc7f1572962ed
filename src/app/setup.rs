//! What the program was asked to do, by its flags and its config together.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    config::{self, Config, Diagnostic, Settings, ViewName},
    plugin::{Host, Platform, Registry, World},
    source::{SourceError, Sources},
    train::Control,
};

/// What the flags and the environment say, which wins over the config.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub sources: Vec<PathBuf>,
    pub view: Option<ViewName>,
    /// Where workspaces are kept. `None` keeps none.
    pub state_folder: Option<PathBuf>,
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

    /// Has each chosen plugin read its file, without starting any.
    pub fn check_plugin_settings(self) -> anyhow::Result<()> {
        let mut host = Host::new(self.registry.plugins);
        host.choose(&self.config.plugins, &mut World::new(Platform::Offscreen));
        host.failures().next().map_or(Ok(()), |(_, reason)| Err(anyhow::anyhow!("{reason}")))
    }

    /// `None` for the demo.
    pub fn sources(&self) -> Result<Option<Sources>, SourceError> {
        resolve(self.paths(), &self.config.settings)
    }

    pub fn paths(&self) -> &[PathBuf] {
        if self.overrides.sources.is_empty() { &self.config.settings.sources } else { &self.overrides.sources }
    }
}

/// `None` stands for the demo.
pub(super) fn resolve(paths: &[PathBuf], settings: &Settings) -> Result<Option<Sources>, SourceError> {
    (!paths.is_empty())
        .then(|| Ok(Sources::resolve(paths)?.with_step_key(settings.logs.step_key.as_deref())))
        .transpose()
}
