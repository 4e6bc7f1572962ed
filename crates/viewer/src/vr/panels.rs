//! The overlay in a headset: the window's own pages, each on a panel, operated by rays.

mod chrome;
mod contents;
mod context;
mod hint;
mod keyboard;
mod menu;
mod readout;
mod surface;

use std::{collections::BTreeMap, sync::Arc};

use self::{
    context::{PanelAccess, PanelCommands, PanelContext},
    readout::Readout,
    surface::Surface,
};
use super::geometry::{
    Beam, Controls, Gesture, Hand, HapticPulse, Input, Panel, PanelLayout, PanelName, ViewTarget, ViewTransform,
};
use crate::{
    state::{
        hover::Hover,
        model::Model,
        playback::{self, Scrubber},
        router::{Frontend, Route},
        shared::{State, UiFingerprint},
    },
    view::{id::ViewId, registry::Views},
};

pub use self::{chrome::CORNER_POINTS, context::Command, surface::Painting};

/// The shell's input for one frame.
#[derive(Clone, Copy, Default)]
pub struct XrInput {
    pub input: Input,
    pub floor_height: f32,
    pub offers_passthrough: bool,
}

/// The state of the scene that only the headset has.
#[derive(Clone, Copy, Default)]
pub struct XrUser {
    pub view_transform: ViewTransform,
    pub hands: [Option<(Hand, Beam)>; 2],
    pub floor_height: f32,
    pub shows_room: bool,
}

#[derive(Default)]
pub struct XrOutput {
    /// The visible panels, from back to front, each with the id of the surface that it shows.
    pub panels: Vec<(u64, Panel)>,
    /// The panel with the hovered values. Its name means nothing.
    pub readout: Option<(u64, Panel)>,
    /// The paintings of the surfaces that have changed.
    pub paintings: Vec<Painting>,
    /// The ids of all surfaces, visible or not.
    pub surfaces: Vec<u64>,
    pub xr_user: XrUser,
    pub pulses: [Option<HapticPulse>; 2],
    pub command: Option<Command>,
    /// Whether a panel is waiting for its turn to be laid out.
    pub has_stale_panels: bool,
}

#[derive(Default)]
pub struct Panels {
    controls: Controls,
    /// The workspace's layout, plus any move that is under way.
    panel_layout: PanelLayout,
    surfaces: BTreeMap<PanelName, (Surface, Option<Hover>)>,
    readout: Readout,
    context: PanelContext,
    scrubber: Scrubber,
    /// The window's flat view and the source, as they were in the last frame.
    followed: Option<(Option<ViewId>, usize)>,
    /// The state for which the panels were last marked stale.
    shown: Option<(u64, UiFingerprint, PanelContext)>,
    clock_secs: f64,
    describes_widgets: bool,
}

impl Panels {
    pub fn new(shows_hint: bool) -> Self {
        Self { context: PanelContext { shows_hint, ..PanelContext::default() }, ..Self::default() }
    }

    pub fn shows_hint(&self) -> bool {
        self.context.shows_hint
    }

    /// Makes the panels keep their accessibility nodes, by which tests find their controls.
    #[must_use]
    pub fn with_accessibility(self) -> Self {
        self.readout.surface.describe_widgets();
        Self { describes_widgets: true, ..self }
    }

    pub fn widgets(&self, name: &PanelName) -> &[egui::accesskit::Node] {
        self.surfaces.get(name).map_or(&[], |it| &it.0.widgets)
    }

    pub fn readout_widgets(&self) -> &[egui::accesskit::Node] {
        &self.readout.surface.widgets
    }

    pub fn frame(&mut self, xr_input: &XrInput, model: &Model<'_>, state: &mut State, views: &mut Views) -> XrOutput {
        let input = &xr_input.input;
        let timeline = &model.queries.timeline;
        self.clock_secs += f64::from(input.secs);
        self.context.offers_passthrough = xr_input.offers_passthrough;
        state.router.set_frontend(Frontend::Headset);
        self.follow_window(state);
        state.begin_frame(model);

        let framing = model.scene.framing();
        let target =
            ViewTarget { bounds: [framing.min, framing.max], pick: &|ray, reach| model.scene.pick(ray, reach) };
        let effects = self.controls.update(input, &target, &mut self.panel_layout);
        state.pointed = effects.pointed;
        if let Some(view) = views.get(state.router.scene_in_headset()).filter(|_| effects.is_clicked) {
            view.click(false, state);
        }
        self.scrubber.update(effects.scrub, input.secs, timeline, state);
        playback::play(timeline, input.secs, state);

        let mut output = XrOutput { pulses: effects.pulses, ..XrOutput::default() };
        self.surfaces.retain(|name, _| self.panel_layout.panel(name).is_some());
        for panel in self.panel_layout.panels() {
            let pointer = effects.pointers.iter().find(|(name, _)| *name == panel.name).map(|it| it.1);
            let (surface, _) = self.surfaces.entry(panel.name.clone()).or_default();
            if self.describes_widgets {
                surface.describe_widgets();
            }
            surface.set_input(panel.size_points, pointer);
        }
        self.lay_out(input, model, state, views, &mut output);
        let view_transform = self.panel_layout.view_transform;
        output.readout = state.pointed.as_ref().map(|pointed| {
            output.paintings.extend(self.readout.show(pointed, self.clock_secs, state));
            (self.readout.surface.id, self.readout.place(pointed, input.head.position, view_transform, target.bounds))
        });
        state.next_hover = self.surfaces.values().find_map(|(_, hover)| *hover);
        state.end_frame(Frontend::Headset, model.vr);
        state.router.set_frontend(Frontend::Window);
        if !self.controls.is_arranging() && *state.workspace.headset != self.panel_layout {
            state.workspace.headset = Arc::new(self.panel_layout.clone());
        }

        let visible = self.panel_layout.in_drawing_order(input.head.position).into_iter();
        output.panels =
            visible.filter_map(|panel| Some((self.surfaces.get(&panel.name)?.0.id, panel.clone()))).collect();
        output.surfaces = self.surfaces.values().map(|it| it.0.id).chain([self.readout.surface.id]).collect();
        output.xr_user = XrUser {
            view_transform,
            hands: [0, 1].map(|side| input.hands[side].zip(effects.beams[side])),
            floor_height: xr_input.floor_height,
            shows_room: xr_input.offers_passthrough && self.panel_layout.shows_room,
        };
        output
    }

