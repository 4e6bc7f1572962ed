//! The `histograms` exhibit: a ridge for each step, the earliest at the back.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::{
    cage::{Cage, Ruler},
    label, some_of,
    tableau::{Found, NODE, Order, Tableau, facts},
};
use crate::{
    analysis::{
        Axis, Choice, Scale, brief,
        distribution::{self, Binned},
        exact,
    },
    camera::{Framing, Ray},
    look::mix,
    scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud, PointShape},
    source::media::{Cache, Payload},
    store::Step,
    text,
};

const CAGE: Cage = Cage(Vec3::new(0.9, 0.27, 0.62));
const MOST_RIDGES: usize = 40;
/// A step that is this many times as wide as the usual one, or as tall, is cut off and marked.
const WIDEST: f64 = 8.0;
const TALLEST: f64 = 4.0;

struct Ridge {
    index: usize,
    step: Step,
    payload: Arc<Payload>,
    binned: Binned,
    deep: f32,
}

struct Terrain {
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

impl Terrain {
    fn new(order: &Order, cache: &Cache) -> Result<Self, String> {
        let mut rows = vec![(order.index, order.decode(cache, order.index)?)];
        let others = distribution::thinned(order.subject.series.0.len(), MOST_RIDGES);
        let others: Vec<_> = others.filter_map(|index| Some((index, order.decode(cache, index).ok()?))).collect();
        // The axes are of the thinned steps, and so hold still while the cursor moves, unless it is on an outlier.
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

        rows.extend(others.iter().filter(|it| it.0 != order.index).cloned());
        rows.sort_by_key(|row| row.0);
        let (first, last) = order.subject.series.0.steps().unwrap_or_default();
        let steps = Axis::new(Scale::Steps, (first.as_f64(), last.as_f64()), 6.0).padded(0.02);
        let ridge = |(index, payload): (usize, Arc<Payload>)| {
            let (step, binned) = (order.step_of(index), Binned::new(payload.buckets(), values, bins));
            Ridge { index, step, payload, binned, deep: 1.0 - steps.fraction(step.as_f64()) as f32 }
        };
        let counts = Axis::new(Scale::Linear, (0.0, tallest), 4.0).rounded();
        Ok(Self { ridges: rows.into_iter().map(ridge).collect(), values, counts, steps })
    }

    /// From the floor at the left, over the middle of each bin, to the floor at the right.
    fn outline(&self, ridge: &Ridge) -> Vec<[f32; 3]> {
        let counts = &ridge.binned.counts;
        let top = |(bin, &count)| {
            Vec2::new((bin as f32 + 0.5) / counts.len() as f32, self.counts.fraction(count).min(1.0) as f32)
        };
        let corners = [Vec2::ZERO].into_iter().chain((0_u32..).zip(counts).map(top)).chain([Vec2::X]);
        corners.map(|it| CAGE.place([it.x, it.y, ridge.deep])).collect()
    }

