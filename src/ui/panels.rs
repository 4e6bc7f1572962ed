//! The overlay in a headset: the window's own pages, each on a panel, worked by rays.

mod chrome;
mod contents;
mod hint;
mod keyboard;
mod menu;
mod readout;
mod surface;

use std::{collections::BTreeMap, sync::Arc};

pub use self::{chrome::CORNER_POINTS, surface::Painting};
use self::{
    contents::{Console, Wishes},
    readout::Readout,
    surface::Surface,
};
use super::{
    Model, State,
    kit::router::Router,
    state::{Destination, Hover, Outline, Seat},
    timeline::{self, Scrubber},
    viewport,
};
use crate::{
    config::ViewName,
    headset::{Arrangement, Beam, Controls, Exhibit, Gesture, Hand, Input, Panel, PanelName, Pulse, Stance},
};

/// What the shell knows of a frame.
#[derive(Clone, Copy, Default)]
pub struct Situation {
    pub input: Input,
    pub floor_height: f32,
    pub offers_passthrough: bool,
}

/// What the scene is to be like, for the headset alone.
#[derive(Clone, Copy, Default)]
pub struct Wearer {
    pub stance: Stance,
    pub hands: [Option<(Hand, Beam)>; 2],
    pub floor_height: f32,
    pub shows_room: bool,
}

/// What only the shell can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Recentre,
    Leave,
}

#[derive(Default)]
pub struct Report {
    /// Those in sight, from back to front, each with the surface that it shows.
    pub panels: Vec<(u64, Panel)>,
    /// The values of what is pointed at. Its name means nothing.
    pub readout: Option<(u64, Panel)>,
    /// Of the surfaces that have changed.
    pub paintings: Vec<Painting>,
    /// All that there are, in sight or not.
    pub surfaces: Vec<u64>,
    pub wearer: Wearer,
    pub pulses: [Option<Pulse>; 2],
    pub command: Option<Command>,
    /// Whether a panel is waiting for its turn to be laid out.
    pub is_behind: bool,
}

#[derive(Default)]
pub struct Panels {
    controls: Controls,
    /// The workspace's, but for a move that is under way.
    arrangement: Arrangement,
    surfaces: BTreeMap<PanelName, (Surface, Option<Hover>)>,
    readout: Readout,
    console: Console,
    scrubber: Scrubber,
    /// The pages', apart from the window's.
    router: Router<Destination>,
    /// The workspace's view and the visit, as last followed.
    followed: Option<(ViewName, usize)>,
    /// What the panels were last marked stale for.
    shown: Option<(u64, Outline, Console)>,
    clock_secs: f64,
}

impl Panels {
    pub fn new(shows_hint: bool) -> Self {
        Self { console: Console { shows_hint, ..Console::default() }, ..Self::default() }
    }

    pub fn shows_hint(&self) -> bool {
        self.console.shows_hint
    }

    #[cfg(test)]
    pub fn widgets(&self, name: &PanelName) -> &[egui::accesskit::Node] {
        self.surfaces.get(name).map_or(&[], |it| &it.0.widgets)
    }

    #[cfg(test)]
    pub fn readout_widgets(&self) -> &[egui::accesskit::Node] {
        &self.readout.surface.widgets
    }

    pub fn frame(&mut self, situation: &Situation, model: &Model<'_>, state: &mut State) -> Report {
        let (input, timeline) = (&situation.input, &model.derived.timeline);
        self.clock_secs += f64::from(input.secs);
        self.console.offers_passthrough = situation.offers_passthrough;
        self.follow_workspace(state);
        state.begin_frame(model);

        let exhibit = Exhibit { bounds: [model.framing.min, model.framing.max], pick: model.pick };
        let effects = self.controls.update(input, &exhibit, &mut self.arrangement);
        state.pointed = effects.pointed;
        if effects.is_clicked {
            viewport::click(state.exhibit_on_table(), false, model, state);
        }
        self.scrubber.follow(effects.scrub, input.secs, timeline, state);
        timeline::play(timeline, input.secs, state);

        let mut report = Report { pulses: effects.pulses, ..Report::default() };
        self.surfaces.retain(|name, _| self.arrangement.panel(name).is_some());
        for panel in self.arrangement.panels() {
            let pointer = effects.pointers.iter().find(|(name, _)| *name == panel.name).map(|it| it.1);
            self.surfaces.entry(panel.name.clone()).or_default().0.follow(panel.size_points, pointer);
        }
        self.lay_out(input, model, state, &mut report);
        let stance = self.arrangement.stance;
        report.readout = state.pointed.as_ref().map(|pointed| {
            report.paintings.extend(self.readout.show(pointed, self.clock_secs, model, state));
            (self.readout.surface.id, self.readout.place(pointed, input.head.position, stance, exhibit.bounds))
        });
        state.next_hover = self.surfaces.values().find_map(|(_, hover)| *hover);
        state.end_frame(Seat::Headset, model.vr);
        if !self.controls.is_arranging() && *state.workspace.headset != self.arrangement {
            state.workspace.headset = Arc::new(self.arrangement.clone());
        }

        let in_sight = self.arrangement.in_drawing_order(input.head.position).into_iter();
        report.panels =
            in_sight.filter_map(|panel| Some((self.surfaces.get(&panel.name)?.0.id, panel.clone()))).collect();
        report.surfaces = self.surfaces.values().map(|it| it.0.id).chain([self.readout.surface.id]).collect();
        report.wearer = Wearer {
            stance,
            hands: [0, 1].map(|side| input.hands[side].zip(effects.beams[side])),
            floor_height: situation.floor_height,
            shows_room: situation.offers_passthrough && self.arrangement.shows_room,
        };
        report
    }

