//! Turns the rows of a run's history into series, each with the steps of its step metric.

use std::{cmp::Reverse, collections::BTreeSet};

use trainscape_base::text;
use trainscape_store::{Kind, Log, Metadata, Point, Step, StepKeys, Tag, TrackId, rank_tag};

use super::{
    counter::Counter,
    items::Logged,
    plan::{OWN_STEP, Plan, RowKeys},
};

/// One call of `wandb.log`, or all those that share a `_step`.
pub struct Row<'a> {
    /// Shared mode writes no step.
    pub step: Option<Step>,
    pub wall_time: f64,
    /// The offset of the row's record, by which its payloads are found.
    pub offset: u64,
    pub entries: Vec<(&'a str, Logged<'a>)>,
}

/// A name that has been logged, or that is a step metric.
struct Metric {
    tag: Tag,
    /// The latest number, and the offset of its row.
    latest: Option<(f64, u64)>,
    is_logged: bool,
    series: Option<Series>,
}

struct Series {
    /// The index of the step metric. Without one, the series has the rows' own steps.
    key: Option<usize>,
    row_keys: RowKeys,
    /// It is `None` once the step metric has been rejected.
    counter: Option<Counter>,
    scalars: Option<TrackId>,
}

#[derive(Default)]
pub struct History {
    indices: foldhash::HashMap<Tag, usize>,
    metrics: Vec<Metric>,
    /// The step of the next row, if that has none of its own.
    pub next_step: i64,
    pub has_own_steps: bool,
    clock: Option<Clock>,
    /// The first and the highest step of the training so far.
    pub steps: Option<(Step, Step)>,
    /// Whether a series has been started or a step metric rejected since this was last cleared.
    pub has_changed: bool,
    unread_types: BTreeSet<String>,
}

/// The step metric by which the training as a whole is counted, as in [`Series::key`].
#[derive(Clone, Copy, PartialEq, Eq)]
struct Clock(Option<usize>);

impl History {
    pub fn has_logged(&self, name: &str) -> bool {
        self.indices.get(name).is_some_and(|&index| self.metrics[index].is_logged)
    }

    /// Returns the key by which [`Self::steps`] counts.
    pub fn clock_key(&self) -> Option<&str> {
        self.clock.map(|Clock(key)| self.name_of(key))
    }

    /// Returns the key of the first series.
    pub fn first_key(&self) -> Option<&str> {
        self.series().next().map(|(_, _, series)| self.name_of(series.key))
    }

    fn name_of(&self, key: Option<usize>) -> &str {
        key.map_or(OWN_STEP, |index| &self.metrics[index].tag)
    }

    fn index_of(&mut self, name: &str) -> usize {
        if let Some(&index) = self.indices.get(name) {
            return index;
        }
        let tag = Tag::from(name);
        self.indices.insert(tag.clone(), self.metrics.len());
        self.metrics.push(Metric { tag, latest: None, is_logged: false, series: None });
        self.metrics.len() - 1
    }

    fn key_named(&mut self, name: &str) -> Option<usize> {
        (name != OWN_STEP).then(|| self.index_of(name))
    }

    /// Gives each entry of a row its step. `add` then makes the points, so that a restart can come between the two.
    pub fn place(&mut self, row: &Row<'_>, plan: &mut Plan, metadata: &mut Metadata) -> Vec<(usize, Step)> {
        let own_step = row.step.unwrap_or(Step(self.next_step));
        self.next_step = own_step.0.saturating_add(1);
        self.has_own_steps |= row.step.is_some();

        // A step metric may come after the other entries of its row.
        let mut places = Vec::with_capacity(row.entries.len());
        for &(name, logged) in &row.entries {
            let index = self.index_of(name);
            self.metrics[index].is_logged = true;
            if let Logged::Number(number) = logged {
                self.metrics[index].latest = Some((number, row.offset));
            }
            places.push((index, own_step));
        }

        let mut row_keys = None;
        for (&(name, logged), (index, step)) in row.entries.iter().zip(&mut places) {
            if let Logged::Unread(kind) = logged {
                self.remark_unread(name, kind, metadata);
                continue;
            }
            if self.metrics[*index].series.is_none() {
                let row_keys = row_keys.get_or_insert_with(|| keys_in(row, plan));
                self.start_series(*index, row_keys.clone(), plan, metadata);
            }
            *step = self.step_of(*index, logged, row.offset, plan).unwrap_or(own_step);
            if self.metrics[*index].series.as_ref().map(|series| Clock(series.key)) == self.clock {
                self.steps = Some(self.steps.map_or((*step, *step), |(first, highest)| (first, highest.max(*step))));
            }
        }
        places
    }

    pub fn add(&mut self, row: &Row<'_>, places: Vec<(usize, Step)>, rank: usize, log: &mut Log) {
        for (&(name, logged), (index, step)) in row.entries.iter().zip(places) {
            let Some(series) = &mut self.metrics[index].series else { continue };
            let mut track = |kind| log.track(kind, &rank_tag(rank, name));
            let (track, value) = match logged {
                Logged::Number(number) => (*series.scalars.get_or_insert_with(|| track(Kind::Scalar)), number),
                Logged::Text => (track(Kind::Text), row.offset as f64),
                Logged::Histogram => (track(Kind::Histogram), row.offset as f64),
                Logged::Image => (track(Kind::Image), row.offset as f64),
                Logged::Unread(_) => continue,
            };
            log.push(track, Point { step, wall_time: row.wall_time, value });
        }
    }

