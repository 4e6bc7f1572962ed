//! Any parameter of any entity, by its key. They go through the JSON form that their declaration gives them, and cross
//! to Java as plain numbers.

use anyhow::{Context as _, anyhow, bail, ensure};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use crate::scene::{Color, Handle, Item, Scene};

fn all<T: Item + Serialize>(scene: &Scene, handle: &Handle<T>, key: &str) -> anyhow::Result<Value> {
    let all = serde_json::to_value(scene.get(handle))?;
    ensure!(key != "type" && all.get(key).is_some(), "{:?} has no parameter {key}", handle.name().unwrap_or_default());
    Ok(all)
}

pub fn get<T: Item + Serialize>(scene: &Scene, handle: &Handle<T>, key: &str) -> anyhow::Result<Value> {
    Ok(all(scene, handle, key)?[key].take())
}

pub fn set<T: Item + Serialize + DeserializeOwned>(
    scene: &mut Scene,
    handle: &Handle<T>,
    key: &str,
    value: Value,
) -> anyhow::Result<()> {
    let mut all = all(scene, handle, key)?;
    all[key] = value;
    let changed = serde_json::from_value(all)
        .map_err(|error| anyhow!("{key} of {:?}: {error}", handle.name().unwrap_or_default()))?;
    Ok(scene.set(handle, changed)?)
}

/// Turns a value into numbers. A flag is 0 or 1, a colour is `0xAARRGGBB`, and a NaN ends each line of a list.
pub fn flatten(value: &Value) -> Vec<f64> {
    match value {
        Value::Bool(flag) => vec![f64::from(*flag)],
        Value::String(color) => {
            Vec::from_iter(Color::try_from(color.clone()).map(|it| u32::from_be_bytes(it.0).rotate_right(8).into()))
        }
        Value::Array(items) => {
            let is_line = |item: &Value| item.as_array().is_some_and(|points| points.iter().all(Value::is_array));
            items.iter().flat_map(|item| flatten(item).into_iter().chain(is_line(item).then_some(f64::NAN))).collect()
        }
        other => vec![other.as_f64().unwrap_or(f64::NAN)],
    }
}

/// Reverses [`flatten`], given the name that the Java classes have for the shape.
pub fn shape(shape: &str, numbers: &[f64]) -> anyhow::Result<Value> {
    let number = |&number: &f64| {
        ensure!(number.is_finite(), "{number} is not a finite number");
        Ok(if number.fract() == 0.0 && number.abs() < 1e15 { Value::from(number as i64) } else { number.into() })
    };
    let color = |&argb: &f64| Value::from(String::from(Color((argb as i64 as u32).rotate_left(8).to_be_bytes())));
    let list = |numbers: &[f64]| numbers.iter().map(number).collect::<anyhow::Result<Value>>();
    let rows = |numbers: &[f64], width: usize| {
        ensure!(numbers.len().is_multiple_of(width), "the numbers do not come in groups of {width}");
        numbers.chunks(width).map(list).collect::<anyhow::Result<Value>>()
    };
    let first = numbers.first().context("there is no number");
    match shape {
        "flag" => Ok((*first? != 0.0).into()),
        "number" => number(first?),
        "color" => first.map(color),
        "colors" => Ok(numbers.iter().map(color).collect()),
        "numbers" => list(numbers),
        "pairs" => rows(numbers, 2),
        "triples" => rows(numbers, 3),
        "lines" => numbers.split_inclusive(|it| it.is_nan()).map(|line| rows(&line[..line.len() - 1], 3)).collect(),
        _ => bail!("there is no shape {shape}"),
    }
}
