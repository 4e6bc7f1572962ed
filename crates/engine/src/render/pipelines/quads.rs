//! Draws line segments and points. Each is one instance, which the vertex shader expands to a quad on the screen.

use super::{batch::Batch, layouts::buffer_of};
use crate::render::{DrawCommand, DrawablePipeline, FrameContext, Pass, PipelineContext, commands::Shared};

pub struct QuadPipeline<I> {
    pipeline: wgpu::RenderPipeline,
    instances: Batch<I>,
}

impl<I: bytemuck::Pod> QuadPipeline<I>
where
    Shared<I>: DrawCommand,
{
    pub fn new(context: &PipelineContext<'_>, wgsl: &str, attributes: &[wgpu::VertexAttribute]) -> Self {
        let buffers = buffer_of::<I>(wgpu::VertexStepMode::Instance, attributes);
        Self {
            pipeline: context.create_pipeline::<Shared<I>>(wgsl, &buffers, &[]),
            instances: Batch::new(wgpu::BufferUsages::VERTEX),
        }
    }
}

impl<I: bytemuck::Pod + Send> DrawablePipeline<Shared<I>> for QuadPipeline<I>
where
    Shared<I>: DrawCommand,
{
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[Shared<I>]) {
        let pieces: Vec<_> = commands.iter().map(Shared::piece).collect();
        self.instances.sync(frame, &pieces, |index, out| out.extend_from_slice(&commands[index].elements));
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[Shared<I>]) {
        draw_quads(pass, &self.pipeline, &self.instances);
    }
}

pub fn draw_quads<I: bytemuck::Pod>(pass: &mut Pass<'_>, pipeline: &wgpu::RenderPipeline, instances: &Batch<I>) {
    let Some((buffer, count)) = instances.contents() else { return };
    pass.raw().set_pipeline(pipeline);
    pass.raw().set_vertex_buffer(0, buffer);
    pass.draw(0..6, 0..count);
}
