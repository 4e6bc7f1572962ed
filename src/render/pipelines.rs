//! The pipelines that draw a scene's entities, most in a single call, and the overlay's sheets.

mod copy;
mod glide;
mod mesh;
mod pictures;
mod quads;
mod sheets;
mod sprites;
mod text;

use wgpu::vertex_attr_array;

pub use self::copy::SceneCopy;
use self::{
    copy::CopyPipeline, glide::GlidePipeline, mesh::MeshPipeline, quads::QuadPipeline, sheets::SheetPipeline,
    sprites::SpritePipeline, text::TextPipeline,
};
use super::{
    Glass, Pane, PipelineRegistry,
    commands::{Mark, Segment},
};

pub fn register(registry: &mut PipelineRegistry) {
    registry.register(MeshPipeline::<true>::new);
    registry.register(MeshPipeline::<false>::new);
    registry.register_compute(GlidePipeline::new);
    registry.register(SpritePipeline::new);
    registry.register(SheetPipeline::<Pane>::new);
    registry.register(|context| {
        let attributes = vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32, 3 => Uint32];
        QuadPipeline::<Segment>::new(context, include_str!("../../shaders/lines.wgsl"), &attributes)
    });
    registry.register(|context| {
        let attributes = vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Unorm8x4, 3 => Uint32, 4 => Uint32];
        QuadPipeline::<Mark>::new(context, include_str!("../../shaders/points.wgsl"), &attributes)
    });
    registry.register(TextPipeline::new);
    registry.register(CopyPipeline::new);
    registry.register(SheetPipeline::<Glass>::new);
}

/// A bind group of one texture.
fn texture_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let ty = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: true },
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let entry =
        wgpu::BindGroupLayoutEntry { binding: 0, visibility: wgpu::ShaderStages::VERTEX_FRAGMENT, ty, count: None };
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("picture"), entries: &[entry] })
}

/// A vertex buffer of `V`.
fn buffer_of<V>(
    step_mode: wgpu::VertexStepMode,
    attributes: &[wgpu::VertexAttribute],
) -> [Option<wgpu::VertexBufferLayout<'_>>; 1] {
    [Some(wgpu::VertexBufferLayout { array_stride: size_of::<V>() as u64, step_mode, attributes })]
}
