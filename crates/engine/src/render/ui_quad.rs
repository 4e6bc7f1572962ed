//! The commands that draw a piece of the 2D interface in the scene.

use glam::{Affine3A, Vec2};

use super::{DrawCommand, Layer};
use crate::scene::Color;

/// A rectangle with round corners, measured in points.
#[derive(Clone)]
pub struct UiQuad {
    /// The transform from the quad's centre, with Y up and Z toward the viewer.
    pub world_from_points: Affine3A,
    pub size_points: Vec2,
    pub corner_points: f32,
    /// The texture that egui painted, and the fraction of it that the picture fills, from the top left.
    pub picture: Option<(wgpu::TextureView, Vec2)>,
}

/// A quad that hides what is behind it. Without a picture it leaves a transparent hole, for a compositor to fill.
pub struct OpaqueQuad(pub UiQuad);

impl DrawCommand for OpaqueQuad {
    const LAYER: Layer = Layer::Opaque;
}

/// A quad that lies over everything, and blurs what is behind it.
pub struct BlurQuad {
    pub sheet: UiQuad,
    pub tint: Color,
}

impl DrawCommand for BlurQuad {
    const LAYER: Layer = Layer::Overlay;
}
