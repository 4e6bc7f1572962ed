//! The window.

mod dialog;
mod headset;

use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context as _, anyhow};
use egui::ViewportCommand;
use parking_lot::Mutex;
use trainscape_base::{tasks::Waker, text};
use trainscape_engine::render::{Failure, Gpu, GpuError};
use trainscape_viewer::{
    app::{App, Setup},
    chrome::window::WindowUi,
    config::WindowSettings,
    plugin::Platform,
    state::{model::Vr, request::Request},
    widgets::kit::theme::install,
};

use self::{
    dialog::{Answer, Dialog},
    headset::Headset,
};
use super::{SharedApp, Stats, canvas::Canvas, xr::EndedBy};

/// How often an idle window applies the scene's events while the headset's frames make them.
const CATCH_UP_INTERVAL: Duration = Duration::from_secs(2);
/// The first frames omit the scene, so that the window opens before the shaders are compiled. X11 never shows the
/// very first frame.
const OPENING_FRAMES: u64 = 2;
const MOST_LOST_SURFACES_A_MINUTE: usize = 20;

/// Says whether there is a screen to open a window on.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

/// If `starts_in_vr`, entering VR must succeed, and quitting from the runtime ends the program.
pub fn run(setup: Setup, starts_in_vr: bool, stats: &mut Stats) -> anyhow::Result<()> {
    // The context comes first, so that logs load while the window and the device are being opened.
    let context = egui::Context::default();
    install(&context);
    let repainter = context.clone();
    let waker: Waker = Arc::new(move || repainter.request_repaint());
    let shared = Arc::new(SharedApp::new(App::new(setup, Platform::Desktop, waker.clone())?, stats));
    super::catch_interrupts(waker.clone());

    let mut headset = starts_in_vr.then(|| Headset::enter(&shared, waker.clone())).transpose()?;
    let mut window_result = Ok(());
    if headset.as_mut().is_none_or(Headset::wait_for_start) {
        match (show(&shared, context, waker, &mut headset), &headset) {
            (Err(error), Some(_)) if starts_in_vr => log::warn!("only the headset shows this: {error:#}"),
            (shown, headset) => {
                headset.iter().for_each(Headset::request_stop);
                window_result = shown;
            }
        }
    }
    let headset_result = headset.map_or(Ok(()), |headset| headset.join(&shared).map(drop));
    let shutdown_result = shared.shut_down(stats);
    window_result.and(headset_result).and(shutdown_result)
}

/// Shows the window until it closes.
fn show(
    shared: &Arc<SharedApp>,
    context: egui::Context,
    waker: Waker,
    headset: &mut Option<Headset>,
) -> anyhow::Result<()> {
    let failure = Failure::waking(waker.clone());
    let window_settings = shared.app.lock().settings().view.window;
    let create: eframe::AppCreator<'_> = Box::new(|creation| {
        let state = creation.wgpu_render_state.clone().ok_or(GpuError::NoDriver)?;
        let gpu = Gpu::new(state.device.clone(), state.queue.clone(), failure.clone());
        let mut app = shared.app.lock();
        let canvas = Canvas::new(&gpu, &mut app, &mut state.renderer.write());
        app.resume();
        let ends_with_headset = headset.is_some();
        Ok(Box::new(Desktop {
            shared,
            headset,
            ends_with_headset,
            waker,
            gpu,
            canvas,
            window_settings,
            title_source: String::new(),
            dialog: None,
        }))
    });
    let options = options(window_settings.unwrap_or_default(), failure.clone());
    let window_result = failure.contain(|| eframe::run_native_ext("Trainscape", options, Some(context), create));
    match failure.check().and(window_result).context("the window had to close")? {
        Ok(()) => Ok(()),
        Err(eframe::Error::Wgpu(egui_wgpu::WgpuError::RequestDeviceError(error))) => {
            Err(GpuError::Refused(error).into())
        }
        Err(eframe::Error::Wgpu(error)) => {
            log::debug!("{error}");
            Err(GpuError::NoDriver.into())
        }
        Err(error) => {
            log::debug!("{error}");
            Err(anyhow!(
                "no window could be opened. Check DISPLAY or WAYLAND_DISPLAY; `trainscape render` and `summary` need no window."
            ))
        }
    }
}

fn options(window: WindowSettings, failure: Failure) -> eframe::NativeOptions {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("trainscape")
        .with_inner_size([window.width as f32, window.height as f32])
        .with_min_inner_size([480.0, 360.0])
        .with_fullscreen(window.fullscreen)
        .with_drag_and_drop(true);
    let mut options =
        eframe::NativeOptions { viewport, system_font_fallback: false, dithering: false, ..Default::default() };
    if let egui_wgpu::WgpuSetup::CreateNew(setup) = &mut options.wgpu_options.wgpu_setup {
        setup.instance_descriptor = Gpu::instance_descriptor();
        setup.device_descriptor = Arc::new(|adapter| Gpu::device_descriptor(adapter, false).unwrap_or_default());
    }
    // egui makes a new surface for each that is lost, without end.
    let default_handler = options.wgpu_options.on_surface_status;
    let losses = Mutex::new(Vec::<Instant>::new());
    options.wgpu_options.on_surface_status = Arc::new(move |status| {
        if matches!(status, wgpu::CurrentSurfaceTexture::Lost) {
            let mut losses = losses.lock();
            losses.retain(|at| at.elapsed() < Duration::from_mins(1));
            losses.push(Instant::now());
            if losses.len() > MOST_LOST_SURFACES_A_MINUTE {
                failure.report(GpuError::Stopped);
            }
        }
        default_handler(status)
    });
    options
}

