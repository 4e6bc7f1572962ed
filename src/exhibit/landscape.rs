//! The `landscape` exhibit: the loss over a plane of weights, with contours and the optimiser's path.

use glam::{Vec2, Vec3};

use super::{
    cage::{Cage, Ruler},
    label,
    tableau::{Found, NODE, Order, Tableau, facts},
};
use crate::{
    analysis::{Axis, Choice, Scale, distribution::thinned, exact},
    camera::{Framing, Ray},
    look::ramp,
    scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud, PointShape, Sprites},
    source::media::{Cache, Landscape, Payload, Waypoint},
    store::Extent,
    text,
};

const CAGE: Cage = Cage(Vec3::new(0.84, 0.3, 0.62));
/// Positive losses that span this factor get a logarithmic height.
const LOG_FROM_RATIO: f64 = 20.0;
/// The surface has about this many cells each way, however many were logged.
const CELLS: usize = 72;
const MOST_WAYPOINTS: usize = 400;
const SHADE: Color = Color::hex(0x0d_1016);

/// The logged grid, in fractions of the cage.
struct Relief {
    axes: [Axis; 2],
    losses: Axis,
    /// Along each axis: which logged places are drawn, and where.
    lines: [Vec<(usize, f32)>; 2],
    /// NaN where the loss is not finite.
    heights: Vec<f32>,
}

impl Relief {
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

    /// The line before a place along an axis, and how far it is toward the next.
    fn cell(&self, axis: usize, place: f32) -> (usize, f32) {
        let lines = &self.lines[axis];
        let index = lines.partition_point(|line| line.1 <= place).clamp(1, lines.len() - 1) - 1;
        (index, ((place - lines[index].1) / (lines[index + 1].1 - lines[index].1).max(1e-9)).clamp(0.0, 1.0))
    }

