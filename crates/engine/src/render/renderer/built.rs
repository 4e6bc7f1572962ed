//! One renderer's pipelines. Every call into a pipeline is made here, so that one that fails costs only what it would
//! have drawn.

use std::{any::TypeId, collections::HashMap};

use trainscape_base::tasks::catch_panic;

use crate::render::{
    DrawList, Failure, PipelineContext, PipelineRegistry,
    gpu::{one_line, validated},
    registry::{AnyPipeline, Hook, PipelineFactory},
};

/// The pipelines by type of command. `None` marks one that is switched off, or that is lent to the current frame.
#[derive(Default)]
pub struct BuiltPipelines(HashMap<TypeId, Option<AnyPipeline>>);

/// A pipeline that has commands in the current frame.
pub struct ActivePipeline<'a> {
    pub factory: &'a PipelineFactory,
    registry: &'a PipelineRegistry,
    commands: &'a DrawList,
    /// It is `None` once a hook has panicked.
    pipeline: Option<AnyPipeline>,
}

impl BuiltPipelines {
    /// Builds the pipeline of `factory`, unless that has been tried before.
    pub fn build(&mut self, registry: &PipelineRegistry, factory: &PipelineFactory, context: &PipelineContext<'_>) {
        self.0.entry(factory.command).or_insert_with(|| {
            let build = || context.gpu.failure.catch_pipeline_panic(|| (factory.build)(context));
            let reason = match validated(context.device(), build) {
                (Ok(pipeline), None) => return Some(pipeline),
                (Ok(pipeline), Some(error)) => {
                    discard(Some(pipeline));
                    format!("it is invalid: {}", one_line(&error))
                }
                (Err(message), _) => format!("it panicked while it was built: {message}"),
            };
            registry.report(factory, reason);
            None
        });
    }

    /// Switches off the pipelines whose commands have panicked in `Drop`.
    pub fn check_commands(&mut self, registry: &PipelineRegistry, commands: &DrawList) {
        for factory in &registry.factories {
            if let Some(message) = commands.drop_panic(factory.command) {
                discard(self.0.insert(factory.command, None).flatten());
                registry.report(factory, format!("one of its commands panicked in `drop`: {message}"));
            }
        }
    }

    pub fn is_switched_off(&self, factory: &PipelineFactory) -> bool {
        matches!(self.0.get(&factory.command), Some(None))
    }

    /// Lends a built pipeline to the current frame, unless it is switched off.
    pub fn activate<'a>(
        &mut self,
        registry: &'a PipelineRegistry,
        factory: &'a PipelineFactory,
        commands: &'a DrawList,
    ) -> Option<ActivePipeline<'a>> {
        let pipeline = self.0.get_mut(&factory.command)?.take()?;
        Some(ActivePipeline { factory, registry, commands, pipeline: Some(pipeline) })
    }

    /// Takes a pipeline back at the end of the frame.
    pub fn deactivate(&mut self, active: ActivePipeline<'_>) {
        self.0.insert(active.factory.command, active.pipeline);
    }

    /// Drops the pipelines that work, so that they are built again when they are next needed.
    pub fn drop_working(&mut self) {
        self.0.extract_if(|_, pipeline| pipeline.is_some()).for_each(|(_, pipeline)| discard(pipeline));
    }
}

impl Drop for BuiltPipelines {
    fn drop(&mut self) {
        self.drop_working();
    }
}

impl ActivePipeline<'_> {
    /// Calls a hook, unless an earlier one has panicked.
    pub fn call(&mut self, hook: Hook<'_, '_>, failure: &Failure) {
        let Some(pipeline) = &mut self.pipeline else { return };
        let name = hook.name(self.factory);
        if let Err(message) = failure.catch_pipeline_panic(|| pipeline(hook, self.commands)) {
            discard(self.pipeline.take());
            self.registry.report(self.factory, format!("it panicked in `{name}`: {message}"));
        }
    }

    pub fn has_panicked(&self) -> bool {
        self.pipeline.is_none()
    }
}

/// Drops a pipeline, whose `Drop` may panic too.
fn discard(pipeline: Option<AnyPipeline>) {
    _ = catch_panic(|| drop(pipeline));
}
