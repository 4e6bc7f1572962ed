//! Takes each line of a console apart, and hands what it says to the recorder.

use trainscape_base::text;
use trainscape_store::Log;

use super::{
    bar::{self, Bar},
    clean::clean,
    keys::Keys,
    outer_bar::{Outcome, OuterBar},
    patterns::Patterns,
    record::{Counter, Form, Record},
    recorder::Recorder,
    scanner::scan,
    steps::Steps,
    tables::{Boxes, Columns},
    words::Evidence,
};
use crate::{
    decode::{
        decoder::Output,
        lines::{Line, LineParser},
        sniff_stats::SniffStats,
    },
    format::ReadOptions,
    limits,
};

/// All that is forgotten when the file is read again.
#[derive(Clone, Default)]
struct State {
    recorder: Recorder,
    boxes: Boxes,
    columns: Columns,
    outer_bar: OuterBar,
    has_reported_limit: bool,
    has_remarked_on_epochs: bool,
}

#[derive(Clone)]
pub struct TextParser {
    patterns: Patterns,
    keys: Keys,
    state: State,
    /// Whether the file's bars have been found to say nothing of its dicts. It is kept when starting over.
    ignores_bars: bool,
    /// Whether the line being parsed may be cut off.
    may_be_cut: bool,
    record: Record,
    cleaned: String,
    buffer: String,
}

impl TextParser {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            patterns: Patterns::new(&options.patterns),
            keys: Keys::new(options.step_key.clone()),
            state: State::default(),
            ignores_bars: false,
            may_be_cut: false,
            record: Record::default(),
            cleaned: String::new(),
            buffer: String::new(),
        }
    }

    fn take_text(&mut self, mut text: &str, record: &mut Record, log: &mut Log) {
        record.clear();
        if self.patterns.read(text, &mut self.keys, record) {
            return self.submit(record, "", log);
        }
        let mut follows_bar = false;
        while let Some(bar) = bar::find(text) {
            self.take_bar(&bar, record, log);
            record.clear();
            text = bar.rest;
            follows_bar = true;
        }
        if !text.is_empty() {
            self.take_line(text, follows_bar, record, log);
        }
    }

    fn take_bar(&mut self, bar: &Bar<'_>, record: &mut Record, log: &mut Log) {
        let Some(position) = bar.position else { return };
        record.form = Form::Bar;
        let description = scan(bar.description, &mut self.keys, record, &mut self.buffer);
        if self.state.columns.take_row(description, &self.keys, record) {
            record.form = Form::EpochBar;
        } else if record.pairs.is_empty() && self.state.columns.take_header(description, &mut self.keys) {
            return;
        } else if !record.has_message {
            scan(bar.postfix, &mut self.keys, record, &mut self.buffer);
        }
        // The count of `Epoch: 3/10` in a description is the epoch, and that of `Training 3/10` most likely is too.
        record.epoch = record.epoch.or(record.position.filter(|counter| counter.total.is_some()));
        if ["epoch", "epochs"].iter().any(|word| description.eq_ignore_ascii_case(word)) {
            record.epoch = Some(Counter { key: self.keys.id("epoch"), ..position });
        } else {
            record.position = Some(position);
        }
        let is_bare = record.pairs.is_empty() && record.other_words <= 1 && !record.is_evaluation(&self.keys);
        if is_bare && position.total.is_some() && !self.ignores_bars {
            let outcome = self.state.outer_bar.take_drawing(position);
            self.settle(outcome, log);
        }
        self.submit(record, "", log);
    }

    fn take_line(&mut self, text: &str, follows_bar: bool, record: &mut Record, log: &mut Log) {
        if let Some(position) = bar::running_means(text) {
            record.form = Form::EpochBar;
            record.position = Some(position);
        }
        let body = scan(text, &mut self.keys, record, &mut self.buffer);
        let may_be_table = record.form == Form::Line && !record.pairs.iter().any(|pair| pair.is_explicit);
        if may_be_table && self.state.boxes.take_row(body, record, &mut self.keys) {
            return;
        }
        if let Some(mut boxed) = self.state.boxes.close(body) {
            self.submit(&mut boxed, "", log);
        }
        let columns = &mut self.state.columns;
        if may_be_table
            && !columns.take_row(body, &self.keys, record)
            && record.pairs.is_empty()
            && record.prose_words == 0
            && !record.has_message
            && columns.take_header(body, &mut self.keys)
        {
            return;
        }
        if self.state.outer_bar.governs(record) && record.evidence(&self.keys) == Evidence::Strong {
            let outcome = self.state.outer_bar.give_up();
            self.settle(outcome, log);
            self.state.outer_bar.hold(record, record.is_evaluation(&self.keys));
            if follows_bar {
                let outcome = self.state.outer_bar.release();
                self.settle(outcome, log);
            }
        } else {
            self.submit(record, body, log);
        }
    }

    fn settle(&mut self, outcome: Option<Outcome>, log: &mut Log) {
        match outcome {
            Some(Outcome::Placed(mut record)) => {
                log.metadata.remark("the steps of the printed dicts are the positions of the progress bar");
                self.state.recorder.take(&mut record, "", &self.keys, log);
            }
            Some(Outcome::Unrelated) => {
                self.ignores_bars = true;
                self.state.recorder.steps = Steps::default();
                self.state.recorder.is_outdated = true;
            }
            None => {}
        }
    }

    fn submit(&mut self, record: &mut Record, body: &str, log: &mut Log) {
        // Half of `step 100` would look like a resumed run.
        if !(self.may_be_cut && self.state.recorder.steps.goes_back(record)) {
            self.state.recorder.take(record, body, &self.keys, log);
        }
    }

    /// Warns, once, that a line of metrics had more than the limits allow.
    fn report_limits(&mut self, line: u64, has_given_points: bool, output: &mut Output) {
        let has_lost =
            (std::mem::take(&mut self.keys.has_refused) && has_given_points) || self.state.recorder.has_too_many_series;
        if has_lost && !std::mem::replace(&mut self.state.has_reported_limit, true) {
            output.report(|| {
                format!(
                    "line {line}: skipped the names of more than {} bytes, and those beyond the file's first {}",
                    limits::KEY_BYTES,
                    text::grouped(limits::COLUMNS / 2)
                )
            });
        }
    }
}

