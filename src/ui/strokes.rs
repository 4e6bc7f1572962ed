//! Draws a series, and its marks, in a flat chart.

use egui::{Pos2, Rangef, pos2, vec2};

use super::{raster::Raster, theme::color};
use crate::{
    analysis::{Axis, Bin, Trace},
    scene::Color,
};

const WIDTH_POINTS: f32 = 1.4;
const DOT_RADIUS_POINTS: f32 = 2.5;
const MARK_RADIUS_POINTS: f32 = 3.0;
const MARK_GAP_POINTS: f32 = 12.0;

pub struct Pen {
    pub raster: Raster,
    pub size_pixels: egui::Vec2,
    pub pixels_per_point: f32,
    pub steps: Axis,
    pub values: Axis,
}

impl Pen {
    /// `trace` has a column for each pixel.
    pub fn draw(&mut self, trace: &Trace, ink: Color) {
        trace.superseded.iter().flat_map(|bins| Trace::unbroken(bins)).for_each(|bins| self.line(bins));
        self.raster.paint(color(ink.opacity(0.3)));
        Trace::unbroken(&trace.curve).chain(trace.strays.chunks(1)).for_each(|bins| self.line(bins));

        let (radius, values) = (MARK_RADIUS_POINTS * self.pixels_per_point, self.values);
        let (top, bottom) = (radius + 2.0, self.size_pixels.y - radius - 2.0);
        let triangle = |tip: f32| [(0.0, tip), (-1.0, -tip), (1.0, -tip), (0.0, tip), (0.0, -tip)];
        self.marks(trace, |bin| bin.is_above(values), top, &triangle(-0.8));
        self.marks(trace, |bin| bin.is_below(values), bottom, &triangle(0.8));
        let cross = [(-0.8, -0.8), (0.8, 0.8), (0.0, 0.0), (0.8, -0.8), (-0.8, 0.8)];
        self.marks(trace, |bin| bin.extent.non_finite > 0, bottom, &cross);
        self.raster.paint(color(ink));
    }

    /// Far-off values are brought near enough for `f32`, which moves a line by much less than a pixel.
    fn place(&self, [step, value]: [f64; 2]) -> Pos2 {
        let near = |fraction: f64| fraction.clamp(-1e3, 1e3) as f32;
        pos2(
            near(self.steps.fraction(step)) * self.size_pixels.x,
            (1.0 - near(self.values.fraction(value))) * self.size_pixels.y,
        )
    }

    fn line(&mut self, bins: &[Bin]) {
        let half_width = WIDTH_POINTS * self.pixels_per_point / 2.0;
        let mut previous: Option<(i64, Pos2)> = None;
        for (index, bin) in bins.iter().enumerate() {
            let mut corners = bin.corners().map(|corner| self.place(corner));
            let Some(first) = corners.next() else { continue };
            let last = corners.last().unwrap_or(first);
            let from = previous.map_or(first, |(_, end)| end);

            let is_next_to = |column: i64| (column - bin.column).abs() == 1;
            let is_in_band = bin.count > 2
                && previous.is_some_and(|(column, _)| is_next_to(column))
                && bins.get(index + 1).is_some_and(|next| is_next_to(next.column));
            let rows = Rangef::new(first.y, last.y).as_positive();
            if is_in_band
                && rows.intersects(self.rows_of(&bins[index - 1]))
                && rows.intersects(self.rows_of(&bins[index + 1]))
            {
                // Amid noise, a line only fills its column, and filling it is far cheaper than stroking the zigzag.
                self.raster.span(bin.column as usize, rows.expand(half_width));
            } else if bins.len() == 1 && first == last {
                self.raster.segment(first, last, DOT_RADIUS_POINTS * self.pixels_per_point);
            } else {
                self.raster.segment(from, first, half_width);
                if first != last {
                    self.raster.segment(first, last, half_width);
                }
            }
            previous = Some((bin.column, last));
        }
    }

    fn rows_of(&self, bin: &Bin) -> Rangef {
        let [top, bottom] = [bin.extent.max, bin.extent.min].map(|value| self.place([0.0, value]).y);
        Rangef::new(top, bottom)
    }

    fn marks(&mut self, trace: &Trace, test: impl Fn(&Bin) -> bool, y: f32, outline: &[(f32, f32)]) {
        let radius = MARK_RADIUS_POINTS * self.pixels_per_point;
        for step in trace.marks((MARK_GAP_POINTS * self.pixels_per_point) as i64, test) {
            let centre = pos2(self.place([step, 0.0]).x, y);
            for pair in outline.windows(2) {
                let [from, to] = [pair[0], pair[1]].map(|(x, y)| centre + vec2(x, y) * radius);
                self.raster.segment(from, to, 0.7 * self.pixels_per_point);
            }
        }
    }
}
