//! Matches commands to pipelines by type.

use std::any::{Any, TypeId, type_name};

use parking_lot::Mutex;
use trainscape_base::tasks::Waker;

use super::{
    ComputeCommand, ComputePipeline, DrawCommand, DrawList, DrawablePipeline, FrameContext, Layer, Pass,
    PipelineContext,
};

/// A call of one of a pipeline's hooks, with its argument.
pub(super) enum Hook<'a, 'b> {
    BeginFrame(&'a mut FrameContext<'b>),
    BeginPass(&'a mut Pass<'b>),
    Draw(&'a mut Pass<'b>),
    EndPass(&'a mut Pass<'b>),
    EndFrame(&'a mut FrameContext<'b>),
}

impl Hook<'_, '_> {
    /// Returns the name of the method that this hook calls in a pipeline of `factory`.
    pub fn name(&self, factory: &PipelineFactory) -> &'static str {
        match self {
            _ if factory.layer.is_none() => "dispatch",
            Self::BeginFrame(_) => "begin_frame",
            Self::BeginPass(_) => "begin_pass",
            Self::Draw(_) => "draw",
            Self::EndPass(_) => "end_pass",
            Self::EndFrame(_) => "end_frame",
        }
    }
}

/// A built pipeline of any type.
pub(super) type AnyPipeline = Box<dyn FnMut(Hook<'_, '_>, &DrawList) + Send>;

pub(super) type Build = Box<dyn Fn(&PipelineContext<'_>) -> AnyPipeline + Send>;

pub(super) struct PipelineFactory {
    pub command: TypeId,
    /// The name of the pipeline's type.
    name: &'static str,
    /// The layer that the pipeline draws in. A compute pipeline has none.
    pub layer: Option<Layer>,
    pub has_commands: fn(&DrawList) -> bool,
    pub build: Build,
}

/// Knows how to build the pipeline for each type of command. Each renderer builds its own, and reports here when one
/// fails. The default registry has the pipelines that draw a scene.
pub struct PipelineRegistry {
    /// The compute pipelines, and then the others in drawing order.
    pub(super) factories: Vec<PipelineFactory>,
    failures: Mutex<Vec<PipelineFailure>>,
    wakers: Mutex<Vec<Waker>>,
}

struct PipelineFailure {
    command: TypeId,
    name: &'static str,
    reason: String,
}

impl PipelineRegistry {
    pub(super) fn empty() -> Self {
        Self { factories: Vec::new(), failures: Mutex::default(), wakers: Mutex::default() }
    }

    /// Returns the name of each pipeline that is switched off and the reason, oldest first.
    ///
    /// A reason is a clause such as "it panicked in `draw`: ...". A pipeline that fails in both the window and the
    /// headset is listed once.
    pub fn failures(&self) -> Vec<(String, String)> {
        self.failures.lock().iter().map(|failure| (failure.name.to_owned(), failure.reason.clone())).collect()
    }

    /// Has `waker` called whenever [`Self::failures`] grows.
    pub fn on_failure(&self, waker: Waker) {
        self.wakers.lock().push(waker);
    }

    pub(super) fn report(&self, factory: &PipelineFactory, reason: String) {
        let mut failures = self.failures.lock();
        if failures.iter().any(|failure| failure.command == factory.command) {
            return;
        }
        failures.push(PipelineFailure { command: factory.command, name: factory.name, reason });
        // No lock is held during the calls, so a waker may use the registry.
        drop(failures);
        let wakers = self.wakers.lock().clone();
        for wake in wakers {
            wake();
        }
    }

    /// Registers the pipeline that draws `T`, in place of any earlier pipeline for `T`.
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
        self.insert::<T>(type_name::<P>(), Some(T::LAYER), Box::new(erased));
    }

    /// Registers the pipeline that computes `T`, in place of any earlier pipeline for `T`.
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
        self.insert::<T>(type_name::<P>(), None, Box::new(erased));
    }

    fn insert<T: Any + Send>(&mut self, name: &'static str, layer: Option<Layer>, build: Build) {
        let command = TypeId::of::<T>();
        self.factories.retain(|factory| factory.command != command);
        self.factories.push(PipelineFactory {
            command,
            name,
            layer,
            has_commands: |list| !list.of::<T>().is_empty(),
            build,
        });
        self.factories.sort_by_key(|factory| factory.layer);
    }
}
