use proptest::prelude::*;
use rusqlite::Connection;
use trainscape_base::testing::{Scratch, seeded};

use crate::tests::Follower;

/// Makes the tables of today's Trackio, or with no `run_id` those of an earlier one.
fn database(logs: &Scratch, run_id: &str) -> Connection {
    let connection = Connection::open(logs.path("digits.db")).unwrap();
    let id = "id INTEGER PRIMARY KEY AUTOINCREMENT";
    let schema = format!(
        "PRAGMA journal_mode = wal; PRAGMA synchronous = off;
         CREATE TABLE metrics ({id}, {run_id} timestamp TEXT, run_name TEXT, step INTEGER, metrics TEXT);
         CREATE TABLE system_metrics ({id}, {run_id} timestamp TEXT, run_name TEXT, metrics TEXT);
         CREATE TABLE configs ({id}, {run_id} run_name TEXT UNIQUE, config TEXT);"
    );
    connection.execute_batch(&schema).unwrap();
    connection
}

#[test]
fn a_project_is_followed_through_renaming_and_deletion() {
    let logs = Scratch::new();
    let writer = database(&logs, "run_id TEXT,");
    let mut follower = Follower::of(&logs);
    let mut after = |statements: &str| {
        writer.execute_batch(statements).unwrap();
        follower.refresh()
    };
    let first = r#"INSERT INTO metrics VALUES
        (1, 'a', '2026-01-05T09:00:00+00:00', 'fast', 0, CAST('{"loss": "NaN", "val": {"acc": 1}}' AS BLOB)),
        (2, 'a', '', 'fast', 1, '{"loss": 2, "digit": {"_type": "trackio.image", "width": 8}}'),
        (3, 'b', '', 'trainer', 0, '{"loss": 3, "train/global_step": 50}'),
        (4, 'b', '', 'trainer', 1, '{"loss" 3}');
        INSERT INTO system_metrics VALUES (1, 'a', '', 'fast', '{"gpu/0/power": 90}');
        INSERT INTO configs VALUES (1, 'a', 'fast', '{"lr": 0.1, "_Group": "g", "_Username": null}')"#;
    let series = "loss 0:NaN 1:2; system/gpu/0/power 0:90; val.acc 0:1";
    assert_eq!(after(first), [format!("fast: {series}; group=g; lr=0.1"), "trainer: loss 50:3".into()]);
    let changed = r#"UPDATE metrics SET run_name = 'new' WHERE run_id = 'b';
                     INSERT OR REPLACE INTO configs VALUES (NULL, 'a', 'fast', '{"lr": 1}')"#;
    assert_eq!(after(changed), [format!("fast: {series}; lr=1"), "new: loss 50:3".into()]);
    assert_eq!(after("DELETE FROM metrics WHERE id = 3"), [format!("fast: {series}; lr=1"), "new: ".into()]);

    assert_eq!(follower.problems(), ["row 4 of metrics: skipped: not valid JSON: expected `:` at line 1 column 9"]);
    assert_eq!(follower.store.snapshot().runs[0].info.label, "digits/fast");
}

#[test]
fn the_first_schema_has_no_steps_and_its_rows_are_numbered() {
    let logs = Scratch::new();
    let rows = r#"CREATE TABLE metrics (id INTEGER PRIMARY KEY, timestamp, project_name, run_name, metrics);
        INSERT INTO metrics VALUES (1, '', 'p', 'a', '{"x": 5}'), (2, '', 'p', 'b', '{"x": 6}'), (3, '', 'p', 'a', '{"x": 7}')"#;
    Connection::open(logs.path("trackio.db")).unwrap().execute_batch(rows).unwrap();
    assert_eq!(Follower::of(&logs).refresh(), ["a: x 0:5 1:7", "b: x 0:6"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, ..seeded() })]
    #[test]
    fn following_equals_a_fresh_load(
        has_ids: bool,
        changes in prop::collection::vec((0..7_u8, 0..3_u8, 0..9_u8), 1..16),
    ) {
        let logs = Scratch::new();
        let writer = database(&logs, if has_ids { "run_id TEXT," } else { "" });
        let mut follower = Follower::of(&logs);
        for (index, (kind, run, value)) in changes.into_iter().enumerate() {
            let id = if has_ids { format!("'id{run}',") } else { String::new() };
            let json = format!("'{{\"x\": {value}}}'");
            let statements = match kind {
                0 => ["metrics", "system_metrics", "configs"].map(|it| format!("DELETE FROM {it} WHERE run_name = '{run}';")).concat(),
                1 => format!("INSERT OR REPLACE INTO configs VALUES (NULL, {id} '{run}', {json})"),
                2 => format!("INSERT INTO system_metrics VALUES (NULL, {id} 't{index}', '{run}', {json})"),
                _ => format!("INSERT INTO metrics VALUES (NULL, {id} 't{index}', '{run}', {value}, {json})"),
            };
            writer.execute_batch(&statements).unwrap();
            let mut followed = follower.refresh();
            followed.sort();
            prop_assert_eq!(followed, Follower::of(&logs).refresh());
        }
    }
}
