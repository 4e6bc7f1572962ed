//! Pictures of what the window or the headset would show.

use std::{f32::consts::TAU, sync::Arc, time::Instant};

use anyhow::{Context as _, ensure};
use glam::{Quat, UVec2, Vec2, Vec3};
use image::RgbaImage;

use super::{
    SEAT, Stats,
    canvas::{Canvas, SCENE_FORMAT},
};
use crate::{
    app::{App, Setup},
    camera::Eye,
    plugin::Platform,
    render::{DrawStats, Gpu, Renderer, View},
    ui,
};

const MOST_SETTLING_FRAMES: usize = 40;
const EYE_DISTANCE_METRES: f32 = 0.064;
const STEREO_TAN_HALF_FOV: f32 = 0.85;
const STEREO_PITCH_RADIANS: f32 = -0.33;

pub fn render(setup: Setup, size: UVec2, is_stereo: bool, stats: &mut Stats) -> anyhow::Result<RgbaImage> {
    let mut app = App::new(setup, Platform::Offscreen, Arc::new(|| ()))?;
    let mut offscreen = Offscreen::new(&mut app, size, is_stereo)?;
    app.resume();
    offscreen.settle(&mut app);

    let frames = stats.limit().unwrap_or(1);
    for frame in 0..frames {
        // One sway, and the cursor from the first step to the last, so that a measurement meets real work.
        let phase = frame as f32 / frames as f32;
        app.state.sway = Vec2::new(0.5 * (TAU * phase).sin(), 0.1 * (2.0 * TAU * phase).sin());
        if frame > 0 {
            app.scrub(phase.into());
        }
        // What is computed behind the frames must have caught up with the one that is saved.
        if frame > 0 && frame + 1 == frames {
            offscreen.settle(&mut app);
        }
        offscreen.frame(&mut app, stats)?;
    }
    app.shut_down()?;
    offscreen.read()
}

enum Painter {
    Window(Box<Window>),
    Headset(Box<Renderer>),
}

struct Window {
    context: egui::Context,
    egui: egui_wgpu::Renderer,
    canvas: Canvas,
    unused_textures: Vec<egui::TextureId>,
}

pub struct Offscreen {
    gpu: Gpu,
    painter: Painter,
    /// Has a layer for each eye.
    texture: wgpu::Texture,
    target: wgpu::TextureView,
    size: UVec2,
}

impl Offscreen {
    pub fn new(app: &mut App, size: UVec2, is_stereo: bool) -> anyhow::Result<Self> {
        let gpu = Gpu::headless(is_stereo)?;
        let layers = if is_stereo { 2 } else { 1 };
        let extent = UVec2::new(size.x.div_ceil(layers), size.y).extend(layers);
        let limit = gpu.device.limits().max_texture_dimension_2d;
        ensure!(
            extent.max_element() <= limit,
            "this graphics device draws at most {limit} pixels each way; choose a smaller --size"
        );

        let format = if is_stereo { SCENE_FORMAT } else { SCENE_FORMAT.remove_srgb_suffix() };
        let texture = gpu.texture(
            "picture",
            extent,
            format,
            1,
            wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        );
        let painter = if is_stereo {
            Painter::Headset(Box::new(Renderer::new(gpu.clone(), &mut app.world.scene, format, true)))
        } else {
            let context = egui::Context::default();
            ui::install(&context);
            context.all_styles_mut(|style| style.animation_time = 0.0);
            let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
            let mut egui = egui_wgpu::Renderer::new(&gpu.device, format, options);
            let canvas = Canvas::new(&gpu, app, &mut egui);
            Painter::Window(Box::new(Window { context, egui, canvas, unused_textures: Vec::new() }))
        };
        Ok(Self { gpu, painter, target: texture.create_view(&wgpu::TextureViewDescriptor::default()), texture, size })
    }

    /// Runs frames without drawing them, until nothing is left to compute. egui also learns some sizes from the frame
    /// before, so a picture needs a few calm layouts ahead of it.
    pub fn settle(&mut self, app: &mut App) {
        let mut calm_frames = 0;
        for _ in 0..MOST_SETTLING_FRAMES {
            match &mut self.painter {
                Painter::Window(window) => drop(window.lay_out(&self.gpu, app, self.size)),
                Painter::Headset(_) => drop(app.frame(None)),
            }
            calm_frames = if app.jobs.finish() { 0 } else { calm_frames + 1 };
            if calm_frames == 3 {
                break;
            }
        }
    }

