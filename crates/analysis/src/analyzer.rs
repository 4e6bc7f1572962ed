//! Turns each snapshot of the store into an [`Analysis`].

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::{Kind, Problem, Run, Snapshot, Tag};

use crate::{
    Analysis, Finding, FindingKind, FormerNames, TagIndex, Training, TrainingEdits,
    findings::{Detector, ExamineRun, Report},
    tags::main_metric::Candidates,
    trainings::{Join, Joiner, join},
};

/// The signature of [`TagIndex::new`].
type IndexTags = fn(Vec<Tag>, &HashMap<Tag, Tag>, Option<&Tag>) -> TagIndex;

/// The functions that interpret the user's names and numbers. A panic in any of them is contained.
struct Stages {
    join: Join,
    index_tags: IndexTags,
    examine: ExamineRun,
}

const STAGES: Stages = Stages { join, index_tags: TagIndex::new, examine: Report::new };

/// The guesses of the analysis that the user has overruled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choices {
    pub trainings: TrainingEdits,
    pub main_metric: Option<Tag>,
}

/// Makes one analysis after another, redoing only what changed.
#[derive(Default)]
pub struct Analyzer {
    choices: Choices,
    has_new_choices: bool,
    joiner: Joiner,
    candidates: Candidates,
    detector: Detector,
    latest: Analysis,
    /// A panic in indexing the latest runs. It is listed until the runs change.
    index_problem: Option<Problem>,
}

impl Analyzer {
    pub fn new(choices: Choices) -> Self {
        Self { choices, ..Self::default() }
    }

    pub fn set_choices(&mut self, choices: Choices) {
        self.has_new_choices |= self.choices != choices;
        self.choices = choices;
    }

    /// Analyses a snapshot, and never panics. A panic within is listed in [`Analysis::problems`], and costs only the
    /// results of the run or the stage that it happened in.
    pub fn analyze(&mut self, snapshot: &Snapshot, now_secs: f64) -> Analysis {
        self.analyze_with(&STAGES, snapshot, now_secs)
    }

    /// Returns the trainings alone, sorted by name, for a command that needs no more of the analysis.
    pub fn trainings(&mut self, snapshot: &Snapshot) -> (Vec<Arc<Training>>, Vec<Problem>) {
        self.join(&STAGES, snapshot)
    }

    fn join(&mut self, stages: &Stages, snapshot: &Snapshot) -> (Vec<Arc<Training>>, Vec<Problem>) {
        let join = || self.joiner.trainings(&snapshot.runs, &self.choices.trainings, stages.join);
        guarded("joining the runs", join).unwrap_or_else(|problem| {
            self.joiner = Joiner::default();
            (snapshot.runs.iter().map(|run| Arc::new(Training::of(run))).collect(), vec![problem])
        })
    }

    fn analyze_with(&mut self, stages: &Stages, snapshot: &Snapshot, now_secs: f64) -> Analysis {
        let (mut trainings, mut problems) = self.join(stages, snapshot);
        trainings.sort_by_cached_key(|training| text::natural_key(&training.run.info.label));

        let are_same = trainings.iter().map(Arc::as_ptr).eq(self.latest.trainings.iter().map(Arc::as_ptr));
        if std::mem::take(&mut self.has_new_choices) || !are_same {
            self.latest.runs = trainings.iter().map(|training| training.run.clone()).collect();
            self.latest.trainings = trainings.into();
            self.index_problem = guarded("indexing the runs", || self.index(stages)).err();
            if self.index_problem.is_some() {
                // What is left of the indexes describes other runs.
                let Analysis { runs, trainings, .. } = std::mem::take(&mut self.latest);
                self.latest = Analysis { runs, trainings, ..Analysis::default() };
            }
        }
        problems.extend(self.index_problem.clone());

        let detected =
            guarded("ranking the findings", || self.detector.detect(&self.latest.runs, now_secs, stages.examine));
        let (mut findings, rule_problems) = detected.unwrap_or_else(|problem| {
            self.detector = Detector::default();
            (Vec::new(), vec![problem])
        });
        problems.extend(rule_problems);
        name_ranks(&mut findings, &self.latest.trainings);

        let analysis = &mut self.latest;
        replace_if_changed(&mut analysis.findings, findings.into());
        if problems.is_empty() {
            analysis.problems = snapshot.problems.clone();
        } else {
            replace_if_changed(&mut analysis.problems, snapshot.problems.iter().cloned().chain(problems).collect());
        }
        analysis.skipped = snapshot.skipped.clone();
        analysis.progress = snapshot.progress;
        analysis.now_secs = now_secs;
        analysis.clone()
    }

