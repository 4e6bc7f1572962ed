//! Tests against the reference corpus, which is not part of the repository. `.ci/run` runs them when it is present.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::{Sandbox, project};

/// TensorBoard's plugin names, and our kinds.
const KINDS: [(&str, &str); 7] = [
    ("histograms", "histogram"),
    ("images", "image"),
    ("text", "text"),
    ("pr_curves", "pr_curve"),
    ("mesh", "mesh"),
    ("graph_keras_model", "graph"),
    ("graph_tagged_run_metadata", "profile"),
];

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// Returns the steps and the known facts of the latest item, by kind and tag.
fn expected_media(run: &Value) -> BTreeMap<(String, String), (Vec<Value>, Value)> {
    let mut media = BTreeMap::new();
    for (plugin, kind) in KINDS {
        for (tag, series) in members(&run[plugin]) {
            let latest = match kind {
                "histogram" => json!({ "total": series["last_total"].as_f64() }),
                "image" => json!({ "width": series["width"], "height": series["height"] }),
                "text" => json!({ "text": series["last"] }),
                "graph" => json!({ "nodes": series["layers"].as_array().map(Vec::len) }),
                "profile" => json!({}),
                _ => json!({ "shape": series["shape"] }),
            };
            let steps = series["steps"].as_array().unwrap().clone();
            assert_eq!(series["count"], steps.len());
            media.insert((kind.into(), tag.clone()), (steps, latest));
        }
    }
    if let Some(nodes) = run.get("graph_nodes") {
        media.insert(("graph".into(), "graph".into()), (vec![0.into()], json!({ "nodes": nodes })));
    }
    for (name, embedding) in members(&run["embeddings"]) {
        let (tag, step) = name.split_once(':').unwrap();
        let (steps, latest) = media.entry(("embedding".into(), tag.into())).or_default();
        steps.push(step.parse::<i64>().unwrap().into());
        let sprite = (embedding["sprite"] == true).then_some([8, 8]);
        *latest = json!({ "shape": embedding["shape"], "labels": embedding["metadata_lines"], "sprite": sprite });
    }
    media
}

/// Asserts that each hyperparameter has the expected value. It may be stored as text, or as a number if it is a flag.
fn assert_hparams(found: &Value, prefix: &str, expected: &Value) {
    for (key, expected) in members(expected) {
        let key = format!("{prefix}{key}");
        let text = |value: &Value| match value {
            Value::Null => "None".to_owned(),
            Value::Bool(flag) => u8::from(*flag).to_string(),
            _ => {
                let text = value.as_str().map_or(value.to_string(), String::from).replace(' ', "");
                text.parse::<f64>().map_or(text, |number| number.to_string())
            }
        };
        match expected {
            Value::Object(_) => assert_hparams(found, &format!("{key}."), expected),
            _ => assert_eq!(found.get(&key).map(text), Some(text(expected)), "{key} in {found}"),
        }
    }
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn names_hyperparameters_and_media_agree_with_each_formats_own_reader() {
    let cases = std::fs::read_dir(project("../shared/corpus/expected")).unwrap().map(|entry| entry.unwrap().path());
    let mut series_checked = 0;
    for case in cases.filter(|case| case.join("expected.csv").exists()) {
        let expected: Value = serde_json::from_slice(&std::fs::read(case.join("expected.json")).unwrap()).unwrap();
        let logs = project(&format!("../shared/corpus/logs/{}", case.file_name().unwrap().display()));
        let summary = Sandbox::new().run(&["summary", &logs, "--json", "--details"]).json();
        let runs = summary["runs"].as_array().unwrap();
        assert_eq!((runs.len(), &summary["problems"]), (members(&expected["runs"]).count(), &json!([])), "{logs}");

        for (path, expected) in members(&expected["runs"]) {
            let name = expected["name"].as_str().unwrap_or(path.split("/checkpoint-").next().unwrap());
            let run = runs.iter().find(|run| run["name"] == name).unwrap_or_else(|| panic!("{logs} has no run {name}"));
            assert_hparams(&run["hparams"], "", &expected["hparams"]);
            assert_hparams(&run["hparams"], "", &expected["hparams_yaml"]);

            let mut wanted = expected_media(expected);
            if let Some((_, step)) = path.split_once("/checkpoint-") {
                let key = ("checkpoint".into(), "checkpoint-N/model.safetensors".into());
                wanted.insert(key, (vec![step.parse::<i64>().unwrap().into()], json!({ "non_finite": 0 })));
            }
            for found in run["media"].as_array().into_iter().flatten() {
                let key = ["kind", "tag"].map(|key| found[key].as_str().unwrap().to_owned());
                let (steps, latest) =
                    wanted.remove(&key.into()).unwrap_or_else(|| panic!("{logs} {name}: unexpected {found}"));
                assert_eq!(
                    (&found["items"], &found["steps"]),
                    (&steps.len().into(), &steps.into()),
                    "{logs} {name}: {found}"
                );
                for (fact, value) in members(&latest).filter(|(_, value)| !value.is_null()) {
                    assert_eq!(&found["latest"][fact], value, "{logs} {name}: {found}");
                }
                series_checked += 1;
            }
            assert!(wanted.is_empty(), "{logs} {name}: missing {wanted:?}");
        }
    }
    assert!(series_checked > 100, "{series_checked}");
}
