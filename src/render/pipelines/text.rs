//! Labels: a quad for each glyph, drawn from an atlas of distance fields that fills as glyphs are first used.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec2};

use super::{buffer_of, quads::draw_quads};
use crate::render::{
    DrawablePipeline, FrameContext, Gpu, Pass, PipelineContext,
    batch::Batch,
    commands::TextCommand,
    font::Glyph,
    sdf::{self, CELL_TEXELS},
};

/// The atlas is this many cells each way. Glyphs beyond its 1,024 are left blank.
const ATLAS_CELLS: u32 = 32;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Quad {
    /// Opposite corners, in ems.
    corners: [Vec2; 2],
    /// The same in the atlas, in texels.
    texels: [Vec2; 2],
    object: u32,
}

pub struct TextPipeline {
    pipeline: wgpu::RenderPipeline,
    bind_group: wgpu::BindGroup,
    quads: Batch<Quad>,
    atlas: Atlas,
}

impl TextPipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let (device, label) = (context.device(), Some("glyphs"));
        let atlas = Atlas::new(context.gpu);
        let texture = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let entries = [(0, texture), (1, wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering))].map(
            |(binding, ty)| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::FRAGMENT,
                ty,
                count: None,
            },
        );
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });

        let linear = wgpu::FilterMode::Linear;
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: linear,
            min_filter: linear,
            ..Default::default()
        });
        let view = atlas.texture.create_view(&wgpu::TextureViewDescriptor::default());
        let entries = [(0, wgpu::BindingResource::TextureView(&view)), (1, wgpu::BindingResource::Sampler(&sampler))]
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });

        let attributes = wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Uint32];
        let buffers = buffer_of::<Quad>(wgpu::VertexStepMode::Instance, &attributes);
        Self {
            pipeline: context.create_pipeline::<TextCommand>(
                include_str!("../../../shaders/text.wgsl"),
                &buffers,
                &[&layout],
            ),
            bind_group: device.create_bind_group(&wgpu::BindGroupDescriptor {
                label,
                layout: &layout,
                entries: &entries,
            }),
            quads: Batch::new(wgpu::BufferUsages::VERTEX),
            atlas,
        }
    }
}

impl DrawablePipeline<TextCommand> for TextPipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[TextCommand]) {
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

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[TextCommand]) {
        pass.raw().set_bind_group(1, &self.bind_group, &[]);
        draw_quads(pass, &self.pipeline, &self.quads);
    }
}

struct Atlas {
    texture: wgpu::Texture,
    /// Each glyph's quad when it is at the origin.
    quads: HashMap<Glyph, Quad>,
}

impl Atlas {
    fn new(gpu: &Gpu) -> Self {
        let size = UVec2::splat(ATLAS_CELLS * CELL_TEXELS).extend(1);
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        Self { texture: gpu.texture("glyphs", size, wgpu::TextureFormat::R8Unorm, 1, usage), quads: HashMap::new() }
    }

    fn quad(&mut self, glyph: Glyph, queue: &wgpu::Queue) -> Quad {
        let cell = self.quads.len() as u32;
        *self.quads.entry(glyph).or_insert_with(|| {
            if cell >= ATLAS_CELLS * ATLAS_CELLS {
                return Quad::zeroed();
            }
            let field = sdf::field(&glyph.outline());
            let at = UVec2::new(cell % ATLAS_CELLS, cell / ATLAS_CELLS) * CELL_TEXELS;
            queue.write_texture(
                wgpu::TexelCopyTextureInfo {
                    origin: wgpu::Origin3d { x: at.x, y: at.y, z: 0 },
                    ..self.texture.as_image_copy()
                },
                &field.texels,
                wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(field.size.x), rows_per_image: None },
                wgpu::Extent3d { width: field.size.x, height: field.size.y, depth_or_array_layers: 1 },
            );
            Quad { corners: [field.min, field.max], texels: [at.as_vec2(), (at + field.size).as_vec2()], object: 0 }
        })
    }
}