    pub fn frame(&mut self, app: &mut App, stats: &mut Stats) -> anyhow::Result<DrawStats> {
        let start = Instant::now();
        let (commands, drawn) = match &mut self.painter {
            Painter::Window(window) => window.record(&self.gpu, app, self.size, &self.target),
            Painter::Headset(renderer) => {
                app.frame(None);
                let view = seated_view(UVec2::new(self.texture.width(), self.texture.height()), app.state.sway);
                let (commands, drawn) = renderer.record(&app.picture(), &view, &self.target);
                (vec![commands], drawn)
            }
        };
        stats.record(start.elapsed(), drawn);
        self.gpu.queue.submit(commands);
        self.gpu.wait()?;
        Ok(drawn)
    }

    /// The last frame, with the eyes side by side.
    pub fn read(&self) -> anyhow::Result<RgbaImage> {
        let layers = self.gpu.read(&self.texture).context("the picture could not be read back")?;
        let width = self.texture.width();
        Ok(RgbaImage::from_fn(self.size.x, self.size.y, |x, y| *layers[(x / width) as usize].get_pixel(x % width, y)))
    }
}

impl Window {
    /// A large picture is drawn as a window on a screen of high density would be.
    fn pixels_per_point(size: UVec2) -> f32 {
        (((size.as_vec2() / Vec2::new(1440.0, 900.0)).min_element() * 2.0).floor() / 2.0).max(1.0)
    }

    fn lay_out(
        &mut self,
        gpu: &Gpu,
        app: &mut App,
        size: UVec2,
    ) -> (Vec<egui::epaint::ClippedShape>, Option<ui::Viewport>) {
        let size_points = size.as_vec2() / Self::pixels_per_point(size);
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size_points.to_array().into()));
        let mut input = egui::RawInput {
            screen_rect,
            max_texture_side: Some(gpu.device.limits().max_texture_dimension_2d as usize),
            ..Default::default()
        };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point =
            Some(Self::pixels_per_point(size));

        let mut layout = None;
        let mut output =
            self.context.run_ui(input, |ui| layout = app.frame(Some(ui::Window { ui, scene: self.canvas.id })));
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.egui.update_texture(&gpu.device, &gpu.queue, id, delta));
        }
        // This frame may still draw what it has let go of, so that is freed in the next.
        let unused = std::mem::replace(&mut self.unused_textures, output.textures_delta.free.iter().copied().collect());
        for id in &unused {
            self.egui.free_texture(id);
        }
        output.textures_delta.clear();
        (output.shapes, layout.and_then(|layout| layout.viewport))
    }

    fn record(
        &mut self,
        gpu: &Gpu,
        app: &mut App,
        size: UVec2,
        target: &wgpu::TextureView,
    ) -> (Vec<wgpu::CommandBuffer>, DrawStats) {
        let (shapes, layout) = self.lay_out(gpu, app, size);
        let (scene, drawn) = layout.map(|layout| self.canvas.record(app, &layout, &mut self.egui)).unzip();

        let screen =
            egui_wgpu::ScreenDescriptor { size_in_pixels: size.into(), pixels_per_point: Self::pixels_per_point(size) };
        let meshes = self.context.tessellate(shapes, screen.pixels_per_point);
        let mut encoder = gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("overlay") });
        let mut commands = self.egui.update_buffers(&gpu.device, &gpu.queue, &mut encoder, &meshes, &screen);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store };
        let color = wgpu::RenderPassColorAttachment { view: target, depth_slice: None, resolve_target: None, ops };
        let pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() });
        self.egui.render(&mut pass.forget_lifetime(), &meshes, &screen);
        commands.extend(scene.into_iter().chain([encoder.finish()]));
        (commands, drawn.unwrap_or_default())
    }
}

/// From the seat, looking down at the exhibit. `sway` leans the head.
fn seated_view(size: UVec2, sway: Vec2) -> View {
    let tan_max = size.as_vec2() / size.min_element() as f32 * STEREO_TAN_HALF_FOV;
    let orientation = Quat::from_rotation_y(sway.x / 2.0) * Quat::from_rotation_x(STEREO_PITCH_RADIANS);
    let eye = |side: f32| {
        let position = SEAT + sway.extend(0.0) / 2.0 + orientation * Vec3::X * side * EYE_DISTANCE_METRES / 2.0;
        Eye { position, orientation, tan_min: -tan_max, tan_max }
    };
    View::stereo([eye(-1.0), eye(1.0)], size)
}
