//! A page that stands in the room.

use glam::{Affine3A, Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};
use trainscape_engine::camera::Ray;
use trainscape_store::Tag;

use super::pose::{Pose, pitch_of, yaw_of};

/// With `POINTS_PER_DEGREE`, this gives 24 pixels a degree. The smallest text is then 22 pixels high, and a row 48.
pub const PIXELS_PER_POINT: f32 = 2.0;
const POINTS_PER_DEGREE: f32 = 12.0;
const SMALLEST_POINTS: Vec2 = Vec2::new(240.0, 200.0);
const LARGEST_POINTS: Vec2 = Vec2::new(1280.0, 896.0);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum PanelName {
    /// The menu cannot be closed, since a bare hand has no button to bring it back.
    Menu,
    Runs,
    Pages,
    /// The 3D view's options, and the details that the window shows below the view.
    Details,
    Chart(Tag),
}

/// A flat panel in the room. Spots on it are in points from its top left.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Panel {
    pub name: PanelName,
    pub centre: Vec3,
    /// The radians by which the panel is turned to the left, and then tipped forward.
    angles: Vec2,
    pub size_points: Vec2,
    metres_per_point: f32,
}

impl Panel {
    /// Returns a panel that is turned toward `head`, and is as large as is comfortable to read from there.
    pub fn facing(name: PanelName, size_points: Vec2, centre: Vec3, head: Vec3) -> Self {
        let sight = centre - head;
        let degree = 1_f32.to_radians();
        // Near eye level the panel stays upright. Far above or below, it tilts toward the head.
        let lean = ((pitch_of(sight).abs() / degree - 20.0) / 20.0).clamp(0.0, 1.0);
        let angles = Vec2::new(yaw_of(sight), pitch_of(sight) * lean);
        let metres_per_point = sight.length().max(0.2) * degree / POINTS_PER_DEGREE;
        Self { name, centre, angles, size_points, metres_per_point }
    }

    /// Returns the panel's pose. The panel's face is toward the pose's +Z.
    pub fn pose(&self) -> Pose {
        let orientation = Quat::from_rotation_y(self.angles.x) * Quat::from_rotation_x(self.angles.y);
        Pose { position: self.centre, orientation }
    }

    pub fn size_metres(&self) -> Vec2 {
        self.size_points * self.metres_per_point
    }

    /// Returns the transform from points that are measured from the panel's middle, with Y up.
    pub fn world_from_points(&self) -> Affine3A {
        let scale = Vec3::splat(self.metres_per_point);
        Affine3A::from_scale_rotation_translation(scale, self.pose().orientation, self.centre)
    }

    pub fn place_of(&self, spot: Vec2) -> Vec3 {
        let offset = spot - self.size_points / 2.0;
        self.world_from_points().transform_point3(Vec3::new(offset.x, -offset.y, 0.0))
    }

    /// Returns how far `place` is in front of the panel.
    fn clearance(&self, place: Vec3) -> f32 {
        (place - self.centre).dot(self.pose().orientation * Vec3::Z)
    }

    /// Returns the distance along a ray, and the spot, at which the ray meets the plane of the panel's face.
    pub fn meets(&self, ray: Ray) -> Option<(f32, Vec2)> {
        let height = self.clearance(ray.origin);
        let back = self.pose().orientation.inverse();
        let approach = -(back * ray.direction).z;
        (height > 0.0 && approach > 0.02).then(|| {
            let offset = back * (ray.at(height / approach) - self.centre) / self.metres_per_point;
            (height / approach, Vec2::new(offset.x, -offset.y) + self.size_points / 2.0)
        })
    }

    pub fn hit(&self, ray: Ray) -> Option<(f32, Vec2)> {
        self.meets(ray).filter(|(_, spot)| spot.cmpge(Vec2::ZERO).all() && spot.cmple(self.size_points).all())
    }

    /// Says whether `head` sees the panel's face. A compositor draws nothing of a layer's back.
    pub fn shows_face_to(&self, head: Vec3) -> bool {
        self.clearance(head) > 0.0
    }

    /// Says whether this panel must be drawn before `other`, for someone who sees the faces of both.
    pub fn has_stale_panels(&self, other: &Self, head: Vec3) -> bool {
        let clearances = |panel: &Self, from: &Self| {
            [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE]
                .map(|corner| from.clearance(panel.place_of(corner * panel.size_points)))
        };
        let own = clearances(self, other);
        let others = clearances(other, self);
        let is_wholly = |clearances: [f32; 4], side: f32| clearances.iter().all(|it| it * side > 0.0);
        match (is_wholly(own, -1.0) || is_wholly(others, 1.0), is_wholly(others, -1.0) || is_wholly(own, 1.0)) {
            (true, false) => true,
            (false, true) => false,
            // Neither can hide the other, or they cut through each other.
            _ => self.centre.distance(head) > other.centre.distance(head),
        }
    }

    /// Brings `spot` to `place`, and turns toward `head`.
    pub fn carry(&mut self, spot: Vec2, place: Vec3, head: Vec3) {
        // The panel's angles and scale depend on its centre, and the centre depends on them. A few rounds converge.
        for _ in 0..8 {
            let centre = self.centre + place - self.place_of(spot);
            *self = Self::facing(self.name.clone(), self.size_points, centre, head);
        }
        self.centre += place - self.place_of(spot);
    }

    /// Resizes the panel, and keeps its top left in place.
    pub fn resize(&mut self, size_points: Vec2) {
        let size_points = size_points.clamp(SMALLEST_POINTS, LARGEST_POINTS).round();
        self.centre = self.place_of(size_points / 2.0);
        self.size_points = size_points;
    }

    /// Says whether the panel can be drawn and reached. A panel from a file may fail this check.
    pub fn is_valid(&self) -> bool {
        self.centre.length() + self.angles.length() < 100.0
            && self.size_points == self.size_points.clamp(SMALLEST_POINTS, LARGEST_POINTS)
            && (1e-4..0.1).contains(&self.metres_per_point)
    }
}
