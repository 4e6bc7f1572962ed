//! Tells printed output from the files of other formats, and from text that is no log.

use std::io::{self, Read as _, Seek as _, SeekFrom};

use super::{clean::clean, number, parser::TextParser, patterns::Patterns, tables::is_rule, words};
use crate::{
    decode::{
        lines::Lines,
        words::{has_letter_run, has_word},
    },
    format::Sample,
    vfs::File,
};

const CONSOLE_EXTENSIONS: &[&str] = &["err", "log", "out", "stderr", "stdout"];
/// With one of these in its name, a `.txt` file or a file with no extension is a console.
const CONSOLE_WORDS: &[&str] =
    &["console", "log", "logs", "nohup", "out", "output", "screenlog", "slurm", "stderr", "stdout"];
/// Files of these kinds may quote a console, and are none.
const DOCUMENT_EXTENSIONS: &[&str] = &[
    "c", "cfg", "cpp", "cu", "go", "h", "html", "ini", "ipynb", "java", "jl", "js", "json", "lua", "m", "md", "py",
    "r", "rs", "rst", "sbatch", "sh", "tex", "toml", "ts", "yaml", "yml",
];
const DOCUMENT_WORDS: &[&str] = &["changelog", "changes", "licence", "license", "readme", "requirements"];
/// A file that is not named like a console needs this many lines of metrics.
const ENOUGH_RECORDS: usize = 3;

pub enum Verdict {
    Console,
    /// Another format may take the file.
    Other,
    /// The file is sentences or code, which would only make a table of junk.
    Prose,
}

pub fn judge(sample: &Sample<'_>) -> Verdict {
    if is_binary(sample.text) {
        return Verdict::Other;
    }
    let mut buffer = String::new();
    let mut lines: Vec<String> =
        sample.text.split(['\n', '\r']).map(|line| clean(line, &mut buffer).to_owned()).collect();
    lines.truncate(lines.len() - usize::from(!sample.is_whole && lines.len() > 1));
    lines.retain(|line| !line.is_empty());

    let name = sample.path.file_name().unwrap_or_default();
    let is_structured = is_json(&lines) || is_table(&lines);
    let has_own_format = sample.has_log_extension || sample.extension == "json";
    let patterns = Patterns::new(&sample.options.patterns);
    if !(is_structured && has_own_format) && lines.iter().any(|line| patterns.is_match(line)) {
        return Verdict::Console;
    }
    if is_structured || has_own_format || lines.is_empty() {
        return Verdict::Other;
    }
    let is_document = DOCUMENT_EXTENSIONS.contains(&sample.extension) || has_letter_run(name, DOCUMENT_WORDS);
    let is_console = !is_document && is_named_like_console(sample);
    let needed = if is_console || sample.is_named { 1 } else { ENOUGH_RECORDS };
    let records = |bytes, is_whole| Lines::new(TextParser::new(sample.options)).sniff_stats(bytes, is_whole).rows;
    if !is_document && records(sample.head, sample.is_whole) >= needed {
        return Verdict::Console;
    }
    // One line may be the header of a table that has no rows yet.
    let is_first_line = lines.len() == 1 && sample.is_whole;
    let rows = lines.iter().filter(|line| is_mostly_numbers(line)).count();
    let has_metrics_further_on = !sample.is_whole && (sample.is_named || !sample.options.patterns.is_empty());
    if is_first_line || 2 * rows >= lines.len() {
        Verdict::Other
    } else if is_console || (has_metrics_further_on && !is_document) {
        Verdict::Console
    } else if 5 * rows < lines.len() && !sample.text.starts_with(['{', '[']) {
        // A trainer may print its model, or all of its own code, ahead of the first step.
        let may_go_on = !sample.is_whole && !is_document && sample.extension == "txt";
        let end = may_go_on.then(|| read_end(sample).ok()).flatten().unwrap_or_default();
        if records(&end, false) >= ENOUGH_RECORDS { Verdict::Console } else { Verdict::Prose }
    } else {
        Verdict::Other
    }
}

