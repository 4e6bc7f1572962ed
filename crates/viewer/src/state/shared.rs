//! The state that the overlay changes: the workspace, which is saved, and the temporary state that all views share.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec2;
use trainscape_analysis::{Finding, FindingKind, XAxis, network::Measure};
use trainscape_base::time::Instant;
use trainscape_room::Note;
use trainscape_store::{Step, Tag};

use super::{
    hover::{Choice, Hover, HoverInfo, SeriesId},
    model::{Model, Vr},
    request::Request,
    router::{Frontend, Location, Route, Router},
};
use crate::{
    view::{id::ViewId, info::ViewInfo},
    workspace::Workspace,
};

#[derive(Default)]
pub struct State {
    pub workspace: Workspace,
    /// The time cursor. `None` follows the latest.
    pub cursor: Option<Step>,
    pub hover: Option<Hover>,
    pub pointed: Option<HoverInfo>,
    /// The series and the index of the sample, point or mesh that is picked.
    pub item: Option<(SeriesId, usize)>,
    /// An extra turn of the camera, in radians to the right and up. It lets a program sway the view and keep the
    /// viewpoint.
    pub sway: Vec2,
    /// The name of the presenter whom the user follows.
    pub followed: Option<String>,
    pub is_presenting: bool,
    /// A page to open in the next frame, on whichever frontend that frame is for.
    requested_page: Option<Route>,
    /// The tags of the charts that were laid out while the runs are still arriving.
    pub charted_tags: Vec<Tag>,
    /// While the time cursor plays, its position as a fraction of the timeline.
    pub playing: Option<f64>,
    /// The index of the playback speed in [`super::playback::SPEEDS`].
    pub speed: usize,
    /// The range of the horizontal axis that all charts show.
    pub zoom: Option<(f64, f64)>,
    /// The value that `hover` will have once this frame is laid out.
    pub next_hover: Option<Hover>,
    pub router: Router,
    /// A chart that is being taken out of its panel.
    pub pulled: Option<Tag>,
    pub shows_problems: bool,
    pub shows_help: bool,
    /// The announcement, and the time at which it was first shown.
    pub announcement: Option<(String, Option<Instant>)>,
    pub request: Option<Request>,
    /// A number that differs for each source that is opened, so that egui does not keep the previous source's sizes.
    pub source_epoch: usize,
    /// The values of `hover` and `pointed` in the last frame of each frontend.
    pointing: [(Option<Hover>, Option<HoverInfo>); 2],
    /// The end of the timeline in the last frame.
    last_step: Option<Step>,
}

impl State {
    pub fn new(workspace: Workspace) -> Self {
        static EPOCHS: AtomicUsize = AtomicUsize::new(1);
        Self { workspace, source_epoch: EPOCHS.fetch_add(1, Ordering::Relaxed), ..Self::default() }
    }

    /// Opens a plugin's page, or else the room's.
    pub fn open_page(&mut self, plugin: Option<&'static str>) {
        self.requested_page = Some(plugin.map_or(Route::Room, Route::Plugin));
    }

    pub fn open_requested_page(&mut self, model: &Model<'_>) {
        self.ask_for_code(model);
        if let Some(page) = self.requested_page.take().filter(|page| page != self.router.top()) {
            self.router.toggle(page);
        }
    }

    /// Shows a message for a few seconds.
    pub fn announce(&mut self, sentence: String) {
        self.announcement = Some((sentence, None));
    }

    pub fn set_cursor(&mut self, cursor: Option<Step>) {
        self.cursor = cursor;
        self.playing = None;
    }

    /// Takes the window to a location. If this program does not have the view, the window stays where it is.
    pub fn restore_location(&mut self, location: Location, views: &[ViewInfo]) {
        if let Some(view) = ViewInfo::find(views, &location.view) {
            self.router.restore(view.route(), location.maximised);
        }
    }

    /// Chooses what is pointed at. Pointing at nothing unpicks the picked item.
    pub fn choose_pointed(&mut self) {
        match self.pointed.as_ref().and_then(|pointed| pointed.choice.clone()) {
            Some(Choice::Layer(name)) => self.workspace.inspection.layer = Some(name),
            Some(Choice::Step(step)) => self.set_cursor(Some(step)),
            Some(Choice::Item(series, item)) => self.toggle_item(series, item),
            None => self.item = None,
        }
    }

