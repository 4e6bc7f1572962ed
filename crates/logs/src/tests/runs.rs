//! Which runs a folder's files make, what they take from other folders, and what is said of the files in no run.

use super::*;
use crate::{fixture::scalars, formats::wandb::fixture as wandb};

/// Follows the files as they appear one by one, and checks each state against a fresh load. Returns the last.
fn written_in_turn(files: &[(&str, &[u8])]) -> (Vec<String>, Snapshot) {
    let logs = Scratch::new();
    let mut follower = Follower::of(&logs);
    for (name, bytes) in files {
        logs.append(name, bytes);
        let mut fresh = Follower::of(&logs);
        assert_eq!(follower.refresh(), fresh.refresh(), "after {name}");
        assert_eq!(follower.store.snapshot().skipped, fresh.store.snapshot().skipped, "after {name}");
    }
    (follower.refresh(), follower.store.snapshot())
}

#[test]
fn a_file_for_each_experiment_makes_a_run_of_each_with_its_own_settings() {
    let (runs, snapshot) = written_in_turn(&[
        ("out/config.yaml", b"data: 1"),
        ("out/summary_wide.csv", b"epoch,loss\n0,2\n1,1\n"),
        ("out/args_wide.yaml", b"width: 9"),
        ("out/summary_deep.csv", b"epoch,loss\n0,3\n1,2\n"),
        ("out/args_deep.yaml", b"width: 2"),
    ]);
    assert_eq!(
        runs,
        ["out/summary_deep: loss 0:3 1:2; data=1; width=2", "out/summary_wide: loss 0:2 1:1; data=1; width=9"]
    );
    let details = &snapshot.runs[0].details;
    assert_eq!(details.former_names, ["out"]);
    assert_eq!(details.former_tag_prefixes, ["summary_deep/"]);
}

#[test]
fn splits_ranks_parts_and_files_of_one_metric_stay_one_run() {
    let pairs = [
        ["train", "val"],
        ["log_rank0", "log_rank1"],
        ["0.monitor", "1.monitor"],
        ["metrics", "history"],
        ["actor", "critic"],
        ["log_rank_0_of_2", "log_rank_1_of_2"],
        ["train", "eval_mmlu"],
    ];
    for [first, second] in pairs.map(|pair| pair.map(|name| format!("{name}.csv"))) {
        let (runs, _) = written_in_turn(&[(&first, b"step,loss\n0,2\n1,1\n"), (&second, b"step,loss\n0,3\n1,2\n")]);
        assert_eq!(runs.len(), 1, "{runs:?}");
    }
    let parts: [(&str, &[u8]); 2] = [("part1.csv", b"step,loss\n0,2\n1,1\n"), ("part2.csv", b"step,loss\n2,3\n")];
    assert_eq!(written_in_turn(&parts).0, [".: loss 0:2 1:1 2:3"]);
    let metrics: [(&str, &[u8]); 2] = [("f1.csv", b"Step,Value\n0,2\n"), ("auc.csv", b"Step,Value\n0,3\n")];
    assert_eq!(written_in_turn(&metrics).0, [".: auc/Value 0:3; f1/Value 0:2"]);
}

#[test]
fn tensorboards_downloads_are_a_run_for_each_name_and_a_logs_namesake_has_its_settings() {
    let (runs, _) = written_in_turn(&[
        ("a/run-x-tag-loss.csv", b"Wall time,Step,Value\n9,0,2\n"),
        ("a/run-y-tag-loss.csv", b"Wall time,Step,Value\n9,0,3\n"),
        ("b/adam.csv", b"step,loss\n0,2\n"),
        ("b/adam.yaml", b"lr: 1"),
        ("b/sgd.csv", b"step,loss\n0,3\n"),
    ]);
    assert_eq!(runs, ["a/x: Value 0:2", "a/y: Value 0:3", "b/adam: loss 0:2; lr=1", "b/sgd: loss 0:3"]);
}

#[test]
fn a_console_that_begins_with_json_is_read_as_text_from_its_first_other_line() {
    let (runs, snapshot) = written_in_turn(&[
        ("slurm-1.out", b"{\"step\": 1, \"loss\": 2.5}\n{\"step\": 2, \"loss\": 1.5}\n"),
        ("slurm-1.out", b"Saving the model\nstep 2: val loss 3.5\n"),
    ]);
    assert_eq!((runs, snapshot.problems.len()), (vec![".: loss 1:2.5 2:1.5; val loss 2:3.5".to_owned()], 0));
}

