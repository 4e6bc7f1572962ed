//! One lane: a ribbon with a bright edge, a tint below it or a group's band around it, and marks for what a line
//! cannot show.

use std::collections::HashMap;

use glam::Vec2;
use trainscape_analysis::{Bin, Downsampled, chart::Drawn};
use trainscape_base::color::mix;
use trainscape_engine::scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud, PointShape};

use super::layout::{LEFT, Layout, RIGHT, TOP};
use crate::theme::Palette;

/// The number of columns between two marks of one kind.
const MARK_GAP: i64 = 10;
const FILL_DEPTH: f32 = 0.085;

pub fn describe(name: &str, drawn: &Drawn, layout: &Layout, lane: usize, color: Color, palette: &Palette) -> Parts {
    let raw = &drawn.raw;
    let shown = drawn.smoothed.as_ref().unwrap_or(raw);
    let z = layout.z(lane);
    let ribbon_depth = (layout.lane_width() * 0.45).min(0.022);
    let in_lane = |lines: &[Vec<Vec2>]| -> Vec<Vec<[f32; 3]>> {
        lines.iter().map(|line| line.iter().map(|corner| [corner.x, corner.y, z]).collect()).collect()
    };
    let curve = lines(&shown.curve, layout);
    let superseded: Vec<Vec<Vec2>> = raw.superseded.iter().flat_map(|bins| lines(bins, layout)).collect();

    let mut parts = Parts::default();
    parts.add("edge", LineSet::default().lines(in_lane(&curve)).color(color).width(1.8));
    parts.add(
        "superseded",
        LineSet::default().lines(in_lane(&superseded)).color(mix(color, palette.grid, 0.6)).width(1.2),
    );
    // A group has its band instead, which the raw line would only blur.
    if drawn.smoothed.is_some() && drawn.edges.is_none() {
        let faint_color = color.opacity(0.75 * palette.fill_opacity);
        let faint = LineSet::default().lines(in_lane(&lines(&raw.curve, layout))).color(faint_color);
        parts.add("raw", faint.width(1.0));
    }
    // A line on the floor, and posts up to the curve's ends, show the depth of the curve.
    let underside = underside(&shown.curve, layout);
    let ends = [underside.iter().flatten().next(), underside.iter().flatten().next_back()];
    let mut guide: Vec<_> = ends.into_iter().flatten().map(|end| vec![[end.x, 0.0, z], [end.x, end.y, z]]).collect();
    guide.push(vec![[LEFT, 0.0, z], [RIGHT, 0.0, z]]);
    parts.add("guide", LineSet::default().lines(guide).color(mix(color, palette.grid, 0.72)).width(1.0));

    parts.add("paint", Material::default().color(color).roughness(0.45).glow(0.3));
    let ribbon = strips(&curve, |corner| [[corner.x, corner.y, z], [corner.x, corner.y, z - ribbon_depth]]);
    parts.add("ribbon", ribbon.material(Some(format!("{name}/paint"))));

    let fill = match &drawn.edges {
        Some(edges) => band(edges, layout, z, palette),
        None => fill(&underside, z, palette),
    };
    parts.add("light", Material::default().color(color).glow(1.0));
    parts.add("veil", fill.material(Some(format!("{name}/light"))));

    let marks = |shape, y: f32, test: &dyn Fn(&Bin) -> bool| {
        let places = drawn.partly_non_finite.iter().chain([raw]).flat_map(|bins| bins.marks(MARK_GAP, test));
        let points = places.map(|x| [layout.x(x), y, z]);
        PointCloud::default().points(points.collect()).color(color).size(9.0).shape(shape)
    };
    parts.add("above", marks(PointShape::Up, TOP, &|bin| bin.is_above(layout.values)));
    parts.add("below", marks(PointShape::Down, 0.004, &|bin| bin.is_below(layout.values) || bin.non_positive > 0));
    parts.add("not finite", marks(PointShape::Cross, 0.004, &|bin| bin.extent.non_finite > 0));

    let alone =
        Downsampled::unbroken(&shown.curve).filter_map(|bins| if let [only] = bins { Some(only) } else { None });
    let dots = alone.chain(&raw.strays).chain(shown.curve.last()).filter_map(|bin| bin.corners().last());
    let dots = dots.map(|[x, value]| layout.mark(x, value, lane).into());
    parts.add("dots", PointCloud::default().points(dots.collect()).color(color).size(7.0));
    parts
}

