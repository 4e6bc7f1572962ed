//! Someone in a headset with one controller, who finds things on the panels by their labels.

use egui::{Role, accesskit::Node};
use glam::{Quat, Vec2, Vec3};

use super::user::User;
use crate::{
    app::App,
    headset::{Hand, Input, Panel, PanelName, Pose, SEAT},
    testing::wait_until,
    ui::{Command, Panels, Report, Situation, Vr},
};

pub struct Wearer {
    /// At the window, which takes frames only when it is told to.
    pub user: User,
    pub hand: Hand,
    pub report: Report,
    pub command: Option<Command>,
    panels: Panels,
}

fn words_of(node: &Node) -> Option<&str> {
    node.label().or(node.value())
}

impl Wearer {
    pub fn joins(mut user: User, shows_hint: bool) -> Self {
        user.0.state_mut().app.set_vr(Vr::Worn);
        let hand = Hand { aim: Pose { orientation: Quat::from_rotation_y(3.0), ..SEAT }, ..Hand::default() };
        let mut wearer = Self { user, hand, report: Report::default(), command: None, panels: Panels::new(shows_hint) };
        wearer.waits();
        wearer
    }

    pub fn app(&self) -> &App {
        self.user.app()
    }

    pub fn frame(&mut self) {
        let input = Input { head: SEAT, hands: [None, Some(self.hand)], secs: 0.1 };
        let situation = Situation { input, ..Situation::default() };
        self.report = self.user.0.state_mut().app.headset_frame(&mut self.panels, &situation);
        self.command = self.report.command.or(self.command);
        for painting in &mut self.report.paintings {
            painting.textures.clear();
        }
    }

    /// Until the panels are at rest, which they must come to.
    pub fn waits(&mut self) -> &mut Self {
        let mut calm_frames = 0;
        wait_until("the panels to rest", || {
            self.frame();
            let is_busy = self.app().jobs.finish() || self.report.is_behind || !self.report.paintings.is_empty();
            calm_frames = if is_busy { 0 } else { calm_frames + 1 };
            calm_frames == 4
        });
        self
    }

    pub fn panel(&self, name: &PanelName) -> Option<Panel> {
        self.report.panels.iter().map(|it| it.1.clone()).find(|panel| panel.name == *name)
    }

    pub fn reads(&self, name: &PanelName) -> String {
        self.panels.widgets(name).iter().filter_map(words_of).collect::<Vec<_>>().join(" | ")
    }

    pub fn reads_the_readout(&self) -> Option<String> {
        let words = self.panels.readout_widgets().iter().filter_map(words_of);
        self.report.readout.as_ref().map(|_| words.collect::<Vec<_>>().join(" | "))
    }

    /// The middle of the control with this label, or else with one that starts so, in points.
    #[track_caller]
    pub fn spot(&self, name: &PanelName, label: &str) -> Vec2 {
        let all = || self.panels.widgets(name).iter().filter(|node| node.role() != Role::Label);
        let found = all().find(|node| node.label() == Some(label));
        let found = found.or_else(|| all().find(|node| node.label().is_some_and(|it| it.starts_with(label))));
        let bounds = found.and_then(Node::bounds).unwrap_or_else(|| panic!("no {label:?} in {}", self.reads(name)));
        Vec2::new(bounds.x0.midpoint(bounds.x1) as f32, bounds.y0.midpoint(bounds.y1) as f32)
    }

    pub fn aims_at(&mut self, place: Vec3) -> &mut Self {
        self.hand.aim.orientation = Quat::from_rotation_arc(Vec3::NEG_Z, (place - SEAT.position).normalize());
        self.frame();
        self
    }

    #[track_caller]
    pub fn points_at(&mut self, name: &PanelName, label: &str) -> &mut Self {
        self.aims_at(self.panel(name).unwrap().place_of(self.spot(name, label))).waits()
    }

    pub fn pulls_the_trigger(&mut self, how_far: f32) -> &mut Self {
        self.hand.trigger = how_far;
        self.frame();
        self
    }

    #[track_caller]
    pub fn clicks(&mut self, name: &PanelName, label: &str) -> &mut Self {
        self.points_at(name, label).pulls_the_trigger(1.0).pulls_the_trigger(0.0).waits()
    }

    #[track_caller]
    pub fn drags(&mut self, name: &PanelName, label: &str, by_points: Vec2) -> &mut Self {
        let (panel, spot) = (self.panel(name).unwrap(), self.spot(name, label));
        self.points_at(name, label).pulls_the_trigger(1.0);
        for share in [0.3, 0.6, 1.0, 1.0] {
            self.aims_at(panel.place_of(spot + by_points * share));
        }
        self.pulls_the_trigger(0.0).waits()
    }

    pub fn pushes_the_stick(&mut self, stick: Vec2, frames: usize) -> &mut Self {
        self.hand.stick = stick;
        for _ in 0..frames {
            self.frame();
        }
        self.hand.stick = Vec2::ZERO;
        self.waits()
    }
}
