//! The nodes of the scene's tree.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use glam::{Affine3A, Quat, Vec3};

use super::declare::parameters;

parameters! {
    /// Places its entities and child nodes, relative to its parent.
    Node {
        /// Where it is.
        position: [f32; 3] = [0.0; 3],
        /// How it is turned, as the quaternion x, y, z, w.
        orientation: [f32; 4] = [0.0, 0.0, 0.0, 1.0],
        /// How it is stretched along each of its axes.
        scale: [f32; 3] = [1.0; 3],
        /// Whether it and everything below it is drawn.
        visible: bool = true,
    }
}

impl Node {
    /// Turns the node so that its -Z points at `target`, and its top stays up.
    #[must_use]
    pub fn looking_at(self, target: [f32; 3]) -> Self {
        let direction = (Vec3::from(target) - Vec3::from(self.position)).normalize_or(Vec3::NEG_Z);
        let yaw = f32::atan2(-direction.x, -direction.z);
        let pitch = direction.y.clamp(-1.0, 1.0).asin();
        self.orientation((Quat::from_rotation_y(yaw) * Quat::from_rotation_x(pitch)).into())
    }

    pub(super) fn parent_from_node(&self) -> Affine3A {
        let rotation = Quat::from_vec4(glam::Vec4::from(self.orientation).normalize_or(glam::Vec4::W));
        Affine3A::from_scale_rotation_translation(self.scale.into(), rotation, self.position.into())
    }
}