/// Returns the tinted fill below a curve. It fades out soon, since tall fills would pile up and hide the curves.
fn fill(underside: &[Vec<Vec2>], z: f32, palette: &Palette) -> FaceSet {
    let mut fill =
        strips(underside, |corner| [[corner.x, corner.y, z], [corner.x, (corner.y - FILL_DEPTH).max(0.0), z]]);
    let fade = [Color::WHITE.opacity(palette.fill_opacity), Color::WHITE.opacity(0.0)];
    fill.colors = fade.into_iter().cycle().take(fill.positions.len()).collect();
    fill
}

/// Fills the area between the low and the high edge of a group's band, in each column that has both.
fn band([low, high]: &[Downsampled; 2], layout: &Layout, z: f32, palette: &Palette) -> FaceSet {
    let lows: HashMap<i64, f64> = low.curve.iter().map(|bin| (bin.column, bin.extent.min)).collect();
    let mut faces = FaceSet::default();
    for bins in Downsampled::unbroken(&high.curve) {
        let vertices = bins.iter().map(|bin| {
            // The low edge can be missing on a logarithmic axis. The band then reaches the floor.
            let low = lows.get(&bin.column).copied().filter(|low| low.is_finite());
            let place = |y: f32| [layout.x(bin.x[1]), y.clamp(0.0, TOP), z];
            [place(layout.y(bin.extent.max)), place(low.map_or(0.0, |low| layout.y(low)))]
        });
        add_strip(&mut faces, vertices);
    }
    faces.colors = vec![Color::WHITE.opacity(palette.fill_opacity); faces.positions.len()];
    faces
}

fn lines(bins: &[Bin], layout: &Layout) -> Vec<Vec<Vec2>> {
    let placed = |bins: &[Bin]| {
        let corners = bins.iter().flat_map(Bin::corners);
        corners.map(|[x, value]| Vec2::new(layout.x(x), layout.y(value))).collect::<Vec<_>>()
    };
    Downsampled::unbroken(bins).flat_map(|bins| within_height(&placed(bins))).collect()
}

/// Returns the lower edge of the curve.
fn underside(bins: &[Bin], layout: &Layout) -> Vec<Vec<Vec2>> {
    let corner = |bin: &Bin| Vec2::new(layout.x(bin.x[1]), layout.y(bin.extent.min));
    Downsampled::unbroken(bins).flat_map(|bins| within_height(&bins.iter().map(corner).collect::<Vec<_>>())).collect()
}

/// Returns the pieces of a line that lie between the floor and the top. Drawing the rest along the edge would show
/// values that were never logged.
fn within_height(line: &[Vec2]) -> Vec<Vec<Vec2>> {
    let is_inside = |corner: Vec2| (-1e-4..=TOP + 1e-4).contains(&corner.y);
    let mut pieces: Vec<Vec<Vec2>> = Vec::new();
    for pair in line.windows(2) {
        let from = pair[0];
        let to = pair[1];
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

/// Returns a band along each line, between the two vertices that `vertices_of` makes of each corner.
fn strips(lines: &[Vec<Vec2>], vertices_of: impl Fn(Vec2) -> [[f32; 3]; 2]) -> FaceSet {
    let mut faces = FaceSet::default();
    for line in lines {
        add_strip(&mut faces, line.iter().map(|&corner| vertices_of(corner)));
    }
    faces
}

/// Joins each pair of vertices to the next by two triangles.
fn add_strip(faces: &mut FaceSet, pairs: impl Iterator<Item = [[f32; 3]; 2]>) {
    let first = faces.positions.len() as u32;
    faces.positions.extend(pairs.flatten());
    let firsts = (first..(faces.positions.len() as u32).saturating_sub(2)).step_by(2);
    faces.triangles.extend(firsts.flat_map(|at| [[at, at + 2, at + 1], [at + 1, at + 2, at + 3]]));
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
