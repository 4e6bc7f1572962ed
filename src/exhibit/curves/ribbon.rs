//! One run: a ribbon with a bright edge, a veil below it, and marks for what a line cannot show.

use glam::Vec2;

use super::layout::{LEFT, Layout, RIGHT, TOP};
use crate::{
    analysis::{Bin, Trace},
    look::{Palette, mix},
    scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud, PointShape},
};

/// Columns between two marks of one kind.
const MARK_GAP: i64 = 10;
const VEIL_DEPTH: f32 = 0.085;

pub fn describe(name: &str, trace: &Trace, layout: &Layout, lane: usize, color: Color, palette: &Palette) -> Parts {
    let z = layout.z(lane);
    let ribbon_depth = (layout.lane_width() * 0.45).min(0.022);
    let in_lane = |lines: &[Vec<Vec2>]| -> Vec<Vec<[f32; 3]>> {
        lines.iter().map(|line| line.iter().map(|corner| [corner.x, corner.y, z]).collect()).collect()
    };
    let curve = lines(&trace.curve, layout);
    let abandoned: Vec<Vec<Vec2>> = trace.superseded.iter().flat_map(|bins| lines(bins, layout)).collect();

    let mut parts = Parts::default();
    parts.add("edge", LineSet::default().lines(in_lane(&curve)).color(color).width(1.8));
    parts.add(
        "superseded",
        LineSet::default().lines(in_lane(&abandoned)).color(mix(color, palette.grid, 0.6)).width(1.2),
    );
    // The lane on the floor, and posts up to the curve's ends, tell the eye how deep the curve lies.
    let skyline = skyline(&trace.curve, layout);
    let ends = [skyline.iter().flatten().next(), skyline.iter().flatten().next_back()];
    let mut guide: Vec<_> = ends.into_iter().flatten().map(|end| vec![[end.x, 0.0, z], [end.x, end.y, z]]).collect();
    guide.push(vec![[LEFT, 0.0, z], [RIGHT, 0.0, z]]);
    parts.add("guide", LineSet::default().lines(guide).color(mix(color, palette.grid, 0.72)).width(1.0));

    parts.add("paint", Material::default().color(color).roughness(0.45).glow(0.3));
    let ribbon = strips(&curve, |corner| [[corner.x, corner.y, z], [corner.x, corner.y, z - ribbon_depth]]);
    parts.add("ribbon", ribbon.material(Some(format!("{name}/paint"))));

    // Deep veils would pile up into a fog, so each fades out a little below its curve.
    let mut veil =
        strips(&skyline, |corner| [[corner.x, corner.y, z], [corner.x, (corner.y - VEIL_DEPTH).max(0.0), z]]);
    let hem = [Color::WHITE.opacity(palette.veil_opacity), Color::WHITE.opacity(0.0)];
    veil.colors = hem.into_iter().cycle().take(veil.positions.len()).collect();
    parts.add("light", Material::default().color(color).glow(1.0));
    parts.add("veil", veil.material(Some(format!("{name}/light"))));

    let marks = |shape, y: f32, test: &dyn Fn(&Bin) -> bool| {
        let points = trace.marks(MARK_GAP, test).into_iter().map(|step| [layout.x(step), y, z]);
        PointCloud::default().points(points.collect()).color(color).size(9.0).shape(shape)
    };
    parts.add("above", marks(PointShape::Up, TOP, &|bin| bin.is_above(layout.values)));
    parts.add("below", marks(PointShape::Down, 0.004, &|bin| bin.is_below(layout.values)));
    parts.add("not finite", marks(PointShape::Cross, 0.004, &|bin| bin.extent.non_finite > 0));

    let alone = Trace::unbroken(&trace.curve).filter_map(|bins| if let [only] = bins { Some(only) } else { None });
    let dots = alone.chain(&trace.strays).chain(trace.curve.last()).filter_map(|bin| bin.corners().last());
    let dots = dots.map(|[step, value]| layout.mark(step, value, lane).into());
    parts.add("dots", PointCloud::default().points(dots.collect()).color(color).size(7.0));
    parts
}

fn lines(bins: &[Bin], layout: &Layout) -> Vec<Vec<Vec2>> {
    let placed = |bins: &[Bin]| {
        let corners = bins.iter().flat_map(Bin::corners);
        corners.map(|[step, value]| Vec2::new(layout.x(step), layout.y(value))).collect::<Vec<_>>()
    };
    Trace::unbroken(bins).flat_map(|bins| within_height(&placed(bins))).collect()
}

/// The underside of the curve.
fn skyline(bins: &[Bin], layout: &Layout) -> Vec<Vec<Vec2>> {
    let corner = |bin: &Bin| Vec2::new(layout.x(bin.last_step.as_f64()), layout.y(bin.extent.min));
    Trace::unbroken(bins).flat_map(|bins| within_height(&bins.iter().map(corner).collect::<Vec<_>>())).collect()
}

/// The pieces of a line that lie between the floor and the top. Drawing the rest along the edge would show values
/// that were never logged.
fn within_height(line: &[Vec2]) -> Vec<Vec<Vec2>> {
    let is_inside = |corner: Vec2| (-1e-4..=TOP + 1e-4).contains(&corner.y);
    let mut pieces: Vec<Vec<Vec2>> = Vec::new();
    for pair in line.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let clipped = |end: Vec2| match end.y.clamp(0.0, TOP) {
            _ if is_inside(end) => end,
            y => Vec2::new(from.lerp(to, (y - from.y) / (to.y - from.y)).x, y),
        };
        match pieces.last_mut() {
            Some(piece) if is_inside(from) => piece.push(clipped(to)),
            _ if is_inside(from) || is_inside(to) || (from.y < 0.0) != (to.y < 0.0) => {
                pieces.push(vec![clipped(from), clipped(to)]);
            }
            _ => {}
        }
    }
    pieces
}

/// A band along each line, between the two vertices that `rung` makes of each corner.
fn strips(lines: &[Vec<Vec2>], rung: impl Fn(Vec2) -> [[f32; 3]; 2]) -> FaceSet {
    let mut faces = FaceSet::default();
    for line in lines {
        let first = faces.positions.len() as u32;
        faces.positions.extend(line.iter().flat_map(|&corner| rung(corner)));
        let rungs = (first..faces.positions.len() as u32 - 2).step_by(2);
        faces.triangles.extend(rungs.flat_map(|at| [[at, at + 2, at + 1], [at + 1, at + 2, at + 3]]));
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_where_it_leaves_the_plot() {
        let line = [(0.0, 0.0), (1.0, 2.0 * TOP), (2.0, 3.0 * TOP), (3.0, -TOP), (4.0, TOP)].map(Vec2::from);
        let expected = [[(0.0, 0.0), (0.5, TOP)], [(2.5, TOP), (2.75, 0.0)], [(3.5, 0.0), (4.0, TOP)]];
        let pieces = within_height(&line);
        assert_eq!(pieces.len(), 3);
        for (found, expected) in pieces.concat().into_iter().zip(expected.concat()) {
            assert!(found.abs_diff_eq(expected.into(), 1e-5), "{pieces:?}");
        }
    }
}
