//! The pipelines that draw a scene's entities, each in a single call.

mod mesh;
mod quads;
mod sprites;
mod text;

use wgpu::vertex_attr_array;

use self::{mesh::MeshPipeline, quads::QuadPipeline, sprites::SpritePipeline, text::TextPipeline};
use super::{
    PipelineRegistry,
    commands::{Mark, Segment},
};

pub fn register(registry: &mut PipelineRegistry) {
    registry.register(MeshPipeline::<true>::new);
    registry.register(MeshPipeline::<false>::new);
    registry.register(SpritePipeline::new);
    registry.register(|context| {
        let attributes = vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32, 3 => Uint32];
        QuadPipeline::<Segment>::new(context, include_str!("../../shaders/lines.wgsl"), &attributes)
    });
    registry.register(|context| {
        let attributes = vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Unorm8x4, 3 => Uint32, 4 => Uint32];
        QuadPipeline::<Mark>::new(context, include_str!("../../shaders/points.wgsl"), &attributes)
    });
    registry.register(TextPipeline::new);
}

/// A vertex buffer of `V`.
fn buffer_of<V>(
    step_mode: wgpu::VertexStepMode,
    attributes: &[wgpu::VertexAttribute],
) -> [Option<wgpu::VertexBufferLayout<'_>>; 1] {
    [Some(wgpu::VertexBufferLayout { array_stride: size_of::<V>() as u64, step_mode, attributes })]
}