impl LineParser for TextParser {
    const ACCEPTS_STRAY_BYTES: bool = true;

    fn parse(&mut self, line: Line<'_>, output: &mut Output) {
        if line.number == 1 {
            self.patterns.errors.iter().for_each(|error| output.report(|| error.clone()));
        }
        let accepted = self.state.recorder.accepted;
        let mut cleaned = std::mem::take(&mut self.cleaned);
        let mut record = std::mem::take(&mut self.record);
        self.may_be_cut = line.may_be_cut;
        self.take_text(clean(line.text, &mut cleaned), &mut record, &mut output.log);
        self.cleaned = cleaned;
        self.record = record;

        self.report_limits(line.number, self.state.recorder.accepted > accepted, output);
        if !self.state.has_remarked_on_epochs && self.state.recorder.steps.has_added_epochs() {
            self.state.has_remarked_on_epochs = true;
            output.log.metadata.remark("the step starts over with each epoch, so the earlier epochs were added to it");
        }
        // What half a line seems to show must not change how the whole ones are read.
        output.should_start_over |= self.state.recorder.is_outdated && !line.may_be_cut;
    }

    fn start_over(&mut self) {
        self.state = State { recorder: self.state.recorder.started_over(), ..State::default() };
    }

    /// Shows the points that are held back only because a later line may replace them.
    fn pause(&self, output: &mut Output) -> Option<String> {
        if self.state.outer_bar.is_waiting() || self.state.recorder.series.has_redrawn() {
            let mut ended = self.clone();
            let mut log = output.log.clone();
            let outcome = ended.state.outer_bar.release();
            ended.settle(outcome, &mut log);
            ended.state.recorder.series.finish(&ended.keys, &mut log);
            output.provisional = Some(Box::new(Output::new(log)));
        }
        None
    }

    fn sniff_stats(&self) -> SniffStats {
        let rows = self.state.recorder.accepted + usize::from(self.state.outer_bar.is_waiting());
        SniffStats { rows, ..SniffStats::default() }
    }
}
