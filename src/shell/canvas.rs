//! Draws the scene to a texture that egui shows as an image.

use glam::UVec2;
use trainscape_engine::render::{DrawStats, Gpu, Renderer, View};
use trainscape_viewer::{app::App, chrome::viewport::Viewport};

pub const SCENE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

pub struct Canvas {
    gpu: Gpu,
    renderer: Renderer,
    texture: wgpu::Texture,
    target: wgpu::TextureView,
    pub id: egui::TextureId,
}

impl Canvas {
    pub fn new(gpu: &Gpu, app: &mut App, egui: &mut egui_wgpu::Renderer) -> Self {
        let (texture, target, image) = create_texture(gpu, UVec2::ONE);
        let id = egui.register_native_texture(&gpu.device, &image, wgpu::FilterMode::Nearest);
        Self {
            gpu: gpu.clone(),
            renderer: Renderer::new(gpu.clone(), &mut app.world.scene, SCENE_FORMAT, false),
            texture,
            target,
            id,
        }
    }

    /// Applies the scene's changes without drawing. Frames that hide the scene, and the headset's frames, need this.
    pub fn sync_scene(&mut self, app: &App) {
        self.renderer.sync_scene(&app.world.scene);
    }

    pub fn is_moving(&self) -> bool {
        self.renderer.is_moving()
    }

    /// Records the scene's draw commands, which must be submitted before egui's.
    pub fn record(
        &mut self,
        app: &App,
        viewport: &Viewport,
        egui: &mut egui_wgpu::Renderer,
    ) -> (wgpu::CommandBuffer, DrawStats) {
        let size =
            viewport.size_pixels.clamp(UVec2::ONE, UVec2::splat(self.gpu.device.limits().max_texture_dimension_2d));
        if size != super::painter::size_of(&self.texture) {
            let image;
            (self.texture, self.target, image) = create_texture(&self.gpu, size);
            egui.update_egui_texture_from_wgpu_texture(&self.gpu.device, &image, wgpu::FilterMode::Nearest, self.id);
        }
        self.renderer.record(&app.picture(), &View::mono(viewport.eye, size, viewport.pixels_per_point), &self.target)
    }
}

/// Creates the texture, a view for drawing in linear light, and a view from which egui reads the raw sRGB bytes.
fn create_texture(gpu: &Gpu, size: UVec2) -> (wgpu::Texture, wgpu::TextureView, wgpu::TextureView) {
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
    let texture = gpu.texture("scene", size.extend(1), SCENE_FORMAT, 1, usage);
    let view =
        |format| texture.create_view(&wgpu::TextureViewDescriptor { format: Some(format), ..Default::default() });
    let target = view(SCENE_FORMAT);
    let image = view(SCENE_FORMAT.remove_srgb_suffix());
    (texture, target, image)
}
