//! Draws egui's output to a texture, for shells that have no window to do it.

use egui::{ClippedPrimitive, TextureId, TexturesDelta};
use glam::UVec2;
use trainscape_engine::render::Gpu;

/// egui blends in sRGB, so it draws to a format that stores its bytes unchanged.
pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// A renderer that holds the textures of one egui context.
pub struct Painter {
    pub egui: egui_wgpu::Renderer,
    gpu: Gpu,
    unused_textures: Vec<TextureId>,
}

impl Painter {
    pub fn new(gpu: &Gpu) -> Self {
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        Self {
            egui: egui_wgpu::Renderer::new(&gpu.device, FORMAT, options),
            gpu: gpu.clone(),
            unused_textures: Vec::new(),
        }
    }

    /// Uploads new textures. A frame may still draw a texture that it has freed, so the next call releases that
    /// texture.
    pub fn update_textures(&mut self, mut textures: TexturesDelta) {
        for (id, deltas) in textures.set.drain() {
            deltas.iter().for_each(|delta| self.egui.update_texture(&self.gpu.device, &self.gpu.queue, id, delta));
        }
        for id in std::mem::replace(&mut self.unused_textures, textures.free.drain().collect()) {
            self.egui.free_texture(&id);
        }
    }

    /// Clears `target`, and draws from its top left corner. Returns no commands if the device has failed.
    pub fn record(
        &mut self,
        meshes: &[ClippedPrimitive],
        pixels_per_point: f32,
        target: &wgpu::TextureView,
    ) -> Vec<wgpu::CommandBuffer> {
        let Gpu { device, queue, failure } = &self.gpu;
        let size = size_of(target.texture());
        let screen = egui_wgpu::ScreenDescriptor { size_in_pixels: size.into(), pixels_per_point };
        let mut encoder = device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("overlay") });
        let uploaded = failure.contain(|| self.egui.update_buffers(device, queue, &mut encoder, meshes, &screen));
        let Ok(mut commands) = uploaded else { return Vec::new() };
        let ops = wgpu::Operations::default();
        let color = wgpu::RenderPassColorAttachment { view: target, depth_slice: None, resolve_target: None, ops };
        let pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() });
        self.egui.render(&mut pass.forget_lifetime(), meshes, &screen);
        commands.push(encoder.finish());
        commands
    }
}

pub fn size_of(texture: &wgpu::Texture) -> UVec2 {
    UVec2::new(texture.width(), texture.height())
}
