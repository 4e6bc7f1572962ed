//! The rectangle that a figure is drawn in, with its grid.

use egui::{Align2, Pos2, Rect, Stroke, Ui, emath::GuiRounding as _, pos2};
use trainscape_analysis::Axis;

use crate::widgets::kit::{
    controls::SMALL,
    theme::{color, palette},
};

/// Maps between a figure's values and positions on the screen.
#[derive(Clone, Copy)]
pub struct PlotFrame {
    pub rect: Rect,
    pub x: Axis,
    pub y: Axis,
}

impl PlotFrame {
    pub fn at_x(&self, x: f64) -> f32 {
        self.rect.left() + self.rect.width() * self.x.fraction(x).clamp(-1e3, 1e3) as f32
    }

    pub fn at_y(&self, value: f64) -> f32 {
        self.rect.bottom() - self.rect.height() * self.y.fraction(value).clamp(-1e3, 1e3) as f32
    }

    /// Returns a spot as fractions of the frame, from the left and from the bottom.
    pub fn fractions(&self, spot: Pos2) -> [f64; 2] {
        [(spot.x - self.rect.left()) / self.rect.width(), (self.rect.bottom() - spot.y) / self.rect.height()]
            .map(f64::from)
    }

    /// Returns about how many ticks fit each way.
    pub fn ticks(size_points: egui::Vec2) -> [f64; 2] {
        [(size_points.x / 62.0).max(2.0), (size_points.y / 30.0).clamp(3.0, 11.0)].map(f64::from)
    }

    /// Paints the grid and its labels. Returns the width that the vertical axis's labels need.
    pub fn paint_axes(&self, ui: &Ui) -> f32 {
        let painter = ui.painter();
        let palette = palette(ui);
        let mut widest = 0.0_f32;
        let rule = Stroke::new(1.0, color(palette.border.opacity(0.75)));
        let ink = color(palette.faint_text);
        let crisp = |at: f32| at.round_to_pixel_center(ui.pixels_per_point());
        let mut taken_until = f32::MIN;
        for tick in self.x.ticks() {
            let x = crisp(self.at_x(tick));
            let label = painter.layout_no_wrap(self.x.label(tick), SMALL, ink);
            painter.vline(x, self.rect.y_range(), rule);
            let left = (x - label.size().x / 2.0).min(self.rect.right() + 6.0 - label.size().x);
            if left > taken_until {
                taken_until = left + label.size().x + 6.0;
                painter.galley(pos2(left, self.rect.bottom() + 3.0), label, ink);
            }
        }
        let mut free_below = f32::MAX;
        for tick in self.y.ticks() {
            let y = crisp(self.at_y(tick));
            painter.hline(self.rect.x_range(), y, rule);
            if y < free_below {
                let label =
                    painter.text(pos2(self.rect.left() - 6.0, y), Align2::RIGHT_CENTER, self.y.label(tick), SMALL, ink);
                widest = widest.max(label.width());
                free_below = y - 12.0;
            }
        }
        widest + 6.0
    }
}
