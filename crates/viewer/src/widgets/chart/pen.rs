//! Draws a chart's lines, bands and marks, alike for the screen and for files.

use egui::{Align, Color32, FontId, Painter, Pos2, Rangef, Rect, Stroke, Vec2, pos2, vec2};
use trainscape_analysis::{
    Bin, Downsampled,
    chart::{Drawn, Figure, Line},
};
use trainscape_engine::scene::Color;

use crate::{theme::Palette, widgets::kit::theme::color};

const DOT_RADIUS_POINTS: f32 = 2.4;
const MARK_RADIUS_POINTS: f32 = 3.0;
const MARK_GAP_POINTS: f32 = 12.0;
/// The distance between the marks that tell runs of one hue apart.
const RUN_MARKER_GAP_POINTS: f32 = 90.0;
/// With more lines than this, lines are thin and have no marks or end dots.
const CROWDED_LINES: usize = 60;
/// The dash patterns, as lengths in points that are alternately drawn and skipped.
const DASHES: [&[f32]; 5] = [&[4.5, 4.0], &[0.2, 3.6], &[7.0, 3.5, 0.2, 3.5], &[11.0, 4.0], &[2.0, 6.5]];

/// The target that a pen draws on. Positions are in pixels. Shapes are collected and then painted in one colour, so
/// that a line which crosses itself is no darker there.
pub trait Surface {
    /// Adds a segment with round ends, so a segment of no length is a dot.
    fn segment(&mut self, from: Pos2, to: Pos2, half_width: f32);
    /// Fills one column between two heights.
    fn span(&mut self, column: usize, rows: Rangef);
    /// Fills between the tops and the bottoms of some upright lines.
    fn area(&mut self, uprights: &[(f32, Rangef)]);
    fn paint(&mut self, ink: Color32);
}

/// A surface that also takes text.
pub trait TextSurface: Surface {
    /// Writes text. `at` is level with the middle of the letters. The font's size is in points.
    fn write(&mut self, at: Pos2, align: Align, words: &str, font: FontId, ink: Color32);
    /// Draws with the origin at the top left of `rect`, and nothing outside `rect`.
    fn inset(&mut self, rect: Rect, draw: &dyn Fn(&mut dyn Surface));
}

fn pattern(dash: usize) -> &'static [f32] {
    dash.checked_sub(1).map_or(&[], |index| DASHES[index % DASHES.len()])
}

/// Returns the ranges that a dash pattern draws in a sample of 18 points.
pub fn dash_sample(dash: usize) -> Vec<Rangef> {
    const LENGTH: f32 = 17.0;
    let edges = pattern(dash)
        .iter()
        .cycle()
        .scan(0.0, |at, length| Some(Rangef::new(std::mem::replace(at, *at + length), *at)));
    let drawn = edges.step_by(2).take_while(|it| it.min < LENGTH).map(|it| Rangef::new(it.min, it.max.min(LENGTH)));
    if dash == 0 { vec![Rangef::new(0.0, LENGTH)] } else { drawn.collect() }
}

pub fn paint_dash(painter: &Painter, left: Pos2, dash: usize, ink: Color32) {
    for segment in dash_sample(dash) {
        painter.hline(
            Rangef::new(left.x + segment.min, left.x + segment.max).expand(0.6),
            left.y,
            Stroke::new(1.5, ink),
        );
    }
}

/// Adds a small filled shape whose corners are within a unit circle. A shape without corners is a disc.
pub fn solid(surface: &mut dyn Surface, centre: Pos2, corners: &[[f32; 2]], radius: f32) {
    surface.segment(centre, centre, radius * if corners.is_empty() { 1.0 } else { 0.5 });

    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let [from, to] = [from, to].map(|&corner| centre + Vec2::from(corner) * radius * 0.8);
        surface.segment(from, to, radius * 0.24);
        surface.segment(centre, from, radius * 0.24);
    }
}

pub struct Pen<'a> {
    surface: &'a mut dyn Surface,
    figure: &'a Figure,
    size_pixels: Vec2,
    pixels_per_point: f32,
    half_width: f32,
    pattern: &'static [f32],
    /// The index of the current length in the pattern, and how many pixels of that length are done.
    phase: (usize, f32),
}

