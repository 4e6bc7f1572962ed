//! One number or word that describes a run: a column of the table, or an axis of the sweep.

use std::{cmp::Ordering, collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};
use trainscape_base::text;
use trainscape_store::{Extent, Hparam, Run, Segment, Series, Step, Tag};

use crate::{Analysis, Goal, tags::main_metric::is_held_out};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum RunColumn {
    Name,
    /// `live` or `idle`.
    Activity,
    Hparam(String),
    Last(Tag),
    Best(Tag),
    BestStep(Tag),
}

impl RunColumn {
    pub fn title(&self) -> String {
        match self {
            Self::Name => "run".into(),
            Self::Activity => "state".into(),
            Self::Hparam(name) => name.clone(),
            Self::Last(tag) => format!("last {tag}"),
            Self::Best(tag) => format!("best {tag}"),
            Self::BestStep(tag) => format!("step of best {tag}"),
        }
    }

    pub fn tag(&self) -> Option<&Tag> {
        if let Self::Last(tag) | Self::Best(tag) | Self::BestStep(tag) = self { Some(tag) } else { None }
    }

    pub fn tag_mut(&mut self) -> Option<&mut Tag> {
        if let Self::Last(tag) | Self::Best(tag) | Self::BestStep(tag) = self { Some(tag) } else { None }
    }
}

/// The goals that the user set, in place of those that the tags suggest.
pub type Goals = Arc<BTreeMap<Tag, Goal>>;

/// Reads the values of columns as they stood at one step.
pub struct ColumnEvaluator<'a> {
    pub analysis: &'a Analysis,
    pub goals: &'a Goals,
    /// The step to read at, or `None` for the end.
    pub until: Option<Step>,
}

impl ColumnEvaluator<'_> {
    /// Returns which way a metric improves. Where neither the user nor the name says, it is the way in which the first
    /// run that has the tag went.
    pub fn goal(&self, tag: &Tag) -> Goal {
        self.goals.get(tag).copied().or_else(|| Goal::of(tag)).unwrap_or_else(|| {
            let series = self.analysis.runs.iter().find_map(|run| run.series.get(tag));
            let ends = series.and_then(|it| it.active().next().map(|first| first.point(0)).zip(it.last()));
            if ends.is_some_and(|(first, last)| last.value < first.value) { Goal::Lowest } else { Goal::Highest }
        })
    }

    /// Returns the index of the run that is best by the main metric. A held-out metric counts by its best value, as that
    /// checkpoint would be kept. Any other is too noisy for that, and counts by the mean of its last tenth.
    pub fn best_run(&self) -> Option<usize> {
        let tag = self.analysis.main_metric.as_ref()?;
        let goal = self.goal(tag);
        let result = |series: &Series| {
            if is_held_out(tag) {
                return Some(Best::of(series, goal, self.until)?.value);
            }
            let len = series.index_at(self.until) + 1;
            let count = len.div_ceil(10);
            let tail = series.curve_from(series.nth(len - count)?.step).take(count).map(|point| point.value);
            let finite = Vec::from_iter(tail.filter(|value| value.is_finite()));
            (!finite.is_empty()).then(|| finite.iter().sum::<f64>() / finite.len() as f64)
        };
        let runs = self.analysis.runs.iter().enumerate();
        let results = runs.filter_map(|(index, run)| Some((index, result(run.series.get(tag)?)?)));
        results.min_by(|a, b| goal.rank(a.1, b.1)).map(|(index, _)| index)
    }

    pub fn read<'a>(&self, column: &RunColumn, runs: impl Iterator<Item = &'a Run>) -> Vec<Option<Hparam>> {
        let goal = column.tag().map_or(Goal::Highest, |tag| self.goal(tag));
        let read = |run: &Run| {
            Some(match column {
                RunColumn::Name => Hparam::Text(run.info.label.clone()),
                RunColumn::Activity if run.is_loading => Hparam::Text("loading".into()),
                RunColumn::Activity => {
                    Hparam::Text(if crate::is_live(run, self.analysis.now_secs) { "live" } else { "idle" }.into())
                }
                RunColumn::Hparam(name) => run.hparams.get(name)?.clone(),
                RunColumn::Last(tag) => Hparam::Number(run.series.get(tag)?.latest(self.until)?.value),
                RunColumn::Best(tag) => Hparam::Number(Best::of(run.series.get(tag)?, goal, self.until)?.value),
                RunColumn::BestStep(tag) => {
                    Hparam::Number(Best::of(run.series.get(tag)?, goal, self.until)?.step().as_f64())
                }
            })
        };
        runs.map(read).collect()
    }
}

