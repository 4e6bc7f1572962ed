//! What everyone in a room sees besides the runs: named entries, each of which only its owner changes.
//!
//! Each participant has a copy, and only the latest state of an entry is ever sent. The contents are JSON, which the
//! host passes on unread, so that a newer guest may say more than an older one understands.

use std::{collections::BTreeMap, sync::Arc};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::jobs::{Waker, Watchers};

pub const MOST_ENTRY_BYTES: usize = 4 << 20;
const MOST_NAME_BYTES: usize = 1024;
/// What one guest may have posted, on each page.
const MOST_OWNED_ENTRIES: usize = 4096;
const MOST_OWNED_BYTES: usize = 32 << 20;
/// A round of changes ends once it has this much, so that points get their turn.
const ROUND_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Topic {
    /// Where someone is and what they point at. It goes by their name, and one's own by none.
    Person,
    /// What someone presents. It is named likewise.
    Talk,
    Node,
    Entity,
}

const TOPICS: [Topic; 4] = [Topic::Person, Topic::Talk, Topic::Node, Topic::Entity];

impl Topic {
    pub(super) fn is_personal(self) -> bool {
        matches!(self, Self::Person | Self::Talk)
    }
}

pub type Key = (Topic, Arc<str>);
pub type Change = (Key, Option<Arc<Entry>>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// `None` is whoever has this copy.
    pub owner: Option<String>,
    pub json: Arc<str>,
}

/// The entries of one topic. It keeps its allocation for as long as it is unchanged.
pub type Page = Arc<BTreeMap<Arc<str>, Arc<Entry>>>;

/// The entries in which `new` differs from `old`, as they are in `new`.
pub fn differences<'a>(old: &'a Page, new: &'a Page) -> impl Iterator<Item = (&'a Arc<str>, Option<&'a Arc<Entry>>)> {
    let all = if Arc::ptr_eq(old, new) { 0 } else { usize::MAX };
    let gone = old.keys().take(all).filter(|name| !new.contains_key(*name)).map(|name| (name, None));
    let changed = new.iter().take(all).filter(|(name, entry)| old.get(*name) != Some(entry));
    gone.chain(changed.map(|(name, entry)| (name, Some(entry))))
}

pub fn write(page: &mut Page, name: Arc<str>, entry: Option<Arc<Entry>>) -> bool {
    let is_news = page.get(&name) != entry.as_ref();
    match entry {
        Some(entry) if is_news => _ = Arc::make_mut(page).insert(name, entry),
        None if is_news => _ = Arc::make_mut(page).remove(&name),
        _ => {}
    }
    is_news
}

#[derive(Default)]
pub struct Board {
    pages: Mutex<[Page; TOPICS.len()]>,
    watchers: Watchers,
}

impl Board {
    pub fn watch(&self, waker: &Waker) {
        self.watchers.add(waker);
    }

    pub fn page(&self, topic: Topic) -> Page {
        self.pages.lock()[topic as usize].clone()
    }

    /// This participant's own entry on a personal page.
    pub fn say(&self, topic: Topic, words: Option<&impl Serialize>) {
        let json = words.and_then(|words| serde_json::to_string(words).ok()).filter(|it| it.len() <= MOST_ENTRY_BYTES);
        self.post(None, ((topic, "".into()), json.map(|json| Arc::new(Entry { owner: None, json: json.into() }))));
    }

    /// The others' entries on a personal page, by their names. Those that do not parse are left out.
    pub fn hear<T: serde::de::DeserializeOwned>(page: &Page) -> impl Iterator<Item = (&Arc<str>, T)> {
        let others = page.iter().filter(|(_, entry)| entry.owner.is_some());
        others.filter_map(|(name, entry)| Some((name, serde_json::from_str(&entry.json).ok()?)))
    }

    /// Makes a change unless the entry is someone else's, or it would take a guest over its share.
    pub(super) fn post(&self, by: Option<&str>, ((topic, name), entry): Change) {
        self.edit(topic, |page| {
            let is_free = page.get(&name).is_none_or(|known| known.owner.as_deref() == by);
            let fits = entry.as_ref().filter(|_| by.is_some()).is_none_or(|entry| {
                let owned = page.iter().filter(|(other, it)| it.owner == entry.owner && **other != name);
                let (count, bytes) =
                    owned.fold((1, entry.json.len()), |sum, (_, it)| (sum.0 + 1, sum.1 + it.json.len()));
                name.len() <= MOST_NAME_BYTES && count <= MOST_OWNED_ENTRIES && bytes <= MOST_OWNED_BYTES
            });
            is_free && fits && write(page, name, entry)
        });
    }

    /// Makes a change on the host's word.
    pub(super) fn impose(&self, ((topic, name), entry): Change) {
        self.edit(topic, |page| write(page, name, entry));
    }

    pub(super) fn remove_owned(&self, is_gone: impl Fn(&str) -> bool) {
        let goes = |entry: &Entry| entry.owner.as_deref().is_some_and(&is_gone);
        for topic in TOPICS {
            self.edit(topic, |page| {
                page.values().any(|entry| goes(entry))
                    && Arc::make_mut(page).extract_if(.., |_, it| goes(it)).count() > 0
            });
        }
    }

    fn edit(&self, topic: Topic, edit: impl FnOnce(&mut Page) -> bool) {
        let has_changed = edit(&mut self.pages.lock()[topic as usize]);
        if has_changed {
            self.watchers.wake();
        }
    }
}

/// What the other end of a connection takes the board to be.
#[derive(Default)]
pub struct Cursor([Page; TOPICS.len()]);

impl Cursor {
    /// Notes a change that came from there. If the board did not take it, the truth goes back.
    pub fn note(&mut self, ((topic, name), entry): Change) {
        write(&mut self.0[topic as usize], name, entry);
    }

    /// The next round of changes, which then count as sent, and whether there are more.
    pub fn advance(&mut self, board: &Board) -> (Vec<Change>, bool) {
        let (mut changes, mut bytes) = (Vec::new(), 0);
        for topic in TOPICS {
            let (page, start) = (board.page(topic), changes.len());
            for (name, entry) in differences(&self.0[topic as usize].clone(), &page) {
                if bytes >= ROUND_BYTES {
                    changes[start..].iter().cloned().for_each(|change| self.note(change));
                    return (changes, true);
                }
                bytes += name.len() + entry.map_or(0, |entry| entry.json.len());
                changes.push(((topic, name.clone()), entry.cloned()));
            }
            self.0[topic as usize] = page;
        }
        (changes, false)
    }
}
