//! Decides which part of the store one guest is sent next: the list of runs and series, then the points that are live
//! or on the guest's screen, then the rest.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use trainscape_base::text;
use trainscape_store::{Kind, Problem, Progress, ReplicaSender, ResumeToken, Run, SkippedFile, Snapshot, Tag};

use crate::protocol::messages::{Extensions, HostMessage, SeriesId, SeriesName, WireHparam};

/// A round has about this many points at most, and then the store and the watched tags are read again.
const POINTS_PER_ROUND: usize = 1 << 16;
const MOST_PROBLEMS: usize = 10_000;
/// About what a point takes on the wire, for the progress bar.
const BYTES_PER_POINT: u64 = 10;

/// What a guest has from an earlier connection, by run and series.
pub type ResumeTokens = HashMap<Arc<str>, HashMap<(Kind, Tag), Vec<ResumeToken>>>;

struct SentRun {
    run: Arc<Run>,
    ids: BTreeMap<(Kind, Tag), SeriesId>,
    /// The last `RunState` that was sent: whether the run is loading, and when it was modified.
    state: Option<(bool, Option<f64>)>,
}

struct SentSeries {
    name: SeriesName,
    sender: ReplicaSender,
    /// Whether the guest has had the whole series, so that any further points are live updates.
    is_live: bool,
}

#[derive(Default)]
pub struct StoreSender {
    resume_tokens: ResumeTokens,
    extensions: Extensions,
    runs: BTreeMap<Arc<str>, SentRun>,
    series: HashMap<SeriesId, SentSeries>,
    next_id: SeriesId,
    /// The series that have unsent points.
    backlogged: BTreeSet<SeriesId>,
    problems: Option<Arc<[Problem]>>,
    skipped: Arc<[SkippedFile]>,
    progress: Option<Progress>,
    /// The number of points sent since the backlog was last empty.
    points_sent: u64,
}

impl StoreSender {
    pub fn new(resume_tokens: ResumeTokens, extensions: Extensions) -> Self {
        Self { resume_tokens, extensions, ..Self::default() }
    }

    /// Returns whether another round would have points.
    pub fn has_backlog(&self) -> bool {
        !self.backlogged.is_empty()
    }

    pub fn next_round(&mut self, snapshot: &Snapshot, watched: &HashSet<Tag>) -> Vec<HostMessage> {
        let mut messages = Vec::new();
        self.sync_runs(snapshot, &mut messages);
        if self.progress.is_some() {
            self.send_points(watched, &mut messages);
        }

        let unfinished = self.backlogged.iter().filter_map(|id| self.series.get(id)).filter(|series| !series.is_live);
        let unfinished: HashSet<&str> = unfinished.map(|series| &*series.name.run).collect();
        for (name, sent) in &mut self.runs {
            let is_loading = sent.run.is_loading || unfinished.contains(&**name);
            let modified_secs = sent.run.modified_secs;
            let state = (is_loading, modified_secs);
            if sent.state.replace(state) != Some(state) {
                messages.push(HostMessage::RunState { name: name.clone(), is_loading, modified_secs });
            }
        }
        if !self.problems.replace(snapshot.problems.clone()).is_some_and(|sent| Arc::ptr_eq(&sent, &snapshot.problems))
        {
            messages.push(HostMessage::Problems(snapshot.problems.iter().take(MOST_PROBLEMS).cloned().collect()));
        }
        let sent_skipped = std::mem::replace(&mut self.skipped, snapshot.skipped.clone());
        if self.extensions >= Extensions::RUN_DETAILS && !Arc::ptr_eq(&sent_skipped, &self.skipped) {
            let listed = &self.skipped[..self.skipped.len().min(MOST_PROBLEMS)];
            messages.extend(serde_json::to_string(listed).map(HostMessage::SkippedFiles));
        }
        let progress = self.progress_of(snapshot);
        if self.progress.replace(progress) != Some(progress) || !messages.is_empty() {
            messages.push(HostMessage::Progress(progress));
        }
        messages
    }

    fn progress_of(&mut self, snapshot: &Snapshot) -> Progress {
        let backlog: usize =
            self.backlogged.iter().filter_map(|id| self.series.get(id)).map(|it| it.sender.backlog()).sum();
        if backlog == 0 && snapshot.progress.is_settled() {
            self.points_sent = 0;
            self.resume_tokens = ResumeTokens::new();
        }
        if backlog == 0 || matches!(snapshot.progress, Progress::Loading { .. }) {
            return snapshot.progress;
        }
        let read_bytes = self.points_sent * BYTES_PER_POINT;
        Progress::Loading { read_bytes, total_bytes: read_bytes + backlog as u64 * BYTES_PER_POINT }
    }

