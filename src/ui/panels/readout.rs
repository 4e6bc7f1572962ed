//! The values of what a ray points at, afloat above it.

use glam::{Vec2, Vec3};

use super::surface::{Painting, Surface};
use crate::{
    analysis::Pointed,
    camera::Ray,
    config::Theme,
    headset::{Panel, PanelName, Stance},
    ui::{Model, State, viewport},
};

const LARGEST_POINTS: Vec2 = Vec2::new(512.0, 256.0);
const CLEARANCE_POINTS: f32 = 26.0;
const NEAREST_METRES: f32 = 0.4;

#[derive(Default)]
pub struct Readout {
    pub surface: Surface,
    shown: Option<(Pointed, Theme)>,
    /// Of the top left part of the surface that it takes.
    size_points: Vec2,
}

impl Readout {
    pub fn show(&mut self, pointed: &Pointed, now_secs: f64, model: &Model<'_>, state: &State) -> Option<Painting> {
        let (theme, wanted) = (state.workspace.theme, Some((pointed.clone(), state.workspace.theme)));
        if std::mem::replace(&mut self.shown, wanted) == self.shown && self.surface.due_secs > now_secs {
            return None;
        }
        self.surface.follow(LARGEST_POINTS, None);
        self.surface.run(now_secs, theme, state.visit, |ui| {
            let size = viewport::pointed_ui(ui, pointed, model).size();
            self.size_points = Vec2::new(size.x, size.y).min(LARGEST_POINTS);
        })
    }

    /// It is drawn over the exhibit, so it stands in front of that, or the eyes would disagree about which is nearer.
    pub fn place(&self, pointed: &Pointed, head: Vec3, stance: Stance, bounds: [Vec3; 2]) -> Panel {
        let sight = stance.world_from_rest().transform_point3(pointed.spot.into()) - head;
        let ray = Ray { origin: head, direction: sight.normalize_or(Vec3::NEG_Z) };
        let place = ray.at(stance.entry(ray, bounds).unwrap_or(f32::MAX).min(sight.length()).max(NEAREST_METRES));
        let mut panel = Panel::facing(PanelName::Details, self.size_points, place, head);
        panel.carry(Vec2::new(self.size_points.x / 2.0, self.size_points.y + CLEARANCE_POINTS), place, head);
        panel
    }
}
