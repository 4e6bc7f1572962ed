//! One frame, for the window or for the headset. While both are in use they take turns, and share all the state.

use std::{cell::RefCell, sync::atomic::Ordering};

use glam::{Affine3A, Vec2, Vec3};
use trainscape_engine::{
    camera::{Framing, Orbit},
    render::{BlurQuad, FrameInput, UiQuad},
    scene::{Camera, Color, Scene, SceneError},
};

use super::{App, notices::NoticeSource, room::presence};
use crate::{
    chrome::{
        viewport::{READOUT_CORNER_POINTS, Viewport},
        window::{WindowUi, window_ui},
    },
    plugin::Platform,
    query::context::{QueryContext, SceneStyle},
    state::{
        model::{Model, Vr},
        notice::Notice,
        request::Request,
        shared::State,
    },
    theme::Palette,
    view::registry::Views,
    vr::panels::{Panels, XrInput, XrOutput, XrUser},
    widgets::scene::place_view_root,
};

impl App {
    /// Runs a frame of the window. What is left in `state.request` afterwards is for the shell to do.
    pub fn window_frame(&mut self, window: WindowUi<'_>) -> Option<Viewport> {
        let viewport = self.frame(Platform::Desktop, |model, state, views| {
            (window_ui(window, model, state, views), XrUser::default())
        });
        if let Some(quad) = viewport.as_ref().and_then(readout_quad) {
            self.frost(quad);
        }
        if self.vr != Vr::Worn {
            self.publish_presence(|app| presence::at_window(viewport.as_ref(), &app.state));
        }
        viewport
    }

    pub fn headset_frame(&mut self, panels: &mut Panels, xr_input: &XrInput) -> XrOutput {
        let before = (self.state.fingerprint(), self.state.pointed.clone());
        let showed_hint = panels.shows_hint();
        let output = self.frame(Platform::Xr, |model, state, views| {
            let output = panels.frame(xr_input, model, state, views);
            let xr_user = output.xr_user;
            (output, xr_user)
        });
        self.publish_presence(|app| presence::in_headset(xr_input.input.head, &output.xr_user, &app.state));
        if showed_hint && !panels.shows_hint() {
            self.note_hint_read();
        }
        if let Some(Request::Save(export)) = self.state.request.take() {
            self.save_unasked(export);
        }
        if (self.state.fingerprint(), self.state.pointed.clone()) != before {
            (self.repaint)();
        }
        output
    }

    /// Backs a tooltip with frosted glass, in this frame.
    pub fn frost(&mut self, quad: UiQuad) {
        self.world
            .commands
            .push(BlurQuad { sheet: quad, tint: Palette::of(self.state.workspace.theme).panel.opacity(0.7) });
    }

