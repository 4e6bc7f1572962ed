//! `trainscape train`, without a display.

use crate::support::Sandbox;

#[cfg(feature = "torch")]
mod with_torch;

#[test]
#[cfg(not(feature = "torch"))]
fn without_the_feature_it_says_how_to_get_it() {
    let sandbox = Sandbox::new();
    sandbox.run(&["train", "--model", "mlp"]).assert_failure(&["feature `torch`", "scripts/torch.sh train"]);
    assert!(!sandbox.path("runs").exists());
}

#[test]
fn its_key_is_checked_in_any_build() {
    let check = |train: &str| {
        let sandbox = Sandbox::new();
        sandbox.append("apeCore.json", format!(r#"{{ "train": {{ {train} }} }}"#));
        sandbox.run(&["check"])
    };
    check(r#""model": "MLP", "layers": [], "learningRate": 1e-3, "data": "a\b.npz""#).quiet_success();
    check(r#""model": "rnn""#).assert_failure(&["apeCore.json:1:23", r#""mlp" or "cnn""#]);
    check(r#""layers": [8, 0]"#).assert_failure(&["apeCore.json:1:28", "a whole number from 1 to 16384"]);
    check(r#""batchSize": 0"#).assert_failure(&["\"batchSize\" must be"]);
    check(r#""learningRate": -1"#).assert_failure(&["a number from 0 to 100"]);
    assert!(check(r#""module": "a.pt", "layers": [8]"#).stderr.contains("\"layers\" is ignored"));
}

#[test]
fn flags_that_make_no_sense_are_bad_usage() {
    for flags in [&["--lr", "nan"][..], &["--epochs", "0"], &["--model", "mlp", "--module", "a.pt"]] {
        assert_eq!(Sandbox::new().run(&[&["train"], flags].concat()).code, Some(2), "{flags:?}");
    }
}
