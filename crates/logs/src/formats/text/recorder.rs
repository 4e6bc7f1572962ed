//! Decides what each record is: metrics, settings, a heading, or nothing of the training's.

use trainscape_store::{Hparam, Log, Point};

use super::{
    keys::Keys,
    record::{Form, Pair, Record},
    series::{Name, Series, SeriesTable, Sighting},
    settings::Settings,
    steps::{Axis, Place, Steps},
    words::{Evidence, Split},
};

/// A heading has at most this many words beside its counter or its split.
const HEADING_WORDS: usize = 5;
/// An epoch with more losses than this has one for each batch, and not one for each rank.
const LOSSES_PER_EPOCH: usize = 8;

#[derive(Clone, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Recorder {
    pub steps: Steps,
    pub series: SeriesTable,
    settings: Settings,
    /// The split of the lines that follow an evaluation's heading or batches, and name none themselves.
    section: Option<Split>,
    /// The fold of a cross-validation that was named last.
    fold: Option<i64>,
    /// Whether the file has several folds, whose series are then kept apart.
    has_folds: bool,
    /// The number of records that gave points.
    pub accepted: usize,
    /// Whether any record was given a step that depends on the axis.
    has_used_axis: bool,
    /// Whether something was learnt that changes the points so far, so that the file must be read again.
    pub is_outdated: bool,
    /// Whether the last line repeated a setting, as a run does when it is started again.
    is_in_settings: bool,
    pub has_too_many_series: bool,
}

impl Recorder {
    /// Returns a recorder that has only what this one has learnt about the file.
    pub fn started_over(&self) -> Self {
        Self { steps: Steps::new(self.steps.axis), has_folds: self.has_folds, ..Self::default() }
    }

    /// Takes a record. `line` is its text after the logger's prefix.
    pub fn take(&mut self, record: &mut Record, line: &str, keys: &Keys, log: &mut Log) {
        self.follow_fold(record);
        if record.values(keys).next().is_none() {
            return self.take_words(record, line, keys);
        }
        let evidence = record.evidence(keys);
        let Some(needed) = self.needed_sightings(record, evidence, keys) else {
            return self.take_settings(record, line, keys);
        };
        let has_counter = record.has_named_counter() || record.position.is_some();
        let is_early = !has_counter && !self.has_begun() && record.form != Form::Pattern;
        if is_early && record.pairs.len() == 1 {
            self.take_settings(record, line, keys);
        }
        // Code that sets `loss = 0.0` may be printed ahead of the training.
        let is_initialisation = || record.values(keys).all(|pair| pair.number.value == 0.0);
        if is_early && (is_initialisation() || (self.steps.is_ahead_of_counters() && !record.is_evaluation(keys))) {
            return;
        }
        if self.steps.is_stale(record) || (!has_counter && self.repeats_settings(record, keys)) {
            return;
        }
        if let Some(split) = self.section.filter(|_| record.label.is_none() && !has_counter) {
            record.set_split(keys, split);
        }
        if evidence != Evidence::None || self.accepted == 0 || record.form == Form::Pattern {
            self.start_row_if_full(record, keys);
        }
        let place = self.steps.place(record, keys);
        if let Some(split) = place.guessed_split {
            record.set_split(keys, split);
            log.metadata.remark("a second loop within an epoch was taken for an evaluation");
        }
        if has_counter || record.label == Some(Split::Training) || self.steps.row().is_some() {
            self.section = record.label.filter(|_| place.is_batch);
        }
        self.has_used_axis |= !place.is_own;
        let point = Point { step: place.step, wall_time: record.wall_time.unwrap_or(f64::NAN), value: f64::NAN };
        let is_redrawn = place.is_batch || matches!(record.form, Form::Bar | Form::EpochBar);
        self.add_points(
            record,
            Sighting { point, scale: 1.0, place, needed, is_redrawn, is_early, has_counter },
            keys,
            log,
        );
    }

    /// Gives a record the fold that it is in. Each fold has steps of its own.
    fn follow_fold(&mut self, record: &mut Record) {
        if record.fold.is_some() && record.fold != self.fold && record.prose_words <= 1 && !record.has_message {
            if self.fold.is_some() && self.accepted > 0 {
                self.is_outdated |= !self.has_folds;
                self.has_folds = true;
                self.steps = Steps::new(self.steps.axis);
            }
            self.fold = record.fold;
        }
        record.fold = self.fold.filter(|_| self.has_folds);
    }