    /// Picks or unpicks the run that is pointed at. Pointing at nothing unpicks any run.
    pub fn pick_pointed_run(&mut self) {
        match &self.pointed {
            Some(HoverInfo { run: Some(run), .. }) => self.workspace.selection.toggle_pick(run),
            Some(_) => {}
            None => self.workspace.selection.picked = None,
        }
    }

    /// Picks an item, or unpicks it if it is picked.
    pub fn toggle_item(&mut self, series: SeriesId, item: usize) {
        self.item = (self.item_of(&series) != Some(item)).then_some((series, item));
    }

    pub fn item_of(&self, series: &SeriesId) -> Option<usize> {
        self.item.as_ref().filter(|(picked, _)| picked == series).map(|(_, item)| *item)
    }

    /// Goes to a note's run and step.
    pub fn go_to_note(&mut self, note: &Note, model: &Model<'_>) {
        self.workspace.selection.picked = Some(model.analysis.former_names.run(&note.run).to_owned());
        self.set_cursor(Some(note.step));
        self.zoom = None;
        self.router.pop();
    }

    /// Goes to a finding's run, tag and step. If the finding is about a layer, the network view will show that layer.
    pub fn go_to_finding(&mut self, finding: &Finding) {
        self.workspace.selection.picked = Some(finding.run.clone());
        self.workspace.tag = Some(finding.tag.clone());
        let measure = match finding.kind {
            FindingKind::DeadLayer => Some(Measure::DeadUnits),
            FindingKind::ExplodingGradient | FindingKind::VanishingGradient => Some(Measure::GradientNorm),
            _ => None,
        };
        if let Some((measure, (_, layer))) = measure.zip(finding.tag.split_once('/')) {
            let inspection = &mut self.workspace.inspection;
            inspection.measure = Some(measure);
            inspection.layer = Some(layer.to_owned());
        }
        self.set_cursor(Some(finding.step));
        self.zoom = None;
        if matches!(self.router.top(), Route::Chart(..)) {
            self.router.pop();
        }
        self.router.push(Route::Chart(finding.tag.clone(), Some(finding.clone())));
    }

    pub fn begin_frame(&mut self, model: &Model<'_>) {
        self.follow_growth(model);
        self.pointed = None;
    }

    /// Moves a zoom that reaches the end of a live run along with that end.
    fn follow_growth(&mut self, model: &Model<'_>) {
        let last = model.queries.timeline.span.map(|span| span.1);
        let Some((before, now)) = std::mem::replace(&mut self.last_step, last).zip(last) else { return };
        let charts = &self.workspace.charts;
        let is_following = self.cursor.is_none() && charts.x_axis == XAxis::Step && !charts.is_log_x && before < now;
        if let Some((min, max)) = self.zoom.filter(|zoom| is_following && (zoom.0..=zoom.1).contains(&before.as_f64()))
        {
            let shift = (now.as_f64() - max).max(0.0);
            self.zoom = Some((min + shift, max + shift));
        }
    }

    pub fn end_frame(&mut self, frontend: Frontend, vr: Vr) {
        self.pointing[frontend as usize] = (self.next_hover.take(), self.pointed.take());
        let frontends = &self.pointing[usize::from(vr != Vr::Worn)..];
        self.hover = frontends.iter().find_map(|frontend| frontend.0);
        self.pointed = frontends.iter().find_map(|frontend| frontend.1.clone());
    }

    /// Clears the window's hover. Call it when the window is hidden, since no frame will then report that the mouse has
    /// left.
    pub fn clear_window_hover(&mut self) {
        self.pointing[Frontend::Window as usize] = (None, None);
    }

    /// Returns a copy of all state that more than one part of the overlay shows, for detecting changes.
    pub fn fingerprint(&self) -> UiFingerprint {
        UiFingerprint {
            workspace: self.workspace.clone(),
            location: self.router.location(),
            places: (self.router.top().clone(), self.router.scene_in_headset().clone(), self.source_epoch),
            time: (self.cursor, self.hover, self.zoom),
            flags: [
                self.playing.is_some(),
                self.shows_help,
                self.shows_problems,
                self.announcement.is_some(),
                self.is_presenting,
                self.followed.is_some(),
            ],
            choices: (self.item.as_ref().map(|it| it.1), self.speed),
        }
    }
}

#[derive(PartialEq)]
pub struct UiFingerprint {
    workspace: Workspace,
    location: Location,
    places: (Route, ViewId, usize),
    time: (Option<Step>, Option<Hover>, Option<(f64, f64)>),
    flags: [bool; 6],
    choices: (Option<usize>, usize),
}
