//! Panes and glass: one call each, since each has its own picture.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use super::{buffer_of, texture_layout};
use crate::{
    render::{
        DrawCommand, DrawablePipeline, FrameContext, Glass, Pane, Pass, PipelineContext, Sheet,
        gpu::{bind, buffer},
    },
    scene::Color,
};

/// On the rim of each round corner.
const CORNER_POINTS: u32 = 7;

pub trait Kind: DrawCommand {
    const WGSL: &str;
    /// How much of the edge is left out.
    const INSET_POINTS: f32;

    fn parts(&self) -> (&Sheet, Color);
}

impl Kind for Pane {
    const WGSL: &str = include_str!("../../../shaders/pane.wgsl");
    /// A compositor moves the layers a little against each other, and the panel must fill the hole all the same.
    const INSET_POINTS: f32 = 2.0;

    fn parts(&self) -> (&Sheet, Color) {
        (&self.0, Color::WHITE)
    }
}

impl Kind for Glass {
    const WGSL: &str = include_str!("../../../shaders/glass.wgsl");
    const INSET_POINTS: f32 = 0.0;

    fn parts(&self) -> (&Sheet, Color) {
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

pub struct SheetPipeline<T> {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
    blank: wgpu::TextureView,
    buffer: wgpu::Buffer,
    /// Those of the last frame's commands, in their order.
    instances: Vec<Instance>,
    pictures: Vec<(wgpu::TextureView, wgpu::BindGroup)>,
    kind: PhantomData<fn(T)>,
}

impl<T: Kind> SheetPipeline<T> {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let layout = texture_layout(context.device());
        let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3, 3 => Float32x4, 4 => Float32x2, 5 => Unorm8x4];
        let buffers = buffer_of::<Instance>(wgpu::VertexStepMode::Instance, &attributes);
        let wgsl = [T::WGSL, include_str!("../../../shaders/sheet.wgsl")].join("\n");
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

impl<T: Kind> DrawablePipeline<T> for SheetPipeline<T> {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[T]) {
        let (mut instances, known) = (Vec::new(), std::mem::take(&mut self.pictures));
        for (sheet, tint) in commands.iter().map(T::parts) {
            let (place, half) = (sheet.world_from_points, sheet.size_points / 2.0);
            let (view, extent) = sheet.picture.as_ref().map_or((&self.blank, [1.0; 2]), |it| (&it.0, it.1.into()));
            instances.push(Instance {
                centre: place.translation.into(),
                right: place.x_axis.into(),
                down: (-place.y_axis).into(),
                shape: [half.x, half.y, sheet.corner_points, T::INSET_POINTS],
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
            pass.draw(0..3 * 4 * CORNER_POINTS, index..index + 1);
        }
    }
}
