//! Draws lines into a picture on the CPU.
//!
//! egui copies and uploads every triangle in every frame, which for a chart of twenty dense runs takes several
//! milliseconds. A picture is drawn once, and then costs one quad.

use std::ops::Range;

use egui::{Color32, ColorImage, Pos2, Rangef, pos2};

use super::pen::Surface;

pub struct Raster {
    width: usize,
    height: usize,
    pixels: Vec<Color32>,
    /// The coverage of each pixel, column by column, which is the order in which the lines of a time series touch it.
    coverage: Vec<u8>,
    /// The rows of each column that may have any coverage.
    touched: Vec<Range<usize>>,
}

impl Raster {
    pub fn new(width: usize, height: usize) -> Self {
        let pixels = vec![Color32::TRANSPARENT; width * height];
        Self { width, height, pixels, coverage: vec![0; width * height], touched: vec![0..0; width] }
    }

    fn cover(&mut self, column: usize, rows: Rangef, coverage_at: impl Fn(f32) -> f32) {
        let rows = pixels_in(rows, self.height);
        let touched = &mut self.touched[column];
        *touched = if touched.start == touched.end {
            rows.clone()
        } else {
            touched.start.min(rows.start)..touched.end.max(rows.end)
        };
        for (row, covered) in rows.clone().zip(&mut self.coverage[column * self.height..][rows]) {
            *covered = (*covered).max((coverage_at(row as f32 + 0.5) * 255.0) as u8);
        }
    }

    /// Lays a picture of `size` over this one, with its top left at `corner`.
    pub fn blend(&mut self, corner: Pos2, [width, height]: [usize; 2], pixel_at: impl Fn(usize, usize) -> Color32) {
        let within =
            |offset: usize, start: f32, len: usize| offset.checked_add_signed(start as isize).filter(|&it| it < len);
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            if let Some((column, row)) = within(x, corner.x, self.width).zip(within(y, corner.y, self.height)) {
                let pixel = &mut self.pixels[row * self.width + column];
                *pixel = pixel.blend(pixel_at(x, y));
            }
        }
    }

    pub fn into_image(self) -> ColorImage {
        ColorImage::new([self.width, self.height], self.pixels)
    }
}

impl Surface for Raster {
    fn segment(&mut self, from: Pos2, to: Pos2, half_width: f32) {
        let span = to - from;
        let reach = half_width + 0.5;
        let per_length_squared = 1.0 / span.length_sq().max(1e-12);
        let y_at = |x: f32| from.y + span.y * ((x - from.x) / span.x).clamp(0.0, 1.0);
        for column in pixels_in(Rangef::new(from.x, to.x).as_positive().expand(reach), self.width) {
            let x = column as f32 + 0.5;
            let passing = if span.x.abs() < 1e-3 {
                Rangef::new(from.y, to.y)
            } else {
                Rangef::new(y_at(x - reach), y_at(x + reach))
            };
            self.cover(column, passing.as_positive().expand(reach), |y| {
                let offset = pos2(x, y) - from;
                let along = (offset.dot(span) * per_length_squared).clamp(0.0, 1.0);
                reach - (offset - span * along).length_sq().sqrt()
            });
        }
    }

    fn span(&mut self, column: usize, rows: Rangef) {
        if column < self.width {
            self.cover(column, rows.expand(0.5), |y| 0.5 + (y - rows.min).min(rows.max - y));
        }
    }

    fn area(&mut self, uprights: &[(f32, Rangef)]) {
        for pair in uprights.windows(2) {
            let (left, from) = pair[0];
            let (right, to) = pair[1];
            for column in pixels_in(Rangef::new(left, right).as_positive(), self.width) {
                let share = ((column as f32 + 0.5 - left) / (right - left)).clamp(0.0, 1.0);
                self.span(
                    column,
                    Rangef::new(egui::lerp(from.min..=to.min, share), egui::lerp(from.max..=to.max, share)),
                );
            }
        }
    }

    fn paint(&mut self, ink: Color32) {
        for (column, touched) in self.touched.iter_mut().enumerate() {
            for row in std::mem::take(touched) {
                let pixel = &mut self.pixels[row * self.width + column];
                match std::mem::take(&mut self.coverage[column * self.height + row]) {
                    0 => {}
                    u8::MAX if ink.is_opaque() => *pixel = ink,
                    covered => *pixel = pixel.blend(ink.gamma_multiply_u8(covered)),
                }
            }
        }
    }
}

/// Returns the pixels, out of `count`, whose centres are in `range`.
fn pixels_in(range: Rangef, count: usize) -> Range<usize> {
    let end = ((range.max + 0.5) as usize).min(count);
    ((range.min + 0.5) as usize).min(end)..end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_the_same_weight_at_any_slope_and_may_leave_the_picture() {
        for (to, length_inside) in [(pos2(1e6, 20.0), 80.0), (pos2(20.0, -1e6), 20.0), (pos2(50.0, 60.0), 50.0)] {
            let mut raster = Raster::new(100, 100);
            raster.segment(pos2(20.0, 20.0), to, 1.0);
            raster.segment(pos2(20.0, 20.0), to, 1.0);
            raster.paint(Color32::WHITE);
            let area: f32 = raster.into_image().pixels.iter().map(|pixel| f32::from(pixel.a()) / 255.0).sum();
            assert!((area - 2.0 * length_inside).abs() < 4.0, "{area} toward {to}");
        }
    }
}
