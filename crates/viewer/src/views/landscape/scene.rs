//! Builds the scene of the `landscape` view, off the frame thread.

use glam::{Vec2, Vec3};
use trainscape_analysis::{Axis, Scale, distribution::thinned, exact};
use trainscape_base::text;
use trainscape_engine::{
    camera::{Framing, Ray},
    scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud, PointShape, Sprites},
};
use trainscape_store::{
    Extent,
    payload::{Landscape, NotReady, Payload, Waypoint},
};

use crate::{
    query::{
        payloads::Payloads,
        series_scene::{Hit, SceneParts},
        view_query::ViewQuery,
    },
    state::hover::{Choice, facts},
    theme::ramp,
    view::scene::NODE,
    widgets::scene::{
        axes3d::{Axes3d, AxisTicks},
        drawn_count_text, label,
    },
};

const AXES3D: Axes3d = Axes3d(Vec3::new(0.84, 0.3, 0.62));
/// Positive losses that span this factor get a logarithmic height.
const LOG_FROM_RATIO: f64 = 20.0;
/// The surface has about this many cells each way, however many were logged.
const CELLS: usize = 72;
const MOST_WAYPOINTS: usize = 400;
const SHADE: Color = Color::hex(0x0d_1016);

/// The logged grid, in fractions of the axes' box.
struct LossSurface {
    axes: [Axis; 2],
    losses: Axis,
    /// For each axis, the index and the position of each logged grid line that is drawn.
    lines: [Vec<(usize, f32)>; 2],
    /// The height at each grid point, or NaN where the loss is not finite.
    heights: Vec<f32>,
}

impl LossSurface {
    fn new(logged: &Landscape) -> Self {
        let axes = logged.axes.each_ref().map(|it| Axis::new(Scale::Linear, (it[0], it[it.len() - 1]), 6.0));
        let lines = [0, 1].map(|axis| {
            let places = &logged.axes[axis];
            thinned(places.len(), 2 * CELLS)
                .map(|index| (index, axes[axis].fraction(places[index]) as f32))
                .collect::<Vec<_>>()
        });
        let (low, high) = logged.loss.iter().copied().collect::<Extent>().finite().unwrap_or((0.0, 1.0));
        let losses = Axis::new(
            if low > 0.0 && high / low >= LOG_FROM_RATIO { Scale::Log } else { Scale::Linear },
            (low, high),
            6.0,
        );
        let height = |loss: f64| if loss.is_finite() { losses.fraction(loss) as f32 } else { f32::NAN };
        let rows = lines[1].iter().map(|row| &logged.loss[row.0 * logged.axes[0].len()..]);
        let heights = rows.flat_map(|row| lines[0].iter().map(move |column| height(row[column.0]))).collect();
        Self { axes, losses, lines, heights }
    }

    /// Returns the grid line before a place on an axis, and how far the place is toward the next line.
    fn cell(&self, axis: usize, place: f32) -> (usize, f32) {
        let lines = &self.lines[axis];
        let index = lines.partition_point(|line| line.1 <= place).clamp(1, lines.len() - 1) - 1;
        (index, ((place - lines[index].1) / (lines[index + 1].1 - lines[index].1).max(1e-9)).clamp(0.0, 1.0))
    }

    /// Returns the height at a place. It is interpolated bilinearly, so it never leaves the range of its neighbours.
    fn height(&self, place: Vec2) -> f32 {
        let (column, across) = self.cell(0, place.x);
        let (row, deep) = self.cell(1, place.y);
        let mix = |a: f32, b: f32, share: f32| {
            if share <= 0.0 {
                a
            } else if share >= 1.0 {
                b
            } else {
                a + (b - a) * share
            }
        };
        let [near, far] = [row, row + 1]
            .map(|row| &self.heights[row * self.lines[0].len() + column..])
            .map(|it| mix(it[0], it[1], across));
        mix(near, far, deep)
    }

    /// Returns the point of the surface at a place. Where the loss is not finite, the point is level with the top.
    fn on_surface(&self, place: Vec2) -> [f32; 3] {
        AXES3D.place([place.x, self.height(place).min(1.0), place.y])
    }

    fn place_of(&self, waypoint: &Waypoint) -> Option<Vec2> {
        let place = Vec2::from([0, 1].map(|axis| self.axes[axis].fraction(waypoint.place[axis]) as f32));
        (place.cmpge(Vec2::splat(-1e-4)).all() && place.cmple(Vec2::splat(1.0001)).all()).then_some(place)
    }

