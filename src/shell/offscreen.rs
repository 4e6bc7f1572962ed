//! Pictures of what the window or the headset would show.

use std::{f32::consts::TAU, sync::Arc, time::Instant};

use anyhow::{Context as _, ensure};
use glam::{Quat, UVec2, Vec2, Vec3};
use image::RgbaImage;

use super::{
    Stats,
    canvas::{Canvas, SCENE_FORMAT},
    painter::{self, Painter},
    stereo::Stereo,
};
use crate::{
    app::{App, Setup},
    camera::Eye,
    headset::{Input, Pose, SEAT},
    plugin::Platform,
    render::{DrawStats, Gpu, View},
    ui::{self, Panels, Situation, Vr},
};

const MOST_SETTLING_FRAMES: usize = 200;
const EYE_DISTANCE_METRES: f32 = 0.064;
/// About what a wide headset shows.
const STEREO_TAN_HALF_FOV: f32 = 1.25;
const STEREO_PITCH_RADIANS: f32 = -0.2;
const STEREO_FRAME_SECS: f32 = 1.0 / 72.0;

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

enum Subject {
    Window(Box<Window>),
    Headset(Box<Stereo>),
}

struct Window {
    context: egui::Context,
    painter: Painter,
    canvas: Canvas,
}

pub struct Offscreen {
    gpu: Gpu,
    subject: Subject,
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

        let format = if is_stereo { SCENE_FORMAT } else { painter::FORMAT };
        let texture = gpu.texture(
            "picture",
            extent,
            format,
            1,
            wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        );
        let subject = if is_stereo {
            app.set_vr(Vr::Worn);
            Subject::Headset(Box::new(Stereo::new(&gpu, app, format, Panels::default())))
        } else {
            let context = egui::Context::default();
            ui::install(&context);
            context.all_styles_mut(|style| style.animation_time = 0.0);
            let mut painter = Painter::new(&gpu);
            let canvas = Canvas::new(&gpu, app, &mut painter.egui);
            Subject::Window(Box::new(Window { context, painter, canvas }))
        };
        Ok(Self { gpu, subject, target: texture.create_view(&wgpu::TextureViewDescriptor::default()), texture, size })
    }

    /// What the window would show now.
    pub fn photograph(app: &mut App, size: UVec2) -> anyhow::Result<RgbaImage> {
        let mut offscreen = Self::new(app, size, false)?;
        offscreen.settle(app);
        offscreen.frame(app, &mut Stats::default())?;
        offscreen.read()
    }

    /// Runs frames without drawing them, until nothing is left to compute. egui also learns some sizes from the frame
    /// before, so a picture needs a few calm layouts ahead of it.
    pub fn settle(&mut self, app: &mut App) {
        let mut calm_frames = 0;
        for _ in 0..MOST_SETTLING_FRAMES {
            let is_behind = match &mut self.subject {
                Subject::Window(window) => {
                    window.lay_out(&self.gpu, app, self.size);
                    false
                }
                Subject::Headset(stereo) => {
                    stereo.update(app, &seated(app.state.sway));
                    stereo.report.is_behind
                }
            };
            calm_frames = if app.jobs.finish() || is_behind { 0 } else { calm_frames + 1 };
            if calm_frames == 3 {
                break;
            }
        }
    }

    pub fn frame(&mut self, app: &mut App, stats: &mut Stats) -> anyhow::Result<DrawStats> {
        let start = Instant::now();
        let (commands, drawn) = match &mut self.subject {
            Subject::Window(window) => window.record(&self.gpu, app, self.size, &self.target),
            Subject::Headset(stereo) => {
                let situation = seated(app.state.sway);
                stereo.update(app, &situation);
                let view = stereo_view(situation.input.head, painter::size_of(&self.texture));
                stereo.record(app, &view, &self.target, false)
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

        let (mut layout, scene) = (None, self.canvas.id);
        let output = self.context.run_ui(input, |ui| layout = app.window_frame(ui::Window { ui, scene }));
        self.painter.take_textures(output.textures_delta);
        (output.shapes, layout)
    }

    fn record(
        &mut self,
        gpu: &Gpu,
        app: &mut App,
        size: UVec2,
        target: &wgpu::TextureView,
    ) -> (Vec<wgpu::CommandBuffer>, DrawStats) {
        let (shapes, layout) = self.lay_out(gpu, app, size);
        let (scene, drawn) = layout.map(|layout| self.canvas.record(app, &layout, &mut self.painter.egui)).unzip();
        let pixels_per_point = Self::pixels_per_point(size);
        let overlay = self.painter.record(&self.context.tessellate(shapes, pixels_per_point), pixels_per_point, target);
        (scene.into_iter().chain(overlay).collect(), drawn.unwrap_or_default())
    }
}

/// At the seat, with no hands in sight. `sway` leans the head.
fn seated(sway: Vec2) -> Situation {
    let orientation = Quat::from_rotation_y(sway.x / 2.0) * Quat::from_rotation_x(STEREO_PITCH_RADIANS);
    let head = SEAT.then(Pose { position: sway.extend(0.0) / 2.0, orientation });
    Situation { input: Input { head, hands: [None; 2], secs: STEREO_FRAME_SECS }, ..Situation::default() }
}

fn stereo_view(Pose { position, orientation }: Pose, size: UVec2) -> View {
    let tan_max = size.as_vec2() / size.min_element() as f32 * STEREO_TAN_HALF_FOV;
    let eye = |side: f32| {
        let position = position + orientation * Vec3::X * side * EYE_DISTANCE_METRES / 2.0;
        Eye { position, orientation, tan_min: -tan_max, tan_max }
    };
    View::stereo([eye(-1.0), eye(1.0)], size)
}
