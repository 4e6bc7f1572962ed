//! The last changes to a joined training: ranks become a mean, and series that cannot be drawn as written are mended.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_store::{Point, Rank, Run, Segment, Series, SeriesBuilder, Step, StepKeys, Tag, rank_in_name};

use super::training::Training;

/// The tag that Lightning logs, as -1, to make TensorBoard list a run's hyperparameters.
const DUMMY_TAG: &str = "hp_metric";
/// This many numbered tags are ranks even if numbers are missing between them.
const MANY_RANKS: usize = 4;

/// Returns the training itself if it needs no change. `previous` is the last result, whose means are reused.
pub fn finish(training: &Arc<Training>, previous: Option<&Run>) -> Arc<Training> {
    let has_dummy = training.run.series.get(DUMMY_TAG).is_some_and(|it| it.extent().finite() == Some((-1.0, -1.0)));
    let ranked = ranked_tags(&training.run);
    if !has_dummy && ranked.is_empty() && tags_with_one_step(&training.run).is_empty() {
        return training.clone();
    }
    let mut run = Run::clone(&training.run);
    let mut former_tags = training.former_tags.clone();
    if has_dummy {
        run.series.remove(DUMMY_TAG);
    }
    for (tag, rank_tags) in ranked {
        former_tags.extend(rank_tags.values().filter(|it| **it != tag).map(|it| (it.clone(), tag.clone())));
        fold_ranks(&mut run, tag, rank_tags, previous);
    }
    for tag in tags_with_one_step(&run) {
        let numbered = in_order_of_writing(&run.series[&tag]);
        Arc::make_mut(&mut run.details).step_keys.exceptions.insert(tag.clone(), StepKeys::ORDER.to_owned());
        run.series.insert(tag, numbered);
    }

    let mut finished = Training::without_members(Arc::new(run));
    finished.members.clone_from(&training.members);
    finished.former_names.clone_from(&training.former_names);
    finished.families.clone_from(&training.families);
    finished.former_tags = former_tags;
    Arc::new(finished)
}

/// Returns the metrics that ranks have logged, each with the tag of every rank.
fn ranked_tags(run: &Run) -> BTreeMap<Tag, BTreeMap<usize, Tag>> {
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
    ranked.retain(|_, tags| tags.len() >= MANY_RANKS || (tags.len() > 1 && tags.keys().copied().eq(0..tags.len())));
    ranked
}

/// Replaces the series of the ranks by their mean. A mean that the training logged itself is kept.
fn fold_ranks(run: &mut Run, tag: Tag, rank_tags: BTreeMap<usize, Tag>, previous: Option<&Run>) {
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

/// Returns the tags whose step was left out. Two results at the last step of a training, as two evaluations give, are
/// no such series.
fn tags_with_one_step(run: &Run) -> Vec<Tag> {
    let only_step = |series: &Series| series.steps().filter(|(first, last)| first == last).map(|(first, _)| first);
    let is_stuck =
        |series: &Series| only_step(series).is_some_and(|step| series.len() > if step.0 <= 1 { 1 } else { 2 });
    run.series.iter().filter(|(_, series)| is_stuck(series)).map(|(tag, _)| tag.clone()).collect()
}

fn in_order_of_writing(series: &Series) -> Arc<Series> {
    let mut builder = SeriesBuilder::default();
    for (step, point) in (0..).zip(series.active().flat_map(Segment::points)) {
        builder.push(Point { step: Step(step), ..point });
    }
    builder.finish()
}
