//! Tells a file's format from its name and its first bytes, and a log from a data set.

use std::{
    ffi::OsStr,
    io::{self, Read as _},
    path::Path,
};

use super::{
    disk::{self, File},
    format::Format,
    json_lines::JsonLines,
    lines::{LineParser, Lines},
    mlflow,
    rows::{Outline, Rows},
    table::Table,
    tensorboard, wandb,
};
use crate::encoding;

/// A file that is this long and no log will not become one by growing.
pub const SAMPLE_BYTES: usize = 16 << 10;
/// For a likely log whose first lines are longer than that.
const LONG_SAMPLE_BYTES: usize = 4 << 20;

const LOG_WORDS: &[&str] =
    &["curve", "curves", "history", "log", "logs", "metric", "metrics", "monitor", "progress", "scalars"];
const METRIC_WORDS: &[&str] =
    &["acc", "accuracy", "auc", "bleu", "f1", "loss", "lr", "mae", "mse", "perplexity", "ppl", "reward", "rmse"];
/// Keys that describe one sample, and not one moment of a training.
const SAMPLE_KEYS: &[&str] = &[
    "answer",
    "completion",
    "doc_id",
    "example_id",
    "file",
    "file_name",
    "filename",
    "id",
    "idx",
    "image",
    "image_id",
    "input",
    "label",
    "labels",
    "logits",
    "output",
    "path",
    "pred",
    "predicted",
    "prediction",
    "predictions",
    "preds",
    "prob",
    "prompt",
    "question",
    "sample",
    "sample_id",
    "target",
    "text",
    "y_pred",
    "y_true",
];

fn has_word(text: &str, words: &[&str]) -> bool {
    text.split(|character: char| !character.is_alphanumeric())
        .any(|word| words.iter().any(|known| known.eq_ignore_ascii_case(word)))
}

/// Whether its name alone makes it worth a look among thousands.
pub fn has_log_name(name: &OsStr) -> bool {
    let stem = Path::new(name).file_stem().unwrap_or(name).to_string_lossy();
    has_word(&stem, LOG_WORDS)
        || has_word(&name.to_string_lossy(), &["tfevents", "wandb", "mlflow", "result", "results", "trainer"])
}

/// The formats that need no look inside.
pub fn by_name(name: &OsStr) -> Option<Format> {
    Some(match name.to_str() {
        _ if super::listing::is_event_file_name(name) => Format::Events,
        Some("trainer_state.json") => Format::History,
        Some("hparams.yaml") => Format::Hparams,
        Some("projector_config.pbtxt") => Format::Projector,
        _ => return None,
    })
}

