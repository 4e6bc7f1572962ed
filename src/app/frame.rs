//! One frame, for the window or for the headset. While both are in use they take turns, and share all the state.

use std::{cell::RefCell, sync::atomic::Ordering};

use glam::{Affine3A, Vec2, Vec3};

use super::{App, company, notices::Origin, stage::Stage};
use crate::{
    config::ViewName,
    look::Palette,
    plugin::Platform,
    render::{Glass, Picture, Sheet},
    scene::Color,
    ui::{self, Notice, Request, Vr, Wearer},
};

impl App {
    /// What is left in `state.request` afterwards is for the shell to do.
    pub fn window_frame(&mut self, window: ui::Window<'_>) -> Option<ui::Viewport> {
        let viewport =
            self.frame(Platform::Desktop, |model, state| (ui::show(window, model, state), Wearer::default()));
        if let Some(sheet) = viewport.as_ref().and_then(readout_sheet) {
            self.frost(sheet);
        }
        if self.vr != Vr::Worn {
            self.be_seen(|app| company::at_window(viewport.as_ref(), &app.state));
        }
        viewport
    }

    pub fn headset_frame(&mut self, panels: &mut ui::Panels, situation: &ui::Situation) -> ui::Report {
        let (before, showed_hint) = ((self.state.outline(), self.state.pointed.clone()), panels.shows_hint());
        let report = self.frame(Platform::Xr, |model, state| {
            let report = panels.frame(situation, model, state);
            let wearer = report.wearer;
            (report, wearer)
        });
        self.be_seen(|app| company::in_headset(situation.input.head, &report.wearer, &app.state));
        if showed_hint && !panels.shows_hint() {
            self.note_hint_read();
        }
        if let Some(Request::Save(export)) = self.state.request.take() {
            self.save_unasked(export);
        }
        if (self.state.outline(), self.state.pointed.clone()) != before {
            (self.repaint)();
        }
        report
    }

    /// Backs a tooltip with frosted glass, in this frame.
    pub fn frost(&mut self, sheet: Sheet) {
        self.world.commands.push(Glass { sheet, tint: Palette::of(self.state.workspace.theme).panel.opacity(0.7) });
    }