    /// Takes over the workspace's layout, and opens the pages when the window goes to a flat view.
    fn follow_window(&mut self, state: &mut State) {
        let page = state.router.page_in_window().cloned();
        let before = self.followed.replace((page.clone(), state.source_epoch));
        if before.as_ref().is_none_or(|(_, epoch)| *epoch != state.source_epoch) {
            self.controls = Controls::default();
            state.router.go_to(Route::Page(page.clone().unwrap_or(ViewId::CHARTS)));
        }
        if !self.controls.is_arranging() {
            self.panel_layout.clone_from(&state.workspace.headset);
        }
        if self.context.shows_hint || (before != self.followed && page.is_some()) {
            self.panel_layout.open(&PanelName::Pages);
        }
    }

    /// Lays out every panel that a hand is using, and the one stale panel that has waited longest. A frame then costs
    /// the same however many panels are open.
    fn lay_out(
        &mut self,
        input: &Input,
        model: &Model<'_>,
        state: &mut State,
        views: &mut Views,
        output: &mut XrOutput,
    ) {
        self.follow_typing();
        let now = Some((model.revision, state.fingerprint(), self.context.clone()));
        if self.shown != now {
            self.shown = now;
            self.surfaces.values_mut().for_each(|(surface, _)| surface.mark_stale(self.clock_secs));
        }
        let waiting = self.surfaces.iter().filter(|(_, it)| !it.0.has_input() && it.0.due_secs <= self.clock_secs);
        output.has_stale_panels = waiting.clone().next().is_some();
        let next = waiting.min_by(|a, b| a.1.0.due_secs.total_cmp(&b.1.0.due_secs)).map(|it| it.0.clone());

        let before = (state.router.top().clone(), state.shows_problems);
        state.open_requested_page(model);
        let mut commands = PanelCommands::default();
        for (name, (surface, hover)) in &mut self.surfaces {
            if !surface.has_input() && next.as_ref() != Some(name) {
                continue;
            }
            let theme = state.workspace.theme;
            let source_epoch = state.source_epoch;
            output.paintings.extend(surface.run(self.clock_secs, theme, source_epoch, |ui| {
                let access = PanelAccess {
                    context: &mut self.context,
                    panel_layout: &mut self.panel_layout,
                    commands: &mut commands,
                };
                contents::panel_ui(ui, name, access, model, state, views);
            }));
            *hover = state.next_hover.take();
            let pull = state.pulled.take().map(|tag| Gesture::Pull(PanelName::Chart(tag)));
            if let Some(gesture) = pull.or(commands.gesture.take()) {
                self.controls.start_gesture(name, gesture, input.head.position, &mut self.panel_layout);
            }
        }

        if *state.router.top() != before.0 || (state.shows_problems && !before.1) {
            self.panel_layout.open(&PanelName::Pages);
        } else if self.panel_layout.panel(&PanelName::Pages).is_none() {
            // A route's state may hold textures of the surface that was closed.
            state.router.pop_all();
        }
        if let Some((surface, _)) = self.context.typing.as_ref().and_then(|it| self.surfaces.get_mut(&it.0)) {
            surface.send(commands.keys);
        }
        output.command = commands.command;
    }

    /// Gives the keyboard to the field that was entered last. A press on another panel leaves that field.
    fn follow_typing(&mut self) {
        let is_pressed = |name: &PanelName, surface: &Surface| *name != PanelName::Menu && surface.is_pressed();
        if let Some(name) = self.surfaces.iter().find(|(name, it)| is_pressed(name, &it.0)).map(|it| it.0.clone()) {
            let others = self.surfaces.iter_mut().filter(|(other, _)| **other != name);
            others.for_each(|(_, (surface, _))| surface.stop_typing());
            self.context.last_used = Some(name);
        }
        self.context.typing = self.surfaces.iter().find_map(|(name, it)| Some((name.clone(), it.0.typed.clone()?)));
    }
}
