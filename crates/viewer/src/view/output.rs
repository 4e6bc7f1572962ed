//! The output that a view gives the rest of the program in a frame.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use trainscape_analysis::Timeline;
use trainscape_engine::camera::{Framing, Ray};

use super::{
    empty_state::EmptyState,
    scene::{NodeParts, ViewScene},
};
use crate::{state::hover::HoverInfo, widgets::scene::ORIGIN};

#[derive(Clone)]
pub struct ViewOutput {
    /// The scene of a 3D view, or why it has none.
    pub scene: Result<Arc<ViewScene>, EmptyState>,
    /// The markers of the pointer and the time cursor. They are apart from the scene because they change every frame.
    pub marks: Option<NodeParts>,
    /// The steps that the time cursor visits. If this is `None`, the cursor visits the chosen metric's steps.
    pub timeline: Option<Arc<Timeline>>,
}

impl Default for ViewOutput {
    fn default() -> Self {
        Self { scene: Err(EmptyState::LOADING), marks: None, timeline: None }
    }
}

impl ViewOutput {
    /// Returns the bounds that a camera must frame to show all of the scene.
    pub fn framing(&self) -> Framing {
        self.scene.as_ref().map_or_else(|_| empty_framing(), |scene| scene.framing)
    }

    /// Returns what `ray` points at, within `reach` radians.
    pub fn pick(&self, ray: Ray, reach: f32) -> Option<HoverInfo> {
        self.scene.as_ref().ok()?.pick(ray, reach)
    }
}

/// Returns the framing of the space that a scene usually takes up on the table.
fn empty_framing() -> Framing {
    let margins = [Vec2::new(84.0, 46.0), Vec2::new(28.0, 62.0)];
    Framing::of(ORIGIN + Vec3::new(-0.5, 0.0, -0.27), ORIGIN + Vec3::new(0.5, 0.36, 0.27), margins)
}