    pub fn picture(&self) -> Picture<'_> {
        let background =
            if self.world.shows_room { Color([0; 4]) } else { Palette::of(self.state.workspace.theme).well };
        let (scene, commands, time_secs) =
            (&self.world.scene, &self.world.commands, self.started.elapsed().as_secs_f64());
        Picture { scene, pipelines: &self.pipelines, commands, background, time_secs }
    }

    /// Takes in what changed outside, runs an overlay, and brings the scene up to date for whom that is.
    pub(super) fn frame<R>(
        &mut self,
        platform: Platform,
        overlay: impl FnOnce(&ui::Model<'_>, &mut ui::State) -> (R, Wearer),
    ) -> R {
        let revision = self.begin_frame();
        self.follow_people();
        let (output, wearer) = self.run_overlay(revision, overlay);

        let (exhibit, is_for_headset) = (self.derive(), platform == Platform::Xr);
        let (status, scene) = (exhibit.map(|exhibit| self.status(exhibit, is_for_headset)), &mut self.world.scene);
        let shown = exhibit.zip(status).map_or(Ok(()), |(exhibit, status)| {
            self.stage.show(scene, exhibit, (&self.derived, &self.state), status, is_for_headset)
        });
        let palette = Palette::of(self.state.workspace.theme);
        let shown = shown.and(self.stage.fit_to(scene, &wearer, palette));
        let shown = shown.and(self.stage.people.show(scene, &self.company.view.people, exhibit, palette));
        self.notices.set(Origin::Exhibit, shown.err().map(|error| Notice::error("the exhibit", error)));

        let world = &mut self.world;
        (world.theme, world.floor_height, world.shows_room) =
            (self.state.workspace.theme, wearer.floor_height, wearer.shows_room);
        if self.is_live {
            world.platform = platform;
        }
        self.note_missing_tag();
        self.end_frame();
        output
    }

    /// What is left of a frame where nothing is shown.
    pub fn server_frame(&mut self) {
        self.begin_frame();
        self.end_frame();
    }

    /// Returns the revision that it has taken in.
    fn begin_frame(&mut self) -> u64 {
        // Read first, so that whatever it counts is taken in below.
        let revision = self.revision.load(Ordering::Acquire);
        if let Some(reloaded) = self.config_watcher.as_ref().and_then(crate::config::Watcher::latest) {
            self.reload(reloaded);
        }
        if self.data.refresh() {
            self.take_in();
        }
        self.follow_room(revision);
        revision
    }

    fn end_frame(&mut self) {
        self.world.commands.clear();
        self.plugins.frame(&mut self.world);
        self.note_plugin_failures();
        self.open_further_logs();
        if let Some(plugin) = self.world.wanted_page.take() {
            self.state.summon(Some(plugin));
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

    fn run_overlay<R>(&mut self, revision: u64, overlay: impl FnOnce(&ui::Model<'_>, &mut ui::State) -> R) -> R {
        let exhibit = self.derive();
        let framing = Stage::framing(exhibit, &self.derived);
        let (cameras, pages) = (Stage::cameras(&self.world.scene, framing), self.plugins.pages());
        let plugins = RefCell::new((&mut self.plugins, &mut self.world));
        let model = ui::Model {
            pages: &pages,
            page_ui: &|plugin, ui| {
                let (host, world) = &mut *plugins.borrow_mut();
                host.page_ui(plugin, ui, world);
            },
            revision,
            vr: self.vr,
            source: &self.data.description,
            room: &self.company.view,
            study: &self.data.study,
            derived: &self.derived,
            notices: self.notices.all(),
            training: self.training.as_deref(),
            framing,
            cameras: &cameras,
            pick: &|ray, reach| Stage::pick(&self.derived, ray, reach),
            jobs: &self.jobs,
            payloads: &self.data.payloads,
        };
        let output = overlay(&model, &mut self.state);
        match self.state.request.take() {
            Some(Request::Replay) => self.open(&[]),
            Some(Request::Room(wish)) => self.grant(wish),
            Some(Request::Dismiss) => {
                self.notices.set(Origin::Request, []);
                self.notices.set(Origin::Restoring, []);
            }
            other => self.state.request = other,
        }
        output
    }

    /// Returns the exhibit in sight of anyone.
    fn derive(&mut self) -> Option<ViewName> {
        let is_worn = self.vr == Vr::Worn;
        let exhibit = if is_worn { Some(self.state.exhibit_on_table()) } else { self.state.exhibit() };
        let (tools, caveat) = ((&self.jobs, &self.data.payloads), self.data.caveat().unwrap_or_default());
        self.derived = self.deriver.derive(&self.data.study, &self.state, exhibit, tools, (caveat, is_worn));
        exhibit
    }

    /// What an exhibit says of its data. In a headset it also says why it is empty, since no card lies over it.
    pub(super) fn status(&self, exhibit: ViewName, is_for_headset: bool) -> String {
        match ui::Emptiness::of_exhibit(exhibit, &self.data.study, &self.derived) {
            None => self.data.caveat().unwrap_or_default(),
            Some(emptiness) if is_for_headset => emptiness.headline(),
            Some(_) => "",
        }
        .to_owned()
    }
}

/// What covers the window's tooltip exactly, a metre from its eye.
fn readout_sheet(viewport: &ui::Viewport) -> Option<Sheet> {
    let (rect, eye) = (viewport.readout?, viewport.eye);
    let per_point = (eye.tan_max.y - eye.tan_min.y) * viewport.pixels_per_point / viewport.size_pixels.y.max(1) as f32;
    let centre =
        Vec3::new(eye.tan_min.x + rect.center().x * per_point, eye.tan_max.y - rect.center().y * per_point, -1.0);
    let place = eye.position + eye.orientation * centre;
    Some(Sheet {
        world_from_points: Affine3A::from_scale_rotation_translation(Vec3::splat(per_point), eye.orientation, place),
        size_points: Vec2::new(rect.width(), rect.height()),
        corner_points: ui::READOUT_CORNER_POINTS,
        picture: None,
    })
}
