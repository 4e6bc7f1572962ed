//! Combines several runs' curves into one, with a band.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trainscape_store::{Point, Series, SeriesBuilder, Step};

use super::x_mapping::XMapping;

/// The limit on steps times runs. Beyond it, steps are taken at even intervals.
const MOST_WORK: f64 = 5e7;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Statistic {
    /// The mean, and one sample standard deviation to either side.
    #[default]
    MeanDeviation,
    MeanRange,
    MedianQuartiles,
}

impl Statistic {
    pub const ALL: [Self; 3] = [Self::MeanDeviation, Self::MeanRange, Self::MedianQuartiles];

    pub fn title(self) -> &'static str {
        match self {
            Self::MeanDeviation => "mean ± std",
            Self::MeanRange => "mean, min to max",
            Self::MedianQuartiles => "median, quartiles",
        }
    }

    /// Returns the centre, and the band's low and high edge.
    fn of(self, values: &mut [f64]) -> [f64; 3] {
        let count = values.len() as f64;
        let mean = values.iter().map(|value| value / count).sum::<f64>();
        match self {
            _ if values.is_empty() => [f64::NAN; 3],
            Self::MeanDeviation => {
                let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
                let deviation = (squares / (count - 1.0).max(1.0)).sqrt();
                [mean, mean - deviation, mean + deviation]
            }
            Self::MeanRange => values.iter().fold([mean; 3], |[_, low, high], &it| [mean, low.min(it), high.max(it)]),
            Self::MedianQuartiles => {
                values.sort_unstable_by(f64::total_cmp);
                [0.5, 0.25, 0.75].map(|share| {
                    let place = share * (count - 1.0);
                    mix(values[place.floor() as usize], values[place.ceil() as usize], place.fract())
                })
            }
        }
    }
}

/// Series with a point at every step that any member has. A point's wall time holds the members' mean place along
/// the horizontal axis.
pub struct Aggregate {
    pub centre: Arc<Series>,
    pub edges: [Arc<Series>; 2],
    /// How many members had a finite value.
    pub counts: Arc<Series>,
    /// NaN, at the steps where some members were not finite and others were.
    pub partly_non_finite: Arc<Series>,
}

impl Aggregate {
    /// A member counts from its first step to its last, and is interpolated between its own steps.
    pub fn new(members: &[(Arc<Series>, XMapping)], statistic: Statistic) -> Self {
        let (first, last) = Step::span(members.iter().filter_map(|it| it.0.steps())).unwrap_or_default();
        let span = last.as_f64() - first.as_f64();
        let runs = members.len() as f64;
        let points = members.iter().map(|it| it.0.len()).sum::<usize>() as f64;
        let stride = if span.min(points) * runs > MOST_WORK { (span * runs / MOST_WORK).ceil() as i64 } else { 1 };

        let cursors = members
            .iter()
            .map(|(series, x_mapping)| (None, x_mapping.place(series.curve_from(Step(i64::MIN))).peekable()));
        let mut cursors: Vec<(Option<(f64, Point)>, _)> = cursors.collect();
        let mut builders: [SeriesBuilder; 5] = Default::default();
        let mut values = Vec::new();
        let mut earliest = first;
        while let Some(next) = cursors.iter_mut().filter_map(|(_, ahead)| ahead.peek().map(|it| it.1.step)).min() {
            let step = next.max(earliest.min(last));
            earliest = Step(step.0.saturating_add(stride));
            let mut total_x = 0.0;
            let mut placed = 0_usize;
            let mut present = 0_usize;
            values.clear();
            for (behind, ahead) in &mut cursors {
                while let Some(passed) = ahead.next_if(|it| it.1.step <= step) {
                    *behind = Some(passed);
                }
                if let Some((x, value)) = behind.and_then(|behind| interpolate(behind, ahead.peek().copied(), step)) {
                    present += 1;
                    if x.is_finite() {
                        total_x += x;
                        placed += 1;
                    }
                    values.extend(value.is_finite().then_some(value));
                }
            }
            let [centre, low, high] = statistic.of(&mut values);
            let point = |value| Point { step, wall_time: total_x / placed as f64, value };
            let broken = (1..present).contains(&values.len()).then_some(f64::NAN);
            for (builder, value) in
                builders.iter_mut().zip([centre, low, high, values.len() as f64].into_iter().chain(broken))
            {
                builder.push(point(value));
            }
        }
        let [centre, low, high, counts, partly_non_finite] = builders.map(SeriesBuilder::finish);
        Self { centre, edges: [low, high], counts, partly_non_finite }
    }
}

