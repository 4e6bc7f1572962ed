//! A glyph of one font, and its place in a text.

use glam::Vec2;
use skrifa::GlyphId;

use super::face::Face;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Glyph {
    pub(super) face: &'static Face,
    pub(super) id: GlyphId,
}

impl Glyph {
    /// Returns the glyph's closed contours, as straight edges.
    pub fn outline(self) -> Vec<[Vec2; 2]> {
        self.face.outline(self.id)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct PlacedGlyph {
    pub glyph: Glyph,
    /// The glyph's position on the baseline, from the bottom left of the whole text.
    pub origin: Vec2,
}
