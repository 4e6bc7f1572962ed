//! Numbers that change in every frame.
//!
//! Shaping a new string is slow, and a list of thirty values at a moving cursor has thirty new ones. Put
//! together from characters that are shaped once, they cost next to nothing.

use std::sync::Arc;

use egui::{Color32, FontId, Galley, Pos2, Rect, Shape, Ui, emath::GuiRounding as _, vec2};

/// A cache of shaped characters. It must last for one frame only, since the glyphs may then move in the atlas.
pub struct Digits {
    font: FontId,
    shaped: Vec<(char, Arc<Galley>)>,
}

impl Digits {
    pub fn new(font: FontId) -> Self {
        Self { font, shaped: Vec::new() }
    }
    /// Paints a number that ends at `right`, centred on it vertically. Returns the area that the number took.
    pub fn paint(&mut self, ui: &Ui, right: Pos2, number: &str, ink: Color32) -> Rect {
        let mut left = right;
        let mut shapes = Vec::new();
        let pixels_per_point = ui.pixels_per_point();
        for character in number.chars().rev() {
            let place = self.shaped.iter().position(|it| it.0 == character).unwrap_or_else(|| {
                self.shaped.push((
                    character,
                    ui.painter().layout_no_wrap(character.into(), self.font.clone(), Color32::PLACEHOLDER),
                ));
                self.shaped.len() - 1
            });
            let galley = self.shaped[place].1.clone();
            // Each character lands on a whole pixel, and would otherwise be spaced unevenly.
            left.x -= galley.size().x.round_to_pixels(pixels_per_point);
            shapes.push(Shape::galley(left - vec2(0.0, galley.size().y / 2.0), galley, ink));
        }
        ui.painter().extend(shapes);
        Rect::from_min_max(left, right)
    }
}
