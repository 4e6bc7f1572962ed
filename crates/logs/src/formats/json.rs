//! JSON logs: an object to a line, or one value that holds the whole history.

mod history;
mod layout;
mod lines;

use std::{ffi::OsStr, io};

use self::lines::JsonLines;
use crate::{
    decode::{
        decoder::Decoder,
        document::Document,
        lines::Lines,
        rows::Rows,
        words::{METRIC_WORDS, has_word},
    },
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Sample, Sniff},
    limits,
};

const NO_HISTORY: &str = "it is one JSON value with no history";

/// JSON lines. Its sniffing also finds the files that are a [`JsonHistory`].
#[derive(Debug)]
pub struct JsonLog;

impl Format for JsonLog {
    fn info(&self) -> FormatInfo {
        FormatInfo { extensions: &["jsonl", "ndjson"], ..FormatInfo::new("json lines") }
    }

    fn by_name(&self, name: &OsStr) -> Option<&'static dyn Format> {
        (name == layout::TRAINER_STATE).then_some(&JsonHistory)
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let &Sample { text, is_named, has_log_word, has_log_extension, .. } = sample;
        let parser = JsonLines::new(Rows::new(sample.options.step_key.clone()));
        let stats = Lines::new(parser).sniff_stats(sample.head, sample.is_whole);
        let is_trainer_state = text.starts_with('{') && text.contains("\"log_history\"");
        let is_json =
            text.starts_with(['{', '[']) && text.trim_start_matches(['{', '[', ' ', '\t', '\r', '\n']).starts_with('"');
        // One line of JSON is more often a config or a result than a log, unless it is Ray Tune's first.
        let is_one_value =
            stats.rows <= 1 && !has_log_extension && !stats.keys.iter().any(|key| key == "training_iteration");
        let is_document = is_json && (is_one_value || stats.faults > stats.rows);

        Ok(if is_trainer_state || (is_document && is_dumped_history(text, is_named, has_log_word)) {
            Sniff::Yes(&JsonHistory)
        } else if stats.rows > 0 && stats.rows >= stats.faults {
            let objection =
                if is_one_value && !has_log_word { Some(NO_HISTORY) } else { stats.objection(has_log_word) };
            objection.filter(|_| !is_named).map_or(Sniff::Yes(&Self), Sniff::NotALog)
        } else if !is_json {
            Sniff::No
        } else if !is_named {
            Sniff::NotALog(NO_HISTORY)
        } else if has_log_extension {
            Sniff::Yes(&Self)
        } else {
            Sniff::Yes(&JsonHistory)
        })
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(JsonLines::new(Rows::new(file.options.step_key.clone()))))
    }

    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        layout::gather_trainer_states(folder, &mut layout.logs, &JsonHistory);
        layout::drop_ray_table(folder, &mut layout.logs);
    }
}

/// One JSON value that holds all the rows, as `trainer_state.json` does.
#[derive(Debug)]
pub struct JsonHistory;

impl Format for JsonHistory {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("json history")
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        let rows = Rows::new(file.options.step_key.clone());
        Document::boxed(limits::DOCUMENT_BYTES, move |text, output| history::parse(text, &rows, output))
    }
}

/// Whether one JSON value has lists or numbered keys. `json.dump` writes no line break, so a single line that has
/// one is the first of several.
fn is_dumped_history(start: &str, is_named: bool, has_log_word: bool) -> bool {
    let is_first_line = start.ends_with('\n') && start.lines().count() == 1 && !start.starts_with('[');
    let has_series = start.contains('[') || start.contains("\"0\":") || start.contains("\"1\":");
    has_series && !is_first_line && (is_named || (has_log_word && has_word(start, METRIC_WORDS)))
}