    fn has_begun(&self) -> bool {
        self.accepted > 0 || self.steps.is_under_heading()
    }

    /// Takes a line that has no values.
    fn take_words(&mut self, record: &Record, line: &str, keys: &Keys) {
        let is_heading = !record.has_message
            && record.other_words <= HEADING_WORDS
            && record.prose_words <= 2
            && !matches!(record.form, Form::Settings | Form::Code);
        if is_heading && record.has_named_counter() {
            self.steps.take_heading(record, keys);
        }
        if !(record.has_named_counter() && self.steps.is_under_heading()) {
            self.take_settings(record, line, keys);
        }
        if is_heading && (record.has_named_counter() || record.label.is_some()) && self.has_begun() {
            self.section = record.label.filter(|split| split.is_evaluation());
        }
    }

    fn take_settings(&mut self, record: &Record, line: &str, keys: &Keys) {
        // The first `Epoch: 1` is a heading, and `epoch: 100` is a setting.
        let counter = record.step.or(record.epoch).filter(|_| record.pairs.len() == 1);
        if self.accepted == 0 && counter.is_none_or(|counter| counter.value > 1 && counter.total.is_none()) {
            self.settings.take(line, record, keys);
        }
    }

    /// Returns at how many steps the record's names must be seen to make series, or `None` if it holds no metrics.
    fn needed_sightings(&self, record: &Record, evidence: Evidence, keys: &Keys) -> Option<usize> {
        let is_named = record.has_named_counter();
        let has_begun = self.has_begun();
        let has_decimal = record.values(keys).any(|pair| !pair.number.is_integer);
        let is_explicit = record.values(keys).any(|pair| pair.is_explicit);
        let settings = record.values(keys).filter(|pair| keys[pair.key].is_only_a_setting).count();
        let is_prose = record.prose_words > if is_explicit { 4 } else { 2 };
        match (record.form, evidence) {
            (Form::Pattern, _) => Some(1),
            (Form::Settings | Form::Code, _) => None,
            _ if is_prose || settings > if evidence == Evidence::Strong { 2 } else { 0 } => None,
            (_, Evidence::Strong) if is_named || record.position.is_some() || has_begun => {
                let is_doubtful = record.prose_words > usize::from(is_explicit || self.accepted > 0);
                Some(if is_doubtful && self.accepted == 0 { 3 } else { 1 })
            }
            (Form::Box, Evidence::Strong) => Some(2),
            (Form::Dict, _) if is_named => Some(2),
            (_, Evidence::Strong) | (Form::Box, Evidence::Weak) => Some(3),
            _ if !is_named && record.position.is_some() && self.steps.has_named_step() => None,
            (_, Evidence::Weak) if is_named || self.accepted > 0 => Some(2),
            (_, Evidence::Weak) if record.position.is_some() => Some(3),
            _ if is_named && self.accepted > 0 && (has_decimal || is_explicit) => Some(2),
            _ if has_decimal && (is_named || (has_begun && record.position.is_none() && is_explicit)) => Some(3),
            _ => (self.accepted > 0 && record.position.is_none() && (is_explicit || has_decimal)).then_some(3),
        }
    }

    /// Says whether a line with no counter is part of the settings that a restarted run prints again.
    fn repeats_settings(&mut self, record: &Record, keys: &Keys) -> bool {
        let is_repeated = |pair: &Pair| {
            let key = &keys[pair.key];
            let is_known = self.series.get(name_of(pair, record)).is_some();
            self.settings.get(&key.name).is_some_and(|setting| {
                let is_same = *setting == Hparam::Number(pair.number.value);
                match key.evidence {
                    Evidence::None => self.is_in_settings || !is_known,
                    Evidence::Weak => self.is_in_settings || (is_same && !is_known),
                    Evidence::Strong => is_same && (self.is_in_settings || !is_known),
                }
            })
        };
        self.is_in_settings = self.accepted > 0 && record.values(keys).all(is_repeated);
        self.is_in_settings
    }