    /// The logged bucket of the first ridge in the ray's way.
    fn pick(&self, ray: Ray, reach: f32, until: usize) -> Option<Found> {
        let hit = |ridge: &Ridge| {
            let along = (CAGE.place([0.0, 0.0, ridge.deep])[2] - ray.origin.z) / ray.direction.z;
            let spot = (ray.origin + ray.direction * along) / CAGE.0;
            let across = Some(spot.x + 0.5).filter(|it| along > 0.0 && (0.0..1.0).contains(it))?;
            let count = *ridge.binned.counts.get((across * ridge.binned.counts.len() as f32) as usize)?;
            let (up, slack) = (self.counts.fraction(count).min(1.0) as f32, reach * along / CAGE.0.y / 3.0);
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
        Some(Found { spot: CAGE.place([across, up, ridge.deep]), facts, choice: Some(Choice::Step(ridge.step)) })
    }
}

pub fn compose(order: &Order, cache: &Cache) -> Result<Tableau, String> {
    let (terrain, palette, mut parts) = (Terrain::new(order, cache)?, order.palette(), Parts::default());
    let mut steps = Ruler::of("step", terrain.steps);
    steps.ticks.iter_mut().for_each(|tick| tick.0 = 1.0 - tick.0);
    CAGE.describe(
        &mut parts,
        &[Ruler::of("value", terrain.values), Ruler::of("count", terrain.counts), steps],
        palette,
    );

    // Those after the cursor would hide it, so they are mere lines.
    let (ink, mut curtains) = (palette.run(order.subject.swatch), FaceSet::default());
    let mut lines = [Vec::new(), Vec::new(), Vec::new()];
    for ridge in &terrain.ridges {
        let outline = terrain.outline(ridge);
        for &[x, y, z] in outline.iter().filter(|_| ridge.index <= order.index) {
            let (at, strength) = (
                curtains.positions.len() as u32,
                if ridge.index == order.index { 1.0 } else { 0.72 - 0.3 * ridge.deep },
            );
            curtains.triangles.extend(
                (x > outline[0][0]).then(|| [[at - 2, at - 1, at], [at, at - 1, at + 1]]).into_iter().flatten(),
            );
            curtains.positions.extend([[x, y, z], [x, 0.0, z]]);
            curtains
                .colors
                .extend([0.25 + 0.7 * (y / CAGE.0.y).sqrt(), 0.16].map(|it| mix(palette.well, ink, it * strength)));
        }
        lines[(ridge.index.cmp(&order.index) as isize + 1) as usize].push(outline);
    }
    parts.add("light", Material::default().color(Color::WHITE).glow(1.0));
    parts.add("ridges", curtains.material(Some(format!("{NODE}/light"))));
    let looks = [("earlier", ink, 1.2), ("now", palette.text, 2.2), ("later", ink.opacity(0.2), 1.0)];
    for (lines, (name, color, width)) in lines.into_iter().zip(looks) {
        parts.add(name, LineSet::default().lines(lines).color(color).width(width));
    }

    let (broken, cut): (Vec<&Ridge>, _) =
        (terrain.ridges.iter().filter(|it| it.binned.non_finite > 0.0).collect(), cut_off(&terrain));
    for ridge in &broken {
        let count =
            label(&text::grouped(ridge.binned.non_finite.round()), CAGE.place([0.96, 0.02, ridge.deep]), palette.error);
        parts.add(format!("broken {}", ridge.index), count.anchor([1.0, 0.5]).offset([-0.7, 0.0]).priority(10));
    }
    let crosses = PointCloud::default().points(broken.iter().map(|it| CAGE.place([0.96, 0.02, it.deep])).collect());
    parts.add("not finite", crosses.shape(PointShape::Cross).size(9.0).color(palette.error));
    let notes = [
        (some_of(terrain.ridges.len(), order.subject.series.0.len(), "step"), true),
        ("▲ more beyond the axis".to_owned(), !cut.is_empty()),
        ("× NaN or Inf".to_owned(), !broken.is_empty()),
    ];
    parts.add("cut off", PointCloud::default().points(cut).shape(PointShape::Up).size(9.0).color(palette.warning));
    CAGE.add_heading(&mut parts, &order.subject.tag, &order.notes(Some(order.step_of(order.index)), notes), palette);

    let (framing, until) = (Framing { angles: Vec2::new(0.3, 0.5), ..CAGE.framing(90.0) }, order.index);
    Ok(Tableau::of(order, parts, framing, move |ray, reach| terrain.pick(ray, reach, until)))
}

fn cut_off(terrain: &Terrain) -> Vec<[f32; 3]> {
    let marks = |ridge: &Ridge| {
        let Binned { counts, beyond, .. } = &ridge.binned;
        let sides = [0.0, 1.0].into_iter().zip(*beyond).filter(|it| it.1 >= 0.5).map(|(across, _)| [across, 0.02]);
        let tall = counts.iter().enumerate().filter(|it| *it.1 > terrain.counts.max * 1.001);
        let tops = tall.map(|(bin, _)| [(bin as f32 + 0.5) / counts.len() as f32, 1.0]);
        sides.chain(tops).map(|[across, up]| CAGE.place([across, up, ridge.deep])).collect::<Vec<_>>()
    };
    terrain.ridges.iter().flat_map(marks).collect()
}
