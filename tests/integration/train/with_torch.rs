//! Real trainings.

use std::fs;

use serde_json::Value;
use tch::{CModule, Kind, Tensor, kind::FLOAT_CPU};

use crate::support::{Outcome, Sandbox, project};

const MODULE: &str = "tests/data/digits_module.pt";

/// Trains on one thread, since the tests run in parallel.
fn train(sandbox: &Sandbox, flags: &[&str]) -> Outcome {
    Outcome::of(sandbox.command(&[&["train"], flags].concat()).env("OMP_NUM_THREADS", "1"))
}

/// Trains, and returns the summary of the run that was written.
#[track_caller]
fn trained(sandbox: &Sandbox, flags: &[&str], run: &str) -> Value {
    let outcome = train(sandbox, flags);
    let has_reported = outcome.stderr.contains("Finished") && outcome.stdout.contains("val/accuracy");
    assert!(outcome.code == Some(0) && has_reported && !outcome.stderr.contains("warning"), "{outcome:?}");
    let summary = sandbox.run(&["summary", run, "--json", "--details"]).json();
    assert_eq!(summary["problems"], Value::Array(vec![]));
    summary["runs"][0].clone()
}

#[track_caller]
fn last(run: &Value, tag: &str) -> f64 {
    let series = run["series"].as_array().unwrap().iter().find(|series| series["tag"] == tag);
    series.and_then(|series| series["last"].as_f64()).unwrap_or_else(|| panic!("no {tag} in {run}"))
}

fn digits() -> (Tensor, Tensor) {
    let mut arrays = Tensor::read_npz(project("assets/digits/digits.npz")).unwrap().into_iter().map(|array| array.1);
    (arrays.next().unwrap().to_kind(Kind::Float), arrays.next().unwrap().to_kind(Kind::Int64))
}