    fn sync_runs(&mut self, snapshot: &Snapshot, messages: &mut Vec<HostMessage>) {
        for (name, removed) in self.runs.extract_if(.., |name, _| snapshot.run(name).is_none()) {
            for id in removed.ids.values() {
                self.series.remove(id);
                self.backlogged.remove(id);
            }
            messages.push(HostMessage::RunRemoved(name));
        }
        let is_due = |run: &&Arc<Run>| match self.runs.get(run.info.name.as_str()) {
            Some(sent) => !Arc::ptr_eq(&sent.run, run),
            // A host that has just restarted has less of the run than the guest, which keeps its copy meanwhile.
            None => {
                !(run.is_loading
                    && !snapshot.progress.is_settled()
                    && self.resume_tokens.contains_key(run.info.name.as_str()))
            }
        };
        let mut due: Vec<&Arc<Run>> = snapshot.runs.iter().filter(is_due).collect();
        // Runs get their colours in the order they were found.
        due.sort_by_key(|run| run.info.id);
        for run in due {
            self.sync_run(run, messages);
        }
    }

    fn sync_run(&mut self, run: &Arc<Run>, messages: &mut Vec<HostMessage>) {
        let (name, before) = match self.runs.remove_entry(run.info.name.as_str()) {
            Some((name, sent)) => (name, Some(sent)),
            None => (run.info.name.as_str().into(), None),
        };
        let files = |run: &Run| Vec::from_iter(run.origins.iter().map(|origin| text::from_path(&origin.file)));
        let is_unchanged =
            |old: &Run| (&old.info.label, &old.hparams, files(old)) == (&run.info.label, &run.hparams, files(run));
        if !before.as_ref().is_some_and(|sent| is_unchanged(&sent.run)) {
            let hparams = run.hparams.iter().map(|(name, value)| (name.clone(), WireHparam(value.clone()))).collect();
            messages.push(HostMessage::Run {
                name: name.clone(),
                label: run.info.label.clone(),
                hparams,
                files: files(run),
            });
        }
        if self.extensions >= Extensions::RUN_DETAILS && before.as_ref().is_none_or(|it| it.run.details != run.details)
        {
            messages
                .extend(serde_json::to_string(&run.details).map(|json| HostMessage::RunDetails(name.clone(), json)));
        }

        let (mut old_ids, state) = before.map(|sent| (sent.ids, sent.state)).unwrap_or_default();
        let mut ids = BTreeMap::new();
        let mut resume_tokens = self.resume_tokens.remove(&name).unwrap_or_default();
        for (kind, tag, series) in run.all_series() {
            let key = (kind, tag.clone());
            let id = old_ids.remove(&key).unwrap_or_else(|| {
                self.next_id += 1;
                self.next_id
            });
            let mut needs_plan = false;
            let sent = self.series.entry(id).or_insert_with(|| {
                needs_plan = true;
                let sender = ReplicaSender::new(series.clone(), &resume_tokens.remove(&key).unwrap_or_default());
                SentSeries { name: SeriesName { run: name.clone(), kind, tag: tag.clone() }, sender, is_live: false }
            });
            if needs_plan || (!sent.sender.is_of(series) && sent.sender.follow(series.clone())) {
                messages.push(HostMessage::Series(id, sent.name.clone(), sent.sender.plan(kind != Kind::Scalar)));
            }
            if sent.sender.backlog() > 0 {
                self.backlogged.insert(id);
            } else {
                sent.is_live = !run.is_loading;
            }
            ids.insert(key, id);
        }
        for id in old_ids.into_values() {
            self.series.remove(&id);
            self.backlogged.remove(&id);
            messages.push(HostMessage::SeriesRemoved(id));
        }
        self.runs.insert(name, SentRun { run: run.clone(), ids, state });
    }

    fn send_points(&mut self, watched: &HashSet<Tag>, messages: &mut Vec<HostMessage>) {
        let mut order = Vec::from_iter(self.backlogged.iter().copied());
        order.sort_by_cached_key(|id| self.series.get(id).map(|it| (!it.is_live, !watched.contains(&it.name.tag))));
        let mut budget = POINTS_PER_ROUND;
        for id in order {
            let Some(sent) = self.series.get_mut(&id).filter(|_| budget > 0) else { continue };
            while let Some(batch) = (budget > 0).then(|| sent.sender.next_batch(budget)).flatten() {
                budget -= batch.len().max(1);
                messages.push(HostMessage::Points(id, batch));
            }
            if sent.sender.backlog() == 0 {
                self.backlogged.remove(&id);
                sent.is_live = self.runs.get(&sent.name.run).is_some_and(|it| !it.run.is_loading);
            }
        }
        self.points_sent += (POINTS_PER_ROUND - budget) as u64;
    }
}
