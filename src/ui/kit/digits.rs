//! Numbers that change in every frame.
//!
//! Shaping a new string is slow, and a list of thirty values at a moving cursor has thirty new ones. Put
//! together from characters that are shaped once, they cost next to nothing.

use std::sync::Arc;

use egui::{Color32, FontId, Galley, Pos2, Rect, Shape, Ui, emath::GuiRounding as _, vec2};

/// Lasts for one frame, as the glyphs' places in the atlas may not last longer.
pub struct Digits {
    font: FontId,
    shaped: Vec<(char, Arc<Galley>)>,
}

impl Digits {
    pub fn new(font: FontId) -> Self {
        Self { font, shaped: Vec::new() }
    }
    /// Ends at `right`, level with it. Returns the room that it took.
    pub fn paint(&mut self, ui: &Ui, right: Pos2, number: &str, ink: Color32) -> Rect {
        let (mut left, mut shapes, pixels_per_point) = (right, Vec::new(), ui.pixels_per_point());
        for character in number.chars().rev() {
            let place = self.shaped.iter().position(|it| it.0 == character).unwrap_or_else(|| {
                self.shaped.push((
                    character,
                    ui.painter().layout_no_wrap(character.into(), self.font.clone(), Color32::PLACEHOLDER),
                ));
                self.shaped.len() - 1
            });
            let galley = self.shaped[place].1.clone();
            // Each lands on a whole pixel, and would otherwise be spaced unevenly.
            left.x -= galley.size().x.round_to_pixels(pixels_per_point);
            shapes.push(Shape::galley(left - vec2(0.0, galley.size().y / 2.0), galley, ink));
        }
        ui.painter().extend(shapes);
        Rect::from_min_max(left, right)
    }
}
