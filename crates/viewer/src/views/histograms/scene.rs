//! Builds the scene of the `histograms` view, off the frame thread.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use trainscape_analysis::{
    Axis, Scale, brief,
    distribution::{self, Binned},
    exact,
};
use trainscape_base::{color::mix, text};
use trainscape_engine::{
    camera::{Framing, Ray},
    scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud, PointShape},
};
use trainscape_store::{
    Step,
    payload::{NotReady, Payload},
};

use crate::{
    query::{
        payloads::Payloads,
        series_scene::{Hit, SceneParts},
        view_query::ViewQuery,
    },
    state::hover::{Choice, facts},
    view::scene::NODE,
    widgets::scene::{
        axes3d::{Axes3d, AxisTicks},
        drawn_count_text, label,
    },
};

const AXES3D: Axes3d = Axes3d(Vec3::new(0.9, 0.27, 0.62));
const MOST_RIDGES: usize = 40;
/// A step that is this many times as wide as the usual one, or as tall, is cut off and marked.
const WIDEST: f64 = 8.0;
const TALLEST: f64 = 4.0;

struct Ridge {
    index: usize,
    step: Step,
    payload: Arc<Payload>,
    binned: Binned,
    depth: f32,
}

struct RidgePlot {
    ridges: Vec<Ridge>,
    values: Axis,
    counts: Axis,
    steps: Axis,
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|it| *it > 0.0).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}

impl RidgePlot {
    fn new(query: &ViewQuery, payloads: &Payloads<'_>) -> Result<Self, NotReady> {
        let mut rows = vec![(query.index, query.payload(payloads, query.index)?)];
        let others = distribution::thinned(query.source.series.0.len(), MOST_RIDGES);
        let others: Vec<_> = others.filter_map(|index| Some((index, query.payload(payloads, index).ok()?))).collect();
        // The axes fit the thinned steps, and so hold still while the cursor moves, unless the cursor is on an outlier.
        let range_of = |row: &(usize, Arc<Payload>)| distribution::range([row.1.buckets()].into_iter());
        let width = |row| range_of(row).map_or(0.0, |(low, high)| high - low);
        let widest = median(others.iter().map(width)).map_or(f64::MAX, |usual| usual * WIDEST);
        let outlier = rows.first().filter(|own| width(own) > widest);
        let fitting = || others.iter().filter(|row| width(row) <= widest).chain(outlier);
        let range = fitting().filter_map(range_of).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let values = Axis::new(Scale::Linear, range.unwrap_or_default(), 7.0).padded(0.03);
        let total =
            median(others.iter().map(|it| it.1.buckets().iter().map(|bucket| bucket.count).sum())).unwrap_or(1.0);
        let bins = (2.0 * total.sqrt()).clamp(16.0, 72.0) as usize;
        let peak = |row: &(usize, Arc<Payload>)| Binned::new(row.1.buckets(), values, bins).tallest();
        let usual = outlier.map(peak).or_else(|| median(fitting().map(peak))).unwrap_or(1.0);
        let tallest = fitting().map(peak).fold(1.0, f64::max).min(usual.max(1.0) * TALLEST);

        rows.extend(others.iter().filter(|it| it.0 != query.index).cloned());
        rows.sort_by_key(|row| row.0);
        let (first, last) = query.source.series.0.steps().unwrap_or_default();
        let steps = Axis::new(Scale::Steps, (first.as_f64(), last.as_f64()), 6.0).padded(0.02);
        let ridge = |(index, payload): (usize, Arc<Payload>)| {
            let step = query.step_of(index);
            let binned = Binned::new(payload.buckets(), values, bins);
            Ridge { index, step, payload, binned, depth: 1.0 - steps.fraction(step.as_f64()) as f32 }
        };
        let counts = Axis::new(Scale::Linear, (0.0, tallest), 4.0).rounded();
        Ok(Self { ridges: rows.into_iter().map(ridge).collect(), values, counts, steps })
    }

    /// Returns a line from the floor at the left, over the middle of each bin, to the floor at the right.
    fn outline(&self, ridge: &Ridge) -> Vec<[f32; 3]> {
        let counts = &ridge.binned.counts;
        let top = |(bin, &count)| {
            Vec2::new((bin as f32 + 0.5) / counts.len() as f32, self.counts.fraction(count).min(1.0) as f32)
        };
        let corners = [Vec2::ZERO].into_iter().chain((0_u32..).zip(counts).map(top)).chain([Vec2::X]);
        corners.map(|it| AXES3D.place([it.x, it.y, ridge.depth])).collect()
    }

