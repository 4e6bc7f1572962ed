//! Reads the start of a file, and asks the formats whose it is.

use std::{
    io::{self, Read as _},
    path::Path,
};

use trainscape_base::encoding;

use super::file_names::has_log_word;
use crate::{
    decode::{
        decoder::{Decoder, Refusal},
        words::names_metric,
    },
    format::{FileContext, Format, FormatInfo, ReadOptions, Role, Sample},
    formats::NOT_A_LOG,
    limits,
    vfs::File,
};

/// A file that is this long and no log will not become one by growing.
pub const SAMPLE_BYTES: usize = 16 << 10;
/// This much is read of a likely log whose first lines are longer than the sample: a header and a row.
const LIKELY_LOG_BYTES: usize = 2 * (limits::LINE_BYTES + 2);
/// This much is read of any other text with such lines.
const OTHER_TEXT_BYTES: usize = 1 << 20;

/// The reason for a file that is longer than the sample, and may yet become a log by growing.
pub const TOO_FEW_LINES: &str = "it has no history, and fewer than two whole lines";

/// Returns the file's format, or the reason why what it holds so far is no log. `is_named` says that the user named the
/// file.
pub fn by_content(
    path: &Path,
    is_named: bool,
    options: &ReadOptions,
) -> io::Result<Result<&'static dyn Format, &'static str>> {
    let mut head = Vec::with_capacity(SAMPLE_BYTES);
    let mut file = File::open(path)?;
    file.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut head)?;

    let name = path.file_name().unwrap_or_default();
    let has_log_word = has_log_word(name);
    let has_log_extension = options.formats.has_extension(name);
    if head.len() == SAMPLE_BYTES && line_count(&head) < 3 && options.formats.by_signature(&head).is_none() {
        let most_bytes = match () {
            () if is_named || has_log_extension || has_log_word => LIKELY_LOG_BYTES,
            () if head.contains(&0) => SAMPLE_BYTES,
            () if names_metric(&String::from_utf8_lossy(&head)) => LIKELY_LOG_BYTES,
            () => OTHER_TEXT_BYTES,
        };
        read_first_lines(&mut file, &mut head, most_bytes)?;
    }
    let is_whole = file.stat()?.len <= head.len() as u64;
    drop(file);

    if let Some(format) = options.formats.by_signature(&head) {
        return Ok(Ok(format));
    }
    let found = options.formats.by_sniffing(&Sample {
        path,
        extension: &path.extension().unwrap_or_default().to_string_lossy().to_lowercase(),
        head: &head,
        text: encoding::decode(&head[..head.len().min(SAMPLE_BYTES)]).0.trim_start(),
        is_whole,
        is_named,
        has_log_word,
        has_log_extension,
        options,
    })?;
    let has_too_few_lines = is_whole && head.len() >= SAMPLE_BYTES && line_count(&head) < 2;
    Ok(found.map_err(|reason| if has_too_few_lines { TOO_FEW_LINES } else { reason }))
}

/// Reads on until `head` has three lines, or a first line that is over the limit.
fn read_first_lines(file: &mut File, head: &mut Vec<u8>, most_bytes: usize) -> io::Result<()> {
    loop {
        let lines = line_count(head);
        let most_bytes = if lines == 0 { most_bytes.min(limits::LINE_BYTES + 1) } else { most_bytes };
        let more = most_bytes.saturating_sub(head.len()).min(head.len());
        if lines >= 3 || file.by_ref().take(more as u64).read_to_end(head)? == 0 {
            return Ok(());
        }
    }
}

/// Counts the line ends, whichever kind the file has.
fn line_count(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count().max(memchr::memchr_iter(b'\r', bytes).count())
}

/// Stands for the format of a file that the user named and no format accepts.
#[derive(Debug)]
pub struct Unknown;

impl Format for Unknown {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::NoRun, ..FormatInfo::new("unknown") }
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Refusal::new(NOT_A_LOG))
    }
}
