//! A position with an orientation, and the angles of a direction.

use glam::{Quat, Vec3};
use trainscape_engine::camera::Ray;

/// Where the head is at the start and after recentring, whether the user sits or stands.
pub const SEAT: Pose = Pose { position: Vec3::new(0.0, 1.25, 1.05), orientation: Quat::IDENTITY };

/// A position and an orientation. A pose faces along its -Z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub position: Vec3,
    pub orientation: Quat,
}

impl Pose {
    pub fn ray(self) -> Ray {
        Ray { origin: self.position, direction: self.orientation * Vec3::NEG_Z }
    }

    /// Composes two poses. `inner` is relative to this pose.
    pub fn then(self, inner: Self) -> Self {
        let position = self.position + self.orientation * inner.position;
        Self { position, orientation: (self.orientation * inner.orientation).normalize() }
    }

    pub fn inverse(self) -> Self {
        let orientation = self.orientation.inverse();
        Self { position: orientation * -self.position, orientation }
    }

    /// Returns an upright pose that faces the same way, even if this pose looks straight up or down.
    pub fn level(self) -> Self {
        let forward = self.ray().direction;
        let up = self.orientation * Vec3::Y;
        Self { orientation: Quat::from_rotation_y(yaw_of(forward * up.y - up * forward.y)), ..self }
    }

    /// Returns where a tracking space must lie in the scene for this head in it to be at the seat.
    pub fn seating(self) -> Self {
        SEAT.then(self.level().inverse())
    }
}

/// Returns a direction's angle to the left of -Z, in radians.
pub fn yaw_of(direction: Vec3) -> f32 {
    f32::atan2(-direction.x, -direction.z)
}

/// Returns a direction's angle above the horizon, in radians.
pub fn pitch_of(direction: Vec3) -> f32 {
    direction.y.atan2(direction.x.hypot(direction.z))
}