    /// Where records are numbered, a row ends when one of its names comes again.
    fn start_row_if_full(&mut self, record: &Record, keys: &Keys) {
        let Some(row) = self.steps.row() else { return };
        let is_redrawn = record.position.is_some() && self.accepted > 0;
        if !is_redrawn && record.values(keys).any(|pair| self.series.has_point_at(name_of(pair, record), row)) {
            self.steps.start_row();
        }
    }

    fn add_points(&mut self, record: &Record, common: Sighting, keys: &Keys, log: &mut Log) {
        let place = common.place;
        let names_epoch = record.label.is_some() && record.epoch.is_some() && record.position.is_none();
        let mut is_accepted = false;
        let mut is_crowded = false;
        let mut former_settings = Vec::new();
        for pair in record.pairs.iter().filter(|pair| is_wanted(pair, record, place, keys)) {
            let key = &keys[pair.key];
            let mut name = name_of(pair, record);
            let is_evaluation = key.split.or(pair.split).is_some_and(Split::is_evaluation);
            // An epoch's mean must not be mixed with the values of its batches.
            let is_summary =
                |series: &Series| series.stepped > 1 && (!place.is_own || (names_epoch && !series.is_labelled));
            if !is_evaluation && self.series.get(name).is_some_and(is_summary) {
                if key.is_counter() {
                    continue;
                }
                name.prefix = Some("summary");
            }
            let Some(series) = self.series.entry(name) else {
                self.has_too_many_series = true;
                continue;
            };
            series.is_labelled |= pair.split.is_some() || record.label.is_some();
            let average = pair.average.filter(|_| place.is_batch || (is_evaluation && !common.has_counter));
            let value = average.unwrap_or(pair.number.value);
            let is_repeated = series.last.is_some_and(|last| match record.form {
                // A training's bar goes on showing the result of the last evaluation.
                Form::Bar => is_evaluation && place.is_own && last.value.to_bits() == value.to_bits(),
                // A closing report repeats the last values, with other digits.
                _ => !common.has_counter && last.step == place.step && (last.value - value).abs() <= 1e-3 * value.abs(),
            });
            if is_repeated {
                continue;
            }
            let was_setting = series.holds_setting() && (!common.has_counter || is_evaluation);
            let sighting = Sighting {
                point: Point { value, ..common.point },
                scale: pair.number.scale,
                is_redrawn: common.is_redrawn || average.is_some(),
                ..common
            };
            if series.add(sighting, keys, log) {
                is_accepted |= !key.is_counter();
                is_crowded |= key.is_loss && !is_evaluation && !common.is_redrawn && series.repeats >= LOSSES_PER_EPOCH;
                former_settings.extend(was_setting.then_some(&*key.name));
            }
        }
        if is_accepted {
            self.accept(record, place, is_crowded, log);
        }
        for name in former_settings {
            log.hparams.remove(name);
        }
    }

    fn accept(&mut self, record: &Record, place: Place, is_crowded: bool, log: &mut Log) {
        if self.accepted == 0 {
            self.settings.write(log);
        }
        let least = if is_crowded && !place.is_own { Axis::RowsWithin } else { Axis::Rows };
        let axis = self.steps.axis_for(record, place, self.accepted == 0).max(least);
        if axis > self.steps.axis {
            self.steps.axis = axis;
            self.is_outdated |= self.has_used_axis;
        }
        self.accepted += 1;
        self.is_in_settings = false;
    }
}

fn name_of(pair: &Pair, record: &Record) -> Name {
    let prefix = if let Some(Split::Evaluation(word)) = pair.split { Some(word) } else { None };
    Name { key: pair.key, prefix, rank: record.rank, fold: record.fold }
}

/// A counter is a series too, as in a table, unless it gives the step or only counts batches.
fn is_wanted(pair: &Pair, record: &Record, place: Place, keys: &Keys) -> bool {
    let key = &keys[pair.key];
    if !key.is_counter() {
        // Many a sentence has a word ahead of an integer.
        return pair.is_explicit || !pair.number.is_integer || record.has_named_counter() || record.position.is_some();
    }
    let is_step = place.source.key() == Some(pair.key) || record.step.is_some_and(|step| step.key == Some(pair.key));
    let has_training_step = (place.is_own || record.has_fractional_epoch) && !record.is_evaluation(keys);
    has_training_step && !is_step && !key.counts_batches() && key.prose_words == 0 && !key.has_split_word
}
