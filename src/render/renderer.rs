//! Records a frame: one pass with 4x MSAA, for one view or for two at once.

use std::{any::TypeId, collections::HashMap};

use glam::UVec2;

use super::{
    DrawList, DrawStats, FrameContext, Gpu, Pass, PipelineContext, PipelineRegistry, View,
    mirror::Mirror,
    pipeline::{DEPTH_FORMAT, SAMPLE_COUNT, multiview_mask},
    registry::{AnyPipeline, Hook},
    uniforms::Uniforms,
};
use crate::scene::{Color, Scene};

/// What to draw.
pub struct Picture<'a> {
    pub scene: &'a Scene,
    pub pipelines: &'a PipelineRegistry,
    /// Commands from outside the scene.
    pub commands: &'a DrawList,
    /// Where nothing is drawn.
    pub background: Color,
}

struct Attachments {
    size_pixels: UVec2,
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

pub struct Renderer {
    gpu: Gpu,
    /// One with an sRGB suffix, so that shaders and blending work in linear light.
    color_format: wgpu::TextureFormat,
    is_stereo: bool,
    mirror: Mirror,
    scene_commands: DrawList,
    uniforms: Uniforms,
    /// `None` for one that turned out to be invalid.
    pipelines: HashMap<TypeId, Option<AnyPipeline>>,
    attachments: Option<Attachments>,
}

impl Renderer {
    pub fn new(gpu: Gpu, scene: &mut Scene, color_format: wgpu::TextureFormat, is_stereo: bool) -> Self {
        Self {
            uniforms: Uniforms::new(&gpu.device, is_stereo),
            gpu,
            color_format,
            is_stereo,
            mirror: Mirror::new(scene),
            scene_commands: DrawList::default(),
            pipelines: HashMap::new(),
            attachments: None,
        }
    }

    /// Takes in the scene's events for a frame that is not drawn, so that they do not pile up.
    pub fn catch_up(&mut self, scene: &Scene) {
        self.mirror.sync(scene);
    }

    /// `target` has the view's size, this renderer's format, and a layer for each eye.
    pub fn record(
        &mut self,
        picture: &Picture<'_>,
        view: &View,
        target: &wgpu::TextureView,
    ) -> (wgpu::CommandBuffer, DrawStats) {
        self.catch_up(picture.scene);
        self.scene_commands.clear();
        self.mirror.submit(view, &mut self.scene_commands);

        let mut stats = DrawStats::default();
        let mut encoder =
            self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("scene") });
        let mut active = Vec::new();
        for recipe in &picture.pipelines.recipes {
            let Some(list) =
                [&self.scene_commands, picture.commands].into_iter().find(|list| (recipe.has_commands)(list))
            else {
                continue;
            };
            let (gpu, shared_layout) = (&self.gpu, &self.uniforms.layout);
            let context =
                PipelineContext { gpu, shared_layout, color_format: self.color_format, is_stereo: self.is_stereo };
            let built = self.pipelines.entry(recipe.command).or_insert_with(|| recipe.build(&context));
            active.extend(built.take().map(|pipeline| (recipe.command, pipeline, list)));
        }

        let mut frame = FrameContext { gpu: &self.gpu, encoder: &mut encoder, stats: &mut stats };
        self.uniforms.upload(&mut frame, view, &self.mirror.lighting, &self.mirror.objects);
        for (_, pipeline, list) in &mut active {
            pipeline(Hook::BeginFrame(&mut frame), list);
        }

        self.attachments.take_if(|attachments| attachments.size_pixels != view.size_pixels);
        let attachments = self.attachments.get_or_insert_with(|| Attachments::new(&self.gpu, view, self.color_format));
        let mut raw = attachments.begin_pass(frame.encoder, target, picture.background, self.is_stereo);
        let shared_groups = self.uniforms.groups();
        raw.set_bind_group(0, shared_groups.first().copied(), &[]);
        let mut pass = Pass { raw: &mut raw, shared_groups: &shared_groups, stats: frame.stats };
        for (_, pipeline, list) in &mut active {
            pipeline(Hook::BeginPass(&mut pass), list);
        }
        for (_, pipeline, list) in &mut active {
            pipeline(Hook::Draw(&mut pass), list);
        }
        for (_, pipeline, list) in &mut active {
            pipeline(Hook::EndPass(&mut pass), list);
        }
        drop(raw);

        for (command, mut pipeline, list) in active {
            pipeline(Hook::EndFrame(&mut frame), list);
            self.pipelines.insert(command, Some(pipeline));
        }
        (encoder.finish(), stats)
    }
}

impl Attachments {
    fn new(gpu: &Gpu, view: &View, color_format: wgpu::TextureFormat) -> Self {
        let size = view.size_pixels.extend(if view.is_stereo { 2 } else { 1 });
        let attachment = |label, format| {
            let texture = gpu.texture(label, size, format, SAMPLE_COUNT, wgpu::TextureUsages::RENDER_ATTACHMENT);
            texture.create_view(&wgpu::TextureViewDescriptor::default())
        };
        Self {
            size_pixels: view.size_pixels,
            color: attachment("samples", color_format),
            depth: attachment("depth", DEPTH_FORMAT),
        }
    }

    /// The samples are discarded once resolved, so a tiled GPU never writes them to memory.
    fn begin_pass(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        background: Color,
        is_stereo: bool,
    ) -> wgpu::RenderPass<'static> {
        let [r, g, b, a] = background.to_linear().map(f64::from);
        let color = wgpu::RenderPassColorAttachment {
            view: &self.color,
            depth_slice: None,
            resolve_target: Some(target),
            ops: wgpu::Operations {
                load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }),
                store: wgpu::StoreOp::Discard,
            },
        };
        let depth = wgpu::RenderPassDepthStencilAttachment {
            view: &self.depth,
            depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard }),
            stencil_ops: None,
        };
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some("scene"),
            color_attachments: &[Some(color)],
            depth_stencil_attachment: Some(depth),
            multiview_mask: multiview_mask(is_stereo),
            ..Default::default()
        };
        encoder.begin_render_pass(&descriptor).forget_lifetime()
    }
}
