//! Which panels are open, where they and the 3D view stand, and whether passthrough is on. The workspace saves this.

use glam::{Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};
use trainscape_engine::camera::Ray;

use super::{
    panel::{Panel, PanelName},
    pose::{Pose, SEAT},
    view_transform::ViewTransform,
};

/// With the other four panels, the eyes and passthrough, this is well within the 16 layers that every runtime takes.
const MOST_CHARTS: usize = 6;
const ARC_RADIUS_METRES: f32 = 1.8;
/// The panels on the arc hang from one line, this far above the eyes.
const ARC_TOP_METRES: f32 = 1.1;
const MENU_DISTANCE_METRES: f32 = 0.74;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PanelLayout {
    panels: Vec<Panel>,
    #[serde(rename = "stance")]
    pub view_transform: ViewTransform,
    pub shows_room: bool,
}

impl Default for PanelLayout {
    fn default() -> Self {
        let panels = [PanelName::Menu, PanelName::Runs, PanelName::Pages, PanelName::Details].map(default_panel).into();
        Self { panels, view_transform: ViewTransform::default(), shows_room: false }
    }
}

fn direction(right_degrees: f32, up_degrees: f32) -> Vec3 {
    Quat::from_rotation_y(-right_degrees.to_radians()) * Quat::from_rotation_x(up_degrees.to_radians()) * Vec3::NEG_Z
}

/// Returns a panel in its default place. The pages are above the 3D view, the runs and the details are to its sides,
/// and the menu lies at the table's near edge.
fn default_panel(name: PanelName) -> Panel {
    let head = SEAT.position;
    let (right_degrees, size_points) = match name {
        PanelName::Runs => (-47.0, Vec2::new(280.0, 600.0)),
        PanelName::Pages => (0.0, Vec2::new(780.0, 400.0)),
        PanelName::Details => (53.0, Vec2::new(440.0, 600.0)),
        PanelName::Chart(_) => return Panel::facing(name, Vec2::new(400.0, 300.0), head + direction(0.0, 10.0), head),
        PanelName::Menu => {
            return Panel::facing(
                name,
                Vec2::new(660.0, 216.0),
                head + direction(0.0, -48.0) * MENU_DISTANCE_METRES,
                head,
            );
        }
    };
    let mut panel = Panel::facing(name, size_points, head + direction(right_degrees, 0.0) * ARC_RADIUS_METRES, head);
    panel.centre.y += ARC_TOP_METRES - panel.size_metres().y / 2.0;
    panel
}

impl PanelLayout {
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }

    pub fn panel(&self, name: &PanelName) -> Option<&Panel> {
        self.panels.iter().find(|panel| panel.name == *name)
    }

    pub(super) fn panel_mut(&mut self, name: &PanelName) -> Option<&mut Panel> {
        self.panels.iter_mut().find(|panel| panel.name == *name)
    }

    /// Opens a panel in its default place, unless it is open. One chart too many closes the oldest.
    pub fn open(&mut self, name: &PanelName) {
        if self.panel(name).is_none() {
            self.panels.push(default_panel(name.clone()));
        }
        let charts = || self.panels.iter().enumerate().filter(|(_, panel)| matches!(panel.name, PanelName::Chart(_)));
        if let Some((oldest, _)) = charts().next().filter(|_| charts().count() > MOST_CHARTS) {
            self.panels.remove(oldest);
        }
    }

    pub fn close(&mut self, name: &PanelName) {
        self.panels.retain(|panel| panel.name != *name || *name == PanelName::Menu);
    }

    /// Puts the default panels and the 3D view back. The charts that were pulled out stay.
    pub fn tidy(&mut self) {
        self.panels.retain(|panel| matches!(panel.name, PanelName::Chart(_)));
        self.panels.splice(..0, Self::default().panels);
        self.view_transform = ViewTransform::default();
    }

    /// Brings the menu to where the head looks, or back to its default place if it is there already.
    pub fn recall_menu(&mut self, head: Pose) {
        let Some(menu) = self.panel_mut(&PanelName::Menu) else { return };
        let ahead = head.then(Pose { position: direction(0.0, -12.0) * MENU_DISTANCE_METRES, ..Pose::default() });
        *menu = if menu.centre.distance(ahead.position) < 0.25 {
            default_panel(PanelName::Menu)
        } else {
            Panel::facing(PanelName::Menu, menu.size_points, ahead.position, head.position)
        };
    }

    /// Returns the nearest panel on a ray, the distance to it, and the spot that is hit.
    pub fn hit(&self, ray: Ray) -> Option<(&Panel, f32, Vec2)> {
        let hits =
            self.panels.iter().filter_map(|panel| panel.hit(ray).map(|(distance, spot)| (panel, distance, spot)));
        hits.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Lists the panels whose faces `head` sees, from back to front. A compositor has no depth to order its layers by.
    pub fn in_drawing_order(&self, head: Vec3) -> Vec<&Panel> {
        let mut left: Vec<&Panel> = self.panels.iter().filter(|panel| panel.shows_face_to(head)).collect();
        let mut ordered = Vec::new();
        // Being behind is not transitive, so this takes the panel that has the fewest others behind it.
        let hidden_by =
            |left: &[&Panel], index: usize| left.iter().filter(|it| it.has_stale_panels(left[index], head)).count();
        while let Some(next) = (0..left.len()).min_by_key(|&index| hidden_by(&left, index)) {
            ordered.push(left.remove(next));
        }
        ordered
    }

    /// Makes a layout from a file safe to use.
    pub fn sanitized(self) -> Self {
        let mut sanitized = Self { panels: Vec::new(), view_transform: self.view_transform.sanitized(), ..self };
        for panel in self.panels.into_iter().chain([default_panel(PanelName::Menu)]).filter(Panel::is_valid) {
            if sanitized.panel(&panel.name).is_none() {
                let name = panel.name.clone();
                sanitized.panels.push(panel);
                sanitized.open(&name);
            }
        }
        sanitized
    }
}