    /// Updates the main metric, and the lists of tags, media and hyperparameters, from the latest runs.
    fn index(&mut self, stages: &Stages) {
        let Analysis { runs, trainings, former_names, main_metric, tag_index, media, hparams, .. } = &mut self.latest;
        replace_if_changed(former_names, FormerNames::of(trainings).into());
        let tags: foldhash::HashSet<&Tag> = runs.iter().flat_map(|run| run.series.keys()).collect();
        let has_new_tags = tags.len() != tag_index.tags.len() || !tag_index.tags.iter().all(|tag| tags.contains(tag));
        let listed = || tags.iter().copied().cloned().collect::<Vec<Tag>>();
        if has_new_tags {
            self.candidates = Candidates::new(&listed());
        }
        let chosen = self.choices.main_metric.iter().flat_map(|tag| [Some(tag), former_names.tag(tag)]).flatten();
        let main = chosen.into_iter().find(|tag| tags.contains(tag)).cloned().or_else(|| self.candidates.choose(runs));
        if has_new_tags || main != *main_metric {
            let families = trainings.iter().flat_map(|training| training.families.iter().cloned()).collect();
            *tag_index = Arc::new((stages.index_tags)(listed(), &families, main.as_ref()));
            *main_metric = main;
        }
        let media_keys: BTreeSet<&(Kind, Tag)> = runs.iter().flat_map(|run| run.media.keys()).collect();
        let mut media_keys: Vec<(Kind, Tag)> = media_keys.into_iter().cloned().collect();
        media_keys.sort_by_cached_key(|(kind, tag)| (*kind, text::natural_key(tag)));
        replace_if_changed(media, media_keys.into());
        replace_if_changed(hparams, count_values(runs).into());
    }
}

/// Says in each finding of NaN in a mean which of the ranks it is in, unless it is in all.
fn name_ranks(findings: &mut [Finding], trainings: &[Arc<Training>]) {
    const LISTED: usize = 4;
    let ranked = trainings.iter().filter(|training| !training.run.ranks.is_empty());
    let ranked: HashMap<&str, &Arc<Training>> = ranked.map(|training| (training.name(), training)).collect();
    for finding in findings.iter_mut().filter(|finding| finding.kind == FindingKind::NonFinite) {
        let Some(training) = ranked.get(finding.run.as_str()) else { continue };
        let broken = Vec::from_iter(training.non_finite_ranks(&finding.tag, finding.step).map(|rank| rank.to_string()));
        let all = training.run.ranks.get(&finding.tag).map_or(0, |ranks| ranks.len());
        let place = match broken.len() {
            count if count == 0 || count == all => continue,
            1 => format!("rank {}", broken[0]),
            ..=LISTED => format!("ranks {}", broken.join(", ")),
            count => format!("{count} ranks"),
        };
        finding.message = format!("{}; it begins in {place} of {all}", finding.message);
    }
}

/// Runs a stage that concerns all the runs, and returns its panic as a problem.
fn guarded<R>(stage: &str, work: impl FnOnce() -> R) -> Result<R, Problem> {
    catch_panic(work)
        .map_err(|message| Problem { file: "analysis".into(), message: format!("{stage} panicked: {message}") })
}

fn replace_if_changed<T: PartialEq + ?Sized>(known: &mut Arc<T>, new: Arc<T>) {
    if **known != *new {
        *known = new;
    }
}

