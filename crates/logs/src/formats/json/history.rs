//! A JSON file that is one value: Hugging Face's `trainer_state.json`, or a history that a script dumped.

use std::{borrow::Cow, collections::BTreeMap, sync::Arc};

use jiter::{Jiter, JsonValue};

use super::lines::JsonLines;
use crate::decode::{
    decoder::Output,
    document::{Parsed, Unparsed},
    json,
    rows::Rows,
};

pub const TRAINER_HISTORY: &str = "log_history";
/// The keys of a trainer state that are settings of the training. The rest is its progress.
const TRAINER_SETTINGS: [&str; 3] = ["max_steps", "num_train_epochs", "train_batch_size"];

/// Values that are not objects, by their keys joined with dots.
type Leaves<'a, 's> = [(String, &'a JsonValue<'s>)];
type Row<'s> = Vec<(Cow<'s, str>, JsonValue<'s>)>;

pub fn parse(text: &str, rows: &Rows, output: &mut Output) -> Parsed {
    let document = json::parse_document(text).or_else(|error| objects_in_sequence(text).ok_or(error))?;
    let mut leaves = Vec::new();
    json::flatten(&mut String::new(), &document, &mut |name, value| leaves.push((name.to_owned(), value)));
    let is_trainer = leaves.iter().any(|(name, _)| name == TRAINER_HISTORY);

    let lists_of_rows = leaves.iter().filter_map(|(name, value)| match value {
        JsonValue::Array(list) if is_trainer => (name == TRAINER_HISTORY).then(|| list.to_vec()),
        JsonValue::Array(list) if is_list_of_rows(value) => Some(list.to_vec()),
        _ => None,
    });
    let as_objects =
        |rows: Vec<Row<'_>>| rows.into_iter().map(|row| JsonValue::Object(Arc::new(row)).into_static()).collect();
    let mut tables: Vec<Vec<JsonValue<'_>>> = lists_of_rows.collect();
    if tables.is_empty() {
        tables.extend(from_lists(&leaves, rows).into_iter().map(as_objects));
    }
    let has_settings = !tables.is_empty();
    if tables.is_empty() {
        tables.extend(from_numbered_keys(&leaves, rows).map(as_objects));
    }
    if tables.is_empty() {
        return Err(Unparsed::Invalid(
            "not a log: it has no list of rows, and no list of values for each metric".to_owned(),
        ));
    }

    // Several lists of rows, such as "train" and "val", may have the same keys, so each goes by its own name.
    let names = leaves.iter().filter(|(_, value)| is_list_of_rows(value));
    let prefixes: Vec<&str> = names.map(|(name, _)| name.as_str()).filter(|_| tables.len() > 1).collect();
    for (index, table) in tables.iter().enumerate() {
        take_table(table, JsonLines::new(rows.clone().with_prefix(prefixes.get(index).copied())), output);
    }

    for (name, value) in
        leaves.iter().filter(|(_, value)| has_settings && !matches!(value, JsonValue::Array(_) | JsonValue::Null))
    {
        let setting = if is_trainer && !TRAINER_SETTINGS.contains(&name.as_str()) {
            name.strip_prefix("trial_params.")
        } else {
            Some(name.as_str())
        };
        output.log.hparams.extend(setting.map(|name| (name.to_owned(), json::hparam(value))));
    }
    Ok(())
}

fn is_list_of_rows(value: &JsonValue<'_>) -> bool {
    matches!(value, JsonValue::Array(list) if matches!(list.first(), Some(JsonValue::Object(_))))
}

/// Parses objects that were appended one after another, each over several lines or all on one, into a list. The last
/// may be unfinished.
fn objects_in_sequence(text: &str) -> Option<JsonValue<'_>> {
    let mut parser = Jiter::new(text.as_bytes()).with_allow_inf_nan();
    let mut objects = Vec::new();
    loop {
        let start = parser.current_index();
        let Ok(object @ JsonValue::Object(_)) = parser.next_value() else {
            let is_end = matches!(json::parse_document(text.get(start..)?), Err(Unparsed::CutOff));
            return (is_end && objects.len() > 1).then(|| JsonValue::Array(Arc::new(objects)));
        };
        objects.push(object);
    }
}

