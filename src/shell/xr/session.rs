//! An OpenXR session's state changes and frame loop.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use anyhow::bail;
use openxr as xr;
use trainscape_engine::render::{Gpu, View};
use trainscape_viewer::{
    plugin::Permission,
    state::model::Vr,
    vr::{
        geometry::Input,
        panels::{Command, Panels, XrInput},
    },
};

use super::{
    input::InputDevices,
    layers::PanelLayers,
    passthrough::Passthrough,
    runtime::{Runtime, VIEW_CONFIGURATION},
    swapchain::Swapchain,
    tracking::{EyeViews, Tracking},
    vulkan,
};
use crate::shell::{SharedApp, stereo::Stereo};

/// How often to poll for events while there are no frames to wait for.
const IDLE_POLL: Duration = Duration::from_millis(20);
/// How long a runtime may take to agree to an exit.
const EXIT_TIMEOUT: Duration = Duration::from_secs(5);
/// The cap on a frame's duration, so that a held stick does not cause a jump after a pause.
const MAX_FRAME_SECS: f32 = 0.1;

/// A display flickers below this refresh rate.
const MIN_REFRESH_HERTZ: f32 = 72.0;

/// The side that ended a session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EndedBy {
    Program,
    /// The runtime ended it, as it does when the user quits from its dashboard.
    Runtime,
}

/// What a session runs beside, which decides when plugins are resumed and suspended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SessionMode {
    /// The session runs alone. Plugins resume when the headset is put on, and suspend when it is taken off.
    Nothing,
    /// A window is open too, so plugins keep running when the headset is taken off.
    Window,
    /// Plugins follow Android's lifecycle.
    #[cfg(target_os = "android")]
    System,
}

/// Returns the slowest offered rate that is at least `MIN_REFRESH_HERTZ` and at least the current rate.
fn refresh_rate(current: f32, offered: Vec<f32>) -> Option<f32> {
    offered.into_iter().filter(|&rate| rate >= current.max(MIN_REFRESH_HERTZ) - 0.5).min_by(f32::total_cmp)
}

pub struct Session<'a> {
    shared: &'a SharedApp,
    beside: SessionMode,
    gpu: Gpu,
    stereo: Stereo,
    eyes: Swapchain,
    /// The factor by which the recommended size of `eyes` was multiplied.
    render_scale: f32,
    panel_layers: PanelLayers,
    passthrough: Passthrough,
    devices: InputDevices,
    tracking: Tracking,
    waiter: xr::FrameWaiter,
    stream: xr::FrameStream<xr::Vulkan>,
    handle: xr::Session<xr::Vulkan>,
    system: xr::SystemId,
    is_running: bool,
    has_focus: bool,
    last_time: xr::Time,
}

impl<'a> Session<'a> {
    pub fn new(runtime: &Runtime, shared: &'a SharedApp, beside: SessionMode) -> anyhow::Result<Self> {
        let (gpu, (handle, waiter, stream)) = vulkan::create_session(runtime)?;
        let render_scale = shared.app.lock().settings().xr.render_scale;
        let eyes = Swapchain::for_eyes(&handle, runtime.system, &gpu, render_scale)?;
        let mut app = shared.app.lock();
        let panels = Panels::new(!app.has_read_hint());
        let stereo = Stereo::new(&gpu, &mut app, eyes.format, panels);
        drop(app);
        Ok(Self {
            shared,
            beside,
            stereo,
            panel_layers: PanelLayers::new(&gpu, eyes.format),
            eyes,
            render_scale,
            gpu,
            passthrough: Passthrough::new(runtime)?,
            devices: InputDevices::new(runtime, &handle)?,
            tracking: Tracking::new(&handle)?,
            waiter,
            stream,
            handle,
            system: runtime.system,
            is_running: false,
            has_focus: false,
            last_time: xr::Time::from_nanos(0),
        })
    }

