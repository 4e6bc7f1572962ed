use proptest::prelude::*;
use trainscape_base::testing::{Scratch, seeded};

use super::{Settings, names, pairs};
use crate::tests::{Follower, read, read_growing};

#[test]
fn settings_are_told_by_name() {
    let settings = "hparams.yml args.json opt.yaml train_opt.txt config.toml params options.txt hyperparameters.json \
                    flags.cfg train_config.json adapter_config.json args_res50_100.yaml Config-2.json";
    let others = "tokenizer_config.json preprocessor_config.json generation_config.json apeCore.json opt-125.json \
                  params_log.txt config_metrics.json tsconfig.json meta.yaml";
    let all = settings.split(' ').chain(others.split(' '));
    assert_eq!(all.filter(|name| names::is_settings(name.as_ref())).collect::<Vec<_>>().join(" "), settings);
}

#[test]
fn yaml_values_are_typed_flattened_and_never_built() {
    let text = "lr: &rate 1.0e-05\nagain: *rate\nseed: '7'\naugment: false\ndropout: null\nwidths:\n- 4\n- {a: 8}\n\
                model: !!python/object/apply:os.system\n  args: [rm]\n  deep: {clip: .inf}\n";
    let expected = "again=0.00001; augment=false; dropout=None; lr=0.00001; model.args=[rm]; model.deep.clip=inf; seed=7; widths=[4,{a:8}]";
    assert_eq!(read(&Settings::Yaml, text.as_bytes()), expected);
}

#[test]
fn aliases_and_references_cannot_multiply_and_nesting_has_a_limit() {
    let levels = (1..40).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1));
    let text: String = std::iter::once("a0: &a0 [x]\n".to_owned()).chain(levels).collect();
    assert!(read(&Settings::Yaml, text.as_bytes()).len() < 1000);
    assert!(read(&Settings::Yaml, b"a: ${a}${a}${a}${a}\n").len() < 1100);
    assert_eq!(read(&Settings::Yaml, "- ".repeat(100).as_bytes()), "! line 1: nested more than 64 deep");
}

#[test]
fn each_syntax_is_read() {
    let cases = [
        (Settings::Yaml, "a: ${b}\nb: ${c.d}\nc: {d: 2}\ne: ${env:X}/${a}", "a=2; b=2; c.d=2; e=${env:X}/2"),
        (Settings::Yaml, "_wandb: {value: {t: 1}}\nlr: {desc: null, value: 1}\nm: {value: {n: 2}}", "lr=1; m.n=2"),
        (Settings::Yaml, "- lr=1\n", ""),
        (Settings::Toml, "a = [1, 2]\n[b]\nc = inf\nd = 'x'", "a=[1,2]; b.c=inf; b.d=x"),
        (Settings::Json, r#"{"a": {"b": NaN}, "c": {"py/tuple": [1]}, "id2label": {"0": "cat"}}"#, "a.b=NaN; c=[1]"),
        (Settings::Json, r#"{"hub_token": "a", "API_KEY": "b", "pad_token": "c", "key": "d"}"#, "key=d; pad_token=c"),
        (Settings::Text, "---- Options ----\n   lr: 0.2  \t[default: 1]\n--amp=True\n", "amp=true; lr=0.2"),
        (Settings::Text, "Batch size = 8\r\n[model]\r\npath = C:\\x\r\n", "Batch size=8; model.path=C:\\x"),
        (Settings::Text, "Namespace(a=[1, 2], b='x, y', c=None)\n", "a=[1, 2]; b=x, y; c=None"),
        (Settings::Text, "{'lr': 1e-3,\n 'seed': '7'}", "lr=0.001; seed=7"),
    ];
    for (format, text, expected) in cases {
        assert_eq!(read(&format, text.as_bytes()), expected, "{text}");
        assert!(!matches!(format, Settings::Text) || pairs::are_settings(text), "{text}");
    }
}

#[test]
fn damage_is_reported_with_its_place() {
    assert!(read(&Settings::Toml, b"a = 1\nb = = 2").starts_with("! line 2: not valid TOML"));
    assert!(super::parse::is_json("// Tuned by hand.\n{\n  \"lr\": 1,\n  \"seed\": 2\n}"));
    assert_eq!(read(&Settings::Json, b"{\n\"a\" 1}"), "! not valid JSON: expected `:` at line 2 column 5");
}

#[test]
fn the_lines_of_a_log_are_no_settings() {
    let logs = [
        "loss: 3\nloss: 2\nloss: 1\n",
        "epoch1: 3\nepoch2: 2\n",
        "a: 1\nb: 2\nc: 3\nd: 4\nEpoch 1: loss 0.5\nEpoch 2: loss 0.4\nEpoch 3: loss 0.3\n",
        "step,loss\n1,2\n",
    ];
    assert_eq!(logs.map(pairs::are_settings), [false; 4]);
}

#[test]
fn settings_join_the_run_beside_them_and_a_log_with_such_a_name_stays_one() {
    let logs = Scratch::new();
    logs.append("hydra/.hydra/config.yaml", b"lr: 0.1\n");
    logs.append("hydra/.hydra/metrics.csv", b"step,x\n1,1\n");
    logs.append("list/config.json", b"[1, 2]");
    logs.append("text/args.txt", b"{\"lr\": 2}");
    logs.append("text/opt.txt", b"seed: 3\n");
    for folder in ["hydra", "list", "text"] {
        logs.append(&format!("{folder}/metrics.csv"), b"step,x\n1,1\n");
    }
    logs.append("rows/params.json", b"{\"step\": 1, \"loss\": 2}\n");
    let mut follower = Follower::of(&logs);
    follower.refresh();
    logs.append("rows/params.json", b"{\"step\": 2, \"loss\": 1}\n");
    let mut runs = follower.refresh();
    runs.sort();
    assert_eq!(runs, ["hydra: x 1:1; lr=0.1", "list: x 1:1", "rows: loss 1:2 2:1", "text: x 1:1; lr=2; seed=3"]);
    assert_eq!(follower.problems(), [""; 0]);
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn every_syntax_gives_the_same_values_however_the_file_grew(
        values in prop::collection::btree_map("k[a-z_]{1,6}x", -999..999, 1..6),
        stride in 1..20_usize,
    ) {
        let written = |line: fn(&String, &i32) -> String, between| {
            values.iter().map(|(key, value)| line(key, value)).collect::<Vec<_>>().join(between)
        };
        let files = [
            (Settings::Yaml, written(|key, value| format!("{key}: {value}"), "\n")),
            (Settings::Toml, written(|key, value| format!("{key} = {value}"), "\n")),
            (Settings::Json, format!("{{{}}}", written(|key, value| format!("\"{key}\": {value}"), ","))),
            (Settings::Text, format!("Namespace({})", written(|key, value| format!("{key}={value}"), ", "))),
        ];
        for (format, text) in files {
            let grown = read_growing(&format, text.as_bytes(), (0..text.len()).step_by(stride));
            prop_assert_eq!(grown, written(|key, value| format!("{key}={value}"), "; "));
        }
    }
}
