//! Numbers that change in every frame.
//!
//! Shaping a new string costs some 15 µs, and a list of thirty values at a moving cursor has thirty new ones. Put
//! together from characters that are shaped once, they cost next to nothing.

use std::sync::Arc;

use egui::{Color32, Galley, Pos2, Rect, Shape, Ui, vec2};

use super::widgets::SMALL;

/// Lasts for one frame, as the glyphs' places in the atlas may not last longer.
#[derive(Default)]
pub struct Digits(Vec<(char, Arc<Galley>)>);

impl Digits {
    /// Ends at `right`, level with it. Returns the room that it took.
    pub fn paint(&mut self, ui: &Ui, right: Pos2, number: &str, ink: Color32) -> Rect {
        let (mut left, mut shapes) = (right, Vec::new());
        for character in number.chars().rev() {
            let place = self.0.iter().position(|it| it.0 == character).unwrap_or_else(|| {
                self.0.push((character, ui.painter().layout_no_wrap(character.into(), SMALL, Color32::PLACEHOLDER)));
                self.0.len() - 1
            });
            let galley = self.0[place].1.clone();
            left.x -= galley.size().x;
            shapes.push(Shape::galley(left - vec2(0.0, galley.size().y / 2.0), galley, ink));
        }
        ui.painter().extend(shapes);
        Rect::from_min_max(left, right)
    }
}
