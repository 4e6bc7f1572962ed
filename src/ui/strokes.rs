//! Turns a series into the triangles of its line in a flat chart.

use egui::{
    Color32, Mesh, Pos2, Rangef, Shape, Stroke,
    epaint::{TessellationOptions, Tessellator},
    pos2, vec2,
};
use egui_plot::PlotTransform;

use super::theme::color;
use crate::{
    analysis::{Axis, Bin, Lane, Trace},
    look::Palette,
};

const WIDTH_POINTS: f32 = 1.4;
const MARK_RADIUS_POINTS: f32 = 3.5;
const MARK_GAP_POINTS: f32 = 9.0;

pub fn lane_mesh(lane: &Lane, transform: &PlotTransform, palette: &Palette, pixels_per_point: f32) -> Mesh {
    let (frame, bounds) = (*transform.frame(), transform.bounds());
    let columns = (frame.width() * pixels_per_point).max(1.0) as usize;
    let trace = Trace::new(&lane.series, (bounds.min()[0], bounds.max()[0]), columns);
    let tessellator = Tessellator::new(pixels_per_point, TessellationOptions::default(), [1, 1], Vec::new());
    let mut pen = Pen { mesh: Mesh::default(), tessellator, transform, pixel: 1.0 / pixels_per_point };
    let ink = color(palette.run(lane.id));

    for bins in trace.superseded.iter().flat_map(|bins| Trace::unbroken(bins)) {
        pen.line(bins, ink.gamma_multiply(0.3));
    }
    for bins in Trace::unbroken(&trace.curve).chain(trace.strays.chunks(1)) {
        pen.line(bins, ink);
    }

    let values = Axis { min: bounds.min()[1], max: bounds.max()[1], spacing: 0.0 };
    let radius = MARK_RADIUS_POINTS;
    let marks = |y: f32, test: &dyn Fn(&Bin) -> bool| {
        let steps = trace.marks((MARK_GAP_POINTS * pixels_per_point) as i64, test);
        steps.into_iter().map(move |step| pos2(transform.position_from_point_x(step), y))
    };
    let (top, bottom) = (frame.top() + radius + 1.0, frame.bottom() - radius - 1.0);
    let above = marks(top, &|bin| bin.is_above(values)).map(|at| (at, -radius));
    for (at, tip) in above.chain(marks(bottom, &|bin| bin.is_below(values)).map(|at| (at, radius))) {
        pen.add(Shape::convex_polygon(
            vec![at + vec2(0.0, tip), at - vec2(tip, tip), at + vec2(tip, -tip)],
            ink,
            Stroke::NONE,
        ));
    }
    for at in marks(bottom, &|bin| bin.extent.non_finite > 0) {
        for arm in [vec2(2.5, 2.5), vec2(2.5, -2.5)] {
            pen.add(Shape::line_segment([at - arm, at + arm], Stroke::new(1.2, ink)));
        }
    }
    pen.mesh
}

struct Pen<'a> {
    mesh: Mesh,
    tessellator: Tessellator,
    transform: &'a PlotTransform,
    /// In points.
    pixel: f32,
}

impl Pen<'_> {
    fn add(&mut self, shape: Shape) {
        self.tessellator.tessellate_shape(shape, &mut self.mesh);
    }

    /// Far-off values are brought near enough for `f32`, which moves a line by much less than a pixel.
    fn place(&self, [step, value]: [f64; 2]) -> Pos2 {
        const FAR: f32 = 1e6;
        pos2(
            self.transform.position_from_point_x(step).clamp(-FAR, FAR),
            self.transform.position_from_point_y(value).clamp(-FAR, FAR),
        )
    }

    fn line(&mut self, bins: &[Bin], ink: Color32) {
        let corners: Vec<Pos2> = bins.iter().flat_map(Bin::corners).map(|corner| self.place(corner)).collect();
        let is_dense =
            bins.len() > 2 && corners.len() as f32 > (corners[corners.len() - 1].x - corners[0].x) / self.pixel;
        match corners[..] {
            _ if is_dense && bins.windows(2).all(|pair| pair[1].column - pair[0].column <= 2) => self.band(bins, ink),
            [only] => self.add(Shape::circle_filled(only, 2.5, ink)),
            _ => self.add(Shape::line(corners, Stroke::new(WIDTH_POINTS, ink))),
        }
    }

    /// Where points are closer than pixels, the line fills each column from its minimum to its maximum. Drawing that
    /// shape takes half the triangles of the zigzag, and has none of its spikes at sharp joints.
    fn band(&mut self, bins: &[Bin], ink: Color32) {
        let column = |bin: &Bin| {
            let [high, low] =
                [bin.extent.max, bin.extent.min].map(|value| self.place([bin.first_step.as_f64(), value]));
            (high.x, Rangef::new(high.y, low.y))
        };
        let columns: Vec<(f32, Rangef)> = bins.iter().map(column).collect();
        let (half, feather) = ((WIDTH_POINTS - self.pixel).max(0.0) / 2.0, self.pixel);
        let first = self.mesh.vertices.len() as u32;
        for (index, &(x, own)) in columns.iter().enumerate() {
            // Reaching to the column before keeps a steep line as thick as a level one.
            let before = columns[index.saturating_sub(1)].1;
            let (top, bottom) = (own.min.min(before.max) - half, own.max.max(before.min) + half);
            let opacity = if bottom - top > 4.0 { 0.8 } else { 1.0 };
            for (y, opacity) in [(top - feather, 0.0), (top, opacity), (bottom, opacity), (bottom + feather, 0.0)] {
                self.mesh.colored_vertex(pos2(x, y), ink.gamma_multiply(opacity));
            }
        }
        for at in (first..self.mesh.vertices.len() as u32 - 4).filter(|at| (at - first) % 4 < 3) {
            self.mesh.indices.extend([at, at + 1, at + 4, at + 1, at + 4, at + 5]);
        }
    }
}