    pub fn picture(&self) -> FrameInput<'_> {
        let background =
            if self.world.shows_room { Color([0; 4]) } else { Palette::of(self.state.workspace.theme).well };
        let scene = &self.world.scene;
        let commands = &self.world.commands;
        let time_secs = self.started.elapsed().as_secs_f64();
        FrameInput { scene, pipelines: &self.pipelines, commands, background, time_secs }
    }

    /// Takes in what changed outside, runs an overlay, and updates the scene for the window or the headset.
    pub fn frame<R>(
        &mut self,
        platform: Platform,
        overlay: impl FnOnce(&Model<'_>, &mut State, &mut Views) -> (R, XrUser),
    ) -> R {
        let revision = self.begin_frame();
        self.follow_people();
        let (output, xr_user) = self.run_overlay(revision, overlay);

        self.update_queries();
        let shown = self.update_scene(&xr_user, platform == Platform::Xr);
        self.notices.set(NoticeSource::View, shown.err().map(|error| Notice::error("the 3D view", error)));

        let world = &mut self.world;
        world.floor_height = xr_user.floor_height;
        world.shows_room = xr_user.shows_room;
        if self.is_live {
            world.platform = platform;
        }
        self.note_missing_tag();
        self.end_frame();
        output
    }

    /// Runs a frame in which nothing is shown.
    pub fn server_frame(&mut self) {
        self.begin_frame();
        self.end_frame();
    }

    /// Takes in what changed outside, and returns the revision that this brings the app to.
    fn begin_frame(&mut self) -> u64 {
        // The revision is read first, so that whatever it counts is taken in below.
        let revision = self.revision.load(Ordering::Acquire);
        if let Some(reloaded) = self.config_watcher.as_ref().and_then(crate::config::Watcher::latest) {
            self.reload(reloaded);
        }
        if self.data.refresh() {
            self.on_dataset_changed();
        }
        self.follow_room(revision);
        revision
    }

    fn end_frame(&mut self) {
        self.world.commands.clear();
        self.share_with_plugins();
        self.plugins.frame(&mut self.world);
        self.note_plugin_failures();
        self.note_job_failures();
        self.open_further_logs();
        if let Some(plugin) = self.world.wanted_page.take() {
            self.state.open_page(Some(plugin));
        }
        self.follow_saves();
        self.world.scene.dispatch();
        self.replicate();
        // The overlay of this frame may have been laid out before a notice arrived.
        if self.notices.take_changed() {
            (self.waker)();
        }
        if std::mem::take(&mut self.world.wants_frame) {
            (self.repaint)();
        }
    }

    /// Brings what plugins read of the logs, the selection and the views up to date.
    fn share_with_plugins(&mut self) {
        let workspace = &self.state.workspace;
        self.world.theme = workspace.theme;
        self.world.scene_view = self.view_host.scene_view().cloned();
        self.world.set_data(&self.data.analysis, &workspace.selection, self.queries.tag.as_ref(), self.state.cursor);
    }

    fn run_overlay<R>(&mut self, revision: u64, overlay: impl FnOnce(&Model<'_>, &mut State, &mut Views) -> R) -> R {
        self.update_queries();
        let cameras = camera_orbits(&self.world.scene, self.view_host.output.framing());
        self.share_with_plugins();
        let pages = self.plugins.pages(&mut self.world);
        let plugins = RefCell::new((&mut self.plugins, &mut self.world));
        let model = Model {
            pages: &pages,
            page_ui: &|plugin, ui| {
                let (host, world) = &mut *plugins.borrow_mut();
                host.page_ui(plugin, ui, world);
            },
            plugin_view_ui: &|view, ui| {
                let (host, world) = &mut *plugins.borrow_mut();
                host.view_ui(view, ui, world);
            },
            revision,
            vr: self.vr,
            source: &self.data.description,
            room: &self.room_state.view,
            analysis: &self.data.analysis,
            queries: &self.queries,
            notices: self.notices.all(),
            training: self.training.as_deref(),
            views: self.views.infos(),
            scene: &self.view_host.output,
            cameras: &cameras,
            payloads: &self.payload_loader,
        };
        let output = overlay(&model, &mut self.state, &mut self.view_host.views);
        match self.state.request.take() {
            Some(Request::Replay) => self.open(&[]),
            Some(Request::Room(command)) => self.handle_room_command(command),
            Some(Request::Dismiss) => {
                self.notices.set(NoticeSource::Request, []);
                self.notices.set(NoticeSource::Restoring, []);
                self.jobs.forget_failures();
            }
            other => self.state.request = other,
        }
        output
    }

    pub fn scene_style(&self) -> SceneStyle {
        SceneStyle {
            theme: self.state.workspace.theme,
            status: self.data.status_note(),
            is_seen_from_seat: self.vr == Vr::Worn,
            is_animated: self.is_live,
        }
    }

    fn update_queries(&mut self) {
        self.apply_choices();
        let analysis = &self.data.analysis;
        self.queries = self.query_cache.get(analysis, &self.state.workspace, &self.jobs);
        let context = QueryContext {
            analysis,
            queries: &self.queries,
            state: &self.state,
            payloads: &self.payload_loader,
            style: self.scene_style(),
        };
        if let Some(timeline) = self.view_host.update(&context) {
            self.queries.timeline = timeline;
        }
    }

    /// Sets the scene up for the window or the headset. The window never sees the hands, or where they moved the view.
    fn update_scene(&mut self, xr_user: &XrUser, is_for_headset: bool) -> Result<(), SceneError> {
        let style = self.scene_style();
        let scene = &mut self.world.scene;
        let results = [
            self.view_host.show(scene, style, is_for_headset),
            place_view_root(scene, xr_user.view_transform),
            self.hands.show(scene, &xr_user.hands, style.palette()),
            self.people.show(scene, &self.room_state.view.people, self.view_host.scene_view(), style.palette()),
        ];
        results.into_iter().collect()
    }
}

/// Returns the views of the scene's visible cameras.
fn camera_orbits(scene: &Scene, framing: Framing) -> Vec<Orbit> {
    let cameras = scene.all::<Camera>().map(|(handle, camera)| (scene.placement(&handle), camera.fov));
    let visible = cameras.filter(|(placement, _)| placement.is_visible);
    visible
        .map(|(placement, fov)| Orbit::from_camera(placement.world_from_local, fov, framing.min.midpoint(framing.max)))
        .collect()
}

/// Returns the quad that covers the window's tooltip exactly, a metre from its eye.
fn readout_quad(viewport: &Viewport) -> Option<UiQuad> {
    let rect = viewport.readout?;
    let eye = viewport.eye;
    let per_point = (eye.tan_max.y - eye.tan_min.y) * viewport.pixels_per_point / viewport.size_pixels.y.max(1) as f32;
    let centre =
        Vec3::new(eye.tan_min.x + rect.center().x * per_point, eye.tan_max.y - rect.center().y * per_point, -1.0);
    let place = eye.position + eye.orientation * centre;
    Some(UiQuad {
        world_from_points: Affine3A::from_scale_rotation_translation(Vec3::splat(per_point), eye.orientation, place),
        size_points: Vec2::new(rect.width(), rect.height()),
        corner_points: READOUT_CORNER_POINTS,
        picture: None,
    })
}