/// Reads as much of the file's end as the sample has of its start.
fn read_end(sample: &Sample<'_>) -> io::Result<Vec<u8>> {
    let mut file = File::open(sample.path)?;
    let len = sample.head.len() as u64;
    file.seek(SeekFrom::Start(file.stat()?.len.saturating_sub(len)))?;
    let mut end = Vec::new();
    file.take(len).read_to_end(&mut end)?;
    Ok(end)
}

fn is_named_like_console(sample: &Sample<'_>) -> bool {
    let name = sample.path.file_name().unwrap_or_default();
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    // PBS and Grid Engine write `job.o12345`, and rotated logs end in a number.
    let is_job_output = sample.extension.strip_prefix(['o', 'e']).is_some_and(is_number);
    let is_plain =
        matches!(sample.extension, "" | "txt") || is_number(sample.extension) || sample.extension.starts_with("rank");
    CONSOLE_EXTENSIONS.contains(&sample.extension) || is_job_output || (is_plain && has_letter_run(name, CONSOLE_WORDS))
}

/// A console has a few stray bytes, and perhaps a run of zeros. Other data has control characters all over.
fn is_binary(text: &str) -> bool {
    let is_control = |byte: &u8| matches!(byte, 1..=6 | 14..=26 | 28..=31);
    let zero_runs = text.as_bytes().windows(2).filter(|pair| pair[0] != 0 && pair[1] == 0).count();
    50 * (text.bytes().filter(is_control).count() + zero_runs) > text.len().max(100)
}

/// Says whether every line is JSON, whole or in part, or a comment.
fn is_json(lines: &[String]) -> bool {
    let is_json_line = |line: &String| {
        let start = line.trim_start_matches(['{', '[', '}', ']', ',', ' ', '\t']);
        let is_value = || number::number(start).is_some_and(|(_, rest)| rest.is_empty() || rest.starts_with(','));
        let is_word = || ["null", "true", "false", "#", "//"].iter().any(|word| start.starts_with(word));
        start.is_empty() || start.starts_with('"') || (is_value() && !line.contains(':')) || is_word()
    };
    lines.iter().any(|line| line.starts_with(['{', '['])) && lines.iter().all(is_json_line)
}

/// Says whether a header is followed by hardly anything but rows of its width.
fn is_table(lines: &[String]) -> bool {
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    lines.iter().filter(|line| is_rule(line)).count() <= 3
        && [',', ';', '\t', '|', ' '].into_iter().any(|delimiter| is_table_by(&lines, delimiter))
}

fn is_table_by(lines: &[&str], delimiter: char) -> bool {
    let width = |line: &str| cells(line.trim_start_matches(['#', ' ']), delimiter).count();
    let has_number = |line: &str| cells(line, delimiter).any(is_number);
    let is_header = |line: &str| {
        let has_known_name = || {
            has_word(line, &["step", "epoch", "iter", "iteration"]) || words::evidence_in(line) != words::Evidence::None
        };
        width(line) > 1 && !has_number(line) && !line.contains([':', '=']) && (delimiter != ' ' || has_known_name())
    };
    // A header is near the top, and rows follow it within a line or two.
    (0..lines.len().min(100)).any(|start| {
        let header = lines[start];
        let is_row = |line: &&&str| has_number(line) && width(line) == width(header);
        let below =
            || lines[start + 1..].iter().filter(|line| **line != header && !line.starts_with('#') && !is_rule(line));
        below().take(2).any(|line| is_row(&line))
            && is_header(header)
            && 10 * below().filter(is_row).count() + 10 >= 9 * below().count()
    })
}

fn cells(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    line.split(delimiter).filter(move |cell| delimiter != ' ' || !cell.is_empty())
}

fn is_number(cell: &str) -> bool {
    cell.trim_matches([' ', '"']).replace(',', ".").parse::<f64>().is_ok()
}

fn is_mostly_numbers(line: &str) -> bool {
    let cells = || line.split([',', ';', '\t', '|', ' ']).filter(|cell| !cell.is_empty());
    !line.contains(": ") && 2 * cells().filter(|cell| is_number(cell)).count() >= cells().count().max(1)
}
