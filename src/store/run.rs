//! One training run: the logs of one folder, merged.

use std::{collections::BTreeMap, sync::Arc};

use super::{Log, Series, series::Part};

/// The name of a metric.
pub type Tag = Arc<str>;

/// Counts runs in the order they were found, and stays with a run for as long as it is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RunId(pub usize);

#[derive(Clone, Debug, PartialEq)]
pub enum Hparam {
    Number(f64),
    Text(String),
    Flag(bool),
}

#[derive(Clone, Debug)]
pub struct RunInfo {
    pub id: RunId,
    /// The folder's path below its source, `.` for the source itself. Unique in a store.
    pub name: String,
    /// What the views call it: the name, with the folder's own in place of `.`.
    pub label: String,
}

pub struct Run {
    pub info: RunInfo,
    pub series: BTreeMap<Tag, Arc<Series>>,
    pub hparams: BTreeMap<String, Hparam>,
    /// Its files hold more than has been read, so its series are shorter than they will be.
    pub is_loading: bool,
}

impl Run {
    /// Merges flushed logs, given oldest first. A series that has not changed since `previous` keeps its
    /// allocation, which is how views know that they need not redraw it.
    pub fn assemble<'a>(info: RunInfo, logs: impl IntoIterator<Item = &'a Log>, previous: Option<&Self>) -> Self {
        let mut parts_by_tag = BTreeMap::<&Tag, Vec<Part>>::new();
        let mut hparams = BTreeMap::new();
        for log in logs {
            if log.has_restarted() {
                for (tag, parts) in &mut parts_by_tag {
                    parts.extend(log.restart_of_absent(tag).map(Part::Restart));
                }
            }
            for (tag, track) in log.tracks() {
                parts_by_tag.entry(tag).or_default().push(Part::Track(track.clone()));
            }
            hparams.extend(log.hparams.clone());
        }

        let series = parts_by_tag.into_iter().map(|(tag, parts)| {
            let unchanged = previous.and_then(|run| run.series.get(tag)).filter(|series| series.is_made_of(&parts));
            (tag.clone(), unchanged.cloned().unwrap_or_else(|| Arc::new(Series::new(parts))))
        });
        Self { info, series: series.collect(), hparams, is_loading: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        store::{Status, Step},
        testing::{info, log_of},
    };

    fn current_steps(run: &Run, tag: &str) -> Vec<i64> {
        let current = run.series[tag].stretches().iter().filter(|stretch| stretch.status != Status::Superseded);
        current.flat_map(|stretch| stretch.points().map(|point| point.step.0)).collect()
    }

    #[test]
    fn a_restart_reaches_tags_that_are_written_later_or_never_again() {
        let points: &[_] = &[(0, 0.0), (10, 0.0), (20, 0.0)];
        let first = log_of(&[("later", points), ("never", points)]);
        let mut second = Log::default();
        second.restart(Step(10));
        let track = second.track("later");
        second.push(track, crate::testing::point(30, 0.0));
        second.flush();

        let run = Run::assemble(info(0, "a"), [&first, &second], None);
        assert_eq!(current_steps(&run, "later"), [0, 30]);
        assert_eq!(current_steps(&run, "never"), [0]);
    }

    #[test]
    fn only_a_series_that_grew_is_rebuilt() {
        let mut log = log_of(&[("grows", &[(0, 0.0)]), ("rests", &[(0, 0.0)])]);
        let before = Run::assemble(info(0, "a"), [&log], None);
        let track = log.track("grows");
        log.push(track, crate::testing::point(1, 0.0));
        log.flush();
        let after = Run::assemble(info(0, "a"), [&log], Some(&before));

        assert!(Arc::ptr_eq(&before.series["rests"], &after.series["rests"]));
        assert_eq!((before.series["grows"].len(), after.series["grows"].len()), (1, 2));
    }
}
