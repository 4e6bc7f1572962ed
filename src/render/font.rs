//! Sets text in the built-in font, and what that lacks in the system's. Lengths are in ems, with Y up.

mod face;
mod fallbacks;
mod flatten;
mod line;

#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use glam::Vec2;
use skrifa::GlyphId;

use self::{face::Face, fallbacks::Fallbacks, line::Line};
use crate::{
    fonts,
    look::{BOLD_FONT, REGULAR_FONT},
};

const LINE_HEIGHT: f32 = 1.2;
/// From the bottom of a line, which centres capitals and digits in it.
const BASELINE: f32 = 0.236;

static BUILT_IN: LazyLock<[Option<Face>; 2]> = LazyLock::new(|| [REGULAR_FONT, BOLD_FONT].map(|it| Face::new(it, 0)));
static SYSTEM: LazyLock<Fallbacks> = LazyLock::new(|| Fallbacks::new(fonts::system()));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Glyph {
    face: &'static Face,
    id: GlyphId,
}

impl Glyph {
    /// Its closed contours, as straight edges.
    pub fn outline(self) -> Vec<[Vec2; 2]> {
        self.face.outline(self.id)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct PlacedGlyph {
    pub glyph: Glyph,
    /// On the baseline, from the bottom left of the whole text.
    pub origin: Vec2,
}

/// The glyphs of `text` and the size of their box. Each line is placed at `align` of the room beside it.
pub fn set(text: &str, is_bold: bool, align: f32) -> (Vec<PlacedGlyph>, Vec2) {
    let Some(face) = &BUILT_IN[usize::from(is_bold)] else { return Default::default() };
    let lines: Vec<Line> = text.lines().rev().map(|line| Line::new(line, face, &SYSTEM)).collect();

    let size = Vec2::new(lines.iter().map(|line| line.width).fold(0.0, f32::max), LINE_HEIGHT * lines.len() as f32);
    let aligned = lines.into_iter().enumerate().flat_map(|(row, line)| {
        let start = Vec2::new((size.x - line.width) * align, BASELINE + LINE_HEIGHT * row as f32);
        line.glyphs.into_iter().map(move |it| PlacedGlyph { origin: start + it.origin, ..it })
    });
    (aligned.collect(), size)
}
