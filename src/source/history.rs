//! A JSON file that is one value: Hugging Face's `trainer_state.json`, a list of rows, or a list for each metric.

use std::sync::Arc;

use jiter::{JsonErrorType, JsonValue};

use super::{
    decoder::Output,
    document::{Parsed, Unparsed},
    json,
    json_lines::JsonLines,
    lines::LineParser as _,
    rows::Rows,
};

/// The keys of a trainer state that are settings of the training.
const SETTINGS: [&str; 4] = ["max_steps", "num_train_epochs", "train_batch_size", "trial_params"];

pub fn parse(text: &str, rows: Rows, output: &mut Output) -> Parsed {
    let document = json::parse(text.as_bytes()).map_err(|error| match error.error_type {
        JsonErrorType::EofWhileParsingList
        | JsonErrorType::EofWhileParsingObject
        | JsonErrorType::EofWhileParsingString
        | JsonErrorType::EofWhileParsingValue => Unparsed::CutOff,
        _ => Unparsed::Invalid(format!("not valid JSON: {}", error.description(text.as_bytes()))),
    })?;
    let members = if let JsonValue::Object(members) = &document { members.as_slice() } else { &[] };
    let history = members.iter().find(|(key, _)| key == "log_history").map(|(_, history)| history);
    let entries = match history.unwrap_or(&document) {
        JsonValue::Array(entries) => entries.clone(),
        _ => Arc::new(transposed(members)),
    };
    if history.is_none() && !entries.iter().any(|entry| matches!(entry, JsonValue::Object(_))) {
        return Err(Unparsed::Invalid(
            "not a log: it has no \"log_history\", list of rows, or list for each metric".to_owned(),
        ));
    }

    let mut lines = JsonLines::new(rows);
    'pass: loop {
        for (index, entry) in entries.iter().enumerate() {
            let place = || format!("entry {}", index + 1);
            match entry {
                JsonValue::Object(_) => lines.take_row(entry, &place, output),
                _ => output.report(|| format!("{}: skipped, as it is not a JSON object", place())),
            }
            if output.should_start_over {
                lines.start_over();
                *output = output.blank();
                continue 'pass;
            }
        }
        break;
    }

    for (key, value) in members
        .iter()
        .filter(|(key, value)| history.is_some() && SETTINGS.contains(&&**key) && *value != JsonValue::Null)
    {
        let mut path = if key == "trial_params" { String::new() } else { key.to_string() };
        json::flatten(&mut path, value, &mut |name, value| {
            _ = output.log.hparams.insert(name.to_owned(), json::hparam(value));
        });
    }
    Ok(())
}

/// Rows from a list for each metric.
fn transposed<'s>(members: &[(std::borrow::Cow<'s, str>, JsonValue<'s>)]) -> Vec<JsonValue<'s>> {
    let mut rows: Vec<Vec<_>> = Vec::new();
    for (key, list) in members {
        let JsonValue::Array(values) = list else { continue };
        rows.resize_with(rows.len().max(values.len()), Vec::new);
        rows.iter_mut().zip(values.iter()).for_each(|(row, value)| row.push((key.clone(), value.clone())));
    }
    rows.into_iter().map(|row| JsonValue::Object(Arc::new(row))).collect()
}

#[cfg(test)]
mod tests {
    use crate::source::{format::Format, tests::read};

    #[test]
    fn all_three_shapes_are_read() {
        let state = r#"{"global_step": 9, "log_history": [{"epoch": 0.5, "loss": NaN, "step": 5}, {"eval_loss": 2, "step": 5}],
                        "max_steps": 9, "trial_params": {"lr": 0.1}, "train_batch_size": null}"#;
        assert_eq!(
            read(&Format::History, state.as_bytes()),
            "epoch 5:0.5; eval_loss 5:2; loss 5:NaN; lr=0.1; max_steps=9"
        );
        assert_eq!(read(&Format::History, br#"[{"epoch": 1}, {"step": 2, "a": 3}]"#), "a 2:3; epoch=1");
        assert_eq!(read(&Format::History, br#"{"loss": [3, 2], "val_loss": [4]}"#), "loss 0:3 1:2; val_loss 0:4");
    }

    #[test]
    fn what_is_wrong_is_said() {
        assert_eq!(
            read(&Format::History, b"{\"log_history\": [{\"st"),
            "! it is empty or cut off, and is read once it is complete"
        );
        assert_eq!(read(&Format::History, b"{\n\"a\" 1}"), "! not valid JSON: expected `:` at line 2 column 5");
        assert!(read(&Format::History, b"{\"lr\": 1}").starts_with("! not a log"));
    }
}
