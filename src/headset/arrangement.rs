//! Which panels are open, where they and the exhibit stand, and whether the room is seen. The workspace keeps it.

use glam::{Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::{Panel, PanelName, Pose, SEAT, Stance};
use crate::camera::Ray;

/// With the other four, the eyes and passthrough, this is well within the 16 layers that every runtime takes.
const MOST_CHARTS: usize = 6;
const ARC_RADIUS_METRES: f32 = 1.8;
/// The panels on the arc hang from one line, this far above the eyes.
const ARC_TOP_METRES: f32 = 1.1;
const MENU_DISTANCE_METRES: f32 = 0.74;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Arrangement {
    panels: Vec<Panel>,
    pub stance: Stance,
    pub shows_room: bool,
}

impl Default for Arrangement {
    fn default() -> Self {
        let panels = [PanelName::Menu, PanelName::Runs, PanelName::Pages, PanelName::Details].map(home).into();
        Self { panels, stance: Stance::default(), shows_room: false }
    }
}

fn direction(right_degrees: f32, up_degrees: f32) -> Vec3 {
    Quat::from_rotation_y(-right_degrees.to_radians()) * Quat::from_rotation_x(up_degrees.to_radians()) * Vec3::NEG_Z
}

/// The pages are above the exhibit, the runs and the details to its sides, and the menu lies at the table's near edge.
fn home(name: PanelName) -> Panel {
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

impl Arrangement {
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }

    pub fn panel(&self, name: &PanelName) -> Option<&Panel> {
        self.panels.iter().find(|panel| panel.name == *name)
    }

    pub(super) fn panel_mut(&mut self, name: &PanelName) -> Option<&mut Panel> {
        self.panels.iter_mut().find(|panel| panel.name == *name)
    }

    /// In its usual place, unless it is open. One chart too many closes the oldest.
    pub fn open(&mut self, name: &PanelName) {
        if self.panel(name).is_none() {
            self.panels.push(home(name.clone()));
        }
        let charts = || self.panels.iter().enumerate().filter(|(_, panel)| matches!(panel.name, PanelName::Chart(_)));
        if let Some((oldest, _)) = charts().next().filter(|_| charts().count() > MOST_CHARTS) {
            self.panels.remove(oldest);
        }
    }

    pub fn close(&mut self, name: &PanelName) {
        self.panels.retain(|panel| panel.name != *name || *name == PanelName::Menu);
    }

    /// Puts the usual panels and the exhibit back. The charts that were pulled out stay.
    pub fn tidy(&mut self) {
        self.panels.retain(|panel| matches!(panel.name, PanelName::Chart(_)));
        self.panels.splice(..0, Self::default().panels);
        self.stance = Stance::default();
    }

    /// Brings the menu to where the head looks, or sends it home if it is there already.
    pub fn summon_menu(&mut self, head: Pose) {
        let Some(menu) = self.panel_mut(&PanelName::Menu) else { return };
        let ahead = head.then(Pose { position: direction(0.0, -12.0) * MENU_DISTANCE_METRES, ..Pose::default() });
        *menu = if menu.centre.distance(ahead.position) < 0.25 {
            home(PanelName::Menu)
        } else {
            Panel::facing(PanelName::Menu, menu.size_points, ahead.position, head.position)
        };
    }

    /// The nearest panel on a ray, how far along, and at which spot.
    pub fn hit(&self, ray: Ray) -> Option<(&Panel, f32, Vec2)> {
        let hits =
            self.panels.iter().filter_map(|panel| panel.hit(ray).map(|(distance, spot)| (panel, distance, spot)));
        hits.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Those whose faces `head` sees, from back to front. A compositor has no depth to order its layers by.
    pub fn in_drawing_order(&self, head: Vec3) -> Vec<&Panel> {
        let mut left: Vec<&Panel> = self.panels.iter().filter(|panel| panel.shows_face_to(head)).collect();
        let mut ordered = Vec::new();
        // Being behind is not transitive, so this takes whichever has the fewest others behind it.
        let hidden_by =
            |left: &[&Panel], index: usize| left.iter().filter(|it| it.is_behind(left[index], head)).count();
        while let Some(next) = (0..left.len()).min_by_key(|&index| hidden_by(&left, index)) {
            ordered.push(left.remove(next));
        }
        ordered
    }

    /// Makes one from a file safe to use.
    pub fn tamed(self) -> Self {
        let mut tamed = Self { panels: Vec::new(), stance: self.stance.tamed(), ..self };
        for panel in self.panels.into_iter().chain([home(PanelName::Menu)]).filter(Panel::is_sound) {
            if tamed.panel(&panel.name).is_none() {
                let name = panel.name.clone();
                tamed.panels.push(panel);
                tamed.open(&name);
            }
        }
        tamed
    }
}