fn count_values(runs: &[Arc<Run>]) -> BTreeMap<String, usize> {
    let mut seen = BTreeMap::<&String, (BTreeSet<String>, usize)>::new();
    for (name, value) in runs.iter().flat_map(|run| &run.hparams) {
        let (values, holders) = seen.entry(name).or_default();
        values.insert(value.to_string());
        *holders += 1;
    }
    let configured = runs.iter().filter(|run| !run.hparams.is_empty()).count();
    let count = |(values, holders): (BTreeSet<String>, usize)| values.len() + usize::from(holders < configured);
    seen.into_iter().map(|(name, seen)| (name.clone(), count(seen))).collect()
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::{run_of, snapshot_of};

    use super::*;

    /// Each run has one finding. The run `b` is made of two folders.
    fn snapshot() -> Snapshot {
        let run = |id, name| run_of(id, name, &[("epoch_loss", &[(0, 1.0), (1, f64::NAN)])]);
        let runs = snapshot_of([
            run(0, "a"),
            run(1, "b/train"),
            run(2, "c"),
            run_of(3, "b/validation", &[("epoch_loss", &[(0, 1.0)])]),
        ]);
        Snapshot { problems: [Problem { file: "log.csv".into(), message: "it is empty".into() }].into(), ..runs }
    }

    fn run_names(analysis: &Analysis) -> Vec<&str> {
        analysis.runs.iter().map(|run| run.info.name.as_str()).collect()
    }

    fn runs_with_findings(analysis: &Analysis) -> Vec<&str> {
        analysis.findings.iter().map(|finding| finding.run.as_str()).collect()
    }

    /// Asserts that the panic stays listed while the runs are unchanged, and that the analyzer recovers afterwards.
    fn analysis_with_panic(stages: &Stages, problem: &str) -> Analysis {
        let mut analyzer = Analyzer::default();
        let unchanged = snapshot();
        let first = analyzer.analyze_with(stages, &unchanged, 0.0);
        let problems: Vec<String> = first.problems.iter().map(Problem::to_string).collect();
        assert_eq!(problems, ["log.csv: it is empty", problem]);
        assert!(Arc::ptr_eq(&first.problems, &analyzer.analyze(&unchanged, 1.0).problems));

        let recovered = analyzer.analyze(&snapshot(), 2.0);
        assert_eq!(recovered.problems, unchanged.problems);
        assert_eq!(runs_with_findings(&recovered).len(), 3);
        assert_eq!(run_names(&recovered), ["a", "b", "c"]);
        assert_eq!(recovered.tag_index.tags.len(), 3);
        first
    }

    #[test]
    fn a_rule_that_panics_costs_only_the_findings_of_its_run() {
        let examine: ExamineRun = |run, roles, previous, now_secs| {
            assert!(run.info.name != "b", "no curve");
            Report::new(run, roles, previous, now_secs)
        };
        let problem = "b: looking for findings in this run panicked: no curve";
        let analysis = analysis_with_panic(&Stages { examine, ..STAGES }, problem);
        assert_eq!(run_names(&analysis), ["a", "b", "c"]);
        assert_eq!(runs_with_findings(&analysis), ["a", "c"]);
    }

    #[test]
    fn a_run_whose_joining_panics_is_listed_in_its_parts() {
        let join: Join = |group| {
            assert!(group.name != "b", "no parent");
            join(group)
        };
        let problem = "b: joining the runs of this training panicked: no parent";
        let analysis = analysis_with_panic(&Stages { join, ..STAGES }, problem);
        assert_eq!(run_names(&analysis), ["a", "b/train", "b/validation", "c"]);
        assert_eq!(runs_with_findings(&analysis), ["a", "b/train", "c"]);
    }

    #[test]
    fn a_panic_in_the_index_leaves_the_runs_and_their_findings() {
        let stages = Stages { index_tags: |_, _, _| panic!("no section"), ..STAGES };
        let analysis = analysis_with_panic(&stages, "analysis: indexing the runs panicked: no section");
        assert_eq!(run_names(&analysis), ["a", "b", "c"]);
        assert_eq!(runs_with_findings(&analysis).len(), 3);
    }
}
