//! The textures that a frame passes through, and the passes that draw to them.

use glam::UVec2;

use crate::{
    render::{
        Gpu, View,
        gpu::as_array,
        pipeline::{DEPTH_FORMAT, SAMPLE_COUNT, multiview_mask},
    },
    scene::Color,
};

pub struct Targets {
    pub size_pixels: UVec2,
    is_stereo: bool,
    samples: wgpu::TextureView,
    depth: wgpu::TextureView,
    /// Two views of the texture from which the overlay reads the scene: one to draw to, and one to sample as an array.
    /// The texture is created when the first overlay is drawn.
    scene: Option<[wgpu::TextureView; 2]>,
}

impl Targets {
    pub fn new(gpu: &Gpu, view: &View, color_format: wgpu::TextureFormat) -> Self {
        let size = view.size_pixels.extend(1 + u32::from(view.is_stereo));
        let attachment = |label, format| {
            let texture = gpu.texture(label, size, format, SAMPLE_COUNT, wgpu::TextureUsages::RENDER_ATTACHMENT);
            texture.create_view(&wgpu::TextureViewDescriptor::default())
        };
        Self {
            size_pixels: view.size_pixels,
            is_stereo: view.is_stereo,
            samples: attachment("samples", color_format),
            depth: attachment("depth", DEPTH_FORMAT),
            scene: None,
        }
    }

    pub fn scene(&mut self, gpu: &Gpu) -> [wgpu::TextureView; 2] {
        let size = self.size_pixels.extend(1 + u32::from(self.is_stereo));
        let format = self.samples.texture().format();
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        let create = || {
            let texture = gpu.texture("scene so far", size, format, 1, usage);
            [texture.create_view(&wgpu::TextureViewDescriptor::default()), as_array(&texture)]
        };
        self.scene.get_or_insert_with(create).clone()
    }

    /// Begins the scene's pass. The samples are discarded once resolved, so a tiled GPU never writes them to memory.
    pub fn begin_scene(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        background: Color,
    ) -> wgpu::RenderPass<'static> {
        let [r, g, b, a] = background.to_linear().map(f64::from);
        let load = wgpu::LoadOp::Clear(wgpu::Color { r: r * a, g: g * a, b: b * a, a });
        let color = wgpu::RenderPassColorAttachment {
            view: &self.samples,
            depth_slice: None,
            resolve_target: Some(target),
            ops: wgpu::Operations { load, store: wgpu::StoreOp::Discard },
        };
        let depth = wgpu::RenderPassDepthStencilAttachment {
            view: &self.depth,
            depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard }),
            stencil_ops: None,
        };
        self.begin(encoder, "scene", color, Some(depth))
    }

    pub fn begin_overlay(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
    ) -> wgpu::RenderPass<'static> {
        let ops = wgpu::Operations::default();
        let color = wgpu::RenderPassColorAttachment { view: target, depth_slice: None, resolve_target: None, ops };
        self.begin(encoder, "overlay", color, None)
    }

    fn begin(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        label: &str,
        color: wgpu::RenderPassColorAttachment<'_>,
        depth_stencil_attachment: Option<wgpu::RenderPassDepthStencilAttachment<'_>>,
    ) -> wgpu::RenderPass<'static> {
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some(label),
            color_attachments: &[Some(color)],
            depth_stencil_attachment,
            multiview_mask: multiview_mask(self.is_stereo),
            ..Default::default()
        };
        encoder.begin_render_pass(&descriptor).forget_lifetime()
    }
}