    /// Names the first value of each type that is not read.
    pub fn remark_unread(&mut self, name: &str, kind: &str, metadata: &mut Metadata) {
        if !self.unread_types.contains(kind) {
            self.unread_types.insert(kind.to_owned());
            let [name, kind] = [name, kind].map(|word| text::shorten(word, 80));
            metadata.remark(format!("W&B's {kind} values are not read, such as \"{name}\""));
        }
    }

    fn start_series(&mut self, index: usize, row_keys: RowKeys, plan: &Plan, metadata: &mut Metadata) {
        let tag = self.metrics[index].tag.clone();
        let name = plan.step_key(&tag, &row_keys, |key, flaw| {
            metadata.remark(format!("\"{key}\" is not the step of every metric, as {}", flaw.describe()));
        });
        let key = self.key_named(name);
        if self.clock.is_none() {
            self.clock = Some(Clock(self.key_named(plan.usual_key.as_deref().unwrap_or(name))));
        }
        self.metrics[index].series = Some(Series { key, row_keys, counter: Some(Counter::default()), scalars: None });
        self.has_changed = true;
    }

    /// Returns the step that a series' step metric gives its next point, if it has a usable one.
    fn step_of(&mut self, index: usize, logged: Logged<'_>, row_offset: u64, plan: &mut Plan) -> Option<Step> {
        let key = self.metrics[index].series.as_ref()?.key?;
        // W&B counts from 0 until the step metric is first logged.
        let (count, count_offset) = self.metrics[key].latest.unwrap_or_default();
        let series = self.metrics[index].series.as_mut()?;
        let counter = series.counter.as_mut()?;
        // Lightning's validation logs a count of its own under the training's key. That must not take back the key's
        // own series, nor one that only borrows the latest count.
        let is_borrowed = key == index || count_offset != row_offset;
        let lowest = counter.last_step().filter(|_| is_borrowed).map(Step::as_f64);
        let count = lowest.map_or(count, |lowest| count.max(lowest));
        // Media may be many to a step.
        let value = match logged {
            Logged::Number(number) if key != index => number,
            _ => 0.0,
        };
        let step = counter.step(count, value);
        if let Err(flaw) = step {
            series.counter = None;
            plan.reject(&self.metrics[index].tag, &self.metrics[key].tag, flaw);
            self.has_changed = true;
        }
        step.ok()
    }

    fn series(&self) -> impl Iterator<Item = (usize, &Tag, &Series)> {
        self.metrics.iter().enumerate().filter_map(|(index, it)| Some((index, &it.tag, it.series.as_ref()?)))
    }

    /// Says whether every series has the step metric that the plan now gives it.
    pub fn follows(&self, plan: &Plan) -> bool {
        self.series().all(|(_, tag, it)| plan.step_key(tag, &it.row_keys, |_, _| {}) == self.name_of(it.key))
    }

    /// Returns the keys that give steps, the one with the most tags first. The step metrics' own series do not count.
    pub fn keys_by_use(&self) -> Vec<&str> {
        let keys: BTreeSet<usize> = self.series().filter_map(|(_, _, series)| series.key).collect();
        let mut uses = foldhash::HashMap::<Option<usize>, (usize, usize)>::default();
        for (index, _, series) in self.series().filter(|(index, ..)| !keys.contains(index)) {
            uses.entry(series.key).or_insert((0, index)).0 += 1;
        }
        let mut uses = Vec::from_iter(uses);
        uses.sort_unstable_by_key(|&(_, (count, first))| (Reverse(count), first));
        uses.into_iter().map(|(key, _)| self.name_of(key)).collect()
    }

    pub fn step_keys(&self, usual: &str, rank: usize) -> StepKeys {
        let spelled = |key: &str| if key == OWN_STEP && !self.has_own_steps { StepKeys::ROW } else { key }.to_owned();
        let keys = self.series().map(|(_, tag, series)| (tag, self.name_of(series.key)));
        let exceptions = keys.filter(|(_, key)| *key != usual);
        StepKeys {
            usual: Some(spelled(usual)),
            exceptions: exceptions.map(|(tag, key)| (rank_tag(rank, tag).into(), spelled(key))).collect(),
        }
    }
}

fn keys_in(row: &Row<'_>, plan: &Plan) -> RowKeys {
    let numbers = || row.entries.iter().filter(|it| matches!(it.1, Logged::Number(_))).map(|it| it.0);
    let custom = plan
        .custom_key
        .as_deref()
        .and_then(|custom| numbers().chain([OWN_STEP]).find(|name| name.eq_ignore_ascii_case(custom)));
    // Older clients put the name of the event file's folder in front.
    let global_steps = numbers().filter(|name| name.rsplit('/').next() == Some("global_step"));
    RowKeys { custom: custom.map(Tag::from), global_step: global_steps.min_by_key(|name| name.len()).map(Tag::from) }
}