    /// Builds the mesh. It has a line for every logged line, so its heights there are the logged heights.
    fn surface(&self) -> FaceSet {
        let [columns, rows] = self.lines.each_ref().map(|lines| {
            let parts = (CELLS / lines.len()).max(1);
            let between = lines
                .windows(2)
                .flat_map(|it| (0..parts).map(|part| it[0].1 + (it[1].1 - it[0].1) * part as f32 / parts as f32));
            between.chain(lines.last().map(|it| it.1)).collect::<Vec<f32>>()
        });
        let places: Vec<Vec2> = rows.iter().flat_map(|&y| columns.iter().map(move |&x| Vec2::new(x, y))).collect();
        let mut faces = FaceSet::default().positions(places.iter().map(|&place| self.on_surface(place)).collect());
        faces.colors = places.iter().map(|&place| ramp(self.height(place))).collect();
        // The normals use the slope across a whole logged cell, which hides the creases.
        let reach = self.lines.each_ref().map(|lines| 0.7 / lines.len() as f32);
        let slope = |place: Vec2, step: Vec2| {
            Vec3::from(self.on_surface(place + step)) - Vec3::from(self.on_surface(place - step))
        };
        faces.normals = places
            .iter()
            .map(|&it| slope(it, Vec2::X * reach[0]).cross(slope(it, Vec2::Y * reach[1])).into())
            .collect();
        let width = columns.len() as u32;
        let corners = (0..width * (rows.len() as u32 - 1)).filter(|at| at % width < width - 1);
        let triangles = corners.flat_map(|at| [[at, at + 1, at + width], [at + width, at + 1, at + width + 1]]);
        faces.triangles =
            triangles.filter(|it| it.iter().all(|&corner| !self.height(places[corner as usize]).is_nan())).collect();
        faces
    }
}

fn triangles(faces: &FaceSet) -> impl Iterator<Item = [Vec3; 3]> {
    faces.triangles.iter().map(|triangle| triangle.map(|corner| faces.positions[corner as usize].into()))
}

/// Returns the segments in which the triangles cross `levels`, which are fractions of the height.
fn contours(surface: &FaceSet, levels: &[f32]) -> Vec<Vec<[f32; 3]>> {
    let crossing = |[a, b, c]: [Vec3; 3], y: f32| -> Vec<[f32; 3]> {
        let edges = [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| (from.y < y) != (to.y < y));
        edges.map(|(from, to)| from.lerp(to, (y - from.y) / (to.y - from.y)).into()).collect()
    };
    let crossings =
        triangles(surface).flat_map(|triangle| levels.iter().map(move |level| crossing(triangle, level * AXES3D.0.y)));
    crossings.filter(|line| !line.is_empty()).collect()
}

fn add_path(parts: &mut Parts, loss_surface: &LossSurface, path: &[(Waypoint, Vec2)], query: &ViewQuery) {
    const PIECES: u8 = 8;
    let passed = path.partition_point(|it| query.cursor.is_none_or(|cursor| it.0.step <= cursor)).max(1);
    let draped = |path: &[(Waypoint, Vec2)]| {
        let between = path
            .windows(2)
            .flat_map(|it| (0..PIECES).map(|piece| it[0].1.lerp(it[1].1, f32::from(piece) / f32::from(PIECES))));
        vec![between.chain(path.last().map(|it| it.1)).map(|place| loss_surface.on_surface(place)).collect()]
    };
    let Some((now, place)) = path.get(passed - 1) else { return };
    let ink = Color::hex(0xf0_3e5a);
    let marker = loss_surface.on_surface(*place);
    parts.add("path", LineSet::default().lines(draped(&path[..passed])).color(ink).width(2.6));
    parts.add(
        "path ahead",
        LineSet::default().lines(draped(&path[passed - 1..])).color(Color::WHITE.opacity(0.4)).width(1.2),
    );
    let dots = path[..passed].iter().map(|it| loss_surface.on_surface(it.1)).filter(|_| path.len() <= 80);
    parts.add("waypoints", PointCloud::default().points(dots.collect()).color(ink).size(5.5));
    parts.add("bead", Sprites::default().points(vec![marker]).size(0.02));
    for (name, caption, at) in [
        ("start", "start".to_owned(), loss_surface.on_surface(path[0].1)),
        ("now", format!("step {}", text::grouped(now.step)), marker),
    ] {
        // The high ground is bright, and the low ground dark, in either theme.
        let raised = [at[0], at[1] + 0.06, at[2]];
        let ink = if at[1] > 0.62 * AXES3D.0.y { SHADE } else { Color::WHITE };
        parts.add(
            format!("{name} post"),
            LineSet::default().lines(vec![vec![at, raised]]).color(ink.opacity(0.6)).width(1.0),
        );
        parts.add(
            name,
            label(&caption, raised, ink).bold(true).anchor([0.5, 0.0]).priority(34 + i32::from(name == "now")),
        );
    }
}

