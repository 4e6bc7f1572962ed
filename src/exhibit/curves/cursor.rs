//! The time cursor, and pointing at a curve.

use super::{
    CurvesInput,
    layout::{Layout, TOP},
};
use crate::{
    analysis::{Bin, Plot, Pointed, exact},
    camera::Ray,
    exhibit::ORIGIN,
    look::Palette,
    scene::{LineSet, Parts, PointCloud},
    text,
};

pub fn describe(input: &CurvesInput, palette: &Palette) -> Parts {
    let mut parts = Parts::default();
    let Some(plot) = &input.plot else { return parts };
    let is_on_axis = |step: &crate::store::Step| (plot.steps.min..=plot.steps.max).contains(&step.as_f64());
    let Some(step) = input.pointed.as_ref().and_then(|it| Some(it.point?.step)).or(input.cursor).filter(is_on_axis)
    else {
        return parts;
    };
    let layout = Layout::of(plot);

    let (x, front) = (layout.x(step.as_f64()), layout.front());
    let outline = vec![vec![[x, 0.0, front], [x, 0.0, -front], [x, TOP, -front]]];
    parts.add("line", LineSet::default().lines(outline).color(palette.accent.opacity(0.7)).width(1.25));

    let (mut beads, mut drops) = (PointCloud::default().size(8.0).color(palette.text), Vec::new());
    for (index, lane) in plot.lanes.iter().enumerate() {
        let pointed = input.pointed.as_ref().filter(|it| it.run == lane.member.name()).and_then(|it| it.point);
        let Some(point) = pointed.or_else(|| lane.series.at(step)) else { continue };
        let bead = layout.mark(point.step.as_f64(), point.value, index);
        beads.points.push(bead.into());
        if pointed.is_some() {
            parts.add(
                "halo",
                PointCloud::default().points(vec![bead.into()]).size(20.0).color(palette.text.opacity(0.25)),
            );
        }
        drops.push(vec![bead.into(), bead.with_y(0.0).into()]);
    }
    parts.add("drops", LineSet::default().lines(drops).color(palette.accent.opacity(0.3)).width(1.0));
    parts.add("beads", beads);
    parts
}

pub fn pick(plot: &Plot, ray: Ray, reach: f32) -> Option<Pointed> {
    let layout = Layout::of(plot);
    let origin = ray.origin - ORIGIN;
    // The spot on a bin's upright extent that is nearest to the ray.
    let spot_of = |bin: &Bin, lane: usize| {
        let (low, high) = bin.extent.finite().unwrap_or((f64::NAN, f64::NAN));
        let [low, high] = [low, high].map(|value| layout.mark(bin.first_step.as_f64(), value, lane));
        let level = ray.direction.with_y(0.0);
        let passing = origin.y + ray.direction.y * (low - origin).dot(level) / level.length_squared().max(1e-6);
        low.with_y(passing.max(low.y).min(high.y))
    };

    // Seen from above, the ray crosses each lane once, and only the bins near there can be within reach.
    let heading = ray.direction.with_y(0.0).normalize_or_zero();
    let leeway = reach * (origin.length() + 1.0);
    let bins = plot.lanes.iter().enumerate().flat_map(|(index, lane)| {
        let aside = |bin: &Bin| heading.cross(spot_of(bin, index) - origin).y * heading.z.signum();
        let curve = &lane.trace.curve[lane.trace.curve.partition_point(|bin| aside(bin) < -leeway)..];
        let near = &curve[..curve.partition_point(|bin| aside(bin) <= leeway)];
        near.iter().chain(&lane.trace.strays).filter(|bin| !bin.is_outside).map(move |bin| (index, bin))
    });
    let angles = bins.map(|(index, bin)| (ray.miss(ORIGIN + spot_of(bin, index)), index, bin));
    let (_, index, bin) = angles.filter(|(angle, ..)| *angle <= reach).min_by(|a, b| a.0.total_cmp(&b.0))?;

    let lane = &plot.lanes[index];
    let value = plot.values.value((spot_of(bin, index).y / TOP).into());
    let points = lane.series.within(bin.first_step..=bin.last_step);
    let point = points.min_by(|a, b| (a.value - value).abs().total_cmp(&(b.value - value).abs()))?;
    let facts = vec![("step".to_owned(), text::grouped(point.step)), (plot.tag.to_string(), exact(point.value))];
    let spot = (ORIGIN + layout.mark(point.step.as_f64(), point.value, index)).into();
    Some(Pointed { run: lane.member.name().to_owned(), point: Some(point), facts, spot, choice: None })
}
