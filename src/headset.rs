//! Working in a headset, as geometry: where the panels stand, what the hands point at, and what they do to it.
//!
//! Nothing here knows of OpenXR, wgpu or egui. Positions are in the scene.

mod arrangement;
mod controls;
mod hand;
mod panel;
mod stance;

#[cfg(test)]
mod tests;

use glam::{Quat, Vec3};

pub use self::{
    arrangement::Arrangement,
    controls::{Beam, Controls, Exhibit, Gesture, Input, Pointer, Pulse},
    hand::{FINGERS, Hand, Joints},
    panel::{PIXELS_PER_POINT, Panel, PanelName},
    stance::Stance,
};
use crate::camera::Ray;

/// Where the head is at the start and after recentring, whether its owner sits or stands.
pub const SEAT: Pose = Pose { position: Vec3::new(0.0, 1.25, 1.05), orientation: Quat::IDENTITY };

/// It faces along its -Z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub position: Vec3,
    pub orientation: Quat,
}

impl Pose {
    pub fn ray(self) -> Ray {
        Ray { origin: self.position, direction: self.orientation * Vec3::NEG_Z }
    }

    /// `inner` is relative to this one.
    pub fn then(self, inner: Self) -> Self {
        let position = self.position + self.orientation * inner.position;
        Self { position, orientation: (self.orientation * inner.orientation).normalize() }
    }

    pub fn inverse(self) -> Self {
        let orientation = self.orientation.inverse();
        Self { position: orientation * -self.position, orientation }
    }

    /// Upright, and facing the same way, even if it looks straight up or down.
    pub fn level(self) -> Self {
        let (forward, up) = (self.ray().direction, self.orientation * Vec3::Y);
        Self { orientation: Quat::from_rotation_y(yaw_of(forward * up.y - up * forward.y)), ..self }
    }

    /// Where a tracking space must lie in the scene for this head in it to be at the seat.
    pub fn seating(self) -> Self {
        SEAT.then(self.level().inverse())
    }
}

/// Radians to the left of -Z.
fn yaw_of(direction: Vec3) -> f32 {
    f32::atan2(-direction.x, -direction.z)
}

/// Radians above the horizon.
fn pitch_of(direction: Vec3) -> f32 {
    direction.y.atan2(direction.x.hypot(direction.z))
}