/// Splits the digits into the first 1,500 for training and the rest for validation.
fn split(x: &Tensor, y: &Tensor, names: [&'static str; 4]) -> Vec<(&'static str, Tensor)> {
    let parts = [x.narrow(0, 0, 1500), y.narrow(0, 0, 1500), x.narrow(0, 1500, 297), y.narrow(0, 1500, 297)];
    names.into_iter().zip(parts).collect()
}

#[track_caller]
fn assert_loss_is_logged(scores: &Tensor, labels: &Tensor, run: &Value) {
    let loss = scores.cross_entropy_for_logits(labels).double_value(&[]);
    let logged = last(run, "val/loss");
    assert!((loss - logged).abs() < 1e-4, "{loss}, but {logged} is logged");
}

#[test]
fn an_mlp_and_a_cnn_learn_the_digits() {
    let sandbox = Sandbox::new();
    for (model, layer) in [("mlp", "fc1"), ("cnn", "conv1")] {
        let run = trained(&sandbox, &["--model", model, "--epochs", "8"], &format!("runs/{model}_1"));
        assert!(last(&run, "val/accuracy") > 0.9, "{run}");
        for statistic in ["weight_norm", "grad_norm", "update_ratio", "activation_std"] {
            assert!(last(&run, &format!("{statistic}/{layer}")) > 0.0);
        }
        let dead = [layer, "relu1"].map(|name| last(&run, &format!("dead_units/{name}")));
        assert!(dead[0] < 1.0 && (dead[0] - dead[1]).abs() < 1e-9, "{dead:?}");
        let media = run["media"].as_array().unwrap();
        let latest = |kind: &str, tag: &str| {
            media.iter().find(|it| it["kind"] == kind && it["tag"] == tag).map(|it| it["latest"].clone()).unwrap()
        };
        assert_eq!(latest("histogram", "gradients/fc1.bias")["total"], if model == "mlp" { 128.0 } else { 64.0 });
        assert_eq!(
            latest("image", &format!("weights/{layer}.weight/image"))["width"],
            if model == "mlp" { 64 } else { 9 }
        );
        assert_eq!(latest("embedding", "features")["shape"], serde_json::json!([359, 64]));
    }
}

#[test]
fn flags_override_the_config_and_a_seed_repeats_a_run_beside_the_earlier_one() {
    let sandbox = Sandbox::new();
    let config = r#"{ "train": { "module": "gone.pt", "optimizer": "sgd", "epochs": 9, "seed": 3, "output": "out" } }"#;
    sandbox.append("config/apeCore.json", config);
    let flags = ["--config", "config", "--model", "mlp", "--epochs", "1", "--lr", "0.125"];
    let run = trained(&sandbox, &flags, "config/out/mlp_1");
    assert_eq!((&run["hparams"]["optimizer"], last(&run, "lr")), (&"sgd".into(), 0.125));

    assert_eq!(trained(&sandbox, &flags, "config/out/mlp_2")["series"], run["series"]);
    assert_eq!(sandbox.run(&["summary", "config/out/mlp_1", "--json"]).json()["runs"][0]["series"], run["series"]);
    let checkpoint =
        |run| fs::read(sandbox.path(&format!("config/out/{run}/checkpoints/step=45.safetensors"))).unwrap();
    assert!(checkpoint("mlp_1") == checkpoint("mlp_2"));
}

#[test]
fn the_checkpoint_of_a_training_on_npz_gives_the_logged_loss() {
    let sandbox = Sandbox::new();
    let (x, y) = digits();
    let bytes = (x.squeeze() * 240).to_kind(Kind::Uint8);
    let arrays = split(&bytes, &y, ["x_train", "y_train", "x_test", "y_test"]);
    Tensor::write_npz(&arrays, sandbox.path("keras.npz")).unwrap();
    sandbox.append("apeCore.json", r#"{ "train": { "layers": [12], "data": "keras.npz", "epochs": 5 } }"#);
    let run = trained(&sandbox, &[], "runs/cnn_1");
    assert!(last(&run, "val/accuracy") > 0.8, "{run}");

    let weights = Tensor::read_safetensors(sandbox.path("runs/cnn_1/checkpoints/step=235.safetensors")).unwrap();
    let get = |name: &str| &weights.iter().find(|it| it.0 == name).unwrap().1;
    let scores = (arrays[2].1.unsqueeze(1).to_kind(Kind::Float) / 255)
        .conv2d(get("conv1.weight"), Some(get("conv1.bias")), 1, 1, 1, 1)
        .relu()
        .max_pool2d_default(2)
        .flat_view()
        .linear(get("fc1.weight"), Some(get("fc1.bias")))
        .relu()
        .linear(get("fc2.weight"), Some(get("fc2.bias")));
    assert_loss_is_logged(&scores, &arrays[3].1, &run);
}

#[test]
fn a_torchscript_module_learns_from_safetensors_and_is_saved_with_its_buffers() {
    let sandbox = Sandbox::new();
    let (x, y) = digits();
    let arrays = split(&x, &y, ["x", "y", "x_val", "y_val"]);
    Tensor::write_safetensors(&arrays, sandbox.path("digits.safetensors")).unwrap();
    let flags = ["--module", &project(MODULE), "--data", "digits.safetensors", "--epochs", "8"];
    let run = trained(&sandbox, &flags, "runs/digits_module_1");
    assert!(last(&run, "val/accuracy") > 0.85 && last(&run, "grad_norm/0.1") > 0.0, "{run}");

    let module = CModule::load(sandbox.path("runs/digits_module_1/module.pt")).unwrap();
    assert_loss_is_logged(&module.forward_ts(&[&arrays[2].1]).unwrap(), &arrays[3].1, &run);
}

#[test]
fn a_training_that_diverges_ends_in_order_and_is_a_finding() {
    let sandbox = Sandbox::new();
    let y = Tensor::arange(64, tch::kind::INT64_CPU).remainder(2);
    let x = Tensor::arange(64 * 4, FLOAT_CPU).view([64, 4]) * 1e20;
    Tensor::write_npz(&[("x", x), ("y", y)], sandbox.path("huge.npz")).unwrap();
    sandbox.append("apeCore.json", r#"{ "train": { "model": "mlp", "optimizer": "sgd", "data": "huge.npz" } }"#);
    trained(&sandbox, &["--epochs", "5"], "runs/mlp_1");
    let findings = sandbox.run(&["summary", "runs", "--json"]).json()["findings"].clone();
    assert!(findings.as_array().unwrap().iter().any(|it| it["kind"] == "non_finite"), "{findings}");
}

#[test]
fn bad_data_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    let zeros = |shape: &[i64]| Tensor::zeros(shape, FLOAT_CPU);
    let labels = |last: f32| Tensor::from_slice(&[0.0, 1.0, 0.0, 1.0, last]);
    let x = || ("x", zeros(&[5, 4, 4]));
    let y = || ("y", labels(0.0));
    let cases = [
        (
            vec![("images", zeros(&[5, 4])), ("labels", labels(0.0))],
            "named x and y, or x_train and y_train, and has [images, labels]",
        ),
        (vec![x(), y(), ("x_val", zeros(&[5, 4, 4]))], "x_val, but no y_val"),
        (vec![x(), y(), ("x_val", zeros(&[5, 3, 4])), ("y_val", labels(0.0))], "and a validation sample [3, 4]"),
        (vec![("x", zeros(&[6, 4, 4])), y()], "x has 6 samples, but y has 5 labels"),
        (vec![("x", zeros(&[5])), y()], "array x: its shape is [5]"),
        (vec![("x", zeros(&[5, 0])), y()], "so it is empty"),
        (vec![("x", labels(f32::NAN).view([5, 1, 1])), y()], "array x: sample 4 holds NaN"),
        (vec![("x", zeros(&[5, 4])), y()], "`--model mlp` takes any"),
        (vec![("x", zeros(&[5, 8, 8, 3])), y()], "channels first"),
        (vec![x(), ("y", zeros(&[5, 2]))], "one-hot"),
        (vec![x(), ("y", labels(-1.0))], "array y: label 4 is -1"),
        (vec![x(), ("y", labels(0.5))], "array y: label 4 is 0.5"),
        (vec![x(), ("y", zeros(&[5]))], "every label is 0"),
        (vec![("x", zeros(&[2, 4, 4])), ("y", zeros(&[2]))], "2 samples are too few"),
    ];
    for (arrays, cause) in cases {
        Tensor::write_npz(&arrays, sandbox.path("bad.npz")).unwrap();
        train(&sandbox, &["--data", "bad.npz"]).assert_failure(&["bad.npz: ", cause]);
    }

    Tensor::write_safetensors(&[x(), y()], sandbox.path("whole")).unwrap();
    for (whole, cut) in [("whole", "cut.safetensors"), ("bad.npz", "cut.npz")] {
        let bytes = fs::read(sandbox.path(whole)).unwrap();
        sandbox.append(cut, &bytes[..bytes.len() - 30]);
    }
    sandbox.append("table.csv", "x,y\n1,0\n");
    let files = [
        ("cut.safetensors", "cannot be read as safetensors"),
        ("cut.npz", "cut off or damaged"),
        ("table.csv", "neither .npz nor safetensors"),
        ("gone.npz", "no such file"),
        (".", "not a file"),
    ];
    for (file, cause) in files {
        train(&sandbox, &["--data", file]).assert_failure(&[file, cause]);
    }
    train(&sandbox, &["-o", "table.csv"]).assert_failure(&["cannot write to table.csv"]);
    assert!(!sandbox.path("runs").exists());
}

#[test]
fn a_module_that_does_not_fit_is_refused() {
    let sandbox = Sandbox::new();
    let (x, y) = digits();
    Tensor::write_npz(&[("x", &x.flat_view()), ("y", &y)], sandbox.path("flat.npz")).unwrap();
    Tensor::write_npz(&[("x", &x), ("y", &(&y + 2))], sandbox.path("twelve.npz")).unwrap();
    let with = |data| train(&sandbox, &["--module", &project(MODULE), "--data", data]);
    with("flat.npz").assert_failure(&["digits_module.pt: it fails on float32 samples of the shape [64]", "conv2d"]);
    with("twelve.npz").assert_failure(&["returns the shape [2, 10]", "must return [2, 12]"]);
    train(&sandbox, &["--module", "flat.npz"]).assert_failure(&["flat.npz: it cannot be loaded as TorchScript"]);
    assert!(!sandbox.path("runs").exists());
}

#[test]
#[cfg(unix)]
fn an_interrupt_ends_it_with_a_checkpoint_of_the_last_step() {
    use std::{
        io::{BufRead as _, BufReader},
        process::{Command, Stdio},
    };

    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["train", "--model", "mlp", "--epochs", "10000"]);
    let mut child = command.env("OMP_NUM_THREADS", "1").stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines.find(|line| line.starts_with("step 0 ")).unwrap();
    while !sandbox.run(&["export", "runs"]).stdout.contains("train/loss") && child.try_wait().unwrap().is_none() {}
    Outcome::of(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).quiet_success();
    let last_message = lines.last().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));

    let steps = sandbox.run(&["export", "runs"]).stdout.matches(",train/loss,").count();
    let file = format!("runs/mlp_1/checkpoints/step={steps}.safetensors");
    assert_eq!(last_message, format!("Stopped. The last checkpoint is {file}"));
    assert_eq!(Tensor::read_safetensors(sandbox.path(&file)).unwrap().len(), 6);
}
