//! The window.

mod dialog;

use std::{path::PathBuf, sync::Arc, time::Instant};

use anyhow::{Context as _, anyhow};
use egui::ViewportCommand;

use self::dialog::{Answer, Dialog};
use super::{Stats, canvas::Canvas};
use crate::{
    app::{App, Setup},
    config::WindowSettings,
    jobs::Waker,
    plugin::Platform,
    render::{Gpu, GpuError},
    ui::{self, Request},
};

/// Whether there is a screen to open a window on.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

pub fn run(setup: Setup, stats: &mut Stats) -> anyhow::Result<()> {
    // The context comes first, so that logs load while the window and the device are being opened.
    let context = egui::Context::default();
    ui::install(&context);
    let repainter = context.clone();
    let waker: Waker = Arc::new(move || repainter.request_repaint());
    let mut app = App::new(setup, Platform::Desktop, waker.clone())?;
    super::catch_interrupts(waker);

    let mut failure = None;
    let options = options(app.settings().view.window.unwrap_or_default());
    let create: eframe::AppCreator<'_> = Box::new(|creation| {
        let state = creation.wgpu_render_state.clone().ok_or(GpuError::NoDriver)?;
        let gpu = Gpu::new(state.device.clone(), state.queue.clone());
        let canvas = Canvas::new(&gpu, &mut app, &mut state.renderer.write());
        app.resume();
        let window_settings = app.settings().view.window;
        Ok(Box::new(Desktop {
            app: &mut app,
            stats,
            failure: &mut failure,
            gpu,
            canvas,
            window_settings,
            dialog: None,
        }))
    });
    let ran = eframe::run_native_ext("Trainscape", options, Some(context), create);

    let verdict = app.shut_down();
    match ran {
        Ok(()) => failure.map_or(Ok(()), Err).context("the window had to close")?,
        Err(eframe::Error::Wgpu(egui_wgpu::WgpuError::RequestDeviceError(error))) => Err(GpuError::Refused(error))?,
        Err(eframe::Error::Wgpu(error)) => {
            log::debug!("{error}");
            Err(GpuError::NoDriver)?;
        }
        Err(error) => {
            log::debug!("{error}");
            Err(anyhow!(
                "no window could be opened. Check DISPLAY or WAYLAND_DISPLAY; `trainscape render` and `summary` need no window."
            ))?;
        }
    }
    Ok(verdict?)
}

fn options(window: WindowSettings) -> eframe::NativeOptions {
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
    options
}

struct Desktop<'a> {
    app: &'a mut App,
    stats: &'a mut Stats,
    failure: &'a mut Option<GpuError>,
    gpu: Gpu,
    canvas: Canvas,
    /// As last applied.
    window_settings: Option<WindowSettings>,
    dialog: Option<Dialog>,
}

impl eframe::App for Desktop<'_> {
    /// Runs even while the window is hidden.
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        if super::is_interrupted() {
            context.send_viewport_cmd(ViewportCommand::Close);
        }
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        let Some(state) = frame.wgpu_render_state() else { return };
        let start = Instant::now();
        self.follow_what_was_chosen(ui.ctx());
        let Some(layout) = self.app.frame(Some(ui::Window { ui, scene: self.canvas.id })) else { return };
        let scene =
            layout.viewport.map(|viewport| self.canvas.record(self.app, &viewport, &mut state.renderer.write()));
        let (commands, drawn) = scene.unzip();
        if !self.stats.is_at_limit() {
            self.stats.record(start.elapsed(), drawn.unwrap_or_default());
        }
        self.gpu.queue.submit(commands);

        let dialog = match layout.request.filter(|_| self.dialog.is_none()) {
            Some(Request::OpenFolder) => Some(Dialog::open(frame, ui.ctx().clone())),
            Some(Request::Save(export)) => Some(Dialog::save(export, frame, ui.ctx().clone())),
            _ => None,
        };
        if let Some(dialog) = dialog {
            self.dialog = dialog.inspect_err(|error| self.app.report_failure("could not show a dialog", error)).ok();
        }
        self.follow_window_settings(ui.ctx());
        *self.failure = self.gpu.check().err();
        if self.stats.is_at_limit() || self.failure.is_some() {
            ui.ctx().send_viewport_cmd(ViewportCommand::Close);
        } else if self.stats.limit().is_some() {
            ui.ctx().request_repaint();
        }
    }
}

impl Desktop<'_> {
    fn follow_what_was_chosen(&mut self, context: &egui::Context) {
        let mut paths: Vec<PathBuf> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        if let Some(answer) = self.dialog.as_ref().and_then(Dialog::answer) {
            self.dialog = None;
            match answer {
                Answer::Open(chosen) => paths.extend(chosen),
                Answer::Save(export, file) => self.app.save(export, file),
                Answer::Cancelled => {}
                Answer::CannotOpen(reason) => self.app.report_failure("could not open", reason),
            }
        }
        if !paths.is_empty() {
            self.app.open(&paths);
        }
    }

    fn follow_window_settings(&mut self, context: &egui::Context) {
        let wanted = self.app.settings().view.window;
        if std::mem::replace(&mut self.window_settings, wanted) != wanted {
            let window = wanted.unwrap_or_default();
            context.send_viewport_cmd(ViewportCommand::Fullscreen(window.fullscreen));
            context.send_viewport_cmd(ViewportCommand::InnerSize([window.width as f32, window.height as f32].into()));
        }
    }
}
