//! Work for the GPU that draws nothing.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use std::any::Any;

use super::{FrameContext, PipelineContext};

/// One piece of work. All the commands of a type reach its pipeline together.
///
/// A type has one pipeline, so work that is also drawn needs another type for its [`DrawCommand`](super::DrawCommand).
pub trait ComputeCommand: Any + Send {}

/// Carries out the commands of one type, once a frame for both eyes, before any pipeline that draws is called.
///
/// If it is invalid or panics, it is switched off as a [`DrawablePipeline`](super::DrawablePipeline) is.
pub trait ComputePipeline<T: ComputeCommand>: Send + 'static {
    /// Uploads data, and records a compute pass in the frame's encoder. The results reach the pipelines that draw
    /// through [`FrameContext::with_shared`].
    fn dispatch(&mut self, frame: &mut FrameContext<'_>, commands: &[T]);
}

impl PipelineContext<'_> {
    /// Builds a pipeline from `wgsl`, whose entry point is `compute`. Its bind groups are laid out as it declares them.
    #[must_use]
    pub fn create_compute_pipeline<T: ComputeCommand>(&self, wgsl: &str) -> wgpu::ComputePipeline {
        let label = Some(std::any::type_name::<T>());
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        self.device().create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &self.device().create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("compute"),
            compilation_options: wgpu::PipelineCompilationOptions::default(),
            cache: None,
        })
    }
}