/// `None` if it is no log, as far as it goes. A file that `is_named` by the user need not look like a training's.
pub fn by_content(path: &Path, is_named: bool, rows: &Rows) -> io::Result<Option<Format>> {
    let name = path.file_name().unwrap_or_default();
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_table_name = matches!(&*extension, "csv" | "tsv" | "jsonl" | "ndjson");
    let is_log_name = has_word(&path.file_stem().unwrap_or_default().to_string_lossy(), LOG_WORDS);

    let mut head = Vec::with_capacity(SAMPLE_BYTES);
    let mut file = File::open(path)?;
    file.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut head)?;
    if (is_named || is_table_name || is_log_name) && memchr::memchr_iter(b'\n', &head).count() < 3 {
        file.by_ref().take(LONG_SAMPLE_BYTES as u64).read_to_end(&mut head)?;
    }
    let is_whole = file.stamp()?.len <= head.len() as u64;
    drop(file);

    if tensorboard::is_event_file(&head) {
        return Ok(Some(Format::Events));
    } else if head.starts_with(wandb::MAGIC) {
        return Ok(Some(Format::Wandb));
    } else if head.starts_with(b"SQLite format 3\0") {
        return Ok(
            (is_named || disk::is_remote(path) || mlflow::Database::is_store(path)?).then_some(Format::MlflowDatabase)
        );
    }

    let json = outline(JsonLines::new(rows.clone()), &head, is_whole);
    let text = encoding::decode(&head[..head.len().min(SAMPLE_BYTES)]).0;
    let start = text.trim_start();
    let is_history = start.starts_with('{') && start.contains("\"log_history\"");
    let is_json =
        start.starts_with(['{', '[']) && start.trim_start_matches(['{', '[', ' ', '\t', '\r', '\n']).starts_with('"');
    // One line of JSON is more often a config or a result than a log, unless it is Ray Tune's first.
    let is_one_value = json.rows <= 1 && !is_table_name && !json.keys.iter().any(|key| key == "training_iteration");

    Ok(
        if is_history
            || (is_json && (is_one_value || json.faults > json.rows) && is_dumped_history(start, is_named, is_log_name))
        {
            Some(Format::History)
        } else if json.rows > 0 && json.rows >= json.faults {
            (is_named || ((is_log_name || !is_one_value) && is_training(&json, is_log_name)))
                .then_some(Format::JsonLines)
        } else if is_json {
            is_named.then_some(if is_table_name { Format::JsonLines } else { Format::History })
        } else if name.to_string_lossy().contains("tfevents") && !is_table_name {
            Some(Format::Events)
        } else if extension == "wandb" {
            Some(Format::Wandb)
        } else if is_named && mlflow::is_metric_file(start) {
            Some(Format::MlflowMetric { key: crate::text::from_path(name) })
        } else {
            // Prose and console output have words above numbers too, so in other files a table needs a step column.
            let table = outline(Table::new(rows.clone()), &head, is_whole);
            let is_log =
                (is_table_name || table.has_step) && table.rows >= 2 * table.faults && is_training(&table, is_log_name);
            // With a log's header, its bad rows deserve a warning.
            let is_faulty_log =
                is_table_name && table.has_step && table.faults > 0 && has_metric(&table) && !has_sample_key(&table);
            let is_readable = table.rows > 0 || (table.faults > 0 && !start.contains('\0'));
            (is_log || is_faulty_log || (is_named && is_readable)).then_some(Format::Table)
        },
    )
}

/// Whether one JSON value has lists or numbered keys. `json.dump` writes no line break, so a single line that has
/// one is the first of several.
fn is_dumped_history(start: &str, is_named: bool, is_log_name: bool) -> bool {
    let is_first_line = start.ends_with('\n') && start.lines().count() == 1 && !start.starts_with('[');
    let has_series = start.contains('[') || start.contains("\"0\":") || start.contains("\"1\":");
    has_series && !is_first_line && (is_named || (is_log_name && has_word(start, METRIC_WORDS)))
}

fn outline(parser: impl LineParser, head: &[u8], is_whole: bool) -> Outline {
    Lines::new(parser).outline(head, is_whole)
}

/// Whether the rows are moments of a training, and not samples or predictions.
fn is_training(outline: &Outline, is_log_name: bool) -> bool {
    // What `trainscape export` wrote into the folder repeats the logs beside it.
    let is_export = outline.keys == ["run", "tag", "step", "wall_time", "value"];
    let has_metric = has_metric(outline);
    // Many rows to a step are many samples, unless each row names its metric.
    let has_rows_in_time = outline.is_long || outline.rows < 8 || outline.rows <= 4 * outline.distinct_steps;
    outline.has_points
        && !is_export
        && match (outline.has_step, has_sample_key(outline)) {
            (true, false) => has_metric || is_log_name || has_rows_in_time,
            (true, true) => (has_metric || is_log_name) && has_rows_in_time,
            (false, false) => has_metric || is_log_name,
            (false, true) => false,
        }
}

fn has_metric(outline: &Outline) -> bool {
    outline.keys.iter().any(|key| has_word(key, METRIC_WORDS))
}

fn has_sample_key(outline: &Outline) -> bool {
    outline.keys.iter().any(|key| SAMPLE_KEYS.iter().any(|known| known.eq_ignore_ascii_case(key)))
}