impl<'a> Pen<'a> {
    pub fn new(surface: &'a mut dyn Surface, figure: &'a Figure, size_pixels: Vec2, pixels_per_point: f32) -> Self {
        Self { surface, figure, size_pixels, pixels_per_point, half_width: 0.0, pattern: &[], phase: (0, 0.0) }
    }

    /// Draws the chart's lines. `drawn` has a column for each pixel.
    pub fn draw(&mut self, drawn: &[Drawn], palette: &Palette) {
        let chart = &self.figure.chart;
        let dashes = chart.dashes();
        let is_crowded = chart.lines.len() > CROWDED_LINES;
        // The first run is in front, as in the 3D view, unless another is picked.
        let mut lines: Vec<(&Line, &Drawn)> = chart.lines.iter().zip(drawn).rev().collect();
        lines.sort_by_key(|(line, _)| !line.is_dimmed);
        let usual_width = if self.size_pixels.y > 400.0 * self.pixels_per_point { 1.8 } else { 1.4 };
        let has_pick = lines.iter().any(|(line, _)| line.is_dimmed);
        let ink = |line: &Line, opacity: f32| {
            color(palette.run(line.swatch).opacity(opacity * if line.is_dimmed { 0.24 } else { 1.0 }))
        };

        for &(line, drawn) in &lines {
            self.set_stroke(1.0, 0);
            if let Some([low, high]) = &drawn.edges {
                self.band(&low.curve, &high.curve);
                self.surface.paint(ink(line, 0.17));
            }
            drawn.raw.superseded.iter().for_each(|bins| self.line(bins));
            self.surface.paint(ink(line, 0.3));
            if drawn.smoothed.is_some() {
                self.line(&drawn.raw.curve);
                self.surface.paint(ink(line, (0.9 / (lines.len() as f32).sqrt()).clamp(0.08, 0.3)));
            }
        }
        for &(line, drawn) in &lines {
            let stands_out = has_pick && !line.is_dimmed;
            let is_thin = is_crowded && !stands_out;
            self.set_stroke(if is_thin { 1.0 } else { usual_width + 0.5 * f32::from(stands_out) }, dashes[line.tag]);
            let curve = &drawn.smoothed.as_ref().unwrap_or(&drawn.raw).curve;
            self.line(curve);
            drawn.raw.strays.chunks(1).for_each(|stray| self.line(stray));
            if !is_thin {
                self.run_markers(curve, line);
            }
            // A band of noise is translucent, so that the runs behind it show.
            let is_broad = lines.len() > 1 && !stands_out && self.is_mostly_noise(curve);
            self.surface.paint(ink(line, if is_thin || is_broad { 0.62 } else { 1.0 }));
        }
        for lines in lines.chunk_by(|a, b| a.0.label == b.0.label) {
            let line = lines[0].0;
            for (_, drawn) in lines {
                self.restarts(&drawn.restarts, palette.run(line.swatch));
            }
            self.marks(
                &lines.iter().flat_map(|(_, it)| it.partly_non_finite.iter().chain([&it.raw])).collect::<Vec<_>>(),
            );
            self.surface.paint(ink(line, 1.0));
        }
    }

    fn set_stroke(&mut self, width_points: f32, dash: usize) {
        self.half_width = width_points * self.pixels_per_point / 2.0;
        self.pattern = pattern(dash);
        self.phase = (0, 0.0);
    }

    /// Returns the pixel of a point. Far-off values are clamped for `f32`, which moves a line by much less than a
    /// pixel.
    fn place(&self, [x, value]: [f64; 2]) -> Pos2 {
        let near = |fraction: f64| fraction.clamp(-1e3, 1e3) as f32;
        (vec2(near(self.figure.x.fraction(x)), 1.0 - near(self.figure.y.fraction(value))) * self.size_pixels).to_pos2()
    }

