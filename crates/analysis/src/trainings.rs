//! Joins runs, as they were written, into trainings, as a researcher means them.
//!
//! Each run starts as a training of its own. Each stage then looks at all the trainings, and names the groups of them
//! that are one. The result of a group is kept for as long as its parts are unchanged.

mod attempts;
mod continuation;
mod copies;
pub mod edits;
mod finish;
pub mod former_names;
mod group;
mod join;
mod names;
mod outline;
mod ranks;
mod spelling;
mod subfolders;
mod trainer;
pub mod training;

#[cfg(test)]
mod tests;

use std::sync::Arc;

use trainscape_base::tasks::catch_panic;
use trainscape_store::{Problem, Run};

pub use self::join::join;
use self::{edits::TrainingEdits, group::Group, training::Training};

/// The signature of [`join()`].
pub type Join = fn(&Group<'_>) -> Training;

/// Finds groups among trainings that are sorted by name. A training is in at most one.
type FindGroups = for<'a> fn(&'a [Arc<Training>]) -> Vec<Group<'a>>;

/// A trainer's attempts come before its copies, since its saved state repeats all of them. They come again after, since
/// each job may have a folder with both.
const STAGES: [FindGroups; 4] = [subfolders::groups, attempts::groups, copies::groups, attempts::groups];

/// The results of one stage, by name.
#[derive(Default)]
struct StageCache(foldhash::HashMap<String, Joined>);

struct Joined {
    parts: Vec<Arc<Training>>,
    /// The error is the message of a panic.
    training: Result<Arc<Training>, String>,
}

/// Remembers what it joined, so that a training whose runs have not changed keeps its allocation.
#[derive(Default)]
pub struct Joiner {
    singles: foldhash::HashMap<String, Arc<Training>>,
    stages: [StageCache; STAGES.len()],
    by_hand: StageCache,
    finished: foldhash::HashMap<String, (Arc<Training>, Arc<Training>)>,
    /// Whether any of the finished trainings has the tags of the Trainer's loggers.
    has_logger_tags: bool,
}

impl Joiner {
    /// Returns the trainings by name. A group whose joining panics stays in its parts, and is listed as a problem.
    pub fn trainings(
        &mut self,
        runs: &[Arc<Run>],
        edits: &TrainingEdits,
        join: Join,
    ) -> (Vec<Arc<Training>>, Vec<Problem>) {
        let (apart, mut trainings): (Vec<_>, Vec<_>) =
            self.singles(runs).into_iter().partition(|training| edits.keeps_apart(training.name()));
        let mut problems = Vec::new();
        for (cache, find_groups) in self.stages.iter_mut().zip(STAGES) {
            trainings = cache.join(&trainings, &apart, find_groups(&trainings), join, &mut problems);
        }
        trainings.extend(apart);
        trainings.sort_by(|a, b| a.name().cmp(b.name()));
        let trainings = self.by_hand.join(&trainings, &[], edits.groups(&trainings), join, &mut problems);
        (self.finish(trainings), problems)
    }

    fn singles(&mut self, runs: &[Arc<Run>]) -> Vec<Arc<Training>> {
        let known = std::mem::take(&mut self.singles);
        let single = |run: &Arc<Run>| {
            let unchanged = known.get(&run.info.name).filter(|training| Arc::ptr_eq(&training.run, run));
            unchanged.cloned().unwrap_or_else(|| Arc::new(Training::of(run)))
        };
        let singles: Vec<Arc<Training>> = runs.iter().map(single).collect();
        self.singles = singles.iter().map(|training| (training.name().to_owned(), training.clone())).collect();
        singles
    }

    fn finish(&mut self, trainings: Vec<Arc<Training>>) -> Vec<Arc<Training>> {
        let mut known = std::mem::take(&mut self.finished);
        let has_logger_tags = trainings.iter().any(|training| trainer::has_logger_tags(&training.run));
        if std::mem::replace(&mut self.has_logger_tags, has_logger_tags) != has_logger_tags {
            known.clear();
        }
        let mut finish = |joined: Arc<Training>| {
            let finished = match known.remove(joined.name()) {
                Some((before, finished)) if Arc::ptr_eq(&before, &joined) => finished,
                before => finish::finish(&joined, before.as_ref().map(|(_, finished)| &*finished.run), has_logger_tags),
            };
            self.finished.insert(joined.name().to_owned(), (joined, finished.clone()));
            finished
        };
        let has_content = |run: &Run| !run.series.is_empty() || !run.media.is_empty() || run.has_own_hparams();
        trainings.into_iter().map(&mut finish).filter(|training| has_content(&training.run)).collect()
    }
}

impl StageCache {
    /// Returns the trainings with each group in place of its parts. No group takes a name that is `reserved`.
    fn join(
        &mut self,
        trainings: &[Arc<Training>],
        reserved: &[Arc<Training>],
        groups: Vec<Group<'_>>,
        join: Join,
        problems: &mut Vec<Problem>,
    ) -> Vec<Arc<Training>> {
        let mut known = std::mem::take(&mut self.0);
        if groups.is_empty() {
            return trainings.to_vec();
        }
        let mut taken: foldhash::HashSet<String> =
            trainings.iter().chain(reserved).map(|training| training.name().to_owned()).collect();
        let mut replaced = foldhash::HashSet::default();
        let mut result = Vec::new();
        for mut group in groups {
            if !group.trainings().any(|part| part.name() == group.name) && !taken.insert(group.name.clone()) {
                group.name_after_first_part();
            }
            let is_same = |it: &Joined| it.parts.iter().map(Arc::as_ptr).eq(group.trainings().map(Arc::as_ptr));
            let joined = known.remove(&group.name).filter(is_same).unwrap_or_else(|| Joined {
                parts: group.trainings().cloned().collect(),
                training: catch_panic(|| Arc::new(join(&group))),
            });
            match &joined.training {
                Ok(training) => {
                    replaced.extend(group.trainings().map(Arc::as_ptr));
                    result.push(training.clone());
                }
                Err(message) => {
                    let message = format!("joining the runs of this training panicked: {message}");
                    problems.push(Problem { file: group.name.clone(), message });
                }
            }
            self.0.insert(group.name, joined);
        }
        result.extend(trainings.iter().filter(|training| !replaced.contains(&Arc::as_ptr(training))).cloned());
        result.sort_by(|a, b| a.name().cmp(b.name()));
        result
    }
}