struct Desktop<'a> {
    shared: &'a Arc<SharedApp>,
    headset: &'a mut Option<Headset>,
    /// Whether the headset's session is the one that the program was started for.
    ends_with_headset: bool,
    waker: Waker,
    gpu: Gpu,
    canvas: Canvas,
    /// The settings that were last applied.
    window_settings: Option<WindowSettings>,
    /// The description of the source in the title.
    title_source: String,
    dialog: Option<Dialog>,
}

impl eframe::App for Desktop<'_> {
    /// Runs even while the window is hidden.
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.follow_headset(context);
        self.canvas.sync_scene(&self.shared.app.lock());
        if context.input(|input| input.viewport().visible()) == Some(false) {
            self.shared.app.lock().state.clear_window_hover();
        }
        if self.shared.should_end() || self.gpu.failure.check().is_err() {
            context.send_viewport_cmd(ViewportCommand::Close);
        }
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        let Some(state) = frame.wgpu_render_state() else { return };
        let start = Instant::now();
        let mut app = self.shared.app.lock();
        self.handle_chosen_files(&mut app, ui.ctx());
        let viewport = app.window_frame(WindowUi { ui, scene: self.canvas.id });
        let is_opening = ui.ctx().cumulative_frame_nr() < OPENING_FRAMES;
        let viewport = viewport.filter(|_| !is_opening);
        let (commands, drawn) = viewport.map(|it| self.canvas.record(&app, &it, &mut state.renderer.write())).unzip();
        self.follow_window_settings(&app, ui.ctx());
        let request = app.state.request.take();
        let is_without_headset = app.vr() == Vr::Off;
        drop(app);

        // While there is a headset, only its frames are counted.
        let mut stats = self.shared.stats.lock();
        if is_without_headset && !is_opening && !stats.is_at_limit() {
            stats.record(start.elapsed(), drawn.unwrap_or_default());
        }
        if is_opening || (is_without_headset && stats.limit().is_some()) || (drawn.is_some() && self.canvas.is_moving())
        {
            ui.ctx().request_repaint();
        }
        drop(stats);
        self.gpu.queue.submit(commands);

        if let Some(request) = request {
            self.handle_request(request, frame, ui.ctx().clone());
        }
        if self.gpu.failure.check().is_err() {
            // egui would panic over its shapes, and wgpu again over a frame that it could not present, which aborts.
            ui.ctx().graphics_mut(|layers| *layers = egui::layers::GraphicLayers::default());
        }
        if self.shared.should_end() {
            ui.ctx().send_viewport_cmd(ViewportCommand::Close);
        }
    }
}

impl Desktop<'_> {
    fn handle_request(&mut self, request: Request, frame: &eframe::Frame, context: egui::Context) {
        let (what, done) = match (request, &self.headset) {
            (Request::SwitchVr, Some(headset)) => return headset.request_stop(),
            (Request::SwitchVr, None) => (
                "could not enter VR",
                Headset::enter(self.shared, self.waker.clone()).map(|it| *self.headset = Some(it)),
            ),
            _ if self.dialog.is_some() => return,
            (Request::OpenFolder, _) => {
                ("could not show a dialog", Dialog::open(frame, context).map(|it| self.dialog = Some(it)))
            }
            (Request::Save(export), _) => {
                ("could not show a dialog", Dialog::save(export, frame, context).map(|it| self.dialog = Some(it)))
            }
            (Request::Replay | Request::Dismiss | Request::Room(_), _) => return,
        };
        if let Err(error) = done {
            self.shared.app.lock().report_failure(what, error);
        }
    }

    /// However a session ends, the window goes on with the same state.
    fn follow_headset(&mut self, context: &egui::Context) {
        if self.headset.is_some() {
            context.request_repaint_after(CATCH_UP_INTERVAL);
        }
        let Some(headset) = self.headset.take_if(Headset::has_ended) else { return };
        let what = if headset.has_started() { "back in the window" } else { "could not enter VR" };
        match (headset.join(self.shared), std::mem::take(&mut self.ends_with_headset)) {
            (Ok(EndedBy::Runtime), true) => context.send_viewport_cmd(ViewportCommand::Close),
            (Ok(_), _) => {}
            (Err(error), _) => self.shared.app.lock().report_failure(what, format!("{error:#}")),
        }
    }

    fn handle_chosen_files(&mut self, app: &mut App, context: &egui::Context) {
        let mut paths: Vec<PathBuf> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        if let Some(answer) = self.dialog.as_ref().and_then(Dialog::answer) {
            self.dialog = None;
            match answer {
                Answer::Open(chosen) => paths.extend(chosen),
                Answer::Save(export, file) => app.save(export, file),
                Answer::Cancelled => {}
                Answer::CannotOpen(reason) => app.report_failure("could not open", reason),
            }
        }
        if !paths.is_empty() {
            app.open(&paths);
        }
    }

    fn follow_window_settings(&mut self, app: &App, context: &egui::Context) {
        if self.title_source != app.description() {
            app.description().clone_into(&mut self.title_source);
            let title = format!("{} - Trainscape", text::shorten(&self.title_source, 120));
            context.send_viewport_cmd(ViewportCommand::Title(title));
        }
        let wanted = app.settings().view.window;
        if std::mem::replace(&mut self.window_settings, wanted) != wanted {
            let window = wanted.unwrap_or_default();
            context.send_viewport_cmd(ViewportCommand::Fullscreen(window.fullscreen));
            context.send_viewport_cmd(ViewportCommand::InnerSize([window.width as f32, window.height as f32].into()));
        }
    }
}
