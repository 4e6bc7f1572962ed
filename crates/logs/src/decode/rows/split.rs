//! The keys whose values split a file's rows into groups, such as `phase`, `fold` and `rank`.

use super::row::{Cell, Row};
use crate::{decode::words::words, limits};

const TRAINING_WORDS: [&str; 2] = ["train", "training"];
const VALIDATION_WORDS: [&str; 9] =
    ["dev", "eval", "evaluate", "evaluation", "test", "testing", "val", "valid", "validation"];
const VARIANT_KEYS: &[&str] = &[
    "agent",
    "algo",
    "algorithm",
    "dataset",
    "env",
    "env_id",
    "environment",
    "experiment",
    "game",
    "method",
    "model",
    "model_name",
    "optimizer",
    "run",
    "run_id",
    "run_name",
    "seed",
    "task",
    "trial",
    "variant",
];
/// The keys that may hold a writer's rank, the likeliest first.
const RANK_KEYS: [&str; 5] = ["global_rank", "rank", "process_index", "worker", "local_rank"];

/// The kinds are in the order in which their values stand in front of a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SplitKind {
    /// Of several such keys, only the one with the lowest number splits the rows.
    Rank(usize),
    /// The key tells apart several trainings in one file.
    Variant,
    Fold,
    Phase,
}

impl SplitKind {
    pub fn named(key: &str) -> Option<Self> {
        let is_in = |known: &[&str]| known.iter().any(|known| known.eq_ignore_ascii_case(key));
        match () {
            () if is_in(&["phase", "split", "mode", "stage", "subset"]) => Some(Self::Phase),
            () if is_in(&["fold"]) => Some(Self::Fold),
            () if is_in(VARIANT_KEYS) => Some(Self::Variant),
            () => RANK_KEYS.iter().position(|known| known.eq_ignore_ascii_case(key)).map(Self::Rank),
        }
    }
}

/// One of a split's values, by its place among them. The default stands for rows that have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LabelId(usize);

#[derive(Clone, Debug, Default)]
pub struct Label {
    pub text: String,
    pub is_training: bool,
    pub is_validation: bool,
    is_seen: bool,
}

/// The values of one key, and how they have changed from row to row.
#[derive(Clone)]
pub struct Split {
    pub kind: SplitKind,
    labels: Vec<Label>,
    ids: foldhash::HashMap<String, LabelId>,
    /// Whether the values are too many, or of the wrong type, to be the names of groups.
    is_unusable: bool,
    has_validation: bool,
    last: Option<LabelId>,
    rows: usize,
    switches: usize,
    /// The switches at which the step did not rise.
    overlaps: usize,
    /// Whether a value has come back after another.
    has_returned: bool,
}

impl Split {
    pub fn new(kind: SplitKind, has_earlier_rows: bool) -> Self {
        Self {
            kind,
            labels: vec![Label::default()],
            ids: foldhash::HashMap::default(),
            is_unusable: false,
            has_validation: false,
            last: (has_earlier_rows && kind == SplitKind::Phase).then(LabelId::default),
            rows: 0,
            switches: 0,
            overlaps: 0,
            has_returned: false,
        }
    }

    pub fn label(&self, id: LabelId) -> &Label {
        &self.labels[id.0]
    }

    /// Finds or adds the label in a cell.
    pub fn label_at(&mut self, row: &Row<'_>, position: usize) -> LabelId {
        let mut digits = itoa::Buffer::new();
        let text = match row.cells[position] {
            _ if self.is_unusable => None,
            Cell::Number(number) if number.fract() == 0.0 => Some(digits.format(number as i64)),
            Cell::Number(_) => {
                self.is_unusable = true;
                None
            }
            Cell::Text => row.written.text(position).filter(|text| !text.is_empty()),
            Cell::Empty => None,
        };
        text.and_then(|text| self.ids.get(text).copied().or_else(|| self.add_label(text))).unwrap_or_default()
    }

