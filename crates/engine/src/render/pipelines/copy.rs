//! Copies the finished scene to the target, at the start of the overlay's pass.

use crate::render::{DrawCommand, DrawablePipeline, Layer, Pass, PipelineContext};

pub struct SceneCopy;

impl DrawCommand for SceneCopy {
    const LAYER: Layer = Layer::Overlay;
}

pub struct CopyPipeline(wgpu::RenderPipeline);

impl CopyPipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        Self(context.create_pipeline::<SceneCopy>(trainscape_shaders::COPY, &[], &[]))
    }
}

impl DrawablePipeline<SceneCopy> for CopyPipeline {
    /// Draws the copy in this hook, so that it comes before anything that another pipeline draws in the same hook.
    fn begin_pass(&mut self, pass: &mut Pass<'_>) {
        pass.raw().set_pipeline(&self.0);
        pass.draw(0..3, 0..1);
    }

    fn draw(&mut self, _: &mut Pass<'_>, _: &[SceneCopy]) {}
}
