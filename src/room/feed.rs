//! Decides what one guest is sent next of the store: the catalogue, then what is live or on its screen, then the rest.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use super::protocol::{FromHost, SentHparam, SeriesId, SeriesName};
use crate::{
    store::{Claim, Kind, Original, Problem, Progress, Run, Snapshot, Tag},
    text,
};

/// A round has about this many points at most, and then the store and the guest's wishes are looked at again.
const ROUND_POINTS: usize = 1 << 16;
const MOST_PROBLEMS: usize = 10_000;
/// About what a point takes on the wire, for the progress bar.
const POINT_BYTES: u64 = 10;

/// What a guest has from an earlier connection, by run.
pub type Claims = HashMap<Arc<str>, HashMap<(Kind, Tag), Vec<Claim>>>;

struct SentRun {
    run: Arc<Run>,
    ids: BTreeMap<(Kind, Tag), SeriesId>,
    /// Whether it is loading, and when it was modified.
    state: Option<(bool, Option<f64>)>,
}

struct SentSeries {
    name: SeriesName,
    original: Original,
    /// Whether the guest has had all of it, so that what is new is news.
    is_live: bool,
}

#[derive(Default)]
pub struct Feed {
    claims: Claims,
    runs: BTreeMap<Arc<str>, SentRun>,
    series: HashMap<SeriesId, SentSeries>,
    next_id: SeriesId,
    /// Those with a backlog.
    behind: BTreeSet<SeriesId>,
    problems: Option<Arc<[Problem]>>,
    progress: Option<Progress>,
    /// Since there was last no backlog.
    points_sent: u64,
}

impl Feed {
    pub fn new(claims: Claims) -> Self {
        Self { claims, ..Self::default() }
    }

    /// Whether another round would have points.
    pub fn is_behind(&self) -> bool {
        !self.behind.is_empty()
    }

    pub fn round(&mut self, snapshot: &Snapshot, watched: &HashSet<Tag>) -> Vec<FromHost> {
        let mut messages = Vec::new();
        self.follow_catalogue(snapshot, &mut messages);
        if self.progress.is_some() {
            self.send_points(watched, &mut messages);
        }

        let unfinished = self.behind.iter().filter_map(|id| self.series.get(id)).filter(|series| !series.is_live);
        let unfinished: HashSet<&str> = unfinished.map(|series| &*series.name.run).collect();
        for (name, sent) in &mut self.runs {
            let state @ (is_loading, modified_secs) =
                (sent.run.is_loading || unfinished.contains(&**name), sent.run.modified_secs);
            if sent.state.replace(state) != Some(state) {
                messages.push(FromHost::RunState { name: name.clone(), is_loading, modified_secs });
            }
        }
        if !self.problems.replace(snapshot.problems.clone()).is_some_and(|sent| Arc::ptr_eq(&sent, &snapshot.problems))
        {
            messages.push(FromHost::Problems(snapshot.problems.iter().take(MOST_PROBLEMS).cloned().collect()));
        }
        let progress = self.progress_of(snapshot);
        if self.progress.replace(progress) != Some(progress) || !messages.is_empty() {
            messages.push(FromHost::Progress(progress));
        }
        messages
    }

    fn progress_of(&mut self, snapshot: &Snapshot) -> Progress {
        let backlog: usize =
            self.behind.iter().filter_map(|id| self.series.get(id)).map(|it| it.original.backlog()).sum();
        if backlog == 0 && snapshot.progress.is_settled() {
            (self.points_sent, self.claims) = Default::default();
        }
        if backlog == 0 || matches!(snapshot.progress, Progress::Loading { .. }) {
            return snapshot.progress;
        }
        let read_bytes = self.points_sent * POINT_BYTES;
        Progress::Loading { read_bytes, total_bytes: read_bytes + backlog as u64 * POINT_BYTES }
    }

