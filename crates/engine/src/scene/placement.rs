//! Where something is in the world.

use glam::Affine3A;

/// The combined transform and visibility of all the nodes above an entity.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub world_from_local: Affine3A,
    pub is_visible: bool,
}