    /// A page that a flag, the config or the window goes to comes up here too.
    fn follow_workspace(&mut self, state: &State) {
        let (view, before) = (state.workspace.view, self.followed.replace((state.workspace.view, state.visit)));
        let is_new_visit = before.is_none_or(|before| before.1 != state.visit);
        if is_new_visit {
            self.controls = Controls::default();
        }
        if !self.controls.is_arranging() {
            self.arrangement.clone_from(&state.workspace.headset);
        }
        if is_new_visit || (before != self.followed && !view.is_exhibit()) {
            self.router.restart(Destination::View(if view.is_exhibit() { ViewName::Charts } else { view }));
        }
        if self.console.shows_hint || (before != self.followed && !view.is_exhibit()) {
            self.arrangement.open(&PanelName::Pages);
        }
    }

    /// Every panel that a hand is using, and of those that are merely out of date, the one that has waited longest.
    /// A frame then costs the same however many are open.
    fn lay_out(&mut self, input: &Input, model: &Model<'_>, state: &mut State, report: &mut Report) {
        self.follow_typing();
        let now = Some((model.revision, state.outline(), self.console.clone()));
        if self.shown != now {
            self.shown = now;
            self.surfaces.values_mut().for_each(|(surface, _)| surface.mark_stale(self.clock_secs));
        }
        let waiting = self.surfaces.iter().filter(|(_, it)| !it.0.has_input() && it.0.due_secs <= self.clock_secs);
        report.is_behind = waiting.clone().next().is_some();
        let next = waiting.min_by(|a, b| a.1.0.due_secs.total_cmp(&b.1.0.due_secs)).map(|it| it.0.clone());

        let page = self.router.root().clone();
        let before = (self.router.top().clone(), state.shows_problems);
        std::mem::swap(&mut state.router, &mut self.router);
        state.follow_summons(model);
        let mut wishes = Wishes::default();
        for (name, (surface, hover)) in &mut self.surfaces {
            if !surface.has_input() && next.as_ref() != Some(name) {
                continue;
            }
            let (theme, visit) = (state.workspace.theme, state.visit);
            report.paintings.extend(surface.run(self.clock_secs, theme, visit, |ui| {
                contents::panel_ui(ui, name, (&mut self.console, &mut self.arrangement), &mut wishes, model, state);
            }));
            *hover = state.next_hover.take();
            // An exhibit goes on the table, and leaves the pages where they were.
            if let Some(exhibit) = state.router.root().exhibit() {
                state.put_on_table(exhibit);
                state.router.restart(page.clone());
            }
            let pull = state.pulled.take().map(|tag| Gesture::Pull(PanelName::Chart(tag)));
            if let Some(gesture) = pull.or(wishes.gesture.take()) {
                self.controls.seize(name, gesture, input.head.position, &mut self.arrangement);
            }
        }
        std::mem::swap(&mut state.router, &mut self.router);

        if *self.router.top() != before.0 || (state.shows_problems && !before.1) {
            self.arrangement.open(&PanelName::Pages);
        } else if self.arrangement.panel(&PanelName::Pages).is_none() {
            // What a route keeps may be pictures of the surface that has gone.
            self.router.restart(page);
        }
        if let Some((surface, _)) = self.console.typing.as_ref().and_then(|it| self.surfaces.get_mut(&it.0)) {
            surface.send(wishes.keys);
        }
        report.command = wishes.command;
    }

    /// The keyboard serves the field that was entered last. A press on another panel leaves that.
    fn follow_typing(&mut self) {
        let is_pressed = |name: &PanelName, surface: &Surface| *name != PanelName::Menu && surface.is_pressed();
        if let Some(name) = self.surfaces.iter().find(|(name, it)| is_pressed(name, &it.0)).map(|it| it.0.clone()) {
            let others = self.surfaces.iter_mut().filter(|(other, _)| **other != name);
            others.for_each(|(_, (surface, _))| surface.stop_typing());
            self.console.last_used = Some(name);
        }
        self.console.typing = self.surfaces.iter().find_map(|(name, it)| Some((name.clone(), it.0.typed.clone()?)));
    }
}
