//! Pictures that face the viewer, and balls: one instance each, and one call for each entity.

use std::sync::Arc;

use glam::UVec3;

use super::{buffer_of, glide::Swarms, texture_layout};
use crate::{
    render::{
        DrawablePipeline, FrameContext, Gpu, Pass, PipelineContext,
        commands::{Sprite, SpritesCommand},
        gpu::bind,
    },
    scene::Texture,
};

pub struct SpritePipeline {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
    /// Those of the last frame's commands, in their order.
    swarms: Vec<Option<(wgpu::Buffer, u32)>>,
    sheets: Vec<(Option<Texture>, wgpu::BindGroup)>,
}

impl SpritePipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let layout = texture_layout(context.device());
        let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Unorm8x4, 3 => Uint32, 4 => Uint16x2, 5 => Uint32];
        let buffers = buffer_of::<Sprite>(wgpu::VertexStepMode::Instance, &attributes);
        let wgsl = include_str!("../../../shaders/sprites.wgsl");
        let pipeline = context.build::<SpritesCommand>(wgsl, &buffers, &[&layout], true);
        Self { pipeline, layout, swarms: Vec::new(), sheets: Vec::new() }
    }

    /// A sheet that the device cannot hold is one blank pixel, which has room for no picture.
    fn upload(&self, gpu: &Gpu, sheet: Option<&Texture>) -> wgpu::BindGroup {
        let size_of = |it: &Texture| UVec3::new(it.width, (it.pixels.len() / it.width.max(1) as usize) as u32, 1);
        let longest = gpu.device.limits().max_texture_dimension_2d;
        let sheet = sheet.filter(|it| size_of(it).min_element() > 0 && size_of(it).max_element() <= longest);
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture =
            gpu.texture("sheet", sheet.map_or(UVec3::ONE, size_of), wgpu::TextureFormat::Rgba8UnormSrgb, 1, usage);
        if let Some(sheet) = sheet {
            let bytes: Vec<[u8; 4]> = sheet.pixels.iter().map(|pixel| pixel.0).collect();
            let rows = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * sheet.width), ..Default::default() };
            gpu.queue.write_texture(texture.as_image_copy(), bytes.as_flattened(), rows, texture.size());
        }
        let view = texture.create_view(&wgpu::TextureViewDescriptor::default());
        bind(&gpu.device, &self.layout, [wgpu::BindingResource::TextureView(&view)])
    }
}

impl DrawablePipeline<SpritesCommand> for SpritePipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[SpritesCommand]) {
        self.swarms =
            frame.with_shared(|swarms: &mut Swarms, _| commands.iter().map(|it| swarms.shown(&it.name)).collect());

        let identity = |sheet: &Option<Texture>| sheet.as_ref().map(|it| (it.width, Arc::as_ptr(&it.pixels)));
        let known = std::mem::take(&mut self.sheets);
        for SpritesCommand { sheet, .. } in commands {
            let group = known.iter().find(|it| identity(&it.0) == identity(sheet)).map(|it| it.1.clone());
            self.sheets.push((sheet.clone(), group.unwrap_or_else(|| self.upload(frame.gpu, sheet.as_ref()))));
        }
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[SpritesCommand]) {
        pass.raw().set_pipeline(&self.pipeline);
        for (swarm, (_, group)) in self.swarms.iter().zip(&self.sheets) {
            let Some((buffer, count)) = swarm else { continue };
            pass.raw().set_vertex_buffer(0, buffer.slice(..));
            pass.raw().set_bind_group(1, group, &[]);
            pass.draw(0..6, 0..*count);
        }
    }
}
