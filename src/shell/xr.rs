//! The headset: an OpenXR session over Vulkan, with both eyes drawn in one pass.

mod runtime;
mod swapchain;
mod vulkan;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context as _, anyhow, bail};
use glam::{Quat, Vec2, Vec3};
use openxr as xr;

use self::{runtime::Runtime, swapchain::Swapchain};
use super::{SEAT, Stats};
use crate::{
    app::{App, Setup},
    camera::Eye,
    plugin::Platform,
    render::{Gpu, Renderer, View},
};

const VIEWS: xr::ViewConfigurationType = xr::ViewConfigurationType::PRIMARY_STEREO;
/// How often to ask for events while there are no frames to wait for.
const IDLE_POLL: Duration = Duration::from_millis(20);
/// How long a runtime may take to agree to an exit.
const EXIT_PATIENCE: Duration = Duration::from_secs(5);

pub fn run(setup: Setup, stats: &mut Stats) -> anyhow::Result<()> {
    runtime::silence_loader();
    // The runtime paces the frames, so there is nothing to wake.
    let mut app = App::new(setup, Platform::Xr, Arc::new(|| ()))?;
    let runtime = Runtime::connect()?;
    stats.xr_runtime = Some(runtime.name.clone());
    let mut session = Session::new(&runtime, &mut app)
        .map_err(explain_loss)
        .with_context(|| format!("{} could not start a session", runtime.name))?;
    log::info!("showing in {}; Ctrl-C ends it", runtime.name);
    super::catch_interrupts(Arc::new(|| ()));

    let ran = session.run(&mut app, stats);
    let verdict = app.shut_down();
    ran.map_err(explain_loss).with_context(|| format!("the session in {} ended", runtime.name))?;
    Ok(verdict?)
}

/// A runtime need not announce a loss, so any call may be the first to tell of it.
fn explain_loss(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(&xr::sys::Result::ERROR_SESSION_LOST) => {
            anyhow!("the headset was lost. Check its connection, and start Trainscape again.")
        }
        Some(&xr::sys::Result::ERROR_INSTANCE_LOST) => {
            anyhow!("the runtime has stopped. Start it again, and then Trainscape.")
        }
        _ => error,
    }
}

struct Session {
    gpu: Gpu,
    renderer: Renderer,
    swapchain: Swapchain,
    /// Has its origin where the head was at the start, or at the last recentring.
    space: xr::Space,
    blend_mode: xr::EnvironmentBlendMode,
    waiter: xr::FrameWaiter,
    stream: xr::FrameStream<xr::Vulkan>,
    handle: xr::Session<xr::Vulkan>,
    system: xr::SystemId,
    is_running: bool,
}

impl Session {
    fn new(runtime: &Runtime, app: &mut App) -> anyhow::Result<Self> {
        let (gpu, (handle, waiter, stream)) = vulkan::create_session(runtime)?;
        let swapchain = Swapchain::new(&handle, runtime.system, &gpu, app.settings().xr.render_scale)?;
        let blend_modes = runtime.instance.enumerate_environment_blend_modes(runtime.system, VIEWS)?;
        Ok(Self {
            renderer: Renderer::new(gpu.clone(), &mut app.world.scene, swapchain.format, true),
            gpu,
            swapchain,
            space: handle.create_reference_space(xr::ReferenceSpaceType::LOCAL, xr::Posef::IDENTITY)?,
            blend_mode: blend_modes.first().copied().unwrap_or(xr::EnvironmentBlendMode::OPAQUE),
            waiter,
            stream,
            handle,
            system: runtime.system,
            is_running: false,
        })
    }

    /// Until either side asks to exit. The runtime then takes the session through stopping to exiting.
    fn run(&mut self, app: &mut App, stats: &mut Stats) -> anyhow::Result<()> {
        let mut asked_to_exit: Option<Instant> = None;
        while self.follow_events(app)? {
            match asked_to_exit {
                Some(asked) if asked.elapsed() > EXIT_PATIENCE => break,
                None if stats.is_at_limit() || super::is_interrupted() => {
                    if !self.is_running {
                        break;
                    }
                    self.handle.request_exit()?;
                    asked_to_exit = Some(Instant::now());
                }
                _ if self.is_running => self.frame(app, stats, asked_to_exit.is_none())?,
                _ => std::thread::sleep(IDLE_POLL),
            }
        }
        Ok(())
    }

