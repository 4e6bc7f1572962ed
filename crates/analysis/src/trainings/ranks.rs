//! Finds the series that are the ranks of one metric, and replaces them by their mean.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_store::{Point, Rank, Run, Series, SeriesBuilder, Step, Tag, rank_in_name, rank_tag};

use crate::tags::step_unit::step_unit;

/// This many numbered tags are ranks even if rank 0 is missing, or else some between the others.
const MANY_RANKS: usize = 4;
/// Writers are in step if this many steps after the first come as often as that does.
const STEPS_IN_STEP: usize = 4;
const MOST_RANKS_IN_STEP: usize = 4096;

/// Returns the tags that several writers append to one file of JSON lines, all at the same pace. Their steps never go
/// back, and each comes equally often. An epoch comes once for each of its batches, and is no such sign.
pub fn tags_of_ranks_in_step(run: &Run) -> impl Iterator<Item = &Tag> {
    let is_json_lines = run.details.formats().all(|format| format.starts_with("json lines"));
    let is_repeated = |series: &Series| {
        let mut steps = series.curve_from(Step(i64::MIN)).map(|point| point.step).take(MOST_RANKS_IN_STEP).peekable();
        let mut counts = std::iter::from_fn(|| {
            let step = steps.next()?;
            Some(1 + std::iter::from_fn(|| steps.next_if_eq(&step)).count())
        });
        let Some(first) = counts.next().filter(|&count| count > 1) else { return false };
        counts.take(STEPS_IN_STEP).filter(|&count| count == first).count() == STEPS_IN_STEP
    };
    let is_of_ranks = move |tag: &Tag, series: &Series| {
        is_repeated(series) && step_unit(run, tag) != "epoch" && !run.series.contains_key(&*rank_tag(1, tag))
    };
    run.series.iter().filter(move |(tag, series)| is_json_lines && is_of_ranks(tag, series)).map(|(tag, _)| tag)
}

/// Gives the first point of each step to rank 0, the second to rank 1, and so on.
pub fn deal_to_ranks(series: &Series) -> Vec<Arc<Series>> {
    let mut builders = Vec::<SeriesBuilder>::new();
    let mut last: Option<(Step, usize)> = None;
    for point in series.curve_from(Step(i64::MIN)) {
        let rank = last.filter(|(step, _)| *step == point.step).map_or(0, |(_, rank)| rank + 1);
        let rank = rank.min(MOST_RANKS_IN_STEP);
        if rank == builders.len() {
            builders.push(SeriesBuilder::default());
        }
        builders[rank].push(point);
        last = Some((point.step, rank));
    }
    builders.into_iter().map(SeriesBuilder::finish).collect()
}

/// Returns the metrics that ranks have logged, each with the tag of every rank.
pub fn ranked_tags(run: &Run) -> BTreeMap<Tag, BTreeMap<usize, Tag>> {
    let mut ranked = BTreeMap::<Tag, BTreeMap<usize, Tag>>::new();
    for tag in run.series.keys() {
        let Some((prefix, metric)) = tag.split_once('/') else { continue };
        if let Some((_, number)) = rank_in_name(prefix) {
            ranked.entry(metric.into()).or_default().entry(number).or_insert_with(|| tag.clone());
        }
    }
    for (metric, rank_tags) in ranked.iter_mut().filter(|(metric, _)| run.series.contains_key(*metric)) {
        rank_tags.entry(0).or_insert_with(|| metric.clone());
    }
    // Retrieval has `rank_1/accuracy` and `rank_5/accuracy`, which are no processes.
    ranked.retain(|_, tags| {
        let has_zero = tags.contains_key(&0);
        let has_no_gap = tags.keys().zip(tags.keys().skip(1)).all(|(rank, next)| next - rank == 1);
        if tags.len() >= MANY_RANKS { has_zero || has_no_gap } else { tags.len() > 1 && has_zero && has_no_gap }
    });
    ranked
}

/// Replaces the series of the ranks by their mean. A mean that the training logged itself is kept.
pub fn fold_ranks(run: &mut Run, tag: Tag, rank_tags: BTreeMap<usize, Tag>, previous: Option<&Run>) {
    let step_key = rank_tags.values().next().and_then(|first| run.details.step_keys.exceptions.get(first)).cloned();
    if let Some(step_key) = step_key {
        Arc::make_mut(&mut run.details).step_keys.exceptions.entry(tag.clone()).or_insert(step_key);
    }
    let ranks =
        rank_tags.into_iter().filter_map(|(number, tag)| Some(Rank { number, series: run.series.remove(&tag)? }));
    let ranks: Arc<[Rank]> = ranks.collect();
    let pointers = |ranks: &[Rank]| Vec::from_iter(ranks.iter().map(|rank| Arc::as_ptr(&rank.series)));
    let unchanged = previous.filter(|it| it.ranks.get(&tag).is_some_and(|known| pointers(known) == pointers(&ranks)));
    let known_mean = unchanged.and_then(|previous| previous.series.get(&tag).cloned());
    run.series.entry(tag.clone()).or_insert_with(|| known_mean.unwrap_or_else(|| mean(&ranks)));
    run.ranks.insert(tag, ranks);
}

/// Returns at each step the mean of the ranks that logged it. One value that is not finite makes the mean so too.
fn mean(ranks: &[Rank]) -> Arc<Series> {
    let mut curves = Vec::from_iter(ranks.iter().map(|rank| rank.series.curve_from(Step(i64::MIN)).peekable()));
    let mut builder = SeriesBuilder::default();
    let mut points = Vec::new();
    while let Some(step) = curves.iter_mut().filter_map(|curve| Some(curve.peek()?.step)).min() {
        points.clear();
        points.extend(curves.iter_mut().filter_map(|curve| curve.next_if(|point| point.step == step)));
        // Summing differences gives exactly the value on which all ranks agree, as they do on a learning rate.
        let base = Some(points[0].value).filter(|value| value.is_finite()).unwrap_or(0.0);
        let value = base + points.iter().map(|point| (point.value - base) / points.len() as f64).sum::<f64>();
        let wall_time = points.iter().map(|point| point.wall_time).fold(f64::NAN, f64::max);
        builder.push(Point { step, wall_time, value });
    }
    builder.finish()
}
