//! `inspect` and `summary`, on checkpoints that PyTorch, Lightning and safetensors wrote.

use std::{collections::BTreeMap, fs};

use serde_json::{Value, json};

use crate::support::{Sandbox, project};

fn sample(name: &str) -> String {
    project(&format!("tests/data/checkpoints/{name}"))
}

#[test]
fn every_tensor_has_the_figures_that_pytorch_finds() {
    let mut by_file = BTreeMap::<String, Vec<Value>>::new();
    for line in fs::read_to_string(project("tests/data/checkpoints.jsonl")).unwrap().lines() {
        let (file, tensor) = serde_json::from_str(line).unwrap();
        by_file.entry(file).or_default().push(tensor);
    }
    assert_eq!(by_file.len(), 9);
    for (file, expected) in by_file {
        let output = Sandbox::new().run(&["inspect", "--json", &sample(&file)]).quiet_success();
        let found = serde_json::from_str::<Value>(&output).unwrap()["tensors"].as_array().unwrap().clone();
        assert_eq!(found.len(), expected.len(), "{file}");
        for wanted in expected {
            let got = found.iter().find(|tensor| tensor["name"] == wanted["name"]).unwrap_or(&Value::Null);
            let agrees = |(key, wanted): (&String, &Value)| match got[key].as_f64().zip(wanted.as_f64()) {
                Some((got, wanted)) => (got - wanted).abs() <= 1e-9 * wanted.abs() + 1e-15,
                None => got[key] == *wanted,
            };
            assert!(wanted.as_object().unwrap().iter().all(agrees), "{file}: {got} for {wanted}");
        }
    }
}

#[test]
fn torchscript_and_whole_modules_are_named_and_ordered_as_their_state_dicts() {
    let inspect = |file| Sandbox::new().run(&["inspect", "--json", &sample(file)]).json();
    assert_eq!(inspect("torchscript/epoch_1.pt"), inspect("state_dict/epoch_1.pt"));
    let module = inspect("made/module.pt");
    let names: Vec<&Value> = module["tensors"].as_array().unwrap().iter().map(|tensor| &tensor["name"]).collect();
    assert_eq!(names[1..5], ["model/0.bias", "model/1.0.weight", "model/1.0.bias", "model/1.0.running_mean"]);
}

#[test]
fn the_table_has_a_row_for_each_tensor_and_marks_what_is_not_finite() {
    let table = Sandbox::new().run(&["inspect", &sample("lightning/epoch=0-step=40.ckpt")]).quiet_success();
    let rows: Vec<String> = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows[0], "tensor shape dtype mean std min max");
    assert_eq!(rows[1], "state_dict/net.conv1.weight 4x1x3x3 float32 0.01321 0.1996 -0.3775 0.4005");
    assert!(rows[14].ends_with("kth_value scalar float32 Inf NaN NaN NaN ! 1 not finite"), "{}", rows[14]);
    assert_eq!(rows[45..], ["", "44 tensors, 7,754 values; NaN or Inf in 1 tensor"]);
}

#[test]
fn a_folder_is_listed_as_timelines_and_summarised_as_a_run() {
    let sandbox = Sandbox::new();
    let folder = sample("safetensors");
    let listed = sandbox.run(&["inspect", "--json", &folder]).json();
    let places: Vec<Value> =
        listed["checkpoints"].as_array().unwrap().iter().map(|it| json!([it["tag"], it["step"]])).collect();
    let bf16 = "epoch_N.bf16.safetensors";
    let f16 = "epoch_N.f16.safetensors";
    assert_eq!(json!(places), json!([[bf16, 1], [bf16, 2], [f16, 1]]));
    assert!(sandbox.run(&["inspect", &folder]).quiet_success().ends_with("3 checkpoints in 2 timelines\n"));

    let summary = sandbox.run(&["summary", "--json", "--details", &folder]).json();
    let latest = json!({ "tensors": 13, "values": 2587, "non_finite": 0 });
    let expected = json!({ "tag": bf16, "kind": "checkpoint", "items": 2, "steps": [1, 2], "latest": latest });
    assert_eq!(summary["runs"][0]["media"][0], expected);
}

#[test]
fn the_folder_of_a_sharded_checkpoint_is_read() {
    let sandbox = Sandbox::new();
    let shards = ["model-00001-of-00002.safetensors", "model-00002-of-00002.safetensors"];
    sandbox.append(
        "m/model.safetensors.index.json",
        json!({ "weight_map": { "a": shards[0], "b": shards[1] } }).to_string(),
    );
    sandbox.append(&format!("m/{}", shards[0]), fs::read(sample("safetensors/epoch_1.f16.safetensors")).unwrap());
    sandbox.run(&["inspect", "m"]).assert_failure(&[shards[1], "is missing"]);
    sandbox.append(&format!("m/{}", shards[1]), fs::read(sample("made/dtypes.safetensors")).unwrap());
    assert_eq!(sandbox.run(&["inspect", "--json", "m"]).json()["tensors"].as_array().unwrap().len(), 13 + 24);
}

#[test]
fn what_cannot_be_read_is_named_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.append("keras/model.h5", b"\x89HDF\r\n\x1a\n\0\0");
    sandbox.append("cut.pt", &fs::read(sample("views/views.pt")).unwrap()[..20_000]);
    sandbox.append("logs/log.csv", "step,loss\n0,1\n");
    sandbox.run(&["inspect", "keras/model.h5"]).assert_failure(&["model.h5", "HDF5"]);
    sandbox.run(&["inspect", "keras"]).assert_failure(&["no checkpoints in keras", "HDF5"]);
    sandbox.run(&["summary", "keras/model.h5"]).assert_failure(&["model.h5", "HDF5"]);
    sandbox.run(&["inspect", "cut.pt"]).assert_failure(&["cut.pt", "cut off"]);
    sandbox.run(&["inspect", "cat.pt"]).assert_failure(&["Did you mean cut.pt?"]);
    sandbox.run(&["inspect", "logs"]).assert_failure(&["no checkpoints in logs", "safetensors and PyTorch"]);
}
