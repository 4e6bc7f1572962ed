//! A session's states, and its frames.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use anyhow::bail;
use openxr as xr;

use super::{
    Beside, Ending, VIEWS,
    input::Devices,
    layers::Quads,
    passthrough::Passthrough,
    runtime::Runtime,
    swapchain::Swapchain,
    tracking::{Sight, Tracking},
    vulkan,
};
use crate::{
    headset::Input,
    plugin::Permission,
    render::{Gpu, View},
    shell::{Shared, stereo::Stereo},
    ui::{Command, Panels, Situation, Vr},
};

/// How often to ask for events while there are no frames to wait for.
const IDLE_POLL: Duration = Duration::from_millis(20);
/// How long a runtime may take to agree to an exit.
const EXIT_PATIENCE: Duration = Duration::from_secs(5);
/// After a pause, a stick that is held must not make up for all of it.
const LONGEST_FRAME_SECS: f32 = 0.1;

/// Slower than this flickers.
const LEAST_HERTZ: f32 = 72.0;

/// The slowest on offer that is fast enough, and no slower than what the user has.
fn refresh_rate(current: f32, offered: Vec<f32>) -> Option<f32> {
    offered.into_iter().filter(|&rate| rate >= current.max(LEAST_HERTZ) - 0.5).min_by(f32::total_cmp)
}

