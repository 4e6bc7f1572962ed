//! Flat things that carry a piece of the overlay into the scene.

use glam::{Affine3A, Vec2};

use super::{DrawCommand, Layer};
use crate::scene::Color;

/// A rectangle with round corners, measured in points.
#[derive(Clone)]
pub struct Sheet {
    /// From its middle, with Y up and Z toward the viewer.
    pub world_from_points: Affine3A,
    pub size_points: Vec2,
    pub corner_points: f32,
    /// As egui paints it, and the share of the texture that it takes from the top left.
    pub picture: Option<(wgpu::TextureView, Vec2)>,
}

/// Hides what is behind it. Without a picture it leaves a transparent hole, for a compositor to fill.
pub struct Pane(pub Sheet);

impl DrawCommand for Pane {
    const LAYER: Layer = Layer::Opaque;
}

/// Lies over everything, and blurs what is behind it.
pub struct Glass {
    pub sheet: Sheet,
    pub tint: Color,
}

impl DrawCommand for Glass {
    const LAYER: Layer = Layer::Overlay;
}
