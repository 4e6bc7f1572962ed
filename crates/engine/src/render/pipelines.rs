//! The built-in pipelines. They draw a scene's entities, most kinds in a single call, and the interface's quads.

mod batch;
mod copy;
mod layouts;
mod mesh;
mod quads;
mod sprites;
mod text;
mod textures;
mod tween;
mod ui_quads;

use wgpu::vertex_attr_array;

pub use self::copy::SceneCopy;
use self::{
    copy::CopyPipeline, mesh::MeshPipeline, quads::QuadPipeline, sprites::SpritePipeline, text::TextPipeline,
    tween::TweenPipeline, ui_quads::UiQuadPipeline,
};
use super::{
    BlurQuad, OpaqueQuad, PipelineRegistry,
    commands::{Mark, Segment},
};

impl Default for PipelineRegistry {
    fn default() -> Self {
        let mut registry = Self::empty();
        register(&mut registry);
        registry
    }
}

fn register(registry: &mut PipelineRegistry) {
    registry.register(MeshPipeline::<true>::new);
    registry.register(MeshPipeline::<false>::new);
    registry.register_compute(TweenPipeline::new);
    registry.register(SpritePipeline::new);
    registry.register(UiQuadPipeline::<OpaqueQuad>::new);
    registry.register(|context| {
        let attributes = vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32, 3 => Uint32];
        QuadPipeline::<Segment>::new(context, trainscape_shaders::LINES, &attributes)
    });
    registry.register(|context| {
        let attributes = vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Unorm8x4, 3 => Uint32, 4 => Uint32];
        QuadPipeline::<Mark>::new(context, trainscape_shaders::POINTS, &attributes)
    });
    registry.register(TextPipeline::new);
    registry.register(CopyPipeline::new);
    registry.register(UiQuadPipeline::<BlurQuad>::new);
}