    /// Runs frames until either side asks to exit. The runtime then moves the session through stopping to exiting.
    pub fn run(&mut self, stop: &AtomicBool) -> anyhow::Result<EndedBy> {
        let mut asked_to_exit: Option<Instant> = None;
        while self.handle_events()? {
            let should_leave = self.stereo.output.command == Some(Command::Leave) || stop.load(Ordering::Relaxed);
            match asked_to_exit {
                Some(asked) if asked.elapsed() > EXIT_TIMEOUT => break,
                None if should_leave || self.shared.should_end() => {
                    if !self.is_running {
                        return Ok(EndedBy::Program);
                    }
                    self.handle.request_exit()?;
                    asked_to_exit = Some(Instant::now());
                }
                _ if self.is_running => self.frame(asked_to_exit.is_none())?,
                _ => std::thread::sleep(IDLE_POLL),
            }
        }
        Ok(if asked_to_exit.is_some() { EndedBy::Program } else { EndedBy::Runtime })
    }

    /// Handles pending events, and returns whether the session continues.
    fn handle_events(&mut self) -> anyhow::Result<bool> {
        let mut buffer = xr::EventDataBuffer::new();
        while let Some(event) = self.handle.instance().poll_event(&mut buffer)? {
            match event {
                xr::Event::SessionStateChanged(change) if change.state() == xr::SessionState::EXITING => {
                    return Ok(false);
                }
                xr::Event::SessionStateChanged(change) => self.on_state_changed(change.state())?,
                xr::Event::InstanceLossPending(_) => bail!(xr::sys::Result::ERROR_INSTANCE_LOST),
                xr::Event::ReferenceSpaceChangePending(change)
                    if change.reference_space_type() == xr::ReferenceSpaceType::LOCAL =>
                {
                    self.tracking.recentre_at(change.change_time());
                }
                _ => {}
            }
        }
        Ok(true)
    }

    fn on_state_changed(&mut self, state: xr::SessionState) -> anyhow::Result<()> {
        log::debug!("the session is {state:?}");
        self.has_focus = state == xr::SessionState::FOCUSED;
        match state {
            xr::SessionState::READY => {
                self.handle.begin(VIEW_CONFIGURATION)?;
                self.request_refresh_rate()
                    .unwrap_or_else(|error| log::warn!("the refresh rate stays as it is: {error}"));
                self.is_running = true;
                let mut app = self.shared.app.lock();
                app.set_vr(Vr::Worn);
                if matches!(self.beside, SessionMode::Nothing | SessionMode::Window) {
                    app.resume();
                }
            }
            xr::SessionState::STOPPING => {
                self.is_running = false;
                self.handle.end()?;
                let mut app = self.shared.app.lock();
                app.set_vr(Vr::Idle);
                if self.beside == SessionMode::Nothing {
                    app.suspend();
                }
            }
            xr::SessionState::LOSS_PENDING => bail!(xr::sys::Result::ERROR_SESSION_LOST),
            _ => {}
        }
        Ok(())
    }

    fn request_refresh_rate(&self) -> xr::Result<()> {
        if self.handle.instance().exts().fb_display_refresh_rate.is_none() {
            return Ok(());
        }
        let rate =
            refresh_rate(self.handle.get_display_refresh_rate()?, self.handle.enumerate_display_refresh_rates()?);
        rate.map_or(Ok(()), |rate| self.handle.request_display_refresh_rate(rate))
    }

