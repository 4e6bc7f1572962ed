//! Matches commands to pipelines by type.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
};

use super::{
    ComputeCommand, ComputePipeline, DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext,
};

/// One frame's commands, by type.
#[derive(Default)]
pub struct DrawList(HashMap<TypeId, Box<dyn Commands>>);

trait Commands: Any + Send {
    fn clear(&mut self);
}

impl<T: Any + Send> Commands for Vec<T> {
    fn clear(&mut self) {
        Vec::clear(self);
    }
}

impl DrawList {
    pub fn push<T: Any + Send>(&mut self, command: T) {
        let list: &mut dyn Any = &mut **self.0.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(Vec::<T>::new()));
        if let Some(list) = list.downcast_mut::<Vec<T>>() {
            list.push(command);
        }
    }

    pub fn of<T: Any + Send>(&self) -> &[T] {
        let list = self.0.get(&TypeId::of::<T>()).and_then(|list| (&**list as &dyn Any).downcast_ref::<Vec<T>>());
        list.map_or(&[], Vec::as_slice)
    }

    /// Keeps the room for the next frame's.
    pub fn clear(&mut self) {
        self.0.values_mut().for_each(|list| list.clear());
    }
}

/// A hook, with its argument.
pub(super) enum Hook<'a, 'b> {
    BeginFrame(&'a mut FrameContext<'b>),
    BeginPass(&'a mut Pass<'b>),
    Draw(&'a mut Pass<'b>),
    EndPass(&'a mut Pass<'b>),
    EndFrame(&'a mut FrameContext<'b>),
}

/// A built pipeline of any type.
pub(super) type AnyPipeline = Box<dyn FnMut(Hook<'_, '_>, &DrawList) + Send>;

type Build = Box<dyn Fn(&PipelineContext<'_>) -> AnyPipeline + Send>;

pub(super) struct Recipe {
    pub command: TypeId,
    /// `None` for one that computes.
    pub layer: Option<Layer>,
    pub has_commands: fn(&DrawList) -> bool,
    build: Build,
}

impl Recipe {
    /// A plugin's broken shader costs only what it would have drawn.
    pub fn build(&self, context: &PipelineContext<'_>) -> Option<AnyPipeline> {
        let scope = context.device().push_error_scope(wgpu::ErrorFilter::Validation);
        let pipeline = (self.build)(context);
        let Some(error) = pollster::block_on(scope.pop()) else { return Some(pipeline) };
        log::error!("a pipeline is switched off: {}", super::gpu::one_line(&error));
        None
    }
}

/// How to build the pipeline for each type of command. Each renderer builds its own.
pub struct PipelineRegistry {
    /// Those that compute, and then the others in drawing order.
    pub(super) recipes: Vec<Recipe>,
}

impl Default for PipelineRegistry {
    /// With the pipelines that draw a scene.
    fn default() -> Self {
        let mut registry = Self { recipes: Vec::new() };
        super::pipelines::register(&mut registry);
        registry
    }
}

impl PipelineRegistry {
    /// Replaces any earlier pipeline for `T`.
    pub fn register<T: DrawCommand, P: DrawablePipeline<T>>(
        &mut self,
        build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    ) {
        let erased = move |context: &PipelineContext<'_>| -> AnyPipeline {
            let mut pipeline = build(context);
            Box::new(move |hook, list| match hook {
                Hook::BeginFrame(frame) => pipeline.begin_frame(frame, list.of()),
                Hook::BeginPass(pass) => pipeline.begin_pass(pass),
                Hook::Draw(pass) => pipeline.draw(pass, list.of()),
                Hook::EndPass(pass) => pipeline.end_pass(pass),
                Hook::EndFrame(frame) => pipeline.end_frame(frame),
            })
        };
        self.insert::<T>(Some(T::LAYER), Box::new(erased));
    }

    /// Replaces any earlier pipeline for `T`.
    pub fn register_compute<T: ComputeCommand, P: ComputePipeline<T>>(
        &mut self,
        build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    ) {
        let erased = move |context: &PipelineContext<'_>| -> AnyPipeline {
            let mut pipeline = build(context);
            Box::new(move |hook, list| {
                if let Hook::BeginFrame(frame) = hook {
                    pipeline.dispatch(frame, list.of());
                }
            })
        };
        self.insert::<T>(None, Box::new(erased));
    }

    fn insert<T: Any + Send>(&mut self, layer: Option<Layer>, build: Build) {
        let command = TypeId::of::<T>();
        self.recipes.retain(|recipe| recipe.command != command);
        self.recipes.push(Recipe { command, layer, has_commands: |list| !list.of::<T>().is_empty(), build });
        self.recipes.sort_by_key(|recipe| recipe.layer);
    }
}
