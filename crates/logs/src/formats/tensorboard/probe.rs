//! The values that the probe adds to an event file. `docs/probe.md` has their format.

use anyhow::{Context as _, anyhow, ensure};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use trainscape_store::{
    Step,
    payload::{self, GraphNode, Landscape, Samples, Waypoint},
};

use crate::limits;

const VERSION: u64 = 1;

type Numbers = Vec<Option<f64>>;

fn or_nan(numbers: impl IntoIterator<Item = Option<f64>>) -> Vec<f64> {
    numbers.into_iter().map(|it| it.unwrap_or(f64::NAN)).collect()
}

/// Returns the first of a tensor's strings.
pub fn json(strings: &[Vec<u8>]) -> anyhow::Result<Value> {
    let json = strings.first().context("it is empty")?;
    ensure!(json.len() <= limits::DOCUMENT_BYTES, "its size is {}", limits::over(limits::DOCUMENT_BYTES));
    Ok(serde_json::from_slice(json)?)
}

fn read<T: DeserializeOwned>(json: Value) -> anyhow::Result<T> {
    let version = json["version"].as_u64().context("it has no version")?;
    ensure!(version <= VERSION, "it is of version {version}, and this program reads up to {VERSION}");
    serde_path_to_error::deserialize(json).map_err(|error| anyhow!("{error}"))
}

pub fn layers(json: Value) -> anyhow::Result<Vec<GraphNode>> {
    #[derive(Deserialize)]
    struct Network {
        layers: Vec<Layer>,
    }
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Layer {
        name: String,
        r#type: String,
        output: Vec<usize>,
        parameters: Map<String, Value>,
        inputs: Vec<String>,
    }
    let node = |Layer { name, r#type, output, parameters, inputs }| {
        let parameters = parameters.into_iter().map(|(name, shape)| Ok((name, Vec::deserialize(shape)?)));
        let parameters = parameters.collect::<anyhow::Result<_>>().with_context(|| format!("a parameter of {name}"))?;
        Ok(GraphNode { name, operation: r#type, output, parameters, inputs })
    };
    read::<Network>(json)?.layers.into_iter().map(node).collect()
}

pub fn samples(strings: &[Vec<u8>]) -> anyhow::Result<Samples> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Written {
        #[serde(default)]
        classes: Vec<String>,
        label: Vec<i64>,
        predicted: Vec<i64>,
        confidence: Numbers,
        loss: Numbers,
        tile: Option<[u32; 2]>,
        pictures_step: Option<i64>,
    }
    let Written { classes, label, predicted, confidence, loss, tile, pictures_step } = read(json(strings)?)?;
    for (name, len) in [("predicted", predicted.len()), ("confidence", confidence.len()), ("loss", loss.len())] {
        ensure!(len == label.len(), "\"{name}\" has {len} entries, and \"label\" has {}", label.len());
    }
    let sheet = payload::images(strings.get(1).map(Ok))?.pop();
    let pictures = tile.zip(pictures_step.map(Step));
    Ok(Samples { classes, label, predicted, confidence: or_nan(confidence), loss: or_nan(loss), pictures, sheet })
}

pub fn landscape(strings: &[Vec<u8>]) -> anyhow::Result<Landscape> {
    #[derive(Deserialize)]
    struct Written {
        explained: Option<[Option<f64>; 2]>,
        x: Vec<f64>,
        y: Vec<f64>,
        loss: Vec<Numbers>,
        #[serde(default)]
        path: Path,
    }
    #[derive(Default, Deserialize)]
    struct Path {
        step: Vec<i64>,
        x: Numbers,
        y: Numbers,
        loss: Numbers,
    }
    let Written { explained, x, y, loss, path } = read(json(strings)?)?;
    for (name, places) in [("x", &x), ("y", &y)] {
        ensure!(places.len() > 1 && places.is_sorted_by(|a, b| a < b), "\"{name}\" is not two or more rising numbers");
    }
    let is_grid = loss.len() == y.len() && loss.iter().all(|row| row.len() == x.len());
    ensure!(is_grid, "\"loss\" is not {} rows of {} numbers", y.len(), x.len());
    let steps = path.step;
    let columns = [path.x, path.y, path.loss].map(or_nan);
    ensure!(columns.iter().all(|it| it.len() == steps.len()), "the lists of \"path\" differ in length");
    let waypoint = |(index, step): (usize, i64)| {
        let [x, y, loss] = columns.each_ref().map(|column| column[index]);
        Waypoint { step: Step(step), place: [x, y], loss }
    };
    Ok(Landscape {
        explained: explained.and_then(|[first, second]| Some([first?, second?])),
        axes: [x, y],
        loss: or_nan(loss.into_iter().flatten()),
        path: steps.into_iter().enumerate().map(waypoint).collect(),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    const SAMPLES: &str = r#"{"version":1,"label":[1,2],"predicted":[1,0],"confidence":[0.5,null],"loss":[1,null]}"#;
    const LANDSCAPE: &str =
        r#"{"version":1,"x":[0,1],"y":[2,3],"loss":[[1,2],[3,null]],"path":{"step":[7],"x":[0],"y":[2],"loss":[9]}}"#;

    #[test]
    fn a_value_that_does_not_fit_together_says_where() {
        let of_samples = |from, to| samples(&[SAMPLES.replace(from, to).into()]).unwrap_err().to_string();
        assert_eq!(of_samples("[1,0]", "[1]"), r#""predicted" has 1 entries, and "label" has 2"#);
        assert_eq!(of_samples(":1,", ":2,"), "it is of version 2, and this program reads up to 1");
        assert!(of_samples("0.5", "true").starts_with("confidence[0]: invalid type"));
        let of_landscape = |from, to| landscape(&[LANDSCAPE.replace(from, to).into()]).unwrap_err().to_string();
        assert_eq!(of_landscape("[2,3]", "[3,3]"), r#""y" is not two or more rising numbers"#);
        assert_eq!(of_landscape("[1,2]", "[1]"), r#""loss" is not 2 rows of 2 numbers"#);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn whatever_is_accepted_has_lists_that_agree(at in 0..SAMPLES.len(), cut in 0..4_usize, insert in r"[\[\],0-9-]{0,3}") {
            let mangled = |json: &str| [[&json[..at], &insert, &json[json.len().min(at + cut)..]].concat().into_bytes()];
            if let Ok(it) = samples(&mangled(SAMPLES)) {
                prop_assert_eq!([it.predicted.len(), it.confidence.len(), it.loss.len()], [it.label.len(); 3]);
            }
            if let Ok(it) = landscape(&mangled(LANDSCAPE)) {
                prop_assert!(it.loss.len() == it.axes[0].len() * it.axes[1].len() && it.loss.len() >= 4);
            }
        }
    }
}
