//! JSON logs: an object to a line, or one value that holds the whole history.

mod history;
mod layout;
mod lines;
mod sniff;
mod trainer_states;

use std::{ffi::OsStr, io};

use self::{lines::JsonLines, sniff::Verdict};
use crate::{
    decode::{decoder::Decoder, document::Document, lines::Lines, rows::Rows},
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Sample, Sniff},
    limits,
};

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
        Ok(match sniff::judge(sample) {
            Verdict::Lines => Sniff::Yes(&Self),
            Verdict::History => Sniff::Yes(&JsonHistory),
            Verdict::NotALog(reason) => Sniff::NotALog(reason),
            Verdict::Other => Sniff::No,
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
