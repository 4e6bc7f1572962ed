//! The folders that `swanlab` writes.

use super::*;
use crate::formats::swanlab::fixture::{file, json_metric, json_record, json_scalar, scalar, start};

#[test]
fn a_run_has_its_name_and_its_latest_config_and_its_side_folders_add_nothing() {
    let logs = Scratch::new();
    logs.append("swanlog/run-1/run-a.swanlab", &file([start("a", "new"), scalar("loss", 1, 0.5)]));
    logs.append("swanlog/run-1/files/config.yaml", b"lr:\n  desc: ''\n  sort: 0\n  value: 0.1\n");
    let named = [json_record("Project", r#"{"name": "p"}"#), json_record("Experiment", r#"{"name": "old"}"#)];
    logs.append("swanlog/run-2/backup.swanlab", &file(named.into_iter().chain([json_scalar("loss", 2, "0.25")])));
    logs.append("swanlog/run-2/files/requirements.txt", b"");
    logs.append("swanlog/run-2/logs/0/1000.log", json_metric(2, "0.25").as_bytes());
    logs.append("swanlog/run-2/media/metrics.csv", b"step,loss\n1,1\n");
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["new: loss 1:0.5; lr=0.1", "old: loss 2:0.25"]);
    assert_eq!(follower.store.snapshot().runs[1].info.label, "p/old");

    logs.append("swanlog/run-1/files/config.yaml", b"model:\n  sort: 1\n  value: {depth: 3, value: 2}\n");
    assert_eq!(follower.refresh()[0], "new: loss 1:0.5; lr=0.1; model.depth=3; model.value=2");
    assert_eq!(follower.problems(), [""; 0]);
}

#[test]
fn the_oldest_layout_has_its_names_in_the_database_and_its_files_in_order_of_step() {
    let logs = Scratch::new();
    logs.append("run-1/console/2026-01-01.log", b"step 1 loss 9\nstep 2 loss 8\n");
    logs.append("run-1/files/config.yaml", b"lr: {value: 0.1}\n");
    logs.append("run-1/logs/0/_summary.json", b"{\"max\": 1}");
    for (path, step, value) in [
        ("0/2000", 1, "1"),
        ("0/10000", 2, "\"NaN\""),
        ("1/1000", 0, "[\"text\"]"),
        ("2/1000", 0, "3"),
        ("val%2Facc/1000", 0, "4"),
    ] {
        logs.append(&format!("run-1/logs/{path}.log"), json_metric(step, value).as_bytes());
    }
    let tables = "CREATE TABLE project (id, name); CREATE TABLE experiment (id, project_id, run_id, name);
        CREATE TABLE tag (id, experiment_id, name, folder);
        INSERT INTO project VALUES (1, 'p'); INSERT INTO experiment VALUES (1, 1, 'run-1', 'old');
        INSERT INTO tag VALUES (1, 1, 'train/loss', '0'), (2, 1, 'sample', '1')";
    rusqlite::Connection::open(logs.path("runs.swanlab")).unwrap().execute_batch(tables).unwrap();
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["old: metric_2 0:3; train/loss 1:1 2:NaN; val/acc 0:4; lr=0.1"]);
    assert_eq!(follower.problems(), [""; 0]);
}