pub struct Session<'a> {
    shared: &'a Shared,
    beside: Beside,
    gpu: Gpu,
    stereo: Stereo,
    eyes: Swapchain,
    /// What the recommended size of `eyes` was multiplied by.
    render_scale: f32,
    quads: Quads,
    passthrough: Passthrough,
    devices: Devices,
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
    pub fn new(runtime: &Runtime, shared: &'a Shared, beside: Beside) -> anyhow::Result<Self> {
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
            quads: Quads::new(&gpu, eyes.format),
            eyes,
            render_scale,
            gpu,
            passthrough: Passthrough::new(runtime)?,
            devices: Devices::new(runtime, &handle)?,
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

    /// Until either side asks to exit. The runtime then takes the session through stopping to exiting.
    pub fn run(&mut self, stop: &AtomicBool) -> anyhow::Result<Ending> {
        let mut asked_to_exit: Option<Instant> = None;
        while self.follow_events()? {
            let is_left = self.stereo.report.command == Some(Command::Leave) || stop.load(Ordering::Relaxed);
            match asked_to_exit {
                Some(asked) if asked.elapsed() > EXIT_PATIENCE => break,
                None if is_left || self.shared.should_end() => {
                    if !self.is_running {
                        return Ok(Ending::Program);
                    }
                    self.handle.request_exit()?;
                    asked_to_exit = Some(Instant::now());
                }
                _ if self.is_running => self.frame(asked_to_exit.is_none())?,
                _ => std::thread::sleep(IDLE_POLL),
            }
        }
        Ok(if asked_to_exit.is_some() { Ending::Program } else { Ending::Runtime })
    }

    /// Says whether the session goes on.
    fn follow_events(&mut self) -> anyhow::Result<bool> {
        let mut buffer = xr::EventDataBuffer::new();
        while let Some(event) = self.handle.instance().poll_event(&mut buffer)? {
            match event {
                xr::Event::SessionStateChanged(change) if change.state() == xr::SessionState::EXITING => {
                    return Ok(false);
                }
                xr::Event::SessionStateChanged(change) => self.enter(change.state())?,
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

    fn enter(&mut self, state: xr::SessionState) -> anyhow::Result<()> {
        log::debug!("the session is {state:?}");
        self.has_focus = state == xr::SessionState::FOCUSED;
        match state {
            xr::SessionState::READY => {
                self.handle.begin(VIEWS)?;
                self.ask_for_refresh_rate()
                    .unwrap_or_else(|error| log::warn!("the refresh rate stays as it is: {error}"));
                self.is_running = true;
                let mut app = self.shared.app.lock();
                app.set_vr(Vr::Worn);
                if matches!(self.beside, Beside::Nothing | Beside::Window) {
                    app.resume();
                }
            }
            xr::SessionState::STOPPING => {
                self.is_running = false;
                self.handle.end()?;
                let mut app = self.shared.app.lock();
                app.set_vr(Vr::Idle);
                if self.beside == Beside::Nothing {
                    app.suspend();
                }
            }
            xr::SessionState::LOSS_PENDING => bail!(xr::sys::Result::ERROR_SESSION_LOST),
            _ => {}
        }
        Ok(())
    }

    fn ask_for_refresh_rate(&self) -> xr::Result<()> {
        if self.handle.instance().exts().fb_display_refresh_rate.is_none() {
            return Ok(());
        }
        let rate =
            refresh_rate(self.handle.get_display_refresh_rate()?, self.handle.enumerate_display_refresh_rates()?);
        rate.map_or(Ok(()), |rate| self.handle.request_display_refresh_rate(rate))
    }

    /// Every frame that is begun is ended, with no layer if there is nothing to show or nowhere to show it from.
    fn frame(&mut self, should_draw: bool) -> anyhow::Result<()> {
        let timing = self.waiter.wait()?;
        let time = timing.predicted_display_time;
        self.stream.begin()?;

        let start = Instant::now();
        let sight = if should_draw && timing.should_render { self.tracking.look(&self.handle, time)? } else { None };
        let situation = self.sense(time, sight.is_some())?;
        let Some(sight) = sight else {
            self.stereo.update(&mut self.shared.app.lock(), &situation);
            return Ok(self.stream.end(time, self.passthrough.blend_mode(), &[])?);
        };
        self.draw(&sight, &situation, start.elapsed())?;
        self.respond(time)?;

        let room = self.passthrough.layer();
        let quads = self.quads.layers(&self.stereo, &self.tracking);
        let views = [0, 1].map(|eye| {
            let (view, image) = (sight.views[eye], self.eyes.part(eye as u32, self.eyes.size));
            xr::CompositionLayerProjectionView::new().pose(view.pose).fov(view.fov).sub_image(image)
        });
        let eyes = xr::CompositionLayerProjection::new().space(&self.tracking.space).views(&views);
        let eyes = eyes.layer_flags(xr::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA);
        let layers: Vec<&xr::CompositionLayerBase<'_, _>> =
            room.as_deref().into_iter().chain(quads.iter().map(|quad| &**quad)).chain([&*eyes]).collect();
        Ok(self.stream.end(time, self.passthrough.blend_mode(), &layers)?)
    }

    /// Without the focus or a picture, the hands are out of sight and do nothing.
    fn sense(&mut self, time: xr::Time, is_seen: bool) -> anyhow::Result<Situation> {
        let nanoseconds = time.as_nanos().saturating_sub(std::mem::replace(&mut self.last_time, time).as_nanos());
        let secs = (nanoseconds as f32 / 1e9).clamp(0.0, LONGEST_FRAME_SECS);
        let hands =
            if self.has_focus && is_seen { self.devices.read(&self.handle, &self.tracking, time)? } else { [None; 2] };
        let may_track = !self.shared.app.lock().world.refused.contains(&Permission::HandTracking);
        let hands = hands.map(|hand| hand.filter(|hand| may_track || hand.joints.is_none()));
        Ok(Situation {
            input: Input { head: self.tracking.head, hands, secs },
            floor_height: self.tracking.floor_height,
            offers_passthrough: self.passthrough.is_offered(),
        })
    }

    /// `cpu_time` is what the frame has taken so far.
    fn draw(&mut self, sight: &Sight, situation: &Situation, mut cpu_time: Duration) -> anyhow::Result<()> {
        let scale = self.shared.app.lock().settings().xr.render_scale;
        if std::mem::replace(&mut self.render_scale, scale).to_bits() != scale.to_bits() {
            self.eyes = Swapchain::for_eyes(&self.handle, self.system, &self.gpu, scale)?;
        }
        let view = View::stereo(sight.eyes, self.eyes.size);
        let mut drawn = self.eyes.draw(|target| {
            let (start, mut app) = (Instant::now(), self.shared.app.lock());
            self.stereo.update(&mut app, situation);
            let (commands, drawn) = self.stereo.record(&mut app, &view, target, true);
            drop(app);
            cpu_time += start.elapsed();
            self.gpu.queue.submit(commands);
            drawn
        })?;
        drawn.draw_calls += self.quads.copy_changed(&self.handle, &self.stereo)?;
        self.shared.stats.lock().record(cpu_time, drawn);
        Ok(self.gpu.failure.check()?)
    }

    /// Does what the frame's hands and panels asked for.
    fn respond(&mut self, time: xr::Time) -> anyhow::Result<()> {
        let report = &self.stereo.report;
        self.devices.vibrate(&self.handle, report.pulses)?;
        if report.command == Some(Command::Recentre) {
            self.tracking.recentre_at(time);
        }
        if let Err(error) = self.passthrough.switch(&self.handle, report.wearer.shows_room) {
            self.shared.app.lock().report_failure("passthrough was refused", error);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_that_is_asked_for_is_72_hertz_or_what_the_user_has_above_that() {
        let rates = [60.0, 72.0, 90.0].map(|current| refresh_rate(current, vec![120.0, 60.0, 72.0, 90.0]));
        assert_eq!((rates, refresh_rate(60.0, vec![60.0])), ([72.0, 72.0, 90.0].map(Some), None));
    }
}
