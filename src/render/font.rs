//! Sets text in the built-in font. Lengths are in ems, with Y up.

use std::sync::LazyLock;

use glam::Vec2;
use skrifa::{
    FontRef, GlyphId, MetadataProvider as _,
    instance::{LocationRef, Size},
    outline::{DrawSettings, OutlinePen},
};

use crate::look::{BOLD_FONT, REGULAR_FONT};

const LINE_HEIGHT: f32 = 1.2;
/// From the bottom of a line, which centres capitals and digits in it.
const BASELINE: f32 = 0.236;

static FONTS: LazyLock<[Option<FontRef<'static>>; 2]> =
    LazyLock::new(|| [REGULAR_FONT, BOLD_FONT].map(|it| FontRef::new(it).ok()));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Glyph {
    id: GlyphId,
    is_bold: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct PlacedGlyph {
    pub glyph: Glyph,
    /// On the baseline, from the bottom left of the whole text.
    pub origin: Vec2,
}

/// The glyphs of `text` and the size of their box. Each line is placed at `align` of the room beside it.
pub fn set(text: &str, is_bold: bool, align: f32) -> (Vec<PlacedGlyph>, Vec2) {
    let Some(font) = &FONTS[usize::from(is_bold)] else { return Default::default() };
    let (characters, metrics) = (font.charmap(), font.glyph_metrics(Size::unscaled(), LocationRef::default()));
    let em = units_per_em(font);
    let set_line = |(row, line): (usize, &str)| {
        let mut pen = Vec2::new(0.0, BASELINE + LINE_HEIGHT * row as f32);
        let mut glyphs = Vec::new();
        for character in line.chars() {
            let id = characters.map(character).unwrap_or(GlyphId::NOTDEF);
            if !character.is_whitespace() {
                glyphs.push(PlacedGlyph { glyph: Glyph { id, is_bold }, origin: pen });
            }
            pen.x += metrics.advance_width(id).unwrap_or_default() / em;
        }
        (glyphs, pen.x)
    };
    let lines: Vec<(Vec<PlacedGlyph>, f32)> = text.lines().rev().enumerate().map(set_line).collect();

    let size = Vec2::new(lines.iter().map(|line| line.1).fold(0.0, f32::max), LINE_HEIGHT * lines.len() as f32);
    let aligned = lines.into_iter().flat_map(|(glyphs, width)| {
        glyphs.into_iter().map(move |it| PlacedGlyph { origin: it.origin + Vec2::X * (size.x - width) * align, ..it })
    });
    (aligned.collect(), size)
}

fn units_per_em(font: &FontRef<'_>) -> f32 {
    font.metrics(Size::unscaled(), LocationRef::default()).units_per_em.into()
}

impl Glyph {
    /// Its closed contours, as straight edges.
    pub fn outline(self) -> Vec<[Vec2; 2]> {
        let Some(font) = &FONTS[usize::from(self.is_bold)] else { return Vec::new() };
        let mut pen = Flattener::default();
        if let Some(outline) = font.outline_glyphs().get(self.id) {
            // A glyph that cannot be drawn stays blank.
            _ = outline.draw(DrawSettings::unhinted(Size::unscaled(), LocationRef::default()), &mut pen);
        }
        let em = units_per_em(font);
        pen.edges.into_iter().map(|edge| edge.map(|end| end / em)).collect()
    }
}

#[derive(Default)]
struct Flattener {
    edges: Vec<[Vec2; 2]>,
    start: Vec2,
    current: Vec2,
}

impl Flattener {
    fn follow(&mut self, curve: impl Fn(f32) -> Vec2) {
        const PIECES: u8 = 6;
        for piece in 1..=PIECES {
            let Vec2 { x, y } = curve(f32::from(piece) / f32::from(PIECES));
            self.line_to(x, y);
        }
    }
}

impl OutlinePen for Flattener {
    fn move_to(&mut self, x: f32, y: f32) {
        (self.start, self.current) = (Vec2::new(x, y), Vec2::new(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let from = std::mem::replace(&mut self.current, Vec2::new(x, y));
        self.edges.push([from, self.current]);
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        let points = [self.current, Vec2::new(control_x, control_y), Vec2::new(x, y)];
        self.follow(|t| quadratic(points, t));
    }

    fn curve_to(&mut self, first_x: f32, first_y: f32, second_x: f32, second_y: f32, x: f32, y: f32) {
        let (from, first, second) = (self.current, Vec2::new(first_x, first_y), Vec2::new(second_x, second_y));
        self.follow(|t| quadratic([from, first, second], t).lerp(quadratic([first, second, Vec2::new(x, y)], t), t));
    }

    fn close(&mut self) {
        self.line_to(self.start.x, self.start.y);
    }
}

fn quadratic([from, control, to]: [Vec2; 3], t: f32) -> Vec2 {
    from.lerp(control, t).lerp(control.lerp(to, t), t)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_font_has_every_symbol_that_the_exhibits_use() {
        let (glyphs, _) = set("●▲▼×·…öµΔЖ", false, 0.0);
        assert!(
            glyphs.len() == 10
                && glyphs.iter().all(|it| it.glyph.id != GlyphId::NOTDEF && !it.glyph.outline().is_empty())
        );
    }

    #[test]
    fn lines_stack_downward_and_align() {
        let (glyphs, size) = set("000\n0", false, 1.0);
        assert!((size.y - 2.4).abs() < 1e-6 && (1.7..2.0).contains(&size.x), "{size}");
        assert!(glyphs[0].origin.abs_diff_eq(glyphs[3].origin - Vec2::Y * LINE_HEIGHT, 1e-6));
    }
}
