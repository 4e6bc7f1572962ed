//! Works out the step of each record, from its own counters or from those of the lines above it.

use trainscape_store::{Step, StepKeys};

use super::{
    keys::{KeyId, Keys, Role},
    record::{Counter, Form, Pair, Record},
    words::Split,
};
use crate::decode::epochs::EpochOffsets;

/// This many counters of one file are told apart. Further ones are taken as they are written.
const LOOPS: usize = 16;

/// What gives a step to a record that has none of its own. A file has the last of these that it shows a need for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Axis {
    /// Nothing does, so the records are numbered.
    #[default]
    Rows,
    Epochs,
    /// A line such as `Step 100` does.
    Headings,
    /// The epochs or headings have too many records each, so the records are numbered.
    RowsWithin,
    /// The latest record with a step does.
    Steps,
}

/// The counter that a step is from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Row,
    Step(Option<KeyId>),
    Epoch(Option<KeyId>),
}

impl Source {
    pub fn key(self) -> Option<KeyId> {
        match self {
            Self::Row => None,
            Self::Step(key) | Self::Epoch(key) => key,
        }
    }

    pub fn name(self, keys: &Keys) -> &str {
        match self {
            Self::Row => StepKeys::ROW,
            Self::Step(key) => key.map_or("step", |id| keys[id].counted()),
            Self::Epoch(key) => key.map_or("epoch", |id| keys[id].counted()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub step: Step,
    pub source: Source,
    /// Whether the step is from the record's own step counter.
    pub is_own: bool,
    /// Whether the record counts the batches of an evaluation, so that the last such record has the result.
    pub is_batch: bool,
    /// The split of a record that names none, and whose counter shows it to be an evaluation.
    pub guessed_split: Option<Split>,
    /// The number of headings so far. A bar is never redrawn across one.
    pub headings: u64,
}

/// One step counter, followed through the epochs.
#[derive(Clone)]
struct Loop {
    last: Counter,
    gap: i64,
    epoch: Option<i64>,
    headings: u64,
    /// How often the counter has started over while the log named no new epoch.
    laps: i64,
    /// How often the counter has gone on rising into a new epoch.
    crossings: usize,
    offsets: EpochOffsets,
}

impl Loop {
    fn is_finished(&self) -> bool {
        self.last.total.is_some_and(|total| self.last.value.saturating_add(self.gap) >= total)
    }
}

#[derive(Clone, Copy)]
struct Heading {
    axis: Axis,
    counter: Counter,
    /// Whether it is known not to be a setting, as `epoch: 100` may be.
    is_sure: bool,
}

#[derive(Clone, Default)]
pub struct Steps {
    pub axis: Axis,
    /// The latest step, with its counter as it was written.
    step: Option<(Step, Counter)>,
    epoch: Option<Counter>,
    row: i64,
    heading: Option<Heading>,
    headings: u64,
    loops: Vec<Loop>,
    /// The first own step of a record that gave points.
    first_step: Option<Step>,
    is_in_evaluation: bool,
    /// A second counter beside the step, such as that of micro-batches. An evaluation with it alone is at the latest step.
    outranked: Option<KeyId>,
}

impl Steps {
    pub fn new(axis: Axis) -> Self {
        Self { axis, ..Self::default() }
    }

    pub fn is_under_heading(&self) -> bool {
        self.heading.is_some_and(|heading| heading.is_sure)
    }

    /// Says whether the file counts epochs or steps, and has named none so far.
    pub fn is_ahead_of_counters(&self) -> bool {
        self.row().is_none() && self.epoch.is_none() && self.step.is_none()
    }

    pub fn has_named_step(&self) -> bool {
        self.step.is_some_and(|(_, counter)| counter.key.is_some())
    }

    pub fn has_added_epochs(&self) -> bool {
        self.loops.iter().any(|known| known.offsets.has_added())
    }

    /// Returns the latest row, if records are numbered.
    pub fn row(&self) -> Option<Step> {
        matches!(self.axis, Axis::Rows | Axis::RowsWithin).then_some(Step(self.row))
    }

    pub fn start_row(&mut self) {
        self.row += 1;
    }

    /// Says whether a bar at 0 only shows what is left over from the epoch before.
    pub fn is_stale(&self, record: &Record) -> bool {
        let is_at_start = record.step.is_none() && record.position.is_some_and(|position| position.value == 0);
        record.form == Form::Bar && is_at_start && self.step.is_some_and(|(step, _)| step.0 > 0)
    }

    /// Says whether the record's step is lower than the latest.
    pub fn goes_back(&self, record: &Record) -> bool {
        record.step.zip(self.step).is_some_and(|(own, (_, last))| own.key == last.key && own.value < last.value)
    }

    /// Takes a line that has counters and no values.
    pub fn take_heading(&mut self, record: &Record, keys: &Keys) {
        let step = record.step.filter(|&step| !self.counts_batches(record, step, keys));
        let Some(counter) = step.or(record.epoch) else { return };
        let axis = if step.is_some() { Axis::Headings } else { Axis::Epochs };
        let is_continued =
            |last: Heading| last.counter.key == counter.key && (last.is_sure || last.counter.value < counter.value);
        let is_like_setting = counter.total.is_none()
            && ((record.pairs.len() == 1 && record.pairs[0].is_explicit)
                || counter.key.is_some_and(|key| !keys[key].ends_in_unit()));
        // `Step 2/9: install the packages` is no heading of a training's.
        let is_like_title = step.is_some() && record.other_words > 1;
        let is_sure = !(is_like_setting || is_like_title) || self.heading.is_some_and(is_continued);
        self.heading = Some(Heading { axis, counter, is_sure });
        self.headings += u64::from(record.form != Form::Bar);
        self.epoch = record.epoch.or(self.epoch);
        if let Some(step) = step.filter(|_| is_sure || self.axis == Axis::Headings) {
            self.advance(step, false, keys);
        }
    }

    pub fn place(&mut self, record: &Record, keys: &Keys) -> Place {
        self.epoch = record.epoch.or(self.epoch);
        let counter = self.counter_of(record, keys);
        let guessed_split = counter.and_then(|counter| self.guess_split(record, counter));
        let is_batch =
            guessed_split.is_some() || counter.is_some_and(|counter| self.counts_batches(record, counter, keys));
        self.is_in_evaluation = is_batch;
        let own = counter
            .filter(|_| !is_batch)
            .map(|counter| (self.advance(counter, record.form == Form::Bar, keys), counter));
        let own = own.filter(|_| record.form != Form::EpochBar || self.epoch.is_none());
        let of_step = |(step, counter): (Step, Counter)| (step, Source::Step(counter.key));
        let of_epoch = |epoch: Counter| (Step(epoch.value), Source::Epoch(epoch.key));
        let (step, source) = match (own, self.axis) {
            (Some(own), _) => of_step(own),
            (None, Axis::Rows | Axis::RowsWithin) => (Step(self.row), Source::Row),
            (None, Axis::Epochs) => self.epoch.map_or((Step(0), Source::Epoch(None)), of_epoch),
            (None, Axis::Headings | Axis::Steps) => self.step.map_or((Step(0), Source::Step(None)), of_step),
        };
        Place { step, source, is_own: own.is_some(), is_batch, guessed_split, headings: self.headings }
    }

    /// Returns the counter that may give a record its step.
    fn counter_of(&mut self, record: &Record, keys: &Keys) -> Option<Counter> {
        let Some(step) = record.step else { return record.position };
        if step.key == self.outranked {
            return Some(step).filter(|_| !record.is_evaluation(keys));
        }
        let is_other = |pair: &&Pair| {
            matches!(keys[pair.key].role, Role::Step { .. })
                && Some(pair.key) != step.key
                && pair.number.count() != Some(step.value)
        };
        self.outranked = record.pairs.iter().find(is_other).map(|pair| pair.key).or(self.outranked);
        Some(step)
    }

    /// Returns the axis that a record which gave points calls for.
    pub fn axis_for(&mut self, record: &Record, place: Place, is_first: bool) -> Axis {
        if place.is_own {
            // One line with a step, such as a final summary, must not put all other lines at that step.
            let is_counting = is_first || self.first_step.is_some_and(|first| first != place.step);
            self.first_step.get_or_insert(place.step);
            return if is_counting { Axis::Steps } else { Axis::Rows };
        }
        match (record.epoch, self.heading) {
            _ if record.has_fractional_epoch => Axis::RowsWithin,
            (Some(_), _) => Axis::Epochs,
            (None, Some(heading)) if heading.is_sure => heading.axis,
            _ => Axis::Rows,
        }
    }

    /// Says whether the counter of an evaluation's line counts its own batches, and not the training's steps.
    fn counts_batches(&self, record: &Record, counter: Counter, keys: &Keys) -> bool {
        if record.form == Form::Pattern || !record.is_evaluation(keys) {
            return false;
        }
        let training = self.step.map(|(_, training)| training);
        let training_total = training.and_then(|training| training.total);
        let is_labelled = record.label.is_some_and(Split::is_evaluation);
        let is_far_behind = training.is_some_and(|training| counter.value < training.value / 2);
        match (counter.total, counter.key) {
            (Some(total), _) if training_total.is_some_and(|training| training != total) => true,
            (_, None) => is_labelled,
            (_, Some(key)) if keys[key].counts_batches() => is_labelled || is_far_behind,
            (total, Some(_)) => {
                let is_alike =
                    training.is_some_and(|training| training.total == total && training.value == counter.value);
                is_labelled && !is_alike && (is_far_behind || (self.is_in_evaluation && training.is_some()))
            }
        }
    }

    /// A second loop within an epoch, after the training's has ended, is an evaluation.
    fn guess_split(&self, record: &Record, counter: Counter) -> Option<Split> {
        let training = self.loops.iter().find(|known| known.last.key == counter.key)?;
        let is_same_epoch = training.epoch == self.epoch.map(|epoch| epoch.value) && training.headings == self.headings;
        if record.label.is_some() || !is_same_epoch || !training.is_finished() || counter.total.is_none() {
            return None;
        }
        if record.form == Form::EpochBar && self.epoch.is_some() {
            let is_another = counter.total != training.last.total || counter.value < training.last.value;
            return is_another.then_some(Split::Evaluation("test"));
        }
        let has_epochs = self.epoch.is_some() || record.form == Form::Bar;
        (has_epochs && counter.total < training.last.total).then_some(Split::Evaluation("val"))
    }

    /// Returns the step since the start of the training.
    fn advance(&mut self, counter: Counter, is_bar: bool, keys: &Keys) -> Step {
        const LAPS_PER_EPOCH: i64 = 1 << 24;
        let epoch = self.epoch.map(|epoch| epoch.value);
        let headings = self.headings;
        if self.loops.len() < LOOPS && self.loops.iter().all(|known| known.last.key != counter.key) {
            self.loops.push(Loop {
                last: counter,
                gap: 1,
                epoch,
                headings,
                laps: 0,
                crossings: 0,
                offsets: EpochOffsets::default(),
            });
        }
        let known = self.loops.iter_mut().find(|known| known.last.key == counter.key);
        let step = known.map_or(Step(counter.value), |known| {
            // A named step that goes back is a resumed run's. Batches and bars start over with each epoch.
            let is_per_epoch = match counter.key {
                Some(key) => keys[key].counts_batches(),
                None => is_bar || known.is_finished(),
            };
            if known.epoch != epoch {
                known.laps = 0;
                known.crossings += usize::from(counter.value > known.last.value);
            } else if counter.value < known.last.value && is_per_epoch && (epoch.is_none() || known.is_finished()) {
                known.laps += 1;
            }
            if counter.value > known.last.value {
                known.gap = counter.value - known.last.value;
            }
            let epoch_len = known.last.total;
            known.last = counter;
            known.epoch = epoch;
            known.headings = headings;
            // A rounded step such as `2K` may stand still for several epochs.
            if known.crossings > 1 && !known.offsets.has_added() {
                return Step(counter.value);
            }
            let lap = epoch.unwrap_or(-1).saturating_mul(LAPS_PER_EPOCH).saturating_add(known.laps);
            known.offsets.step(lap, Step(counter.value), epoch_len)
        });
        self.step = Some((step, counter));
        step
    }
}