    /// Returns the logged bucket of the first ridge in the ray's way.
    fn pick(&self, ray: Ray, reach: f32, until: usize) -> Option<Hit> {
        let hit = |ridge: &Ridge| {
            let along = (AXES3D.place([0.0, 0.0, ridge.depth])[2] - ray.origin.z) / ray.direction.z;
            let spot = (ray.origin + ray.direction * along) / AXES3D.0;
            let across = Some(spot.x + 0.5).filter(|it| along > 0.0 && (0.0..1.0).contains(it))?;
            let count = *ridge.binned.counts.get((across * ridge.binned.counts.len() as f32) as usize)?;
            let up = self.counts.fraction(count).min(1.0) as f32;
            let slack = reach * along / AXES3D.0.y / 3.0;
            let lowest = if ridge.index > until { up } else { 0.0 };
            (lowest - slack..=up + slack).contains(&spot.y).then_some((along, across, up))
        };
        let hits = self.ridges.iter().filter_map(|ridge| Some((ridge, hit(ridge)?)));
        let (ridge, (_, across, up)) = hits.min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        let value = self.values.value(across.into());
        let bucket = ridge.payload.buckets().iter().find(|bucket| (bucket.left..=bucket.right).contains(&value));
        let (range, count) =
            bucket.map_or((brief(value), 0.0), |it| (format!("{} to {}", exact(it.left), exact(it.right)), it.count));
        let mut facts =
            facts([("step", text::grouped(ridge.step)), ("logged bucket", range), ("count in it", exact(count))]);
        facts.extend(Some(ridge.binned.non_finite).filter(|&it| it > 0.0).map(|it| ("NaN or Inf".into(), exact(it))));
        Some(Hit { spot: AXES3D.place([across, up, ridge.depth]), facts, choice: Some(Choice::Step(ridge.step)) })
    }
}

pub fn build(query: &ViewQuery, payloads: &Payloads<'_>, _: Option<&()>) -> Result<(SceneParts, ()), NotReady> {
    let plot = RidgePlot::new(query, payloads)?;
    let palette = query.palette();
    let mut parts = Parts::default();
    let mut steps = AxisTicks::of("step", plot.steps);
    steps.ticks.iter_mut().for_each(|tick| tick.0 = 1.0 - tick.0);
    AXES3D.describe(
        &mut parts,
        &[AxisTicks::of("value", plot.values), AxisTicks::of("count", plot.counts), steps],
        palette,
    );

    // Ridges after the cursor would hide the ridge at the cursor, so they are drawn without a fill.
    let ink = palette.run(query.source.swatch);
    let mut fills = FaceSet::default();
    let mut lines = [Vec::new(), Vec::new(), Vec::new()];
    for ridge in &plot.ridges {
        let outline = plot.outline(ridge);
        for &[x, y, z] in outline.iter().filter(|_| ridge.index <= query.index) {
            let at = fills.positions.len() as u32;
            let strength = if ridge.index == query.index { 1.0 } else { 0.72 - 0.3 * ridge.depth };
            fills.triangles.extend(
                (x > outline[0][0]).then(|| [[at - 2, at - 1, at], [at, at - 1, at + 1]]).into_iter().flatten(),
            );
            fills.positions.extend([[x, y, z], [x, 0.0, z]]);
            fills
                .colors
                .extend([0.25 + 0.7 * (y / AXES3D.0.y).sqrt(), 0.16].map(|it| mix(palette.well, ink, it * strength)));
        }
        lines[(ridge.index.cmp(&query.index) as isize + 1) as usize].push(outline);
    }
    parts.add("light", Material::default().color(Color::WHITE).glow(1.0));
    parts.add("ridges", fills.material(Some(format!("{NODE}/light"))));
    let styles = [("earlier", ink, 1.2), ("now", palette.text, 2.2), ("later", ink.opacity(0.2), 1.0)];
    for (lines, (name, color, width)) in lines.into_iter().zip(styles) {
        parts.add(name, LineSet::default().lines(lines).color(color).width(width));
    }

    let non_finite: Vec<&Ridge> = plot.ridges.iter().filter(|it| it.binned.non_finite > 0.0).collect();
    let cut = cut_off(&plot);
    for ridge in &non_finite {
        let count = label(
            &text::grouped(ridge.binned.non_finite.round()),
            AXES3D.place([0.96, 0.02, ridge.depth]),
            palette.error,
        );
        parts.add(format!("broken {}", ridge.index), count.anchor([1.0, 0.5]).offset([-0.7, 0.0]).priority(10));
    }
    let crosses =
        PointCloud::default().points(non_finite.iter().map(|it| AXES3D.place([0.96, 0.02, it.depth])).collect());
    parts.add("not finite", crosses.shape(PointShape::Cross).size(9.0).color(palette.error));
    let notes = [
        (drawn_count_text(plot.ridges.len(), query.source.series.0.len(), "step"), true),
        ("▲ more beyond the axis".to_owned(), !cut.is_empty()),
        ("× NaN or Inf".to_owned(), !non_finite.is_empty()),
    ];
    parts.add("cut off", PointCloud::default().points(cut).shape(PointShape::Up).size(9.0).color(palette.warning));
    AXES3D.add_heading(
        &mut parts,
        &query.source.id.tag,
        &query.notes(Some(query.step_of(query.index)), notes),
        palette,
    );

    let framing = Framing { angles: Vec2::new(0.3, 0.5), ..AXES3D.framing(90.0) };
    let until = query.index;
    Ok((SceneParts::new(parts, framing, move |ray, reach| plot.pick(ray, reach, until)), ()))
}

fn cut_off(plot: &RidgePlot) -> Vec<[f32; 3]> {
    let marks = |ridge: &Ridge| {
        let Binned { counts, beyond, .. } = &ridge.binned;
        let sides = [0.0, 1.0].into_iter().zip(*beyond).filter(|it| it.1 >= 0.5).map(|(across, _)| [across, 0.02]);
        let tall = counts.iter().enumerate().filter(|it| *it.1 > plot.counts.max * 1.001);
        let tops = tall.map(|(bin, _)| [(bin as f32 + 0.5) / counts.len() as f32, 1.0]);
        sides.chain(tops).map(|[across, up]| AXES3D.place([across, up, ridge.depth])).collect::<Vec<_>>()
    };
    plot.ridges.iter().flat_map(marks).collect()
}
