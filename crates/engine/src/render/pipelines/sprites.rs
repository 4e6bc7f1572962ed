//! Draws sprites, which are balls or pictures that face the viewer. Each is one instance, and each entity is one call.

use super::{layouts::buffer_of, textures::TextureCache, tween::SpriteSets};
use crate::render::{
    DrawablePipeline, FrameContext, Pass, PipelineContext,
    commands::{Sprite, SpritesCommand},
};

pub struct SpritePipeline {
    pipeline: wgpu::RenderPipeline,
    /// The buffer and the number of sprites of each of the frame's commands, in order.
    sprite_sets: Vec<Option<(wgpu::Buffer, u32)>>,
    textures: TextureCache,
}

impl SpritePipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let textures = TextureCache::new(context.device(), false);
        let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Unorm8x4, 3 => Uint32, 4 => Uint16x2, 5 => Uint32];
        let buffers = buffer_of::<Sprite>(wgpu::VertexStepMode::Instance, &attributes);
        let wgsl = trainscape_shaders::SPRITES;
        let pipeline = context.build::<SpritesCommand>(wgsl, &buffers, &[&textures.layout], true);
        Self { pipeline, sprite_sets: Vec::new(), textures }
    }
}

impl DrawablePipeline<SpritesCommand> for SpritePipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[SpritesCommand]) {
        self.sprite_sets = frame.with_shared(|sprite_sets: &mut SpriteSets, _| {
            commands.iter().map(|it| sprite_sets.current(&it.name)).collect()
        });

        self.textures.sync(frame.gpu, commands.iter().map(|command| command.sprite_sheet.as_ref()));
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[SpritesCommand]) {
        pass.raw().set_pipeline(&self.pipeline);
        for (sprite_set, group) in self.sprite_sets.iter().zip(self.textures.groups()) {
            let Some((buffer, count)) = sprite_set else { continue };
            pass.raw().set_vertex_buffer(0, buffer.slice(..));
            pass.raw().set_bind_group(1, group, &[]);
            pass.draw(0..6, 0..*count);
        }
    }
}
