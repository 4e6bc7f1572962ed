//! Which tables and JSON files of a folder are read.

use super::*;
use crate::{discovery::sniff, limits};

/// Writes a trainer state with a loss of `loss` at each step up to `last_step`.
fn write_state(logs: &Scratch, folder: &str, last_step: u32, loss: u32, age_minutes: u64) {
    let history: Vec<_> = (1..=last_step).map(|step| serde_json::json!({ "step": step, "loss": loss })).collect();
    let state = serde_json::to_vec_pretty(&serde_json::json!({ "log_history": history })).unwrap();
    set_age(&logs.append(&format!("{folder}/trainer_state.json"), &state), age_minutes);
}

#[test]
fn a_rerun_into_the_same_folder_replaces_the_earlier_states() {
    let logs = Scratch::new();
    write_state(&logs, "out/checkpoint-3", 3, 7, 61);
    write_state(&logs, "out", 4, 7, 60);
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["out: loss 1:7 2:7 3:7 4:7"]);

    set_age(&logs.append("out/trainer_log.jsonl", b"{\"current_steps\": 1, \"loss\": 5}\n"), 3);
    assert_eq!(follower.refresh(), ["out: loss 1:5"]);
    write_state(&logs, "out/checkpoint-2", 2, 5, 2);
    assert_eq!(follower.refresh(), ["out: loss 1:5 2:5"]);
    assert_eq!(follower.refresh(), Follower::of(&logs).refresh());
}

#[test]
fn a_copied_folder_gives_its_longest_history() {
    let logs = Scratch::new();
    write_state(&logs, "slowly/checkpoint-1", 1, 7, 1);
    write_state(&logs, "slowly/checkpoint-2", 2, 7, 30);
    write_state(&logs, "at_once/checkpoint-2", 2, 7, 1);
    write_state(&logs, "at_once/checkpoint-1", 1, 5, 1);
    let time = logs.path("at_once/checkpoint-1/trainer_state.json").metadata().unwrap().modified().unwrap();
    let longer = std::fs::File::options().write(true).open(logs.path("at_once/checkpoint-2/trainer_state.json"));
    longer.unwrap().set_modified(time - Duration::from_millis(50)).unwrap();
    assert_eq!(Follower::of(&logs).refresh(), ["at_once: loss 1:7 2:7", "slowly: loss 1:7 2:7"]);
}

#[test]
fn the_lines_of_verl_and_ms_swift_are_read() {
    let logs = Scratch::new();
    logs.append("swift/logging.jsonl", b"{\"loss\": 2, \"global_step/max_steps\": \"1/2\"}\n");
    logs.append("swift/logging.jsonl", b"{\"loss\": 1, \"global_step/max_steps\": \"2/2\"}\n");
    logs.append("swift/logging.jsonl", b"{\"log_history\": [{\"step\": 1, \"loss\": 2}], \"global_step\": 2}\n");
    logs.append("verl/grpo.jsonl", b"{\"step\": 1, \"data\": {\"actor/loss\": 2}}\n");
    assert_eq!(Follower::of(&logs).refresh(), ["swift: global_step 2:2; loss 1:2 2:1", "verl: actor/loss 1:2"]);
}

#[test]
fn a_plain_history_is_found_under_any_name() {
    let logs = Scratch::new();
    logs.append("a/results.json", b"{\"trainLoss\": [3, 2, 1, 0]}");
    logs.append("b/out.json", br#"[{"epoch": 1, "acc1": 1}, {"epoch": 2, "acc1": 2}, {"epoch": 3, "acc1": 3}]"#);
    logs.append("c/out.json", b"{\n \"step\": 1,\n \"loss\": 2\n}\n{\n \"step\": 2,\n \"loss\": 1\n}\n");
    logs.append("d/sweep.json", b"{\"lr\": [0.1, 0.2, 0.3, 0.4], \"loss\": [\"l1\", \"l2\"]}");
    logs.append("e/league.csv", b"round,goals\n1,3\n2,0\n");
    let expected = ["a: trainLoss 0:3 1:2 2:1 3:0", "b: acc1 1:1 2:2 3:3", "c: loss 1:2 2:1"];
    assert_eq!(Follower::of(&logs).refresh(), expected);
}

#[test]
fn lines_longer_than_the_sample_are_read_however_they_grew() {
    let row = |step: u32| format!("{{\"step\": {step}, \"loss\": 1, \"note\": \"{}\"}}\n", "a".repeat(40_000));
    let rows = row(1) + &row(2);
    let logs = Scratch::new();
    let mut follower = Follower::of(&logs);
    for part in rows.as_bytes().chunks(30_000) {
        logs.append("a/train.log", part);
        logs.append("b/stats.json", part);
        follower.refresh();
    }
    assert_eq!(follower.refresh(), ["a: loss 1:1 2:1", "b: loss 1:1 2:1"]);
}

#[test]
fn a_log_beyond_a_limit_is_reported() {
    let logs = Scratch::new();
    let row = format!("{{\"step\": 1, \"loss\": 1, \"note\": \"{}\"}}\n", "a".repeat(limits::LINE_BYTES));
    logs.append("a/train.log", row.as_bytes());
    logs.append("b/out.csv", format!("step,loss{}\n", ",a".repeat(limits::COLUMNS)).as_bytes());
    let mut follower = Follower::of(&logs);
    follower.refresh();
    let expected = [
        "line 1: skipped, as its length is over the limit of 16 MiB",
        "line 1: skipped, as it has more than 100,000 columns",
    ];
    assert_eq!(follower.problems(), expected);
}

#[test]
fn a_file_that_is_no_log_has_a_reason() {
    let cases = [
        ("a.csv", "id,label,loss\n1,1,0.5\n", "its rows look like samples, not like steps of a training"),
        ("b.csv", "run,tag,step,wall_time,value\na,loss,1,,1\n", "it is Trainscape's own export"),
        ("c.json", "{\n\"loss\": 1\n}", "it is one JSON value with no history"),
    ];
    let logs = Scratch::new();
    for (name, text, reason) in cases {
        let found = sniff::by_content(&logs.append(name, text.as_bytes()), false, &ReadOptions::new(REGISTRY));
        assert_eq!(found.unwrap().unwrap_err(), reason);
    }
}