pub fn build(query: &ViewQuery, payloads: &Payloads<'_>, _: Option<&()>) -> Result<(SceneParts, ()), NotReady> {
    let payload = query.payload(payloads, query.index)?;
    let Payload::Landscape(logged) = &*payload else { return Err(query.mismatch()) };
    let loss_surface = LossSurface::new(logged);
    let palette = query.palette();
    let mut parts = Parts::default();
    let [across, deep] = [0, 1].map(|axis| {
        let title = logged.explained.map(|it| format!("PC {}, {:.0}% of the path", axis + 1, 100.0 * it[axis]));
        AxisTicks::of(title.unwrap_or_else(|| format!("random direction {}", axis + 1)), loss_surface.axes[axis])
    });
    let losses =
        AxisTicks::of(if loss_surface.losses.scale == Scale::Log { "loss (log)" } else { "loss" }, loss_surface.losses);
    AXES3D.add_color_bar(&mut parts, &losses, query.style);

    let surface = loss_surface.surface();
    let ticks = losses.ticks.iter().map(|tick| tick.0).collect::<Vec<_>>();
    let between = ticks.windows(2).flat_map(|it| [1.0, 2.0].map(|third| it[0] + (it[1] - it[0]) * third / 3.0));
    for (name, levels, opacity) in [("contours", ticks.clone(), 0.6), ("fine contours", between.collect(), 0.25)] {
        parts.add(name, LineSet::default().lines(contours(&surface, &levels)).color(SHADE.opacity(opacity)).width(1.0));
    }
    parts.add("paint", Material::default().color(Color::WHITE).roughness(0.8).glow(0.35));
    parts.add("surface", surface.clone().material(Some(format!("{NODE}/paint"))));
    AXES3D.describe(&mut parts, &[across, losses, deep], palette);

    let waypoints = thinned(logged.path.len(), MOST_WAYPOINTS).map(|index| logged.path[index]);
    let path: Vec<(Waypoint, Vec2)> = waypoints.filter_map(|it| Some((it, loss_surface.place_of(&it)?))).collect();
    add_path(&mut parts, &loss_surface, &path, query);
    let grid = loss_surface.lines[1]
        .iter()
        .flat_map(|row| loss_surface.lines[0].iter().map(|column| Vec2::new(column.1, row.1)));
    let holes: Vec<_> =
        grid.filter(|&place| loss_surface.height(place).is_nan()).map(|place| loss_surface.on_surface(place)).collect();
    let notes = [
        (format!("{} × {} losses", logged.axes[0].len(), logged.axes[1].len()), true),
        (drawn_count_text(path.len(), logged.path.len(), "waypoint"), path.len() < logged.path.len()),
        ("× NaN or Inf".to_owned(), !holes.is_empty()),
    ];
    parts
        .add("not finite", PointCloud::default().points(holes).shape(PointShape::Cross).size(7.0).color(palette.error));
    AXES3D.add_heading(
        &mut parts,
        &query.source.id.tag,
        &query.notes(Some(query.step_of(query.index)), notes),
        palette,
    );

    let pick = move |ray: Ray, reach: f32| {
        let misses =
            path.iter().map(|it| (ray.miss(loss_surface.on_surface(it.1).into()), it)).filter(|it| it.0 <= reach * 0.6);
        if let Some((_, (it, place))) = misses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            let facts = facts([
                ("step", text::grouped(it.step)),
                ("x", exact(it.place[0])),
                ("y", exact(it.place[1])),
                ("loss of its weights", exact(it.loss)),
            ]);
            return Some(Hit { spot: loss_surface.on_surface(*place), facts, choice: Some(Choice::Step(it.step)) });
        }
        let Payload::Landscape(logged) = &*payload else { return None };
        let spot = (ray.origin
            + ray.direction * triangles(&surface).filter_map(|it| ray.hits_triangle(it)).reduce(f32::min)?)
            / AXES3D.0;
        let [column, row] = [(0, spot.x + 0.5), (1, 0.5 - spot.z)].map(|(axis, place)| {
            let (index, share) = loss_surface.cell(axis, place);
            loss_surface.lines[axis][index + usize::from(share > 0.5)]
        });
        let loss = logged.loss[row.0 * logged.axes[0].len() + column.0];
        let facts =
            facts([("x", exact(logged.axes[0][column.0])), ("y", exact(logged.axes[1][row.0])), ("loss", exact(loss))]);
        Some(Hit { spot: loss_surface.on_surface(Vec2::new(column.1, row.1)), facts, choice: None })
    };
    Ok((SceneParts::new(parts, Framing { angles: Vec2::new(0.4, 0.66), ..AXES3D.framing(170.0) }, pick), ()))
}
