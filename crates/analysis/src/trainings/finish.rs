//! The last changes to a joined training: ranks become a mean, and series that cannot be drawn as written are mended.

use std::sync::Arc;

use trainscape_store::{Point, Run, Segment, Series, SeriesBuilder, Step, StepKeys, Tag, rank_tag};

use super::{
    ranks::{deal_to_ranks, fold_ranks, ranked_tags, tags_of_ranks_in_step},
    spelling::respellings,
    training::Training,
};

/// The tag that Lightning logs, as -1, to make TensorBoard list a run's hyperparameters.
const DUMMY_TAG: &str = "hp_metric";

/// Returns the training itself if it needs no change. `previous` is the last result, whose means are reused.
pub fn finish(training: &Arc<Training>, previous: Option<&Run>, prefers_logger_tags: bool) -> Arc<Training> {
    let has_dummy = training.run.series.get(DUMMY_TAG).is_some_and(|it| it.extent().finite() == Some((-1.0, -1.0)));
    let respellings = respellings(&training.run, prefers_logger_tags);
    let has_ranks = !ranked_tags(&training.run).is_empty() || tags_of_ranks_in_step(&training.run).next().is_some();
    if !has_dummy && !has_ranks && respellings.is_empty() && tags_with_one_step(&training.run).is_empty() {
        return training.clone();
    }
    let mut run = Run::clone(&training.run);
    let mut former_tags = training.former_tags.clone();
    if has_dummy {
        run.series.remove(DUMMY_TAG);
    }
    for (old, new) in respellings {
        if respell(&mut run, &old, &new) {
            former_tags.iter_mut().filter(|(_, tag)| *tag == old).for_each(|(_, tag)| tag.clone_from(&new));
            former_tags.push((old, new));
        }
    }
    for tag in Vec::from_iter(tags_of_ranks_in_step(&run).cloned()) {
        let ranks = deal_to_ranks(&run.series[&tag]).into_iter().enumerate();
        run.series.extend(ranks.map(|(rank, series)| (rank_tag(rank, &tag).into(), series)));
    }
    for (tag, rank_tags) in ranked_tags(&run) {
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

/// Lists a series under another tag, and says whether that tag was free.
fn respell(run: &mut Run, old: &Tag, new: &Tag) -> bool {
    let is_free = !run.series.contains_key(new);
    let Some(series) = is_free.then(|| run.series.remove(old)).flatten() else { return false };
    run.series.insert(new.clone(), series);
    if let Some(step_key) = run.details.step_keys.exceptions.get(old).cloned() {
        Arc::make_mut(&mut run.details).step_keys.exceptions.insert(new.clone(), step_key);
    }
    true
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
