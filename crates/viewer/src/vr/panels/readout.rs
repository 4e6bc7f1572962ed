//! The panel that floats above what a ray points at, and shows its values.

use glam::{Vec2, Vec3};
use trainscape_engine::camera::Ray;

use super::surface::{Painting, Surface};
use crate::{
    chrome::viewport,
    config::Theme,
    state::{hover::HoverInfo, shared::State},
    vr::geometry::{Panel, PanelName, ViewTransform},
};

const LARGEST_POINTS: Vec2 = Vec2::new(512.0, 256.0);
const CLEARANCE_POINTS: f32 = 26.0;
const NEAREST_METRES: f32 = 0.4;

#[derive(Default)]
pub struct Readout {
    pub surface: Surface,
    shown: Option<(HoverInfo, Theme)>,
    /// The size of the top left part of the surface that the values take.
    size_points: Vec2,
}

impl Readout {
    pub fn show(&mut self, pointed: &HoverInfo, now_secs: f64, state: &State) -> Option<Painting> {
        let theme = state.workspace.theme;
        let wanted = Some((pointed.clone(), state.workspace.theme));
        if std::mem::replace(&mut self.shown, wanted) == self.shown && self.surface.due_secs > now_secs {
            return None;
        }
        self.surface.set_input(LARGEST_POINTS, None);
        self.surface.run(now_secs, theme, state.source_epoch, |ui| {
            let size = viewport::pointed_ui(ui, pointed).size();
            self.size_points = Vec2::new(size.x, size.y).min(LARGEST_POINTS);
        })
    }

    /// Returns the readout's panel. It is drawn over the 3D view, so it must stand in front of the view, or the eyes
    /// would disagree about which is nearer.
    pub fn place(&self, pointed: &HoverInfo, head: Vec3, view_transform: ViewTransform, bounds: [Vec3; 2]) -> Panel {
        let sight = view_transform.world_from_rest().transform_point3(pointed.spot.into()) - head;
        let ray = Ray { origin: head, direction: sight.normalize_or(Vec3::NEG_Z) };
        let place =
            ray.at(view_transform.entry(ray, bounds).unwrap_or(f32::MAX).min(sight.length()).max(NEAREST_METRES));
        let mut panel = Panel::facing(PanelName::Details, self.size_points, place, head);
        panel.carry(Vec2::new(self.size_points.x / 2.0, self.size_points.y + CLEARANCE_POINTS), place, head);
        panel
    }
}