/// The best finite value among the active points, and where to look for its step.
struct Best<'a> {
    value: f64,
    segment: &'a Segment,
    end: usize,
}

impl<'a> Best<'a> {
    fn of(series: &'a Series, goal: Goal, until: Option<Step>) -> Option<Self> {
        let bests = series.active().filter_map(|segment| {
            let end = until.map_or(segment.len(), |until| segment.seek(0, |step| step <= until));
            let (min, max) = segment.extent(0..end).finite()?;
            Some(Self { value: if goal == Goal::Lowest { min } else { max }, segment, end })
        });
        bests.min_by(|a, b| goal.rank(a.value, b.value))
    }

    /// Returns the step of the first point that has the value.
    fn step(&self) -> Step {
        let mut range = 0..self.end;
        while range.len() > 1 {
            let middle = range.start.midpoint(range.end);
            let Extent { min, max, .. } = self.segment.extent(range.start..middle);
            range = if (min..=max).contains(&self.value) { range.start..middle } else { middle..range.end };
        }
        self.segment.step(range.start)
    }
}

/// Returns the value of a number, or of text that spells one, as MLflow's parameters do.
pub fn number_of(value: &Hparam) -> Option<f64> {
    match value {
        Hparam::Number(number) => Some(*number),
        Hparam::Text(text) => text.parse().ok().filter(|number: &f64| number.is_finite()),
        _ => None,
    }
}

/// Orders numbers by size, and then words.
pub fn compare(a: &Hparam, b: &Hparam) -> Ordering {
    match (number_of(a), number_of(b)) {
        (Some(a), Some(b)) => a.total_cmp(&b),
        (None, None) => text::natural_key(&a.to_string()).cmp(&text::natural_key(&b.to_string())),
        (a, b) => a.is_none().cmp(&b.is_none()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;
    use trainscape_store::testing::{run_of, series_of};

    use super::*;
    use crate::testing::analysis_of;

    #[test]
    fn a_u_shaped_loss_has_its_best_in_the_middle() {
        let points: Vec<_> = (0..=5000).map(|step| (step, (step as f64 - 1234.0).powi(2) + 0.5)).collect();
        let analysis = analysis_of([run_of(0, "a", &[("val_loss", &points)])]);
        let read = |goals: &Goals, until| {
            let columns = [RunColumn::Last, RunColumn::Best, RunColumn::BestStep].map(|it| it("val_loss".into()));
            let evaluator = ColumnEvaluator { analysis: &analysis, goals, until };
            columns.map(|it| evaluator.read(&it, [&*analysis.runs[0]].into_iter())[0].clone().unwrap().to_string())
        };
        assert_eq!(read(&Goals::default(), None), ["14182756.5", "0.5", "1234"]);
        assert_eq!(read(&Goals::default(), Some(Step(1230))), ["16.5", "16.5", "1230"]);
        assert_eq!(read(&Arc::new([("val_loss".into(), Goal::Highest)].into()), None)[2], "5000");
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn the_best_is_what_a_scan_finds(values in prop::collection::vec(-9..40_i32, 1..1400), until in 0..1500_i64) {
            let points: Vec<_> = (0..).zip(values.iter().map(|&it| if it < 0 { f64::NAN } else { it.into() })).collect();
            let finite = points.iter().filter(|it| it.0 <= until && it.1.is_finite());
            let expected = finite.copied().reduce(|a, b| if b.1 > a.1 { b } else { a });
            let series = series_of(&points);
            let found = Best::of(&series, Goal::Highest, Some(Step(until)));
            prop_assert_eq!(found.map(|it| (it.step().0, it.value)), expected);
        }
    }
}