    /// Runs one frame. Every frame that is begun is ended, with no layers if it is not drawn or the head is not
    /// tracked.
    fn frame(&mut self, should_draw: bool) -> anyhow::Result<()> {
        let timing = self.waiter.wait()?;
        let time = timing.predicted_display_time;
        self.stream.begin()?;

        let start = Instant::now();
        let eye_views =
            if should_draw && timing.should_render { self.tracking.locate_eyes(&self.handle, time)? } else { None };
        let xr_input = self.read_input(time, eye_views.is_some())?;
        let Some(eye_views) = eye_views else {
            self.stereo.update(&mut self.shared.app.lock(), &xr_input);
            return Ok(self.stream.end(time, self.passthrough.blend_mode(), &[])?);
        };
        self.draw(&eye_views, &xr_input, start.elapsed())?;
        self.apply_output(time)?;

        let passthrough_layer = self.passthrough.layer();
        let panel_layers = self.panel_layers.layers(&self.stereo, &self.tracking);
        let views = [0, 1].map(|eye| {
            let view = eye_views.views[eye];
            let image = self.eyes.sub_image(eye as u32, self.eyes.size);
            xr::CompositionLayerProjectionView::new().pose(view.pose).fov(view.fov).sub_image(image)
        });
        let eyes = xr::CompositionLayerProjection::new().space(&self.tracking.space).views(&views);
        let eyes = eyes.layer_flags(xr::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA);
        let layers: Vec<&xr::CompositionLayerBase<'_, _>> = passthrough_layer
            .as_deref()
            .into_iter()
            .chain(panel_layers.iter().map(|quad| &**quad))
            .chain([&*eyes])
            .collect();
        Ok(self.stream.end(time, self.passthrough.blend_mode(), &layers)?)
    }

    /// Reads the head and the hands. The hands count as untracked if the session lacks the focus or the frame is not
    /// drawn.
    fn read_input(&mut self, time: xr::Time, is_drawn: bool) -> anyhow::Result<XrInput> {
        let nanoseconds = time.as_nanos().saturating_sub(std::mem::replace(&mut self.last_time, time).as_nanos());
        let secs = (nanoseconds as f32 / 1e9).clamp(0.0, MAX_FRAME_SECS);
        let hands =
            if self.has_focus && is_drawn { self.devices.read(&self.handle, &self.tracking, time)? } else { [None; 2] };
        let may_track = !self.shared.app.lock().world.refused.contains(&Permission::HandTracking);
        let hands = hands.map(|hand| hand.filter(|hand| may_track || hand.joints.is_none()));
        Ok(XrInput {
            input: Input { head: self.tracking.head, hands, secs },
            floor_height: self.tracking.floor_height,
            offers_passthrough: self.passthrough.is_offered(),
        })
    }

    /// Draws the eyes and the panels. `cpu_time` is the time that the frame has taken so far.
    fn draw(&mut self, eye_views: &EyeViews, xr_input: &XrInput, mut cpu_time: Duration) -> anyhow::Result<()> {
        let scale = self.shared.app.lock().settings().xr.render_scale;
        if std::mem::replace(&mut self.render_scale, scale).to_bits() != scale.to_bits() {
            self.eyes = Swapchain::for_eyes(&self.handle, self.system, &self.gpu, scale)?;
        }
        let view = View::stereo(eye_views.eyes, self.eyes.size);
        let mut drawn = self.eyes.draw(|target| {
            let start = Instant::now();
            let mut app = self.shared.app.lock();
            self.stereo.update(&mut app, xr_input);
            let (commands, drawn) = self.stereo.record(&mut app, &view, target, true);
            drop(app);
            cpu_time += start.elapsed();
            self.gpu.queue.submit(commands);
            drawn
        })?;
        drawn.draw_calls += self.panel_layers.copy_changed(&self.handle, &self.stereo)?;
        self.shared.stats.lock().record(cpu_time, drawn);
        Ok(self.gpu.failure.check()?)
    }

    /// Applies the UI's output: vibration, recentring and passthrough.
    fn apply_output(&mut self, time: xr::Time) -> anyhow::Result<()> {
        let output = &self.stereo.output;
        self.devices.vibrate(&self.handle, output.pulses)?;
        if output.command == Some(Command::Recentre) {
            self.tracking.recentre_at(time);
        }
        if let Err(error) = self.passthrough.set_enabled(&self.handle, output.xr_user.shows_room) {
            self.shared.app.lock().report_failure("passthrough was refused", error);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_requested_rate_is_at_least_72_hertz_and_the_current_rate() {
        let rates = [60.0, 72.0, 90.0].map(|current| refresh_rate(current, vec![120.0, 60.0, 72.0, 90.0]));
        assert_eq!((rates, refresh_rate(60.0, vec![60.0])), ([72.0, 72.0, 90.0].map(Some), None));
    }
}
