//! Where plugins and pipelines are added.

#![warn(missing_docs, clippy::missing_errors_doc)]

use trainscape_engine::render::{
    ComputeCommand, ComputePipeline, DrawCommand, DrawablePipeline, PipelineContext, PipelineRegistry,
};

use super::{hooks::Plugin, registered::Registered};
use crate::{
    config::{KnownNames, KnownPlugin},
    view::registry::ViewRegistry,
};

/// Plugins and pipelines that belong together.
pub trait Package {
    /// Adds the package's plugins and pipelines.
    fn register(self, registry: &mut Registry);
}

impl Package for () {
    fn register(self, _: &mut Registry) {}
}

/// Everything that the program could run.
pub struct Registry {
    pub(crate) plugins: Vec<Registered>,
    pub(crate) pipelines: PipelineRegistry,
    pub(crate) views: ViewRegistry,
    /// The names of the plugins that run whatever the config lists.
    essential: Vec<&'static str>,
}

impl Registry {
    #[doc(hidden)]
    pub fn new() -> Self {
        Self {
            plugins: Vec::new(),
            pipelines: PipelineRegistry::default(),
            views: crate::views::registry(),
            essential: Vec::new(),
        }
    }

    /// Adds all that a package holds.
    pub fn package(&mut self, package: impl Package) {
        package.register(self);
    }

    /// Adds a plugin and its views, in place of any earlier one of the same name.
    pub fn plugin(&mut self, plugin: impl Plugin) {
        let mut registered = Registered::new(plugin);
        for earlier in self.plugins.extract_if(.., |earlier| earlier.name == registered.name) {
            earlier.views.iter().for_each(|view| self.views.remove(view.name()));
        }
        registered.add_views(&mut self.views);
        self.plugins.push(registered);
    }

    /// Says how to build the pipeline for the commands of type `T`, in place of any earlier one. It is built by the
    /// time that the first such command is drawn. If it is invalid, that is reported and its commands are dropped.
    pub fn pipeline<T: DrawCommand, P: DrawablePipeline<T>>(
        &mut self,
        build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    ) {
        self.pipelines.register(build);
    }

    /// Does what [`Self::pipeline`] does, for commands that compute.
    pub fn compute_pipeline<T: ComputeCommand, P: ComputePipeline<T>>(
        &mut self,
        build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    ) {
        self.pipelines.register_compute(build);
    }

    /// Adds a plugin that runs even where the config's `plugins` key leaves it out.
    pub fn essential(&mut self, plugin: impl Plugin) {
        self.plugin(plugin);
        self.essential.extend(self.plugins.last().map(|plugin| plugin.name));
    }

    #[doc(hidden)]
    pub fn into_plugins(self) -> Vec<Registered> {
        self.plugins
    }

    #[doc(hidden)]
    pub fn known(&self) -> KnownNames {
        let plugins = self
            .plugins
            .iter()
            .map(|plugin| KnownPlugin {
                name: plugin.name,
                is_default: plugin.is_default,
                is_essential: self.essential.contains(&plugin.name),
            })
            .collect();
        KnownNames { plugins, views: self.views.infos().to_vec() }
    }
}