#[test]
fn metrics_are_found_below_a_long_listing_of_code() {
    let code = "for layer in self.layers:\n".repeat(1000);
    let steps = b"step:1/3 val_loss:3.5\nstep:2/3 val_loss:2.5\nstep:3/3 val_loss:1.5\n";
    let (runs, _) = written_in_turn(&[("985b.txt", code.as_bytes()), ("985b.txt", steps)]);
    assert_eq!(runs, [".: val_loss 1:3.5 2:2.5 3:1.5"]);
}

#[test]
fn a_run_inherits_the_nearest_settings_above_it_but_not_a_projects() {
    let table: &[u8] = b"step,loss\n0,1\n";
    let (runs, snapshot) = written_in_turn(&[
        ("job/csv/version_0/metrics.csv", table),
        ("job/.hydra/config.yaml", b"lr: 1\nseed: 1"),
        ("job/csv/version_0/hparams.yaml", b"lr: 2"),
        ("code/config.yaml", b"lr: 3"),
        ("code/pyproject.toml", b""),
        ("code/out/metrics.csv", table),
        ("sweep/config_a.yaml", b"lr: 4"),
        ("sweep/config_b.yaml", b"lr: 5"),
        ("sweep/b/metrics.csv", table),
        ("unity/configuration.yaml", b"lr: 6"),
        ("unity/reach/metrics.csv", table),
    ]);
    assert_eq!(
        runs,
        [
            "code/out: loss 0:1",
            "job/csv/version_0: loss 0:1; lr=2; seed=1",
            "sweep/b: loss 0:1; lr=5",
            "unity/reach: loss 0:1; lr=6"
        ]
    );
    assert!(snapshot.skipped.iter().all(|skipped| !skipped.file.ends_with("hydra")));
}

#[test]
fn the_folders_of_a_resumed_wandb_run_are_one_run() {
    let attempt = |id, steps: [i64; 2]| {
        let rows = steps.map(|step| wandb::history(step, &[("loss", "1")]));
        wandb::file([wandb::run(id, "name", &[])].into_iter().chain(rows))
    };
    let (runs, snapshot) = written_in_turn(&[
        ("wandb/offline-run-20260102_000000-abcd1234/run-abcd1234.wandb", &attempt("abcd1234", [2, 3])),
        ("wandb/run-20260101_000000-abcd1234/run-abcd1234.wandb", &attempt("abcd1234", [0, 1])),
        ("wandb/run-20260103_000000-abcd1234/run-abcd1234.wandb", &attempt("abcd1234", [0, 1])),
    ]);
    assert_eq!(runs, ["name: loss 0:1 1:1 2:1 3:1 4:1 5:1"]);
    assert_eq!(snapshot.runs[0].details.former_names, ["name (abcd1234)", "name (2)"]);
}

#[test]
fn event_files_of_one_second_are_in_order_of_their_counters() {
    let files =
        [9..10, 10..11].map(|steps| (format!("events.out.tfevents.1.host.7.{}", steps.start), scalars("x", steps)));
    let (runs, _) = written_in_turn(&files.each_ref().map(|(name, bytes)| (name.as_str(), bytes.as_slice())));
    assert_eq!(runs, [".: x 9:9 10:10"]);
}

#[test]
fn each_file_that_is_not_read_has_its_reason_and_a_crowd_is_counted() {
    let pictures = Vec::from_iter((10..30).map(|number| format!("data/{number}.png")));
    let mut files: Vec<(&str, &[u8])> = vec![
        ("a/metrics.csv", b"step,loss\n0,1\n"),
        ("a/train.py", b""),
        ("a/metrics.parquet", b"PAR1"),
        ("b/config.yaml", b"lr: 1"),
        (".aim/meta/x", b""),
    ];
    files.extend(pictures.iter().map(|name| (name.as_str(), &b""[..])));
    let (_, snapshot) = written_in_turn(&files);
    let reason = |end: &str| &snapshot.skipped.iter().find(|skipped| skipped.file.ends_with(end)).unwrap().reason;
    for (end, words) in [("train.py", "code"), (".parquet", "Parquet"), (".yaml", "no run beside"), (".aim", "Aim")] {
        assert!(reason(end).contains(words), "{end}: {}", reason(end));
    }
    assert_eq!(snapshot.skipped.iter().map(|skipped| 1 + skipped.others).sum::<usize>(), files.len() - 1);
    assert_eq!((snapshot.skipped.len(), snapshot.problems.len()), (12, 2));
}
