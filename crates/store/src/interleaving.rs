//! Separates the points of several writers that append to one file, and do not say which of them wrote each.
//!
//! Every writer logs each step once and in order. So the first point of each step goes to lane 0, the second to lane 1,
//! and so on. A lane is no one writer, but its steps rise, and the lanes have each step's true mean and range.

use std::sync::Arc;

use crate::{
    Point, Step,
    columns::track::{Track, TrackWriter},
};

const MOST_LANES: usize = 4096;
/// Each sign of several writers must be seen this often.
const ENOUGH_SIGNS: usize = 4;
/// Writers overtake one another at least this many times as often as their job is resumed. Random steps do not.
const OVERTAKINGS_PER_RESTART: usize = 8;
/// This many of the first steps are compared between the lanes.
const COMPARED_STEPS: usize = 32;

#[derive(Clone, Default)]
pub struct Lanes {
    writers: Vec<TrackWriter>,
    /// The latest step of each lane, or `None` after a restart. No lane is ahead of the one before it.
    latest_steps: Vec<Option<Step>>,
    /// How many of the track's points are in the lanes.
    taken: usize,
    previous_lane: usize,
    /// How often a point was ahead of the lane of the point before it. One writer that starts again never is.
    overtakings: usize,
    restarts: usize,
    /// The first steps of lane 0.
    first_steps: Vec<Step>,
    /// How many points of the other lanes were at those steps.
    repetitions: usize,
}

impl Lanes {
    /// Says whether a track's steps have gone back several times, each time to a later step than before.
    pub fn may_be_needed(track: &Track) -> bool {
        let breaks = track.step_breaks();
        if breaks.len() < ENOUGH_SIGNS || track.restarts().next().is_some() {
            return false;
        }
        let rises = breaks.windows(2).filter(|pair| track.step(pair[0].index) < track.step(pair[1].index));
        rises.take(ENOUGH_SIGNS - 1).count() == ENOUGH_SIGNS - 1
    }

    /// Takes the points that the track has gained.
    pub fn follow(&mut self, track: &Track) {
        for index in self.taken..track.len() {
            self.push(track.point(index));
        }
        self.taken = track.len();
        self.writers.iter_mut().for_each(TrackWriter::flush);
    }

    fn push(&mut self, point: Point) {
        let lane = self.lane_for(point.step);
        if lane == self.writers.len() {
            self.writers.push(TrackWriter::default());
            self.latest_steps.push(None);
        }
        self.writers[lane].push(point);
        self.latest_steps[lane] = Some(point.step);
        self.overtakings += usize::from(lane < self.previous_lane);
        self.previous_lane = lane;
        if lane == 0 && self.first_steps.len() < COMPARED_STEPS {
            self.first_steps.push(point.step);
        } else if lane > 0 && self.repetitions < ENOUGH_SIGNS {
            self.repetitions += usize::from(self.first_steps[1..].contains(&point.step));
        }
    }

    fn lane_for(&mut self, step: Step) -> usize {
        let count = self.writers.len();
        let lane = self.latest_steps.partition_point(|latest| *latest >= Some(step));
        let starts_writer = count < MOST_LANES && self.first_steps.first().is_none_or(|&first| first == step);
        if lane < count || starts_writer {
            return lane;
        }
        if self.latest_steps[count - 1] == Some(step) {
            return count - 1;
        }
        // The step is behind that of every writer, so the job was resumed.
        self.latest_steps.fill(None);
        self.previous_lane = 0;
        self.restarts += 1;
        0
    }

    /// Returns the lanes, if the points have proved to be of several writers.
    pub fn tracks(&self) -> Option<impl ExactSizeIterator<Item = &Arc<Track>>> {
        let enough_overtakings = ENOUGH_SIGNS.max(self.restarts * OVERTAKINGS_PER_RESTART);
        let is_proved = self.overtakings >= enough_overtakings && self.repetitions >= ENOUGH_SIGNS;
        is_proved.then(|| self.writers.iter().map(TrackWriter::track))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use crate::{
        Kind, Log, Run, Segment, Status,
        testing::{info, origin, point},
    };

    /// Returns the steps of each series that are not superseded. The log is flushed after every `batch` points.
    fn steps_by_tag(steps: &[i64], batch: usize) -> Vec<(String, Vec<i64>)> {
        let mut log = Log::new(origin());
        for steps in steps.chunks(batch) {
            for &step in steps {
                log.add(Kind::Scalar, "x", point(step, 1.0));
            }
            log.flush();
        }
        let run = Run::assemble(info(0, "run"), [&log], None);
        let curve = |series: &crate::Series| {
            series.with_status(Status::Current).flat_map(Segment::points).map(|point| point.step.0).collect()
        };
        run.series.iter().map(|(tag, series)| (tag.to_string(), curve(series))).collect()
    }

    #[test]
    fn writers_that_drift_apart_supersede_nothing_of_each_other() {
        let mut timed: Vec<(i64, i64)> =
            (0..3).flat_map(|lag| (0..20).map(move |step| (10 * step + 14 * lag, step))).collect();
        timed.sort_unstable();
        let steps: Vec<i64> = timed.into_iter().map(|(_, step)| step).collect();
        let expected = ["rank_1/x", "rank_2/x", "x"].map(|tag| (tag.to_owned(), Vec::from_iter(0..20)));
        assert_eq!(steps_by_tag(&steps, 7), expected);
    }

    #[test]
    fn one_writer_that_is_resumed_often_or_mixes_two_counters_stays_one() {
        let resumed: Vec<i64> = (0..8).flat_map(|attempt| 5 * attempt..5 * attempt + 8).collect();
        assert_eq!(steps_by_tag(&resumed, 100), [("x".to_owned(), Vec::from_iter(0..43))]);
        let mixed: Vec<i64> = (0..9).flat_map(|epoch| [200 * epoch, 200 * epoch + 100, epoch]).collect();
        assert_eq!(steps_by_tag(&mixed, 100).len(), 1);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn following_equals_a_fresh_load(lags in prop::collection::vec(0..3_i64, 1..200), batch in 1..9_usize) {
            let steps: Vec<i64> = (0..).zip(lags).map(|(index, lag): (i64, i64)| (index / 3 - lag).max(0)).collect();
            prop_assert_eq!(steps_by_tag(&steps, batch), steps_by_tag(&steps, usize::MAX));
        }
    }
}
