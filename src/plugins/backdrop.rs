//! The pipeline that draws the studio's sky and floor.

use crate::{
    render::{DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext},
    scene::Color,
};

#[derive(Clone, Copy, PartialEq)]
pub struct Backdrop {
    pub zenith: Color,
    pub horizon: Color,
    pub floor: Color,
    /// The floor around the table.
    pub pool: Color,
    pub grid: Color,
    pub floor_height: f32,
}

impl DrawCommand for Backdrop {
    const LAYER: Layer = Layer::Backdrop;
}

type Uniform = [[f32; 4]; 6];

pub struct BackdropPipeline {
    pipeline: wgpu::RenderPipeline,
    buffer: wgpu::Buffer,
    bind_group: wgpu::BindGroup,
    uploaded: Option<Backdrop>,
}

impl BackdropPipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let device = context.device();
        let label = Some("backdrop");
        let ty = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let entry =
            wgpu::BindGroupLayoutEntry { binding: 0, visibility: wgpu::ShaderStages::FRAGMENT, ty, count: None };
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &[entry] });
        let size = size_of::<Uniform>() as u64;
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let buffer = device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false });
        let entries = [wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }];
        let bind_group =
            device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout: &layout, entries: &entries });
        let pipeline = context.create_pipeline::<Backdrop>(trainscape_shaders::STUDIO, &[], &[&layout]);
        Self { pipeline, buffer, bind_group, uploaded: None }
    }
}

impl DrawablePipeline<Backdrop> for BackdropPipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[Backdrop]) {
        let Some(&backdrop) = commands.last().filter(|&&backdrop| self.uploaded != Some(backdrop)) else { return };
        let Backdrop { zenith, horizon, floor, pool, grid, floor_height } = backdrop;
        let mut uniform: Uniform = [[floor_height; 4]; 6];
        uniform[..5].copy_from_slice(&[zenith, horizon, floor, pool, grid].map(Color::to_linear));
        frame.queue().write_buffer(&self.buffer, 0, bytemuck::bytes_of(&uniform));
        self.uploaded = Some(backdrop);
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[Backdrop]) {
        pass.raw().set_pipeline(&self.pipeline);
        pass.raw().set_bind_group(1, &self.bind_group, &[]);
        pass.draw(0..3, 0..1);
    }
}
