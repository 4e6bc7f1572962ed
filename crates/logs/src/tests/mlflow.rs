//! MLflow's two stores, as they change.

use rusqlite::Connection;

use super::*;
use crate::formats::checkpoint::fixture::model;

const RUN_ID: &str = "0123456789abcdef0123456789abcdef";
const MODEL_ID: &str = "m-ffffffffffffffffffffffffffffffff";

#[test]
fn the_file_store_is_followed_through_new_keys_renaming_and_deletion() {
    let logs = Scratch::new();
    let meta = |name: &str, stage: &str| {
        std::fs::write(
            logs.path("1/abc/meta.yaml"),
            format!("run_id: abc\nrun_name: {name}\nlifecycle_stage: {stage}\n"),
        )
        .unwrap();
    };
    logs.append("1/meta.yaml", b"name: digits\n");
    logs.append("1/abc/params/model/lr", b"0.1");
    logs.append("1/abc/metrics/train/loss", b"1000 2.5 0\n");
    for elsewhere in [".trash/2/def", "1/models/m-1"] {
        logs.append(&format!("{elsewhere}/meta.yaml"), b"name: other\n");
        logs.append(&format!("{elsewhere}/metrics/loss"), b"1000 1 0\n");
        logs.append(&format!("{elsewhere}/params/lr"), b"1");
    }
    meta("fast", "active");
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["fast: train/loss 0:2.5; model/lr=0.1"]);
    let first = follower.store.snapshot().runs[0].info.clone();
    assert_eq!(first.label, "digits/fast");

    logs.append("1/abc/metrics/train/loss", b"1001 nan 1\n");
    logs.append("1/abc/metrics/val/top.png", b"1002 1 1\n");
    meta("renamed", "active");
    assert_eq!(follower.refresh(), ["renamed: train/loss 0:2.5 1:NaN; val/top.png 1:1; model/lr=0.1"]);
    assert_eq!(follower.store.snapshot().runs[0].info.id, first.id);
    meta("renamed", "deleted");
    assert_eq!((follower.refresh(), follower.problems()), (vec![], vec![]));
}

fn database(logs: &Scratch, journal_mode: &str) -> Connection {
    let connection = Connection::open(logs.path("store #1?.db")).unwrap();
    connection.pragma_update(None, "journal_mode", journal_mode).unwrap();
    let schema = "CREATE TABLE experiments (experiment_id INTEGER PRIMARY KEY, name TEXT, lifecycle_stage TEXT);
        CREATE TABLE runs (run_uuid TEXT PRIMARY KEY, name TEXT, experiment_id INTEGER, lifecycle_stage TEXT);
        CREATE TABLE params (key TEXT, value TEXT, run_uuid TEXT);
        CREATE TABLE metrics (key TEXT, value FLOAT, timestamp BIGINT, run_uuid TEXT, step BIGINT, is_nan BOOLEAN);
        INSERT INTO experiments VALUES (1, 'digits', 'active');
        INSERT INTO runs VALUES ('a', 'fast', 1, 'active'), ('b', 'gone', 1, 'deleted');
        INSERT INTO params VALUES ('lr', '0.1', 'a');
        INSERT INTO metrics VALUES ('loss', 2.5, 1000, 'a', 0, 0), ('loss', 7, 1000, 'b', 0, 0);";
    connection.execute_batch(schema).unwrap();
    connection
}

#[test]
fn the_database_is_followed_in_both_journal_modes() {
    for journal_mode in ["delete", "wal"] {
        let logs = Scratch::new();
        let writer = database(&logs, journal_mode);
        let mut follower = Follower::of(&logs);
        assert_eq!(follower.refresh(), ["fast: loss 0:2.5; lr=0.1"]);
        let mut after = |statements: &str| {
            writer.execute_batch(statements).unwrap();
            follower.refresh()
        };

        assert_eq!(
            after("INSERT INTO metrics VALUES ('loss', 0, 1002, 'a', 2, 1)"),
            ["fast: loss 0:2.5 2:NaN; lr=0.1"]
        );
        assert_eq!(
            after("INSERT INTO metrics VALUES ('loss', 1, 1001, 'a', 1, 0)"),
            ["fast: loss 0:2.5 1:1 2:NaN; lr=0.1"]
        );
        let restored = "UPDATE runs SET lifecycle_stage = 'active', name = 'fast' WHERE run_uuid = 'b'";
        assert_eq!(after(restored), ["fast: loss 0:2.5 1:1 2:NaN; lr=0.1", "fast (b): loss 0:7"]);
        let collected = "DELETE FROM metrics WHERE run_uuid = 'a'; DELETE FROM runs WHERE run_uuid = 'a'; VACUUM;
                         INSERT INTO metrics VALUES ('loss', 8, 1003, 'b', 1, 0), ('loss', 'x', 1004, 'b', 2, 0)";
        assert_eq!(after(collected), ["fast (b): loss 0:7 1:8"]);
        assert_eq!(follower.problems(), ["skipped 1 row of metrics with a value of the wrong type"]);
    }
}

