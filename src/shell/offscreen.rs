//! Renders what the window or the headset would show to an image.

use std::{f32::consts::TAU, sync::Arc, time::Instant};

use anyhow::{Context as _, ensure};
use glam::{Quat, UVec2, Vec2, Vec3};
use image::RgbaImage;
use trainscape_engine::{
    camera::Eye,
    render::{DrawStats, Gpu, View},
};
use trainscape_viewer::{
    app::{App, Setup},
    chrome::{viewport::Viewport, window::WindowUi},
    plugin::Platform,
    state::model::Vr,
    vr::{
        geometry::{Input, Pose, SEAT},
        panels::{Panels, XrInput},
    },
    widgets::kit::theme::install,
};

use super::{
    Stats,
    canvas::{Canvas, SCENE_FORMAT},
    painter::{self, Painter},
    stereo::Stereo,
};

const MAX_SETTLING_FRAMES: usize = 200;
const EYE_DISTANCE_METRES: f32 = 0.064;
/// Approximately the field of view of a wide headset.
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
        // The camera sways once, and the cursor goes from the first step to the last, so that the timed frames do real
        // work.
        let phase = frame as f32 / frames as f32;
        app.state.sway = Vec2::new(0.5 * (TAU * phase).sin(), 0.1 * (2.0 * TAU * phase).sin());
        if frame > 0 {
            app.scrub(phase.into());
        }
        // Background jobs must have finished before the frame that is saved.
        if frame > 0 && frame + 1 == frames {
            offscreen.settle(&mut app);
        }
        offscreen.frame(&mut app, stats)?;
    }
    app.shut_down()?;
    offscreen.read()
}

enum Output {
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
    output: Output,
    /// The output texture, which has a layer for each eye.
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
        let output = if is_stereo {
            app.set_vr(Vr::Worn);
            Output::Headset(Box::new(Stereo::new(&gpu, app, format, Panels::default())))
        } else {
            let context = egui::Context::default();
            install(&context);
            context.all_styles_mut(|style| style.animation_time = 0.0);
            let mut painter = Painter::new(&gpu);
            let canvas = Canvas::new(&gpu, app, &mut painter.egui);
            Output::Window(Box::new(Window { context, painter, canvas }))
        };
        Ok(Self { gpu, output, target: texture.create_view(&wgpu::TextureViewDescriptor::default()), texture, size })
    }

    /// Renders what the window would show in the application's current state.
    pub fn screenshot(app: &mut App, size: UVec2) -> anyhow::Result<RgbaImage> {
        let mut offscreen = Self::new(app, size, false)?;
        offscreen.settle(app);
        offscreen.frame(app, &mut Stats::default())?;
        offscreen.read()
    }

    /// Runs frames without drawing them, until nothing is left to compute. egui also takes some sizes from the previous
    /// frame, so an image needs a few idle frames before it.
    pub fn settle(&mut self, app: &mut App) {
        let mut idle_frames = 0;
        for _ in 0..MAX_SETTLING_FRAMES {
            let has_stale_panels = match &mut self.output {
                Output::Window(window) => {
                    window.lay_out(&self.gpu, app, self.size);
                    false
                }
                Output::Headset(stereo) => {
                    stereo.update(app, &seated_input(app.state.sway));
                    stereo.output.has_stale_panels
                }
            };
            idle_frames = if app.jobs.finish() || has_stale_panels { 0 } else { idle_frames + 1 };
            if idle_frames == 3 {
                break;
            }
        }
    }

    pub fn frame(&mut self, app: &mut App, stats: &mut Stats) -> anyhow::Result<DrawStats> {
        let start = Instant::now();
        let (commands, drawn) = match &mut self.output {
            Output::Window(window) => window.record(&self.gpu, app, self.size, &self.target),
            Output::Headset(stereo) => {
                let xr_input = seated_input(app.state.sway);
                stereo.update(app, &xr_input);
                let view = stereo_view(xr_input.input.head, painter::size_of(&self.texture));
                stereo.record(app, &view, &self.target, false)
            }
        };
        stats.record(start.elapsed(), drawn);
        self.gpu.queue.submit(commands);
        self.gpu.wait()?;
        Ok(drawn)
    }

    /// Reads the last frame back, with the eyes side by side.
    pub fn read(&self) -> anyhow::Result<RgbaImage> {
        let layers = self.gpu.read(&self.texture).context("the picture could not be read back")?;
        let width = self.texture.width();
        Ok(RgbaImage::from_fn(self.size.x, self.size.y, |x, y| *layers[(x / width) as usize].get_pixel(x % width, y)))
    }
}

impl Window {
    /// Returns the scale factor. A large image is drawn like a window on a high-density screen.
    fn pixels_per_point(size: UVec2) -> f32 {
        (((size.as_vec2() / Vec2::new(1440.0, 900.0)).min_element() * 2.0).floor() / 2.0).max(1.0)
    }

    fn lay_out(
        &mut self,
        gpu: &Gpu,
        app: &mut App,
        size: UVec2,
    ) -> (Vec<egui::epaint::ClippedShape>, Option<Viewport>) {
        let size_points = size.as_vec2() / Self::pixels_per_point(size);
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size_points.to_array().into()));
        let mut input = egui::RawInput {
            screen_rect,
            max_texture_side: Some(gpu.device.limits().max_texture_dimension_2d as usize),
            ..Default::default()
        };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point =
            Some(Self::pixels_per_point(size));

        let mut viewport = None;
        let scene = self.canvas.id;
        let output = self.context.run_ui(input, |ui| viewport = app.window_frame(WindowUi { ui, scene }));
        self.painter.update_textures(output.textures_delta);
        (output.shapes, viewport)
    }

    fn record(
        &mut self,
        gpu: &Gpu,
        app: &mut App,
        size: UVec2,
        target: &wgpu::TextureView,
    ) -> (Vec<wgpu::CommandBuffer>, DrawStats) {
        let (shapes, viewport) = self.lay_out(gpu, app, size);
        let (scene, drawn) =
            viewport.map(|viewport| self.canvas.record(app, &viewport, &mut self.painter.egui)).unzip();
        let pixels_per_point = Self::pixels_per_point(size);
        let overlay = self.painter.record(&self.context.tessellate(shapes, pixels_per_point), pixels_per_point, target);
        (scene.into_iter().chain(overlay).collect(), drawn.unwrap_or_default())
    }
}

/// Returns the input of a user at the seat whose hands are not tracked. `sway` tilts and moves the head.
fn seated_input(sway: Vec2) -> XrInput {
    let orientation = Quat::from_rotation_y(sway.x / 2.0) * Quat::from_rotation_x(STEREO_PITCH_RADIANS);
    let head = SEAT.then(Pose { position: sway.extend(0.0) / 2.0, orientation });
    XrInput { input: Input { head, hands: [None; 2], secs: STEREO_FRAME_SECS }, ..XrInput::default() }
}

fn stereo_view(Pose { position, orientation }: Pose, size: UVec2) -> View {
    let tan_max = size.as_vec2() / size.min_element() as f32 * STEREO_TAN_HALF_FOV;
    let eye = |side: f32| {
        let position = position + orientation * Vec3::X * side * EYE_DISTANCE_METRES / 2.0;
        Eye { position, orientation, tan_min: -tan_max, tan_max }
    };
    View::stereo([eye(-1.0), eye(1.0)], size)
}
