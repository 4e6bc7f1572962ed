//! Draws opaque quads and blur quads. Each takes one call, since each has its own picture.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use super::layouts::{buffer_of, texture_layout};
use crate::{
    render::{
        BlurQuad, DrawCommand, DrawablePipeline, FrameContext, OpaqueQuad, Pass, PipelineContext, UiQuad,
        gpu::{bind, buffer},
    },
    scene::Color,
};

/// The number of vertices on the rim of each round corner.
const CORNER_VERTICES: u32 = 7;

pub trait UiQuadCommand: DrawCommand {
    const WGSL: &str;
    /// How much of the edge is left out.
    const INSET_POINTS: f32;

    fn parts(&self) -> (&UiQuad, Color);
}

impl UiQuadCommand for OpaqueQuad {
    const WGSL: &str = trainscape_shaders::OPAQUE_QUAD;
    /// A compositor shifts the layers a little against each other, and the panel must still fill the hole.
    const INSET_POINTS: f32 = 2.0;

    fn parts(&self) -> (&UiQuad, Color) {
        (&self.0, Color::WHITE)
    }
}

impl UiQuadCommand for BlurQuad {
    const WGSL: &str = trainscape_shaders::BLUR_QUAD;
    const INSET_POINTS: f32 = 0.0;

    fn parts(&self) -> (&UiQuad, Color) {
        (&self.sheet, self.tint)
    }
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
struct Instance {
    centre: [f32; 3],
    right: [f32; 3],
    down: [f32; 3],
    shape: [f32; 4],
    extent: [f32; 2],
    tint: [u8; 4],
}

pub struct UiQuadPipeline<T> {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
    blank: wgpu::TextureView,
    buffer: wgpu::Buffer,
    /// The instances of the last frame's commands, in order.
    instances: Vec<Instance>,
    pictures: Vec<(wgpu::TextureView, wgpu::BindGroup)>,
    kind: PhantomData<fn(T)>,
}

impl<T: UiQuadCommand> UiQuadPipeline<T> {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let layout = texture_layout(context.device());
        let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3, 3 => Float32x4, 4 => Float32x2, 5 => Unorm8x4];
        let buffers = buffer_of::<Instance>(wgpu::VertexStepMode::Instance, &attributes);
        let wgsl = [T::WGSL, trainscape_shaders::UI_QUAD].join("\n");
        Self {
            pipeline: context.create_pipeline::<T>(&wgsl, &buffers, &[&layout]),
            layout,
            blank: context.gpu.blank().create_view(&wgpu::TextureViewDescriptor::default()),
            buffer: buffer(context.device(), size_of::<Instance>(), wgpu::BufferUsages::VERTEX),
            instances: Vec::new(),
            pictures: Vec::new(),
            kind: PhantomData,
        }
    }
}

impl<T: UiQuadCommand> DrawablePipeline<T> for UiQuadPipeline<T> {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[T]) {
        let mut instances = Vec::new();
        let known = std::mem::take(&mut self.pictures);
        for (quad, tint) in commands.iter().map(T::parts) {
            let world_from_points = quad.world_from_points;
            let half = quad.size_points / 2.0;
            let (view, extent) = quad.picture.as_ref().map_or((&self.blank, [1.0; 2]), |it| (&it.0, it.1.into()));
            instances.push(Instance {
                centre: world_from_points.translation.into(),
                right: world_from_points.x_axis.into(),
                down: (-world_from_points.y_axis).into(),
                shape: [half.x, half.y, quad.corner_points, T::INSET_POINTS],
                extent,
                tint: tint.0,
            });
            let group = known.iter().find(|it| it.0 == *view).map(|it| it.1.clone());
            let create = || bind(frame.device(), &self.layout, [wgpu::BindingResource::TextureView(view)]);
            self.pictures.push((view.clone(), group.unwrap_or_else(create)));
        }
        if instances != self.instances {
            let bytes = bytemuck::cast_slice(&instances);
            if bytes.len() as u64 > self.buffer.size() {
                self.buffer = buffer(frame.device(), 2 * bytes.len(), wgpu::BufferUsages::VERTEX);
            }
            frame.write(&self.buffer, 0, bytes);
            self.instances = instances;
        }
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[T]) {
        pass.raw().set_pipeline(&self.pipeline);
        pass.raw().set_vertex_buffer(0, self.buffer.slice(..));
        for (index, (_, group)) in (0..).zip(&self.pictures) {
            pass.raw().set_bind_group(1, group, &[]);
            pass.draw(0..3 * 4 * CORNER_VERTICES, index..index + 1);
        }
    }
}
