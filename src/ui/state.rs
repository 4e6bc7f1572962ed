//! What the overlay changes: the workspace, which is kept, and the passing state that all views share.

use std::{
    sync::atomic::{AtomicUsize, Ordering},
    time::Instant,
};

use glam::Vec2;

use super::{Model, Request, Vr, kit::router::Router};
use crate::{
    analysis::{Choice, Finding, FindingKind, Pointed, XAxis, network::Measure},
    config::ViewName,
    exhibit::Subject,
    store::{Step, Tag},
    workspace::Workspace,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Destination {
    View(ViewName),
    /// The chart of a tag, filling the page, and the finding that led to it.
    Chart(Tag, Option<Finding>),
    /// One run's images of a tag, filling the page.
    Image {
        run: String,
        tag: Tag,
    },
    /// Sharing, joining, people and notes.
    Room,
    /// The page of the plugin of this name.
    Plugin(&'static str),
}

impl Default for Destination {
    fn default() -> Self {
        Self::View(ViewName::default())
    }
}

impl Destination {
    pub fn exhibit(&self) -> Option<ViewName> {
        if let Self::View(view) = self { Some(*view).filter(|view| view.is_exhibit()) } else { None }
    }

    fn chart(&self) -> Option<&Tag> {
        if let Self::Chart(tag, _) = self { Some(tag) } else { None }
    }
}

/// The point of a chart that the pointer is on, which the other charts and the curves show too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hover {
    pub step: Step,
    pub x: f64,
}

/// Where the overlay is being used from. Where both point at something, the headset wins.
#[derive(Clone, Copy)]
pub enum Seat {
    Headset,
    Window,
}

#[derive(Default)]
pub struct State {
    pub workspace: Workspace,
    /// The time cursor. `None` follows the latest.
    pub cursor: Option<Step>,
    pub hover: Option<Hover>,
    pub pointed: Option<Pointed>,
    /// The sample, point or mesh that is picked, and what of.
    pub item: Option<(Subject, usize)>,
    /// Radians to the right and up, on top of the viewpoint. It lets a program sway the view without losing that.
    pub sway: Vec2,
    /// Whose talk the user goes along with.
    pub followed: Option<String>,
    pub(super) is_presenting: bool,
    /// A page that is to come up, wherever the next frame is for.
    summoned: Option<Destination>,
    /// The tags of the charts that were laid out while the runs are still arriving.
    pub charted: Vec<Tag>,
    /// How far through the timeline it is playing.
    pub(super) playing: Option<f64>,
    /// Which of the speeds it plays at.
    pub(super) speed: usize,
    /// The stretch of the horizontal axis that all charts show.
    pub(super) zoom: Option<(f64, f64)>,
    /// What `hover` will be once this frame is laid out.
    pub(super) next_hover: Option<Hover>,
    /// That of the window, or of the panels while those are laid out.
    pub(super) router: Router<Destination>,
    /// A chart that is being taken out of its panel.
    pub(super) pulled: Option<Tag>,
    pub(super) shows_problems: bool,
    pub(super) shows_help: bool,
    /// With the time at which it was first shown.
    pub(super) announcement: Option<(String, Option<Instant>)>,
    pub request: Option<Request>,
    /// Differs for each source that is opened, so that egui does not carry sizes over from the one before.
    pub(super) visit: usize,
    /// What was hovered and pointed at in the last frame of each seat.
    pointing: [(Option<Hover>, Option<Pointed>); 2],
    last_exhibit: ViewName,
    /// The end of the timeline in the last frame.
    last_step: Option<Step>,
}

impl State {
    pub fn new(workspace: Workspace) -> Self {
        static VISITS: AtomicUsize = AtomicUsize::new(1);
        Self { workspace, visit: VISITS.fetch_add(1, Ordering::Relaxed), ..Self::default() }
    }

    /// The exhibit in sight, if no page covers it.
    pub fn exhibit(&self) -> Option<ViewName> {
        let is_routed_away = self.is_router_current() && self.router.top().exhibit().is_none();
        Some(self.workspace.view)
            .filter(|view| view.is_exhibit() && self.workspace.maximised.is_none() && !is_routed_away)
    }

    /// The exhibit in the headset, where a page covers nothing.
    pub fn exhibit_on_table(&self) -> ViewName {
        if self.workspace.view.is_exhibit() { self.workspace.view } else { self.last_exhibit }
    }

    /// There is one scene, so a window that shows an exhibit goes along. One that shows a page stays there.
    pub(super) fn put_on_table(&mut self, exhibit: ViewName) {
        if self.workspace.view.is_exhibit() {
            self.workspace.view = exhibit;
        }
        self.last_exhibit = exhibit;
    }

    /// Brings up a plugin's page, or else the room's.
    pub fn summon(&mut self, plugin: Option<&'static str>) {
        self.summoned = Some(plugin.map_or(Destination::Room, Destination::Plugin));
    }

    pub(super) fn follow_summons(&mut self, model: &Model<'_>) {
        self.ask_for_code(model);
        if let Some(page) = self.summoned.take().filter(|page| page != self.router.top()) {
            self.toggle(page);
        }
    }

    /// Goes to the room's page or a plugin's, in place of any other of those, or back from it.
    pub(super) fn toggle(&mut self, page: Destination) {
        let was_there = *self.router.top() == page;
        if matches!(self.router.top(), Destination::Room | Destination::Plugin(_)) {
            self.router.pop();
        }
        if !was_there {
            self.router.push(page);
        }
    }

    /// Says something for a few seconds.
    pub fn announce(&mut self, sentence: String) {
        self.announcement = Some((sentence, None));
    }

    pub(super) fn go_to(&mut self, view: ViewName) {
        self.router.restart(Destination::View(view));
    }

    pub(super) fn set_cursor(&mut self, cursor: Option<Step>) {
        (self.cursor, self.playing) = (cursor, None);
    }

    /// An item that is picked already is let go, as it is when nothing is chosen.
    pub(super) fn choose(&mut self, choice: Option<Choice>, subject: &Subject) {
        match choice {
            Some(Choice::Layer(name)) => self.workspace.inspection.layer = Some(name),
            Some(Choice::Step(step)) => self.set_cursor(Some(step)),
            Some(Choice::Item(item)) => {
                self.item = (self.item_of(subject) != Some(item)).then(|| (subject.clone(), item));
            }
            None if subject.view == ViewName::Meshes => {}
            None => self.item = None,
        }
    }

    pub fn item_of(&self, subject: &Subject) -> Option<usize> {
        self.item.as_ref().filter(|it| it.0.is_about_the_same(subject)).map(|it| it.1)
    }

    /// Goes to a note's run and step.
    pub(super) fn visit_note(&mut self, note: &crate::room::Note) {
        self.workspace.selection.picked = Some(note.run.clone());
        self.set_cursor(Some(note.step));
        self.zoom = None;
        self.router.pop();
    }

    /// Goes to a finding's run, tag and step. If it is about a layer, the network will show that.
    pub(super) fn visit_finding(&mut self, finding: &Finding) {
        self.workspace.selection.picked = Some(finding.run.clone());
        self.workspace.tag = Some(finding.tag.clone());
        let measure = match finding.kind {
            FindingKind::DeadLayer => Some(Measure::DeadUnits),
            FindingKind::ExplodingGradient | FindingKind::VanishingGradient => Some(Measure::GradientNorm),
            _ => None,
        };
        if let Some((measure, (_, layer))) = measure.zip(finding.tag.split_once('/')) {
            let inspection = &mut self.workspace.inspection;
            (inspection.measure, inspection.layer) = (Some(measure), Some(layer.to_owned()));
        }
        self.set_cursor(Some(finding.step));
        self.zoom = None;
        if self.router.top().chart().is_some() {
            self.router.pop();
        }
        self.router.push(Destination::Chart(finding.tag.clone(), Some(finding.clone())));
    }

    fn is_router_current(&self) -> bool {
        *self.router.root() == Destination::View(self.workspace.view)
            && self.router.top().chart() == self.workspace.maximised.as_ref()
    }

    /// The config, a flag, a stored workspace or the headset may have chosen another view.
    pub(super) fn follow_workspace(&mut self) {
        if !self.is_router_current() {
            self.go_to(self.workspace.view);
            if let Some(tag) = self.workspace.maximised.clone() {
                self.router.push(Destination::Chart(tag, None));
            }
        }
    }

    pub(super) fn note_route(&mut self) {
        if let Destination::View(view) = self.router.root() {
            self.workspace.view = *view;
        }
        self.workspace.maximised = self.router.top().chart().cloned();
    }

    pub(super) fn begin_frame(&mut self, model: &Model<'_>) {
        self.follow_growth(model);
        (self.pointed, self.last_exhibit) = (None, self.exhibit_on_table());
    }

    /// A zoom that reaches the end of a live run moves along with that.
    fn follow_growth(&mut self, model: &Model<'_>) {
        let last = model.derived.timeline.span.map(|span| span.1);
        let Some((before, now)) = std::mem::replace(&mut self.last_step, last).zip(last) else { return };
        let charts = &self.workspace.charts;
        let is_following = self.cursor.is_none() && charts.x_axis == XAxis::Step && !charts.is_log_x && before < now;
        if let Some((min, max)) = self.zoom.filter(|zoom| is_following && (zoom.0..=zoom.1).contains(&before.as_f64()))
        {
            let shift = (now.as_f64() - max).max(0.0);
            self.zoom = Some((min + shift, max + shift));
        }
    }

    pub(super) fn end_frame(&mut self, seat: Seat, vr: Vr) {
        self.pointing[seat as usize] = (self.next_hover.take(), self.pointed.take());
        let seats = &self.pointing[usize::from(vr != Vr::Worn)..];
        self.hover = seats.iter().find_map(|seat| seat.0);
        self.pointed = seats.iter().find_map(|seat| seat.1.clone());
    }

    /// A hidden window has no frames, which would say that the mouse has left it.
    pub fn forget_the_mouse(&mut self) {
        self.pointing[Seat::Window as usize] = (None, None);
    }

    /// All that more than one part of the overlay shows.
    pub fn outline(&self) -> Outline {
        Outline {
            workspace: self.workspace.clone(),
            places: (self.router.top().clone(), self.exhibit_on_table(), self.visit),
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
pub struct Outline {
    workspace: Workspace,
    places: (Destination, ViewName, usize),
    time: (Option<Step>, Option<Hover>, Option<(f64, f64)>),
    flags: [bool; 6],
    choices: (Option<usize>, usize),
}