    fn stroke(&mut self, from: Pos2, to: Pos2) {
        let Some((from, to)) = clipped(from, to, Rect::from_min_size(Pos2::ZERO, self.size_pixels).expand(4.0)) else {
            return;
        };
        if self.pattern.is_empty() {
            return self.surface.segment(from, to, self.half_width);
        }
        let length = from.distance(to);
        let mut done = 0.0;
        while done < length {
            let (index, within) = self.phase;
            let left = self.pattern[index] * self.pixels_per_point - within;
            let until = (done + left.max(0.01)).min(length);
            if index.is_multiple_of(2) {
                self.surface.segment(from.lerp(to, done / length), from.lerp(to, until / length), self.half_width);
            }
            self.phase =
                if until < length { ((index + 1) % self.pattern.len(), 0.0) } else { (index, within + until - done) };
            done = until;
        }
    }

    fn line(&mut self, bins: &[Bin]) {
        Downsampled::unbroken(bins).for_each(|bins| self.unbroken_line(bins));
    }

    fn unbroken_line(&mut self, bins: &[Bin]) {
        let mut previous = None;
        for (index, bin) in bins.iter().enumerate() {
            let mut corners = bin.corners().map(|corner| self.place(corner));
            let Some(first) = corners.next() else { continue };
            let last = corners.last().unwrap_or(first);
            let rows = Rangef::new(first.y, last.y).as_positive();
            let touches = |other: Option<&Bin>| {
                other.is_some_and(|other| {
                    (other.column - bin.column).abs() == 1 && rows.intersects(self.rows_of(other, other))
                })
            };
            let is_in_band = bin.count > 2 && touches(bins.get(index.wrapping_sub(1))) && touches(bins.get(index + 1));
            if is_in_band && self.pattern.is_empty() {
                // Amid noise, a line only fills its column, and filling it is far cheaper than stroking the zigzag.
                self.surface.span(bin.column as usize, rows.expand(self.half_width));
            } else if bins.len() == 1 && first == last {
                self.surface.segment(first, last, DOT_RADIUS_POINTS * self.pixels_per_point);
            } else {
                self.stroke(previous.unwrap_or(first), first);
                if first != last {
                    self.stroke(first, last);
                }
            }
            previous = Some(last);
        }
    }

    fn is_mostly_noise(&self, bins: &[Bin]) -> bool {
        let is_tall = |bin: &&Bin| bin.count > 2 && self.rows_of(bin, bin).span() > 5.0 * self.pixels_per_point;
        bins.iter().filter(is_tall).count() > bins.len() / 2
    }

    fn rows_of(&self, low: &Bin, high: &Bin) -> Rangef {
        let [top, bottom] = [high.extent.max, low.extent.min].map(|value| self.place([self.figure.x.min, value]).y);
        Rangef::new(top, bottom)
    }

    /// Fills between the edges of a band. Both edges have the same steps, and so the same columns.
    fn band(&mut self, low: &[Bin], high: &[Bin]) {
        let pairs: Vec<(&Bin, &Bin)> = low.iter().zip(high).collect();
        for piece in pairs.split(|(_, high)| high.extent.finite().is_none()) {
            let upright = |&(low, high): &(&Bin, &Bin)| {
                let rows = self.rows_of(low, high);
                let bottom =
                    if low.non_positive > 0 || low.extent.finite().is_none() { self.size_pixels.y } else { rows.max };
                (self.place([high.x[0], high.extent.max]).x, Rangef::new(rows.min, bottom))
            };
            self.surface.area(&piece.iter().map(upright).collect::<Vec<_>>());
        }
    }

    /// Adds a dot at the end of a line. A run that shares its hue with others also gets its mark along the line.
    fn run_markers(&mut self, curve: &[Bin], line: &Line) {
        let mark = line.swatch.mark();
        let gap = (RUN_MARKER_GAP_POINTS * self.pixels_per_point) as i64;
        let interval = |bin: &Bin| (bin.column + line.swatch.slot as i64 % gap * 37) / gap;
        let along = curve
            .windows(2)
            .filter(|pair| !mark.is_empty() && interval(&pair[0]) != interval(&pair[1]))
            .map(|pair| &pair[1]);
        for corner in along.chain(curve.last()).filter_map(|bin| bin.corners().last()) {
            let radius = if mark.is_empty() { DOT_RADIUS_POINTS } else { MARK_RADIUS_POINTS + 0.8 };
            let centre = self.place(corner);
            solid(self.surface, centre, mark, radius * self.pixels_per_point);
        }
    }

