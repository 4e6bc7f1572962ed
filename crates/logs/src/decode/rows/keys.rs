//! The keys of one file, and what each may be for.

use std::{cmp::Reverse, sync::Arc};

use super::{row::KeyId, split::SplitKind};
use crate::{
    decode::{step_names::StepName, time::TimeKey},
    limits,
};

/// A file has a few counters. Any more keys with such names are metrics.
const MOST_COUNTERS: usize = 16;

/// Ray Tune adds this key to every row.
pub const RAY_STEP: &str = "training_iteration";
/// What Ray Tune puts in front of the tags in its event file.
pub const RAY_PREFIX: &str = "ray/tune/";
/// What else Ray Tune adds to a row that says nothing of the training.
const RAY_BOOKKEEPING: &str = "checkpoint_dir_name done experiment_id experiment_tag hostname \
                               iterations_since_restore node_ip pid should_checkpoint time_since_restore timestamp \
                               timesteps_since_restore trial_id";

/// What a key's name suggests. Its values decide whether it is the step, or splits the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Metric,
    /// The key has this index in [`Keys::counters`].
    Counter(usize),
    /// The key has this index in [`Keys::splits`].
    Split(usize),
    Time(TimeKey),
    /// The key repeats a setting in every row.
    Setting,
    Ignored,
}

#[derive(Clone)]
pub struct Key {
    pub name: String,
    pub role: Role,
    /// Whether the key's numbers are no series, whatever else they are used for.
    pub is_hidden: bool,
}

#[derive(Clone)]
pub struct CounterKey {
    pub key: String,
    pub name: StepName,
    /// The index of the counter, such as the epoch, with which this one may start over.
    pub cycle: Option<usize>,
}

#[derive(Clone, Default)]
pub struct Keys {
    /// The step key from the config.
    custom_key: Option<Arc<str>>,
    ids: foldhash::HashMap<String, KeyId>,
    /// The metrics that rows of the long form have named.
    long_ids: foldhash::HashMap<String, KeyId>,
    pub all: Vec<Key>,
    pub counters: Vec<CounterKey>,
    /// The indices of the counters, the best name first.
    pub counters_by_rank: Vec<usize>,
    /// The name of each key that may split the rows, in lower case.
    pub splits: Vec<(String, SplitKind)>,
    pub has_time: bool,
    pub is_ray: bool,
}

impl Keys {
    pub fn new(custom_key: Option<Arc<str>>) -> Self {
        Self { custom_key, ..Self::default() }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.custom_key.take());
    }

    pub fn step_name(&self, key: &str) -> Option<StepName> {
        StepName::of(key, self.custom_key.as_deref())
    }

    /// Finds or adds a key. Returns `None` if the file has too many.
    pub fn id(&mut self, name: &str) -> Option<KeyId> {
        if let Some(&id) = self.ids.get(name) {
            return Some(id);
        }
        if self.all.len() >= limits::COLUMNS {
            return None;
        }
        let role = self.new_role(name);
        let id = self.push(name, role);
        self.ids.insert(name.to_owned(), id);
        if self.is_ray {
            self.all[id.0].apply_ray_rules();
        } else if name == RAY_STEP {
            self.is_ray = true;
            self.all.iter_mut().for_each(Key::apply_ray_rules);
        }
        Some(id)
    }

    /// Finds or adds the metric that a row of the long form names. It is a metric even if it is called `epoch`.
    pub fn long_id(&mut self, name: &str) -> Option<KeyId> {
        if let Some(&id) = self.long_ids.get(name) {
            return Some(id);
        }
        let id = (self.all.len() < limits::COLUMNS).then(|| self.push(name, Role::Metric))?;
        self.long_ids.insert(name.to_owned(), id);
        Some(id)
    }

    fn push(&mut self, name: &str, role: Role) -> KeyId {
        self.has_time |= matches!(role, Role::Time(_));
        let is_hidden = matches!(role, Role::Time(key) if key.is_time_alone());
        self.all.push(Key { name: name.to_owned(), role, is_hidden });
        KeyId(self.all.len() - 1)
    }

    /// Keys that differ only in letter case are one counter, or one split.
    fn new_role(&mut self, key: &str) -> Role {
        if let Some(name) = self.step_name(key) {
            let known = self.counters.iter().position(|counter| counter.key.eq_ignore_ascii_case(key));
            return known.or_else(|| self.add_counter(key, name)).map_or(Role::Metric, Role::Counter);
        }
        if let Some(kind) = SplitKind::named(key) {
            let name = key.to_ascii_lowercase();
            return Role::Split(self.splits.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
                self.splits.push((name, kind));
                self.splits.len() - 1
            }));
        }
        match TimeKey::named(key) {
            Some(time) => Role::Time(time),
            None if key.is_empty() => Role::Ignored,
            None => Role::Metric,
        }
    }

    fn add_counter(&mut self, key: &str, name: StepName) -> Option<usize> {
        let index = self.counters.len();
        if index >= MOST_COUNTERS && !name.is_usual {
            return None;
        }
        self.counters.push(CounterKey { key: key.to_owned(), name, cycle: None });
        self.counters_by_rank.push(index);
        self.counters_by_rank.sort_by_key(|&index| self.counters[index].name.rank);

        let mut cycles = self.counters_by_rank.clone();
        cycles.retain(|&index| self.counters[index].name.unit.is_cycle());
        cycles.sort_by_key(|&index| Reverse(self.counters[index].name.unit));
        for (index, counter) in self.counters.iter_mut().enumerate() {
            counter.cycle = cycles.iter().copied().find(|&cycle| cycle != index);
        }
        Some(index)
    }
}

impl Key {
    /// Ray Tune repeats the trial's settings in every row: nested in JSON, and joined with slashes in a table.
    fn apply_ray_rules(&mut self) {
        if let Some(setting) = self.name.strip_prefix("config").and_then(|rest| rest.strip_prefix(['.', '/'])) {
            self.name = if self.name.starts_with("config/") { setting.replace('/', ".") } else { setting.to_owned() };
            self.role = Role::Setting;
        } else if RAY_BOOKKEEPING.split(' ').any(|known| known == self.name) {
            self.is_hidden = true;
        }
    }
}
