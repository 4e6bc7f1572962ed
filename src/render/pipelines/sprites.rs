//! Pictures that face the viewer, and balls: one instance each, and one call for each entity.

use super::{buffer_of, glide::Swarms, pictures::Pictures};
use crate::render::{
    DrawablePipeline, FrameContext, Pass, PipelineContext,
    commands::{Sprite, SpritesCommand},
};

pub struct SpritePipeline {
    pipeline: wgpu::RenderPipeline,

    /// Those of the last frame's commands, in their order.
    swarms: Vec<Option<(wgpu::Buffer, u32)>>,
    sheets: Pictures,
}

impl SpritePipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let sheets = Pictures::new(context.device(), false);
        let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Unorm8x4, 3 => Uint32, 4 => Uint16x2, 5 => Uint32];
        let buffers = buffer_of::<Sprite>(wgpu::VertexStepMode::Instance, &attributes);
        let wgsl = include_str!("../../../shaders/sprites.wgsl");
        let pipeline = context.build::<SpritesCommand>(wgsl, &buffers, &[&sheets.layout], true);
        Self { pipeline, swarms: Vec::new(), sheets }
    }
}

impl DrawablePipeline<SpritesCommand> for SpritePipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[SpritesCommand]) {
        self.swarms =
            frame.with_shared(|swarms: &mut Swarms, _| commands.iter().map(|it| swarms.shown(&it.name)).collect());

        self.sheets.sync(frame.gpu, commands.iter().map(|command| command.sheet.as_ref()));
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[SpritesCommand]) {
        pass.raw().set_pipeline(&self.pipeline);
        for (swarm, group) in self.swarms.iter().zip(self.sheets.groups()) {
            let Some((buffer, count)) = swarm else { continue };
            pass.raw().set_vertex_buffer(0, buffer.slice(..));
            pass.raw().set_bind_group(1, group, &[]);
            pass.draw(0..6, 0..*count);
        }
    }
}
