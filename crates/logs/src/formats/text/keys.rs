//! The names that stand ahead of numbers. Each is examined once, and then found by its text.

use std::{ops::Index, sync::Arc};

use super::words::{self, Evidence, Split, Word};
use crate::{
    decode::step_names::{StepName, Unit},
    limits,
};

/// A counter's word may end a longer phrase, as in `validation loss at iteration`.
const LAST_WORDS: &[&str] = &["step", "iter", "iteration", "itr", "batch", "epoch", "episode", "round"];
/// After one of these, a counter's word names an amount and not a position.
const AMOUNT_WORDS: &[&str] =
    &["per", "max", "min", "best", "last", "warmup", "total", "every", "num", "from", "micro", "time"];
/// These are printed beside metrics, and say nothing of the training.
const IGNORED_KEYS: &[&str] = &[
    "eta", "v_num", "pid", "line", "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    /// Of several step keys in a line, the lowest rank gives the step.
    Step {
        rank: usize,
        is_batch: bool,
    },
    Epoch,
    /// An episode counts as an epoch does, but the `steps` after it are its length.
    Episode,
    Rank,
    Fold,
    Ignored,
}

#[derive(Clone, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Key {
    pub name: Box<str>,
    pub role: Role,
    pub evidence: Evidence,
    /// The split that the name has in it.
    pub split: Option<Split>,
    /// Whether the split is a word apart, as in `val loss`, and so may be meant for the rest of the line too.
    pub has_split_word: bool,
    pub words: usize,
    pub prose_words: usize,
    pub is_message: bool,
    pub is_best: bool,
    pub is_loss: bool,
    pub is_only_a_setting: bool,
    /// Whether the name is a module's, as in the `olmo.train:966` of a logger's prefix.
    pub is_module: bool,
}

impl Key {
    fn new(name: &str, step_key: Option<&str>) -> Self {
        let lower = name.to_lowercase();
        let words = || name.split(' ').map(Word::of);
        let split = words::split_in(name);
        let least_evidence = if split.is_some_and(Split::is_evaluation) { Evidence::Weak } else { Evidence::None };
        Self {
            name: name.into(),
            role: role_of(name, step_key),
            evidence: words::evidence_in(name).max(least_evidence),
            split,
            has_split_word: words().any(|word| word.split().is_some()),
            words: words().count(),
            prose_words: words().filter(|&word| word == Word::Prose).count(),
            is_message: words().count() > 1 && words().any(|word| word == Word::Message) && !lower.contains("time"),
            is_best: lower.contains("best"),
            is_loss: words::is_loss(&lower),
            is_only_a_setting: words::is_only_a_setting(&lower),
            is_module: name.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(char::is_alphabetic)),
        }
    }

    pub fn is_counter(&self) -> bool {
        matches!(self.role, Role::Step { .. } | Role::Epoch | Role::Episode)
    }

    pub fn counts_batches(&self) -> bool {
        matches!(self.role, Role::Step { is_batch: true, .. })
    }

    /// Says whether the name ends in a word such as `step`. One such as `num_steps` may well be a setting.
    pub fn ends_in_unit(&self) -> bool {
        self.name.rsplit([' ', '_']).next().is_some_and(is_last_word)
    }

    /// Returns what a counter counts: `iteration`, of `validation loss at iteration`.
    pub fn counted(&self) -> &str {
        let is_phrase = self.has_split_word || self.prose_words > 0;
        self.name.rsplit(' ').next().filter(|_| is_phrase).unwrap_or(&self.name)
    }
}

fn is_last_word(word: &str) -> bool {
    LAST_WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn role_of(name: &str, step_key: Option<&str>) -> Role {
    let lower = name.to_lowercase();
    let last_word = || {
        let (start, last) = lower.rsplit_once([' ', '-']).filter(|(_, last)| is_last_word(last))?;
        let is_amount = start.split([' ', '-']).any(|word| AMOUNT_WORDS.contains(&word));
        StepName::of(last, step_key).filter(|_| !is_amount)
    };
    match StepName::of(name, step_key).or_else(last_word) {
        Some(counter) if counter.is_custom() || !counter.unit.is_cycle() => {
            Role::Step { rank: counter.rank, is_batch: counter.unit == Unit::Batch && !counter.is_custom() }
        }
        Some(_)
            if lower.ends_with('s') || ["n_", "nb", "num", "total"].iter().any(|start| lower.starts_with(start)) =>
        {
            Role::Value
        }
        Some(counter) if counter.unit == Unit::Episode => Role::Episode,
        Some(_) => Role::Epoch,
        None if lower == "s" => Role::Step { rank: usize::MAX, is_batch: false },
        None if matches!(lower.as_str(), "rank" | "global_rank") => Role::Rank,
        None if lower == "fold" || lower.ends_with(" fold") => Role::Fold,
        None if IGNORED_KEYS.contains(&lower.as_str()) || lower.ends_with(" pid") => Role::Ignored,
        None => Role::Value,
    }
}

#[derive(Clone, Default)]
struct Table {
    ids: foldhash::HashMap<Box<str>, KeyId>,
    keys: Vec<Key>,
}

/// The keys of one file. A clone shares them until it meets a new one.
#[derive(Clone)]
pub struct Keys {
    /// The step key from the config.
    step_key: Option<Arc<str>>,
    table: Arc<Table>,
    /// Whether a key was refused since this was last cleared.
    pub has_refused: bool,
}

impl Keys {
    pub fn new(step_key: Option<Arc<str>>) -> Self {
        Self { step_key, table: Arc::default(), has_refused: false }
    }

    /// Finds or adds a key. It returns `None` for a name that has no letter or is beyond a limit.
    pub fn id(&mut self, name: &str) -> Option<KeyId> {
        if let Some(&id) = self.table.ids.get(name) {
            return Some(id);
        }
        if !name.contains(char::is_alphabetic) {
            return None;
        }
        // Unrelated lines can have any number of names, so half of the room is kept for those of known metrics.
        let id = KeyId(self.table.keys.len());
        let has_room = id.0 < limits::COLUMNS / 2 || (id.0 < limits::COLUMNS && is_likely(name));
        if name.len() > limits::KEY_BYTES || !has_room {
            self.has_refused = true;
            return None;
        }
        let key = Key::new(name, self.step_key.as_deref());
        let table = Arc::make_mut(&mut self.table);
        table.keys.push(key);
        table.ids.insert(name.into(), id);
        Some(id)
    }
}

fn is_likely(name: &str) -> bool {
    is_last_word(name) || words::evidence_in(name) != Evidence::None
}

impl Index<KeyId> for Keys {
    type Output = Key;

    fn index(&self, id: KeyId) -> &Key {
        &self.table.keys[id.0]
    }
}
