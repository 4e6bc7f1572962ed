//! A simulated user of a headset with one controller, who finds controls on the panels by their labels.

use egui::{Role, accesskit::Node};
use glam::{Quat, Vec2, Vec3};
use trainscape_base::testing::wait_until;
use trainscape_viewer::{
    app::App,
    state::model::Vr,
    vr::{
        geometry::{Hand, Input, Panel, PanelName, Pose, SEAT},
        panels::{Command, Panels, XrInput, XrOutput},
    },
};

use super::user::User;

pub struct HeadsetUser {
    /// The user of the same application's window. The window runs frames only when a test drives this user.
    pub user: User,
    pub hand: Hand,
    pub output: XrOutput,
    pub command: Option<Command>,
    panels: Panels,
}

fn text_of(node: &Node) -> Option<&str> {
    node.label().or(node.value())
}

impl HeadsetUser {
    pub fn joins(mut user: User, shows_hint: bool) -> Self {
        user.0.state_mut().app.set_vr(Vr::Worn);
        let hand = Hand { aim: Pose { orientation: Quat::from_rotation_y(3.0), ..SEAT }, ..Hand::default() };
        let mut headset_user = Self {
            user,
            hand,
            output: XrOutput::default(),
            command: None,
            panels: Panels::new(shows_hint).with_accessibility(),
        };
        headset_user.waits();
        headset_user
    }

    pub fn app(&self) -> &App {
        self.user.app()
    }

    pub fn frame(&mut self) {
        let input = Input { head: SEAT, hands: [None, Some(self.hand)], secs: 0.1 };
        let xr_input = XrInput { input, ..XrInput::default() };
        self.output = self.user.0.state_mut().app.headset_frame(&mut self.panels, &xr_input);
        self.command = self.output.command.or(self.command);
        for painting in &mut self.output.paintings {
            painting.textures.clear();
        }
    }

    /// Runs frames until the panels are idle. Fails if they never are.
    pub fn waits(&mut self) -> &mut Self {
        let mut idle_frames = 0;
        wait_until("the panels to rest", || {
            self.frame();
            let is_busy = self.app().jobs.finish() || self.output.has_stale_panels || !self.output.paintings.is_empty();
            idle_frames = if is_busy { 0 } else { idle_frames + 1 };
            idle_frames == 4
        });
        self
    }

    pub fn panel(&self, name: &PanelName) -> Option<Panel> {
        self.output.panels.iter().map(|it| it.1.clone()).find(|panel| panel.name == *name)
    }

    pub fn reads(&self, name: &PanelName) -> String {
        self.panels.widgets(name).iter().filter_map(text_of).collect::<Vec<_>>().join(" | ")
    }

    pub fn reads_the_readout(&self) -> Option<String> {
        let words = self.panels.readout_widgets().iter().filter_map(text_of);
        self.output.readout.as_ref().map(|_| words.collect::<Vec<_>>().join(" | "))
    }

    /// Returns the centre, in points, of the control whose label is `label`, or else starts with it.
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

    pub fn pulls_the_trigger(&mut self, amount: f32) -> &mut Self {
        self.hand.trigger = amount;
        self.frame();
        self
    }

    #[track_caller]
    pub fn clicks(&mut self, name: &PanelName, label: &str) -> &mut Self {
        self.points_at(name, label).pulls_the_trigger(1.0).pulls_the_trigger(0.0).waits()
    }

    #[track_caller]
    pub fn drags(&mut self, name: &PanelName, label: &str, by_points: Vec2) -> &mut Self {
        let panel = self.panel(name).unwrap();
        let spot = self.spot(name, label);
        self.points_at(name, label).pulls_the_trigger(1.0);
        for fraction in [0.3, 0.6, 1.0, 1.0] {
            self.aims_at(panel.place_of(spot + by_points * fraction));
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