    fn add_label(&mut self, text: &str) -> Option<LabelId> {
        const LONGEST_LABEL: usize = 100;
        self.is_unusable = self.ids.len() == limits::SPLIT_VALUES
            || text.len() > LONGEST_LABEL
            || (matches!(self.kind, SplitKind::Rank(_)) && text.parse::<usize>().is_err());
        if self.is_unusable {
            return None;
        }
        let has_word = |known: &[&str]| {
            self.kind == SplitKind::Phase && words(text).any(|word| known.contains(&word.to_lowercase().as_str()))
        };
        let is_validation = has_word(&VALIDATION_WORDS);
        let is_training = !is_validation && has_word(&TRAINING_WORDS);
        let id = LabelId(self.labels.len());
        self.has_validation |= is_validation;
        self.labels.push(Label { text: text.to_owned(), is_training, is_validation, is_seen: false });
        self.ids.insert(text.to_owned(), id);
        Some(id)
    }

    /// Takes the label of the next row, and says whether it differs from the last.
    pub fn observe(&mut self, id: LabelId, is_overlap: bool) -> bool {
        // A row without a phase is often a training row. One without a rank or a fold is a heading or a summary.
        if id == LabelId::default() && self.kind != SplitKind::Phase {
            return false;
        }
        self.rows += 1;
        let was_seen = std::mem::replace(&mut self.labels[id.0].is_seen, true);
        let is_switch = self.last.replace(id).is_some_and(|last| last != id);
        self.switches += usize::from(is_switch);
        self.overlaps += usize::from(is_switch && is_overlap);
        self.has_returned |= is_switch && was_seen && id != LabelId::default();
        is_switch
    }

    /// Says whether the rows of each value are series of their own. Stages that go on with each other's steps are not.
    pub fn is_active(&self, has_step: bool) -> bool {
        let is_overlapping = self.is_overlapping();
        let has_several = self.ids.len() > 1;
        match self.kind {
            _ if self.is_unusable => false,
            SplitKind::Rank(_) if self.ids.contains_key("0") => is_overlapping || (self.has_returned && !has_step),
            // With no rank 0, the numbers may be the ranks of adapters.
            SplitKind::Rank(_) | SplitKind::Variant => is_overlapping && !self.is_mostly_new(),
            SplitKind::Fold => has_several && (has_step || !self.is_mostly_new()),
            SplitKind::Phase if self.has_validation => true,
            SplitKind::Phase if has_several => is_overlapping || self.has_returned,
            // A lone `train` changes no tag, and spares the file from being read again at its first validation row.
            SplitKind::Phase => self.switches == 0 && self.labels.iter().any(|label| label.is_training),
        }
    }

    /// Says whether the key had groups, and then too many values.
    pub fn is_over_limit(&self) -> bool {
        let had_groups = self.is_overlapping() && (matches!(self.kind, SplitKind::Rank(_)) || !self.is_mostly_new());
        self.is_unusable && self.ids.len() == limits::SPLIT_VALUES && had_groups
    }

    /// Says whether the values go over the same steps, more often than a resumed run would explain.
    fn is_overlapping(&self) -> bool {
        self.overlaps > 0 && 4 * self.overlaps >= self.switches
    }

    /// Says whether most rows have a value of their own, as in a table of results with a row for each fold.
    fn is_mostly_new(&self) -> bool {
        self.rows < 2 * self.ids.len()
    }
}

/// Something for each combination of labels. A combination is in the order of the file's splits.
#[derive(Clone)]
pub struct Groups<T> {
    indices: foldhash::HashMap<Vec<LabelId>, usize>,
    pub all: Vec<(Vec<LabelId>, T)>,
    last: usize,
}

impl<T: Default> Default for Groups<T> {
    fn default() -> Self {
        Self { indices: [(Vec::new(), 0)].into_iter().collect(), all: vec![(Vec::new(), T::default())], last: 0 }
    }
}

impl<T: Default> Groups<T> {
    /// Finds or adds a group.
    #[inline]
    pub fn index_of(&mut self, labels: &[LabelId]) -> usize {
        // A group stays the same when the file turns out to have another split.
        let len = labels.iter().rposition(|label| *label != LabelId::default()).map_or(0, |last| last + 1);
        let labels = &labels[..len];
        if len == 0 {
            return 0;
        }
        if self.all[self.last].0 != labels {
            self.last = self.indices.get(labels).copied().unwrap_or_else(|| {
                self.indices.insert(labels.to_vec(), self.all.len());
                self.all.push((labels.to_vec(), T::default()));
                self.all.len() - 1
            });
        }
        self.last
    }
}
