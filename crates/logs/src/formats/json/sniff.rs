//! Tells JSON lines from a history that is one value, and both from other JSON.

use super::{history::TRAINER_HISTORY, lines::JsonLines};
use crate::{
    decode::{
        lines::Lines,
        rows::{RAY_STEP, Rows},
        sniff_stats::is_sample_key,
        words::{names_metric, words},
    },
    format::Sample,
    limits,
};

const NO_HISTORY: &str = "it is one JSON value with no history";

pub enum Verdict {
    Lines,
    History,
    NotALog(&'static str),
    /// The file is not JSON, or not only JSON.
    Other,
}

pub fn judge(sample: &Sample<'_>) -> Verdict {
    let &Sample { text, head, is_named, has_log_word, has_log_extension, .. } = sample;
    let rows = Rows::new(sample.options.step_key.clone());
    let stats = Lines::new(JsonLines::new(rows.clone())).sniff_stats(head, sample.is_whole);
    let is_json =
        text.starts_with(['{', '[']) && text.trim_start_matches(['{', '[', ' ', '\t', '\r', '\n']).starts_with('"');
    let first_line_len = memchr::memchr(b'\n', head).unwrap_or(head.len());
    let has_second_row = head.get(first_line_len + 1) == Some(&b'{');
    // One line of JSON is more often a config or a result than a log, unless it is Ray Tune's first.
    let is_one_value =
        stats.rows <= 1 && !has_second_row && !has_log_extension && !stats.keys.iter().any(|key| key == RAY_STEP);
    let is_document = is_json && (is_one_value || stats.faults > stats.rows || stats.rows == 0);
    // ms-swift ends its lines with one that holds the Trainer's whole history.
    let is_trainer_state = stats.rows <= stats.faults.max(1) && keys(text).any(|(key, _)| key == TRAINER_HISTORY);
    // `json.dump` writes no line break, so a single line that has one is the first of several.
    let is_first_line = !text.starts_with('[') && (has_second_row || first_line_len + 1 == head.len());

    if (is_trainer_state && text.starts_with('{')) || (is_document && !is_first_line && is_history(sample, &rows)) {
        return Verdict::History;
    }
    // A program's printed output may begin with JSON, or have some among its lines.
    let may_be_console = stats.faults > 0 && !has_log_extension && sample.extension != "json";
    let refuse = |reason| if may_be_console { Verdict::Other } else { Verdict::NotALog(reason) };
    if stats.rows > 0 && stats.rows >= stats.faults {
        let objection = if is_one_value && !has_log_word { Some(NO_HISTORY) } else { stats.objection(has_log_word) };
        return objection.filter(|_| !is_named).map_or(Verdict::Lines, refuse);
    }
    let is_too_long = first_line_len > limits::LINE_BYTES;
    match () {
        () if !is_json => Verdict::Other,
        () if is_named && !has_log_extension => Verdict::History,
        // The decoder reports the lines that are too long.
        () if is_named || (is_too_long && has_training_keys(sample, &rows)) => Verdict::Lines,
        () if has_log_extension && is_too_long => refuse("its first line is too long, and does not look like a log's"),
        () if has_log_extension => refuse("most of its lines are not JSON objects"),
        () => refuse(NO_HISTORY),
    }
}

/// Says whether JSON that is not in lines holds a history.
fn is_history(sample: &Sample<'_>, rows: &Rows) -> bool {
    let text = sample.text;
    let has_objects_in_sequence = ["\n}\n{", "\n}\r\n{", "\n}{", "}{\""].iter().any(|joint| text.contains(joint));
    if has_objects_in_sequence {
        return sample.is_named || has_training_keys(sample, rows);
    }
    let has_series = text.contains('[') || text.contains("\"0\":") || text.contains("\"1\":");
    let is_named_so = sample.is_named || (sample.has_log_word && names_metric(text));
    // Under any other name, only the shapes that no config or data set has will do.
    let has_rows = || keys(text).filter(|(key, _)| rows.is_usual_step(key)).count() > 2 && is_list_of_rows(text);
    let is_plain = || keys(text).any(is_list_of_losses) || (has_rows() && has_training_keys(sample, rows));
    // In a `.jsonl` file, an object on one line is a row, though it is not finished yet.
    let may_be_one_value = !sample.has_log_extension || text.starts_with('[') || text.lines().nth(1).is_some();
    has_series && may_be_one_value && (is_named_so || is_plain())
}

/// Says whether the first keys have a metric and a step, or a metric in a file that is named like a log.
fn has_training_keys(sample: &Sample<'_>, rows: &Rows) -> bool {
    let any_key = |test: &dyn Fn(&str) -> bool| keys(sample.text).any(|(key, _)| test(key));
    let has_step = any_key(&|key| rows.is_usual_step(key));
    let has_metric = any_key(&names_metric);
    !any_key(&is_sample_key) && if sample.has_log_word { has_step || has_metric } else { has_step && has_metric }
}

fn is_list_of_rows(text: &str) -> bool {
    let starts_list = |text: &str| text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('{'));
    starts_list(text) || keys(text).any(|(_, value)| starts_list(value))
}

fn is_list_of_losses((key, value): (&str, &str)) -> bool {
    let is_loss = words(key).last().is_some_and(|last| ["loss", "losses"].contains(&last.to_lowercase().as_str()));
    let count_numbers =
        |list: &str| list.split(',').take(3).take_while(|item| item.trim().parse::<f64>().is_ok()).count();
    is_loss && value.strip_prefix('[').is_some_and(|list| count_numbers(list) == 3)
}

/// Returns each key in the start of a JSON file, at any depth, with the text that follows it.
fn keys(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.match_indices("\":")
        .filter_map(|(end, _)| Some((text[..end].rsplit_once('"')?.1, text[end + 2..].trim_start())))
}