    fn follow_catalogue(&mut self, snapshot: &Snapshot, messages: &mut Vec<FromHost>) {
        for (name, gone) in self.runs.extract_if(.., |name, _| snapshot.run(name).is_none()) {
            for id in gone.ids.values() {
                self.series.remove(id);
                self.behind.remove(id);
            }
            messages.push(FromHost::RunGone(name));
        }
        let is_due = |run: &&Arc<Run>| match self.runs.get(run.info.name.as_str()) {
            Some(sent) => !Arc::ptr_eq(&sent.run, run),
            // A host that has just restarted has less of it than the guest, which keeps its own meanwhile.
            None => {
                !(run.is_loading && !snapshot.progress.is_settled() && self.claims.contains_key(run.info.name.as_str()))
            }
        };
        let mut due: Vec<&Arc<Run>> = snapshot.runs.iter().filter(is_due).collect();
        // Runs get their colours in the order they were found.
        due.sort_by_key(|run| run.info.id);
        for run in due {
            self.follow_run(run, messages);
        }
    }

    fn follow_run(&mut self, run: &Arc<Run>, messages: &mut Vec<FromHost>) {
        let (name, before) = match self.runs.remove_entry(run.info.name.as_str()) {
            Some((name, sent)) => (name, Some(sent)),
            None => (run.info.name.as_str().into(), None),
        };
        let files = |run: &Run| Vec::from_iter(run.origins.iter().map(|origin| text::from_path(&origin.file)));
        let is_alike =
            |old: &Run| (&old.info.label, &old.hparams, files(old)) == (&run.info.label, &run.hparams, files(run));
        if !before.as_ref().is_some_and(|sent| is_alike(&sent.run)) {
            let hparams = run.hparams.iter().map(|(name, value)| (name.clone(), SentHparam(value.clone()))).collect();
            messages.push(FromHost::Run {
                name: name.clone(),
                label: run.info.label.clone(),
                hparams,
                files: files(run),
            });
        }

        let (mut old_ids, state) = before.map(|sent| (sent.ids, sent.state)).unwrap_or_default();
        let (mut ids, mut claims) = (BTreeMap::new(), self.claims.remove(&name).unwrap_or_default());
        for (kind, tag, series) in run.all_series() {
            let key = (kind, tag.clone());
            let id = old_ids.remove(&key).unwrap_or_else(|| {
                self.next_id += 1;
                self.next_id
            });
            let mut needs_plan = false;
            let sent = self.series.entry(id).or_insert_with(|| {
                needs_plan = true;
                let original = Original::new(series.clone(), &claims.remove(&key).unwrap_or_default());
                SentSeries { name: SeriesName { run: name.clone(), kind, tag: tag.clone() }, original, is_live: false }
            });
            if needs_plan || (!sent.original.is_of(series) && sent.original.follow(series.clone())) {
                messages.push(FromHost::Series(id, sent.name.clone(), sent.original.plan(kind != Kind::Scalar)));
            }
            if sent.original.backlog() > 0 {
                self.behind.insert(id);
            } else {
                sent.is_live = !run.is_loading;
            }
            ids.insert(key, id);
        }
        for id in old_ids.into_values() {
            self.series.remove(&id);
            self.behind.remove(&id);
            messages.push(FromHost::SeriesGone(id));
        }
        self.runs.insert(name, SentRun { run: run.clone(), ids, state });
    }

    fn send_points(&mut self, watched: &HashSet<Tag>, messages: &mut Vec<FromHost>) {
        let mut order = Vec::from_iter(self.behind.iter().copied());
        order.sort_by_cached_key(|id| self.series.get(id).map(|it| (!it.is_live, !watched.contains(&it.name.tag))));
        let mut room = ROUND_POINTS;
        for id in order {
            let Some(sent) = self.series.get_mut(&id).filter(|_| room > 0) else { continue };
            while let Some(excerpt) = (room > 0).then(|| sent.original.next_excerpt(room)).flatten() {
                room -= excerpt.len().max(1);
                messages.push(FromHost::Points(id, excerpt));
            }
            if sent.original.backlog() == 0 {
                self.behind.remove(&id);
                sent.is_live = self.runs.get(&sent.name.run).is_some_and(|it| !it.run.is_loading);
            }
        }
        self.points_sent += (ROUND_POINTS - room) as u64;
    }
}
