//! What everyone in a room sees besides the runs: named entries, each of which only its owner changes.
//!
//! Each participant has a copy, and only the latest state of an entry is ever sent. The contents are JSON, which the
//! host passes on unread, so that a newer guest may send more than an older one understands.

use std::{collections::BTreeMap, sync::Arc};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use trainscape_base::tasks::{Waker, Watchers};

pub const MOST_ENTRY_BYTES: usize = 4 << 20;
const MOST_NAME_BYTES: usize = 1024;
/// The limits on what one guest may own in each topic.
const MOST_OWNED_ENTRIES: usize = 4096;
const MOST_OWNED_BYTES: usize = 32 << 20;
/// A round of changes ends once it has this many bytes, so that it does not hold up points.
const BYTES_PER_ROUND: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Topic {
    /// Where someone is and what they point at. The entry has that person's name, or an empty name in their own copy.
    Person,
    /// What someone presents. The entry is named as for `Person`.
    Talk,
    Node,
    Entity,
}

const TOPICS: [Topic; 4] = [Topic::Person, Topic::Talk, Topic::Node, Topic::Entity];

impl Topic {
    /// Returns whether the topic has at most one entry for each participant.
    pub(crate) fn is_personal(self) -> bool {
        matches!(self, Self::Person | Self::Talk)
    }
}

pub type Key = (Topic, Arc<str>);
pub type Change = (Key, Option<Arc<Entry>>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// The owner's name. `None` means the participant that holds this copy.
    pub owner: Option<String>,
    pub json: Arc<str>,
}

/// The entries of one topic. The allocation stays the same until an entry changes.
pub type TopicMap = Arc<BTreeMap<Arc<str>, Arc<Entry>>>;

/// Returns the entries in which `new` differs from `old`, as they are in `new`.
pub fn differences<'a>(
    old: &'a TopicMap,
    new: &'a TopicMap,
) -> impl Iterator<Item = (&'a Arc<str>, Option<&'a Arc<Entry>>)> {
    let limit = if Arc::ptr_eq(old, new) { 0 } else { usize::MAX };
    let removed = old.keys().take(limit).filter(|name| !new.contains_key(*name)).map(|name| (name, None));
    let changed = new.iter().take(limit).filter(|(name, entry)| old.get(*name) != Some(entry));
    removed.chain(changed.map(|(name, entry)| (name, Some(entry))))
}

/// Sets or removes an entry, and returns whether that changed the map.
pub fn write(map: &mut TopicMap, name: Arc<str>, entry: Option<Arc<Entry>>) -> bool {
    let is_changed = map.get(&name) != entry.as_ref();
    match entry {
        Some(entry) if is_changed => _ = Arc::make_mut(map).insert(name, entry),
        None if is_changed => _ = Arc::make_mut(map).remove(&name),
        _ => {}
    }
    is_changed
}

#[derive(Default)]
pub struct SharedState {
    maps: Mutex<[TopicMap; TOPICS.len()]>,
    watchers: Watchers,
}

impl SharedState {
    pub fn watch(&self, waker: &Waker) {
        self.watchers.add(waker);
    }

    /// Returns the entries of a topic.
    pub fn page(&self, topic: Topic) -> TopicMap {
        self.maps.lock()[topic as usize].clone()
    }

    /// Sets or removes this participant's own entry in a personal topic.
    pub fn publish(&self, topic: Topic, value: Option<&impl Serialize>) {
        let json = value.and_then(|value| serde_json::to_string(value).ok()).filter(|it| it.len() <= MOST_ENTRY_BYTES);
        self.post(None, ((topic, "".into()), json.map(|json| Arc::new(Entry { owner: None, json: json.into() }))));
    }

    /// Returns the other participants' entries in a personal topic, by name. Entries that do not parse are left out.
    pub fn read<T: serde::de::DeserializeOwned>(map: &TopicMap) -> impl Iterator<Item = (&Arc<str>, T)> {
        let others = map.iter().filter(|(_, entry)| entry.owner.is_some());
        others.filter_map(|(name, entry)| Some((name, serde_json::from_str(&entry.json).ok()?)))
    }

    /// Applies a change, unless someone else owns the entry or the change would take a guest over its limits. `author`
    /// is a guest's name, or `None` for this participant.
    pub fn post(&self, author: Option<&str>, ((topic, name), entry): Change) {
        self.edit(topic, |map| {
            let is_free = map.get(&name).is_none_or(|known| known.owner.as_deref() == author);
            let fits = entry.as_ref().filter(|_| author.is_some()).is_none_or(|entry| {
                let owned = map.iter().filter(|(other, it)| it.owner == entry.owner && **other != name);
                let (count, bytes) =
                    owned.fold((1, entry.json.len()), |sum, (_, it)| (sum.0 + 1, sum.1 + it.json.len()));
                name.len() <= MOST_NAME_BYTES && count <= MOST_OWNED_ENTRIES && bytes <= MOST_OWNED_BYTES
            });
            is_free && fits && write(map, name, entry)
        });
    }

    /// Applies a change from the host, without any checks.
    pub fn impose(&self, ((topic, name), entry): Change) {
        self.edit(topic, |map| write(map, name, entry));
    }

    pub(crate) fn remove_owned(&self, is_removed_owner: impl Fn(&str) -> bool) {
        let is_removed = |entry: &Entry| entry.owner.as_deref().is_some_and(&is_removed_owner);
        for topic in TOPICS {
            self.edit(topic, |map| {
                map.values().any(|entry| is_removed(entry))
                    && Arc::make_mut(map).extract_if(.., |_, it| is_removed(it)).count() > 0
            });
        }
    }

    fn edit(&self, topic: Topic, edit: impl FnOnce(&mut TopicMap) -> bool) {
        let has_changed = edit(&mut self.maps.lock()[topic as usize]);
        if has_changed {
            self.watchers.wake();
        }
    }
}

/// The shared state as the other end of a connection has it.
#[derive(Default)]
pub(crate) struct Cursor([TopicMap; TOPICS.len()]);

impl Cursor {
    /// Records a change that came from the other end. If the shared state rejects the change, the next round sends the
    /// actual entry back.
    pub fn record(&mut self, ((topic, name), entry): Change) {
        write(&mut self.0[topic as usize], name, entry);
    }

    /// Returns the next round of changes, which then count as sent, and whether there are more.
    pub fn advance(&mut self, shared_state: &SharedState) -> (Vec<Change>, bool) {
        let mut changes = Vec::new();
        let mut bytes = 0;
        for topic in TOPICS {
            let map = shared_state.page(topic);
            let start = changes.len();
            for (name, entry) in differences(&self.0[topic as usize].clone(), &map) {
                if bytes >= BYTES_PER_ROUND {
                    changes[start..].iter().cloned().for_each(|change| self.record(change));
                    return (changes, true);
                }
                bytes += name.len() + entry.map_or(0, |entry| entry.json.len());
                changes.push(((topic, name.clone()), entry.cloned()));
            }
            self.0[topic as usize] = map;
        }
        (changes, false)
    }
}