    /// Says whether the session goes on.
    fn follow_events(&mut self, app: &mut App) -> anyhow::Result<bool> {
        let mut buffer = xr::EventDataBuffer::new();
        while let Some(event) = self.handle.instance().poll_event(&mut buffer)? {
            let state = match event {
                xr::Event::SessionStateChanged(change) => change.state(),
                xr::Event::InstanceLossPending(_) => bail!(xr::sys::Result::ERROR_INSTANCE_LOST),
                _ => continue,
            };
            log::debug!("the session is {state:?}");
            match state {
                xr::SessionState::READY => {
                    self.handle.begin(VIEWS)?;
                    self.is_running = true;
                    app.resume();
                }
                xr::SessionState::STOPPING => {
                    app.suspend();
                    self.is_running = false;
                    self.handle.end()?;
                }
                xr::SessionState::EXITING => return Ok(false),
                xr::SessionState::LOSS_PENDING => bail!(xr::sys::Result::ERROR_SESSION_LOST),
                _ => {}
            }
        }
        Ok(true)
    }

    /// Every frame that is begun is ended, with no layer if there is nothing to show or nowhere to show it from.
    fn frame(&mut self, app: &mut App, stats: &mut Stats, should_draw: bool) -> anyhow::Result<()> {
        let timing = self.waiter.wait()?;
        let time = timing.predicted_display_time;
        self.stream.begin()?;

        let start = Instant::now();
        app.frame(None);
        let update_time = start.elapsed();

        let (flags, views) = self.handle.locate_views(VIEWS, time, &self.space)?;
        let is_tracked = flags.contains(xr::ViewStateFlags::ORIENTATION_VALID | xr::ViewStateFlags::POSITION_VALID);
        let (&[left, right], true) = (views.as_slice(), should_draw && timing.should_render && is_tracked) else {
            self.renderer.catch_up(&app.world.scene);
            return Ok(self.stream.end(time, self.blend_mode, &[])?);
        };

        let scale = app.settings().xr.render_scale;
        if scale.to_bits() != self.swapchain.scale.to_bits() {
            self.swapchain = Swapchain::new(&self.handle, self.system, &self.gpu, scale)?;
        }
        let view = View::stereo([eye(&left), eye(&right)], self.swapchain.size);
        self.swapchain.draw(|target| {
            let start = Instant::now();
            let (commands, drawn) = self.renderer.record(&app.picture(), &view, target);
            stats.record(update_time + start.elapsed(), drawn);
            self.gpu.queue.submit([commands]);
        })?;
        self.gpu.check()?;

        let projections = [(0, left), (1, right)].map(|(layer, view)| {
            xr::CompositionLayerProjectionView::new()
                .pose(view.pose)
                .fov(view.fov)
                .sub_image(self.swapchain.layer(layer))
        });
        let layer = xr::CompositionLayerProjection::new().space(&self.space).views(&projections);
        Ok(self.stream.end(time, self.blend_mode, &[&layer])?)
    }
}

/// Puts the origin of the session's space at the seat.
fn eye(view: &xr::View) -> Eye {
    let (position, turn, fov) = (view.pose.position, view.pose.orientation, view.fov);
    Eye {
        position: SEAT + Vec3::new(position.x, position.y, position.z),
        orientation: Quat::from_xyzw(turn.x, turn.y, turn.z, turn.w).normalize(),
        tan_min: Vec2::new(fov.angle_left.tan(), fov.angle_down.tan()),
        tan_max: Vec2::new(fov.angle_right.tan(), fov.angle_up.tan()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edges_of_a_lopsided_field_of_view_are_the_edges_of_the_picture() {
        let fov = xr::Fovf { angle_left: -0.9, angle_right: 0.7, angle_up: 0.8, angle_down: -1.0 };
        let pose = xr::Posef { position: xr::Vector3f { x: -0.03, y: 0.0, z: 0.0 }, ..xr::Posef::IDENTITY };
        let clip_from_world = eye(&xr::View { pose, fov }).clip_from_world();
        let seen =
            |x: f32, y: f32| clip_from_world.project_point3(SEAT + Vec3::new(x.tan() - 0.03, y.tan(), -1.0)).truncate();
        assert!(seen(-0.9, -1.0).abs_diff_eq(Vec2::NEG_ONE, 1e-5) && seen(0.7, 0.8).abs_diff_eq(Vec2::ONE, 1e-5));
    }
}