fn mix(from: f64, to: f64, share: f64) -> f64 {
    from + (to * share - from * share)
}

fn interpolate((x, from): (f64, Point), ahead: Option<(f64, Point)>, step: Step) -> Option<(f64, f64)> {
    if from.step == step {
        return Some((x, from.value));
    }
    let (next_x, to) = ahead?;
    let share = step.0.abs_diff(from.step.0) as f64 / to.step.0.abs_diff(from.step.0) as f64;
    Some((mix(x, next_x, share), mix(from.value, to.value, share)))
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::series_of;

    use super::*;

    /// Returns the centre, low, high and count at each step.
    fn rows(curves: &[&[(i64, f64)]], statistic: Statistic) -> Vec<(i64, [f64; 4])> {
        let members: Vec<_> = curves.iter().map(|points| (series_of(points), XMapping::Step)).collect();
        let Aggregate { centre, edges: [low, high], counts, .. } = Aggregate::new(&members, statistic);
        let row = |step| [&centre, &low, &high, &counts].map(|it| (it.at(step).unwrap().value * 1e6).round() / 1e6);
        centre.curve_from(Step(0)).map(|it| (it.step.0, row(it.step))).collect()
    }

    /// The expected numbers are from `NumPy`: `mean`, `std(ddof=1)` and `percentile`.
    #[test]
    fn three_seeds_of_unequal_length_have_the_known_centre_band_and_count() {
        let seeds: [&[(i64, f64)]; 3] = [&[(0, 1.0), (1, 2.0), (2, 7.0)], &[(0, 2.0), (1, 6.0)], &[(0, 9.0)]];
        assert_eq!(
            rows(&seeds, Statistic::MeanDeviation),
            [(0, [4.0, -0.358_899, 8.358_899, 3.0]), (1, [4.0, 1.171_573, 6.828_427, 2.0]), (2, [7.0, 7.0, 7.0, 1.0])]
        );
        assert_eq!(rows(&seeds, Statistic::MeanRange)[0], (0, [4.0, 1.0, 9.0, 3.0]));
        assert_eq!(
            rows(&seeds, Statistic::MedianQuartiles)[..2],
            [(0, [2.0, 1.5, 5.5, 3.0]), (1, [4.0, 3.0, 5.0, 2.0])]
        );
    }

    #[test]
    fn a_run_with_other_steps_is_interpolated_and_never_extended() {
        let found = rows(&[&[(0, 0.0), (10, 10.0)], &[(4, 0.0), (12, 8.0)]], Statistic::MeanRange);
        let expected = [
            (0, [0.0, 0.0, 0.0, 1.0]),
            (4, [2.0, 0.0, 4.0, 2.0]),
            (10, [8.0, 6.0, 10.0, 2.0]),
            (12, [8.0, 8.0, 8.0, 1.0]),
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn a_member_with_no_place_along_the_axis_leaves_the_others_theirs() {
        let members = [4.0, f64::NAN].map(|x| (series_of(&[(0, 1.0)]), XMapping::Series(series_of(&[(0, x)]))));
        assert_eq!(Aggregate::new(&members, Statistic::MeanRange).centre.last().map(|it| it.wall_time), Some(4.0));
    }

    #[test]
    fn a_member_that_is_nan_leaves_the_count_and_a_mark() {
        let members = [&[(0, 1.0), (1, 3.0)], &[(0, 1.0), (1, f64::NAN)]].map(|it| (series_of(it), XMapping::Step));
        let aggregate = Aggregate::new(&members, Statistic::MeanDeviation);
        assert_eq!(
            [&aggregate.centre, &aggregate.counts].map(|it| it.last().map(|it| it.value)),
            [Some(3.0), Some(1.0)]
        );
        assert_eq!(aggregate.partly_non_finite.steps(), Some((Step(1), Step(1))));
    }
}
