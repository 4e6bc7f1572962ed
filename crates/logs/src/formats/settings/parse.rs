//! Reads settings in YAML, TOML and JSON, and drops what is no setting.

use std::sync::Arc;

use jiter::JsonValue;

use super::references;
use crate::decode::{
    document::Unparsed,
    hparams::{self, Hparams},
    json, yaml,
};

pub fn yaml(text: &str) -> Result<Hparams, Unparsed> {
    let mut hparams = yaml::flatten(text)?.into_iter().map(|(key, scalar)| (key, scalar.into_hparam())).collect();
    references::resolve(&mut hparams);
    Ok(hparams)
}

pub fn json(text: &str) -> Result<Hparams, Unparsed> {
    hparams::from_json(&json::parse_document(text)?).map_err(Unparsed::Invalid)
}

pub fn toml(text: &str) -> Result<Hparams, Unparsed> {
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        Unparsed::Invalid(format!("line {line}: not valid TOML: {}", error.message()))
    })?;
    hparams::from_json(&json_of(table.into())).map_err(Unparsed::Invalid)
}

fn json_of(value: toml::Value) -> JsonValue<'static> {
    match value {
        toml::Value::String(text) => JsonValue::Str(text.into()),
        toml::Value::Integer(integer) => JsonValue::Int(integer),
        toml::Value::Float(float) => JsonValue::Float(float),
        toml::Value::Boolean(flag) => JsonValue::Bool(flag),
        toml::Value::Datetime(time) => JsonValue::Str(time.to_string().into()),
        toml::Value::Array(items) => JsonValue::Array(Arc::new(items.into_iter().map(json_of).collect())),
        toml::Value::Table(members) => {
            JsonValue::Object(Arc::new(members.into_iter().map(|(key, value)| (key.into(), json_of(value))).collect()))
        }
    }
}

/// Says whether a text starts as a JSON object with a member. One below a comment is meant as JSON too, and must not
/// pass for lines of pairs.
pub fn is_json(start: &str) -> bool {
    let comments = start.split_inclusive('\n').take_while(|line| line.starts_with(['#', '/', '`']));
    let below = start[comments.map(str::len).sum()..].trim_start();
    below.strip_prefix('{').is_some_and(|members| members.trim_start().starts_with('"'))
}

/// Says whether the first line is a whole object that others follow, or one that is a row of a log.
pub fn is_json_lines(start: &str) -> bool {
    let Some((first, rest)) = start.split_once(['\n', '\r']) else { return false };
    let Ok(JsonValue::Object(members)) = json::parse(first.as_bytes()) else { return false };
    let has_number_at = |endings: &[&str]| {
        let mut numbers = members.iter().filter(|(_, value)| json::number(value).is_some());
        numbers.any(|(key, _)| endings.iter().any(|ending| key.ends_with(ending)))
    };
    let is_row = has_number_at(&["step", "epoch", "iter", "iteration"]) && has_number_at(&["loss", "acc", "accuracy"]);
    is_row || !rest.trim().is_empty()
}

/// Leaves out secrets and a model's label maps, and takes off the wrappers that trackers put around values.
pub fn tidy(hparams: Hparams) -> Hparams {
    let is_wandb = hparams.keys().any(|key| key == "wandb_version" || key.starts_with("_wandb."));
    let settings = hparams.into_iter().filter_map(|(key, value)| {
        let is_noise = hparams::is_label_map(&key) || key.starts_with("_wandb.") || key.ends_with("__doc__");
        let key = if is_wandb { without_wandb_wrapper(&key)? } else { key };
        // Sacred writes a tuple as an object with this one key.
        let key = key.strip_suffix(".py/tuple").map(str::to_owned).unwrap_or(key);
        (!is_noise).then_some((key, value))
    });
    let mut settings = settings.collect();
    hparams::remove_secrets(&mut settings);
    settings
}

/// W&B's `config.yaml` has each setting under `value`, beside a description.
fn without_wandb_wrapper(key: &str) -> Option<String> {
    let (name, rest) = key.split_once(".value")?;
    Some([name, rest].concat())
}
