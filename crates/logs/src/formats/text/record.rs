//! What one line, or one boxed table, says.

use super::{
    keys::{KeyId, Keys, Role},
    number::Number,
    words::{Evidence, Split},
};

/// More ranks than this are a number of another kind.
const RANKS: i64 = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub key: KeyId,
    pub number: Number,
    /// The second number of `0.52 (0.61)`.
    pub average: Option<f64>,
    /// The split that the line gives a key which has none of its own.
    pub split: Option<Split>,
    /// Whether more than a space ties the number to the key, as a colon or a table's border does.
    pub is_explicit: bool,
}

/// A position in the training, such as `iter 10/100`.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    /// It is `None` for a counter with no name, such as `[10/100]`.
    pub key: Option<KeyId>,
    pub value: i64,
    pub total: Option<i64>,
}

impl Counter {
    pub fn unnamed(value: i64, total: Option<i64>) -> Self {
        Self { key: None, value, total }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Line,
    Dict,
    /// A table with a key and a value in each row.
    Box,
    /// A progress bar, which may be drawn many times at one position.
    Bar,
    /// A progress bar of running means, of which the last in each epoch counts.
    EpochBar,
    /// A call such as `Namespace(lr=0.1)`.
    Settings,
    /// Any other call, such as a layer's description.
    Code,
    /// A line that one of the user's patterns matched.
    Pattern,
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    pub form: Form,
    pub pairs: Vec<Pair>,
    /// The best of the step counters that have a name.
    pub step: Option<Counter>,
    /// The first counter that has none.
    pub position: Option<Counter>,
    pub epoch: Option<Counter>,
    pub has_fractional_epoch: bool,
    pub wall_time: Option<f64>,
    pub rank: usize,
    pub fold: Option<i64>,
    /// The latest split that the line names apart from its keys, as `Test:` does.
    pub label: Option<Split>,
    /// The split of the latest key such as `val loss`.
    pub key_split: Option<Split>,
    /// The number of words that are in no key.
    pub other_words: usize,
    pub prose_words: usize,
    /// Whether the line has spoken of the best result, so that a counter after that is of an earlier time.
    pub is_about_best: bool,
    /// Whether the line ends in a message, such as that of a saved checkpoint.
    pub has_message: bool,
}

impl Record {
    /// Empties the record, and keeps its allocation.
    pub fn clear(&mut self) {
        self.pairs.clear();
        *self = Self { pairs: std::mem::take(&mut self.pairs), ..Self::default() };
    }

    pub fn has_named_counter(&self) -> bool {
        self.step.is_some() || self.epoch.is_some()
    }

    pub fn set_rank(&mut self, rank: i64) {
        if (0..RANKS).contains(&rank) {
            self.rank = rank as usize;
        }
    }

    /// Adds a key with its number, and with the `total` of `10/100`.
    pub fn add(&mut self, keys: &Keys, id: KeyId, number: Number, total: Option<i64>, is_explicit: bool) {
        let key = &keys[id];
        self.is_about_best |= key.is_best && !self.has_named_counter();
        let counter = number.count().map(|value| Counter { key: Some(id), value, total });
        match key.role {
            Role::Ignored if self.form != Form::Pattern => return,
            Role::Rank if number.is_integer && self.pairs.iter().all(|pair| keys[pair.key].is_counter()) => {
                return self.set_rank(number.value as i64);
            }
            Role::Step { .. } | Role::Epoch | Role::Episode if self.is_about_best && self.form == Form::Line => return,
            Role::Fold if counter.is_some() => return self.fold = number.count(),
            Role::Step { .. } if counter.is_none() => return,
            Role::Step { rank, .. } => {
                let rank_of = |counter: Counter| counter.key.map(|id| keys[id].role);
                // A counter with decimals, such as `"update": 3.0`, is whole only now and then.
                let has_decimals = |number: Number| !number.is_integer && !number.has_unit;
                let best = self.pairs.iter().find(|pair| self.step.is_some_and(|it| it.key == Some(pair.key)));
                let is_beaten = best.is_some_and(|best| match keys[best.key].role {
                    Role::Step { rank: best_rank, .. } => {
                        (has_decimals(best.number), best_rank) <= (has_decimals(number), rank)
                    }
                    _ => false,
                });
                let is_length = self.epoch.and_then(rank_of) == Some(Role::Episode)
                    && rank > 0
                    && ["step", "steps"].iter().any(|name| name.eq_ignore_ascii_case(&key.name));
                if !is_beaten && !is_length {
                    self.step = counter;
                }
            }
            Role::Epoch | Role::Episode if self.epoch.is_some() || number.has_unit => return,
            Role::Epoch | Role::Episode => {
                self.has_fractional_epoch = counter.is_none();
                self.epoch = Some(Counter { key: Some(id), value: number.value as i64, total });
            }
            _ => {}
        }
        if key.has_split_word && key.is_counter() {
            self.label = key.split;
        } else if key.has_split_word {
            self.key_split = key.split;
        }
        let inherited = self.key_split.filter(|_| key.evidence == Evidence::Strong).or(self.label);
        let split = inherited.filter(|_| key.split.is_none());
        self.pairs.push(Pair { key: id, number, average: None, split, is_explicit });
    }

    /// Gives a split to the whole record.
    pub fn set_split(&mut self, keys: &Keys, split: Split) {
        self.label = Some(split);
        self.pairs.iter_mut().filter(|pair| keys[pair.key].split.is_none()).for_each(|pair| pair.split = Some(split));
    }

    /// Returns the pairs that are no counters.
    pub fn values<'a>(&'a self, keys: &'a Keys) -> impl Iterator<Item = &'a Pair> {
        self.pairs.iter().filter(|pair| !keys[pair.key].is_counter())
    }

    /// Returns the best evidence among the keys. An integer with no step beside it, as in `error 404`, gives none.
    pub fn evidence(&self, keys: &Keys) -> Evidence {
        let telling = self.values(keys).filter(|pair| !pair.number.is_integer || self.has_named_counter());
        telling.map(|pair| keys[pair.key].evidence).max().unwrap_or_default()
    }

    /// Says whether the record's metrics are all of an evaluation.
    pub fn is_evaluation(&self, keys: &Keys) -> bool {
        let is_evaluation = |pair: &Pair| keys[pair.key].split.or(pair.split).is_some_and(Split::is_evaluation);
        let mut metrics = self.values(keys).filter(|pair| keys[pair.key].evidence == Evidence::Strong).peekable();
        if metrics.peek().is_some() {
            metrics.all(is_evaluation)
        } else {
            self.label.is_some_and(Split::is_evaluation) || self.values(keys).next().is_some_and(is_evaluation)
        }
    }
}
