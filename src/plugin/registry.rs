//! Where plugins and pipelines are added.

use super::Plugin;
use crate::{
    config::KnownPlugin,
    render::{ComputeCommand, ComputePipeline, DrawCommand, DrawablePipeline, PipelineContext, PipelineRegistry},
};

/// Plugins and pipelines that belong together.
pub trait Package {
    /// Adds them.
    fn register(self, registry: &mut Registry);
}

impl Package for () {
    fn register(self, _: &mut Registry) {}
}

/// Everything that the program could run.
pub struct Registry {
    pub(crate) plugins: Vec<Box<dyn Plugin>>,
    pub(crate) pipelines: PipelineRegistry,
    /// The names of those that run whatever the config lists.
    essential: Vec<&'static str>,
}

impl Registry {
    pub(crate) fn new() -> Self {
        Self { plugins: Vec::new(), pipelines: PipelineRegistry::default(), essential: Vec::new() }
    }

    /// Adds all that a package holds.
    pub fn package(&mut self, package: impl Package) {
        package.register(self);
    }

    /// Adds a plugin, in place of any earlier one of the same name.
    pub fn plugin(&mut self, plugin: impl Plugin) {
        self.plugins.retain(|earlier| earlier.name() != plugin.name());
        self.plugins.push(Box::new(plugin));
    }

    /// Says how to build the pipeline for the commands of type `T`, in place of any earlier one. It is built by the
    /// time that the first such command is drawn. If it is invalid, that is reported and its commands are dropped.
    pub fn pipeline<T: DrawCommand, P: DrawablePipeline<T>>(
        &mut self,
        build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    ) {
        self.pipelines.register(build);
    }

    /// The same, for commands that compute.
    pub fn compute_pipeline<T: ComputeCommand, P: ComputePipeline<T>>(
        &mut self,
        build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    ) {
        self.pipelines.register_compute(build);
    }

    pub(crate) fn essential(&mut self, plugin: impl Plugin) {
        self.essential.push(plugin.name());
        self.plugin(plugin);
    }

    pub(crate) fn known(&self) -> Vec<KnownPlugin> {
        self.plugins
            .iter()
            .map(|plugin| KnownPlugin {
                name: plugin.name(),
                is_default: plugin.is_default(),
                is_essential: self.essential.contains(&plugin.name()),
            })
            .collect()
    }
}