#[test]
fn reading_a_large_database_at_rest_takes_every_row_and_leaves_no_trace() {
    let logs = Scratch::new();
    let rows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 25000)
                INSERT INTO metrics SELECT 'loss', i, 1000 + i, 'a', i, 0 FROM n";
    database(&logs, "wal").execute_batch(rows).unwrap();
    let mut follower = Follower::of(&logs);
    follower.refresh();
    assert_eq!(follower.store.snapshot().runs[0].series["loss"].len(), 25_001);
    assert_eq!(logs.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn a_store_that_is_still_being_created_is_waited_for() {
    let logs = Scratch::new();
    let writer = database(&logs, "delete");
    writer.execute_batch("ALTER TABLE metrics DROP COLUMN is_nan").unwrap();
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems()), (vec![], vec![]));
    writer.execute_batch("ALTER TABLE metrics ADD COLUMN is_nan BOOLEAN DEFAULT 0").unwrap();
    assert_eq!(follower.refresh(), ["fast: loss 0:2.5; lr=0.1"]);
}

#[test]
fn another_database_is_no_run_and_a_view_is_never_run() {
    let logs = Scratch::new();
    let endless = "DROP TABLE metrics; CREATE VIEW metrics AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n";
    database(&logs, "delete").execute_batch(endless).unwrap();
    let mut found = Follower::of(&logs);
    assert_eq!((found.refresh(), found.problems()), (vec![], vec![]));
    let mut named = Follower::new(&[logs.path("store #1?.db")]);
    assert!(named.refresh().is_empty() && named.problems()[0].starts_with("not a log"));
}

/// Writes the artifacts of a run and of its logged model, and returns how their checkpoints are described.
fn write_artifacts(logs: &Scratch, experiment: &str) -> String {
    logs.append(&format!("{experiment}/{RUN_ID}/artifacts/model_5.pt"), &model(1.0));
    logs.append(&format!("{experiment}/{RUN_ID}/artifacts/logs/metrics.csv"), b"step,loss\n0,1\n");
    let logged_model = format!("{experiment}/models/{MODEL_ID}/artifacts");
    logs.append(&format!("{logged_model}/MLmodel"), format!("run_id: {RUN_ID}\n").as_bytes());
    logs.append(&format!("{logged_model}/data/model.pth"), &model(1.0));
    format!("checkpoint artifacts/model_N.pt x1; checkpoint {MODEL_ID}/artifacts/data/model.pth x1")
}

#[test]
fn checkpoints_among_artifacts_belong_to_their_run_in_the_file_store() {
    for experiment in ["mlruns/1", "mlartifacts/1"] {
        let logs = Scratch::new();
        logs.append("mlruns/1/meta.yaml", b"name: digits\n");
        logs.append(&format!("mlruns/1/{RUN_ID}/meta.yaml"), format!("run_id: {RUN_ID}\nrun_name: fast\n").as_bytes());
        logs.append(&format!("mlruns/1/{RUN_ID}/metrics/loss"), b"1000 2.5 0\n");
        logs.append(&format!("mlruns/1/{RUN_ID}/tags/user"), b"me");
        let checkpoints = write_artifacts(&logs, experiment);
        assert_eq!(Follower::of(&logs).refresh(), [format!("fast: loss 0:2.5; {checkpoints}")]);
    }
}

#[test]
fn checkpoints_among_artifacts_come_and_go_with_their_run_in_the_database() {
    let logs = Scratch::new();
    let writer = database(&logs, "delete");
    let checkpoints = write_artifacts(&logs, "mlruns/1");
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh().len(), 3);
    writer.execute_batch(&format!("INSERT INTO runs VALUES ('{RUN_ID}', 'slow', 1, 'active')")).unwrap();
    assert_eq!(follower.refresh(), ["fast: loss 0:2.5; lr=0.1".to_owned(), format!("slow: {checkpoints}")]);
    writer.execute_batch("UPDATE runs SET lifecycle_stage = 'deleted' WHERE name = 'slow'").unwrap();
    assert_eq!(follower.refresh(), ["fast: loss 0:2.5; lr=0.1"]);
}

#[test]
fn the_largest_number_in_the_database_is_infinity() {
    let logs = Scratch::new();
    let insert = "INSERT INTO metrics VALUES ('loss', ?1, 1001, 'a', 1, 0), ('loss', -?1, 1002, 'a', 2, 0)";
    database(&logs, "delete").execute(insert, [f64::MAX]).unwrap();
    assert_eq!(Follower::of(&logs).refresh(), ["fast: loss 0:2.5 1:inf 2:-inf; lr=0.1"]);
}
