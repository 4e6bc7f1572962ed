//! Draws labels. Each glyph is a quad, textured from an atlas of distance fields that fills as glyphs are first used.

mod atlas;
mod sdf;

use self::atlas::{Atlas, Quad};
use super::{
    batch::Batch,
    layouts::{buffer_of, texture_layout},
    quads::draw_quads,
};
use crate::render::{DrawablePipeline, FrameContext, Pass, PipelineContext, commands::TextCommand, font, gpu};

/// The atlas's initial and largest sides. They hold about 1,300 and 5,000 ideographs.
const ATLAS_TEXELS: [u32; 2] = [2048, 4096];

pub struct TextPipeline {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
    bind_group: wgpu::BindGroup,
    quads: Batch<Quad>,
    atlas: Atlas,
}

impl TextPipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let device = context.device();
        let [side, max_side] = ATLAS_TEXELS.map(|side| side.min(device.limits().max_texture_dimension_2d));
        let mut atlas = Atlas::new(context.gpu, side, max_side);
        if context.is_stereo {
            // A distance field is slow to compute, and a headset would miss a frame that needed many new ones.
            let ascii = String::from_iter('!'..='~');
            for placed in [false, true].into_iter().flat_map(|is_bold| font::layout(&ascii, is_bold, 0.0).0) {
                atlas.quad(placed.glyph, &context.gpu.queue);
            }
        }
        let layout = texture_layout(device);
        let attributes = wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Uint32];
        let buffers = buffer_of::<Quad>(wgpu::VertexStepMode::Instance, &attributes);
        Self {
            pipeline: context.create_pipeline::<TextCommand>(trainscape_shaders::TEXT, &buffers, &[&layout]),
            bind_group: bind(device, &layout, &atlas),
            layout,
            quads: Batch::new(wgpu::BufferUsages::VERTEX),
            atlas,
        }
    }

    fn sync(&mut self, frame: &mut FrameContext<'_>, commands: &[TextCommand]) {
        let pieces: Vec<_> = commands.iter().map(|command| command.glyphs.piece()).collect();
        let queue = &frame.gpu.queue;
        self.quads.sync(frame, &pieces, |index, out| {
            let TextCommand { glyphs, object } = &commands[index];
            out.extend(glyphs.elements.iter().map(|placed| {
                let quad = self.atlas.quad(placed.glyph, queue);
                Quad { corners: quad.corners.map(|corner| corner + placed.origin), object: *object, ..quad }
            }));
        });
    }
}

fn bind(device: &wgpu::Device, layout: &wgpu::BindGroupLayout, atlas: &Atlas) -> wgpu::BindGroup {
    let view = atlas.texture.create_view(&wgpu::TextureViewDescriptor::default());
    gpu::bind(device, layout, [wgpu::BindingResource::TextureView(&view)])
}

impl DrawablePipeline<TextCommand> for TextPipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[TextCommand]) {
        self.sync(frame, commands);
        let in_view = commands.iter().flat_map(|command| command.glyphs.elements.iter().map(|placed| placed.glyph));
        if self.atlas.make_room(frame.gpu, in_view) {
            self.bind_group = bind(frame.device(), &self.layout, &self.atlas);
            // Every quad so far points into the old texture.
            self.quads = Batch::new(wgpu::BufferUsages::VERTEX);
            self.sync(frame, commands);
        }
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[TextCommand]) {
        pass.raw().set_bind_group(1, &self.bind_group, &[]);
        draw_quads(pass, &self.pipeline, &self.quads);
    }
}