    /// Between logged places it is interpolated bilinearly, so it never leaves the range of its neighbours.
    fn height(&self, place: Vec2) -> f32 {
        let ((column, across), (row, deep)) = (self.cell(0, place.x), self.cell(1, place.y));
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

    /// Level with the top where the loss is not finite.
    fn on_surface(&self, place: Vec2) -> [f32; 3] {
        CAGE.place([place.x, self.height(place).min(1.0), place.y])
    }

    fn place_of(&self, waypoint: &Waypoint) -> Option<Vec2> {
        let place = Vec2::from([0, 1].map(|axis| self.axes[axis].fraction(waypoint.place[axis]) as f32));
        (place.cmpge(Vec2::splat(-1e-4)).all() && place.cmple(Vec2::splat(1.0001)).all()).then_some(place)
    }

    /// Every logged line is among its lines, so its heights there are the logged ones.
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
        // Slopes across a whole logged cell hide its creases.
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

/// Where each triangle crosses each of some fractions of the height.
fn contours(surface: &FaceSet, levels: &[f32]) -> Vec<Vec<[f32; 3]>> {
    let crossing = |[a, b, c]: [Vec3; 3], y: f32| -> Vec<[f32; 3]> {
        let edges = [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| (from.y < y) != (to.y < y));
        edges.map(|(from, to)| from.lerp(to, (y - from.y) / (to.y - from.y)).into()).collect()
    };
    let crossings =
        triangles(surface).flat_map(|triangle| levels.iter().map(move |level| crossing(triangle, level * CAGE.0.y)));
    crossings.filter(|line| !line.is_empty()).collect()
}

fn add_path(parts: &mut Parts, relief: &Relief, path: &[(Waypoint, Vec2)], order: &Order) {
    const PIECES: u8 = 8;
    let gone = path.partition_point(|it| order.cursor.is_none_or(|cursor| it.0.step <= cursor)).max(1);
    let draped = |path: &[(Waypoint, Vec2)]| {
        let between = path
            .windows(2)
            .flat_map(|it| (0..PIECES).map(|piece| it[0].1.lerp(it[1].1, f32::from(piece) / f32::from(PIECES))));
        vec![between.chain(path.last().map(|it| it.1)).map(|place| relief.on_surface(place)).collect()]
    };
    let Some((now, place)) = path.get(gone - 1) else { return };
    let (ink, bead) = (Color::hex(0xf0_3e5a), relief.on_surface(*place));
    parts.add("path", LineSet::default().lines(draped(&path[..gone])).color(ink).width(2.6));
    parts.add(
        "path ahead",
        LineSet::default().lines(draped(&path[gone - 1..])).color(Color::WHITE.opacity(0.4)).width(1.2),
    );
    let dots = path[..gone].iter().map(|it| relief.on_surface(it.1)).filter(|_| path.len() <= 80);
    parts.add("waypoints", PointCloud::default().points(dots.collect()).color(ink).size(5.5));
    parts.add("bead", Sprites::default().points(vec![bead]).size(0.02));
    for (name, caption, at) in [
        ("start", "start".to_owned(), relief.on_surface(path[0].1)),
        ("now", format!("step {}", text::grouped(now.step)), bead),
    ] {
        // The high ground is bright, and the low ground dark, in either theme.
        let (raised, ink) = ([at[0], at[1] + 0.06, at[2]], if at[1] > 0.62 * CAGE.0.y { SHADE } else { Color::WHITE });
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

pub fn compose(order: &Order, cache: &Cache) -> Result<Tableau, String> {
    let payload = order.decode(cache, order.index)?;
    let Payload::Landscape(logged) = &*payload else { return Err(order.misfit()) };
    let (relief, palette, mut parts) = (Relief::new(logged), order.palette(), Parts::default());
    let [across, deep] = [0, 1].map(|axis| {
        let title = logged.explained.map(|it| format!("PC {}, {:.0}% of the path", axis + 1, 100.0 * it[axis]));
        Ruler::of(title.unwrap_or_else(|| format!("random direction {}", axis + 1)), relief.axes[axis])
    });
    let losses = Ruler::of(if relief.losses.scale == Scale::Log { "loss (log)" } else { "loss" }, relief.losses);
    CAGE.add_ramp(&mut parts, &losses, order);

    let (surface, ticks) = (relief.surface(), losses.ticks.iter().map(|tick| tick.0).collect::<Vec<_>>());
    let between = ticks.windows(2).flat_map(|it| [1.0, 2.0].map(|third| it[0] + (it[1] - it[0]) * third / 3.0));
    for (name, levels, opacity) in [("contours", ticks.clone(), 0.6), ("fine contours", between.collect(), 0.25)] {
        parts.add(name, LineSet::default().lines(contours(&surface, &levels)).color(SHADE.opacity(opacity)).width(1.0));
    }
    parts.add("paint", Material::default().color(Color::WHITE).roughness(0.8).glow(0.35));
    parts.add("surface", surface.clone().material(Some(format!("{NODE}/paint"))));
    CAGE.describe(&mut parts, &[across, losses, deep], palette);

    let waypoints = thinned(logged.path.len(), MOST_WAYPOINTS).map(|index| logged.path[index]);
    let path: Vec<(Waypoint, Vec2)> = waypoints.filter_map(|it| Some((it, relief.place_of(&it)?))).collect();
    add_path(&mut parts, &relief, &path, order);
    let grid = relief.lines[1].iter().flat_map(|row| relief.lines[0].iter().map(|column| Vec2::new(column.1, row.1)));
    let holes: Vec<_> =
        grid.filter(|&place| relief.height(place).is_nan()).map(|place| relief.on_surface(place)).collect();
    let notes = [
        (format!("{} × {} losses", logged.axes[0].len(), logged.axes[1].len()), true),
        (super::some_of(path.len(), logged.path.len(), "waypoint"), path.len() < logged.path.len()),
        ("× NaN or Inf".to_owned(), !holes.is_empty()),
    ];
    parts
        .add("not finite", PointCloud::default().points(holes).shape(PointShape::Cross).size(7.0).color(palette.error));
    CAGE.add_heading(&mut parts, &order.subject.tag, &order.notes(Some(order.step_of(order.index)), notes), palette);

    let pick = move |ray: Ray, reach: f32| {
        let misses =
            path.iter().map(|it| (ray.miss(relief.on_surface(it.1).into()), it)).filter(|it| it.0 <= reach * 0.6);
        if let Some((_, (it, place))) = misses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            let facts = facts([
                ("step", text::grouped(it.step)),
                ("x", exact(it.place[0])),
                ("y", exact(it.place[1])),
                ("loss of its weights", exact(it.loss)),
            ]);
            return Some(Found { spot: relief.on_surface(*place), facts, choice: Some(Choice::Step(it.step)) });
        }
        let Payload::Landscape(logged) = &*payload else { return None };
        let spot = (ray.origin
            + ray.direction * triangles(&surface).filter_map(|it| ray.hits_triangle(it)).reduce(f32::min)?)
            / CAGE.0;
        let [column, row] = [(0, spot.x + 0.5), (1, 0.5 - spot.z)].map(|(axis, place)| {
            let (index, share) = relief.cell(axis, place);
            relief.lines[axis][index + usize::from(share > 0.5)]
        });
        let loss = logged.loss[row.0 * logged.axes[0].len() + column.0];
        let facts =
            facts([("x", exact(logged.axes[0][column.0])), ("y", exact(logged.axes[1][row.0])), ("loss", exact(loss))]);
        Some(Found { spot: relief.on_surface(Vec2::new(column.1, row.1)), facts, choice: None })
    };
    Ok(Tableau::of(order, parts, Framing { angles: Vec2::new(0.4, 0.66), ..CAGE.framing(170.0) }, pick))
}