    fn restarts(&mut self, restarts: &[f64], ink: Color) {
        let mut places: Vec<f32> =
            restarts.iter().map(|&x| self.place([x, self.figure.y.min]).x.floor() + 0.5).collect();
        places.dedup_by(|later, earlier| (*later - *earlier).abs() < 4.0 * self.pixels_per_point);
        for &x in &places {
            self.set_stroke(1.0, 2);
            self.stroke(pos2(x, 0.0), pos2(x, self.size_pixels.y));
            let flag = pos2(x + 2.5 * self.pixels_per_point, 4.0 * self.pixels_per_point);
            solid(self.surface, flag, &[[-0.8, -1.0], [1.1, 0.0], [-0.8, 1.0]], 3.5 * self.pixels_per_point);
        }
        if !places.is_empty() {
            self.surface.paint(color(ink.opacity(0.8)));
        }
    }

    /// Adds the marks of all lines of one run together, since they would otherwise pile up.
    fn marks(&mut self, all_bins: &[&Downsampled]) {
        let scale = self.pixels_per_point;
        let values = self.figure.y;
        let radius = MARK_RADIUS_POINTS * scale;
        let top = radius + 2.0 * scale;
        let bottom = self.size_pixels.y - radius - 2.0 * scale;
        let spots = |test: &dyn Fn(&Bin) -> bool, y: f32| -> Vec<Pos2> {
            let xs = all_bins.iter().flat_map(|bins| bins.marks(1, test));
            let mut spots: Vec<Pos2> = xs.map(|x| pos2(self.place([x, values.min]).x, y)).collect();
            spots.sort_by(|a, b| a.x.total_cmp(&b.x));
            spots.dedup_by(|later, earlier| later.x - earlier.x < MARK_GAP_POINTS * scale);
            spots
        };
        let above = spots(&|bin| bin.is_above(values), top);
        let below = spots(&|bin| bin.is_below(values), bottom);
        let non_finite = spots(&|bin| bin.extent.non_finite > 0, bottom);
        let non_positive = spots(&|bin| bin.non_positive > 0, bottom);

        for (centres, tip) in [(above, -1.0), (below, 1.0)] {
            for centre in centres {
                solid(self.surface, centre, &[[0.0, tip], [1.1, -tip * 0.8], [-1.1, -tip * 0.8]], radius * 1.2);
            }
        }
        for (centre, slope) in non_finite.into_iter().flat_map(|centre| [(centre, 0.8), (centre, -0.8)]) {
            self.surface.segment(centre - vec2(0.8, slope) * radius, centre + vec2(0.8, slope) * radius, 0.7 * scale);
        }
        for (centre, eighth) in
            non_positive.into_iter().flat_map(|centre| (0..8_u8).map(move |eighth| (centre, eighth)))
        {
            let [from, to] = [eighth, eighth + 1]
                .map(|it| centre + Vec2::angled(f32::from(it) * std::f32::consts::FRAC_PI_4) * radius);
            self.surface.segment(from, to, 0.6 * scale);
        }
    }
}

/// Returns the part of a segment that is within `rect`.
fn clipped(from: Pos2, to: Pos2, rect: Rect) -> Option<(Pos2, Pos2)> {
    let mut shares = Rangef::new(0.0, 1.0);
    for axis in 0..2 {
        let start = from[axis];
        let span = to[axis] - from[axis];
        if span != 0.0 {
            let crossings = Rangef::new((rect.min[axis] - start) / span, (rect.max[axis] - start) / span).as_positive();
            shares = Rangef::new(shares.min.max(crossings.min), shares.max.min(crossings.max));
        } else if !(rect.min[axis]..=rect.max[axis]).contains(&start) {
            return None;
        }
    }
    (shares.min <= shares.max && from.is_finite() && to.is_finite())
        .then(|| (from.lerp(to, shares.min), from.lerp(to, shares.max)))
}
