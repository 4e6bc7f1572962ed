//! Lays text out in the built-in font, and in the system's fonts for the characters that it lacks. Lengths are in ems,
//! with Y up.

mod face;
mod fallbacks;
mod flatten;
mod glyph;
mod line;

#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use glam::Vec2;

use trainscape_assets::{BOLD_FONT, REGULAR_FONT};

pub use self::glyph::{Glyph, PlacedGlyph};
use self::{face::Face, fallbacks::Fallbacks, line::Line};
use crate::fonts;

const LINE_HEIGHT: f32 = 1.2;
/// The baseline's height above the bottom of a line. It centres capitals and digits in the line.
const BASELINE: f32 = 0.236;

static BUILT_IN: LazyLock<[Option<Face>; 2]> = LazyLock::new(|| [REGULAR_FONT, BOLD_FONT].map(|it| Face::new(it, 0)));
static SYSTEM: LazyLock<Fallbacks> = LazyLock::new(|| Fallbacks::new(fonts::system()));

/// Returns the glyphs of `text` and the size of their box. `align` is 0 for lines flush left, and 1 for flush right.
pub fn layout(text: &str, is_bold: bool, align: f32) -> (Vec<PlacedGlyph>, Vec2) {
    let Some(face) = &BUILT_IN[usize::from(is_bold)] else { return Default::default() };
    let lines: Vec<Line> = text.lines().rev().map(|line| Line::new(line, face, &SYSTEM)).collect();

    let size = Vec2::new(lines.iter().map(|line| line.width).fold(0.0, f32::max), LINE_HEIGHT * lines.len() as f32);
    let aligned = lines.into_iter().enumerate().flat_map(|(row, line)| {
        let start = Vec2::new((size.x - line.width) * align, BASELINE + LINE_HEIGHT * row as f32);
        line.glyphs.into_iter().map(move |it| PlacedGlyph { origin: start + it.origin, ..it })
    });
    (aligned.collect(), size)
}