fn take_table(table: &[JsonValue<'_>], mut lines: JsonLines, output: &mut Output) {
    // All the rows are at hand, so how to read them can be known before the first is taken.
    for row in table.iter().filter(|row| matches!(row, JsonValue::Object(_))) {
        lines.learn(row);
    }
    for (index, row) in table.iter().enumerate() {
        let place = || format!("entry {}", index + 1);
        match row {
            JsonValue::Object(_) => lines.take_row(row, &place, false, output),
            _ => output.report(|| format!("{}: skipped, as it is not a JSON object", place())),
        }
    }
}

/// Makes rows from a list for each metric, as in Keras's `history.history`. Only lists of one length are about the same
/// steps, so each length makes a table.
fn from_lists<'s>(leaves: &Leaves<'_, 's>, rows: &Rows) -> Vec<Vec<Row<'s>>> {
    let mut by_length = BTreeMap::<usize, Vec<Row<'s>>>::new();
    for (name, value) in leaves {
        let JsonValue::Array(list) = value else { continue };
        // Lists of lists are pandas's "split" form, whose columns cannot be told from here.
        if matches!(list.first(), Some(JsonValue::Array(_))) && name == "data" {
            return Vec::new();
        }
        let name = name.strip_prefix("history.").unwrap_or(name);
        let table = by_length.entry(list.len()).or_insert_with(|| vec![Vec::new(); list.len()]);
        table.iter_mut().zip(list.iter()).for_each(|(row, value)| row.push((name.to_owned().into(), value.clone())));
    }
    let is_metric =
        |(name, value): &(Cow<'_, str>, JsonValue<'_>)| !rows.is_usual_step(name) && json::number(value).is_some();
    by_length.into_values().filter(|table| table.iter().flatten().any(is_metric)).collect()
}

/// Makes rows from keys that count the rows, as pandas writes them: `{"loss": {"0": 2.3}}` or `{"0": {"loss": 2.3}}`.
fn from_numbered_keys<'s>(leaves: &Leaves<'_, 's>, rows: &Rows) -> Option<Vec<Row<'s>>> {
    let mut by_number = BTreeMap::<i64, Row<'s>>::new();
    for (name, value) in leaves {
        let numbered = |(number, name): (&str, &str)| Some((number.parse::<i64>().ok()?, name.to_owned()));
        let (number, name) = name
            .rsplit_once('.')
            .and_then(|(name, number)| numbered((number, name)))
            .or_else(|| numbered(name.split_once('.')?))?;
        by_number.entry(number).or_default().push((name.into(), (*value).clone()));
    }
    for (number, row) in by_number.iter_mut().filter(|(_, row)| !row.iter().any(|(name, _)| rows.is_usual_step(name))) {
        row.push(("step".into(), JsonValue::Int(*number)));
    }
    (!by_number.is_empty()).then(|| by_number.into_values().collect())
}

#[cfg(test)]
mod tests {
    use crate::{formats::json::JsonHistory, tests::read};

    #[test]
    fn each_shape_is_read() {
        let state = r#"{"global_step": 9, "log_history": [{"epoch": 0.5, "loss": NaN, "step": 5}, {"eval_loss": 2, "step": 5}],
                        "max_steps": 9, "trial_params": {"lr": 0.1}, "train_batch_size": null}"#;
        let cases = [
            (state, "epoch 5:0.5; eval_loss 5:2; loss 5:NaN; lr=0.1; max_steps=9"),
            (r#"{"log_history": []}"#, ""),
            (r#"[{"epoch": 1}, {"step": 2, "a": 3}]"#, "a 2:3; epoch=1"),
            (r#"{"config": {"lr": 1}, "history": [{"epoch": 4, "loss": 3}]}"#, "loss 4:3; config.lr=1"),
            (r#"{"train": [{"step": 4, "loss": 3}], "val": [{"step": 4, "loss": 5}]}"#, "train.loss 4:3; val.loss 4:5"),
            (r#"{"epoch": [1, 2], "val": {"loss": [4, 2]}, "loss": [6, 5, 4]}"#, "loss 0:6 1:5 2:4; val.loss 1:4 2:2"),
            (r#"{"lr": 1, "history": {"loss": [3]}}"#, "loss 0:3; lr=1"),
            (r#"{"loss": {"0": 3, "10": 2}}"#, "loss 0:3 10:2"),
            (r#"{"0": {"epoch": 7, "loss": 3}}"#, "loss 7:3"),
            (r#"{"steps": [10, 20], "loss": [3, 2]}"#, "loss 10:3 20:2"),
            ("{\n\"step\": 1, \"loss\": 3\n}\n{\"step\": 2, \"loss\": 2}{\"st", "loss 1:3 2:2"),
        ];
        for (text, expected) in cases {
            assert_eq!(read(&JsonHistory, text.as_bytes()), expected, "{text}");
        }
    }

    #[test]
    fn a_fault_is_reported() {
        assert_eq!(
            read(&JsonHistory, b"{\"log_history\": [{\"st"),
            "! it is empty or cut off, and is read once it is complete"
        );
        assert_eq!(read(&JsonHistory, b"{\n\"a\" 1}"), "! not valid JSON: expected `:` at line 2 column 5");
        for other in [r#"{"lr": 1}"#, r#"{"columns": ["loss"], "index": [0], "data": [[3]]}"#] {
            assert!(read(&JsonHistory, other.as_bytes()).starts_with("! not a log"));
        }
    }
}
