//! Starts the overlay's pass with the scene.

use crate::render::{DrawCommand, DrawablePipeline, Layer, Pass, PipelineContext};

pub struct SceneCopy;

impl DrawCommand for SceneCopy {
    const LAYER: Layer = Layer::Overlay;
}

pub struct CopyPipeline(wgpu::RenderPipeline);

impl CopyPipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        Self(context.create_pipeline::<SceneCopy>(include_str!("../../../shaders/copy.wgsl"), &[], &[]))
    }
}

impl DrawablePipeline<SceneCopy> for CopyPipeline {
    /// Here, so that it is ahead of anything that another pipeline draws in this same hook.
    fn begin_pass(&mut self, pass: &mut Pass<'_>) {
        pass.raw().set_pipeline(&self.0);
        pass.draw(0..3, 0..1);
    }

    fn draw(&mut self, _: &mut Pass<'_>, _: &[SceneCopy]) {}
}
