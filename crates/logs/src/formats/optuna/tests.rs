use proptest::prelude::*;
use rusqlite::Connection;
use trainscape_base::testing::{Scratch, seeded};

use crate::tests::Follower;

const CHOICES: &str = r#"{"name": "CategoricalDistribution", "attributes": {"choices": ["sgd", "adam"]}}"#;
const TRIALS: [&str; 2] = [
    "a/trial_0: objective_score 1:-inf; objective_score_intermediate 0:NaN 1:inf; optimizer=adam; size.mb=3; state=PRUNED",
    "b/trial_0: error 0:0.5; speed 0:9; state=COMPLETE",
];

fn operation(code: u8, fields: &str) -> String {
    format!("{{\"op_code\":{code},\"worker_id\":\"w\",{fields}}}\n")
}

fn journal() -> Vec<String> {
    let template = r#""state":1,"value":null,"values":[0.5,9],"distributions":{},"params":{},"user_attrs":{},"intermediate_values":{}"#;
    vec![
        operation(0, r#""study_name":"a","directions":[2]"#),
        operation(0, r#""study_name":"a","directions":[1]"#),
        operation(0, r#""study_name":"b","directions":[1,2]"#),
        operation(4, r#""study_id":0"#),
        operation(4, &format!(r#""study_id":1,{template}"#)),
        operation(3, r#""study_id":1,"system_attr":{"study:metric_names":["error","speed"]}"#),
        operation(
            5,
            &format!(r#""trial_id":0,"param_name":"optimizer","param_value_internal":1,"distribution":{CHOICES:?}"#),
        ),
        operation(7, r#""trial_id":0,"step":1,"intermediate_value":Infinity"#),
        operation(7, r#""trial_id":0,"step":0,"intermediate_value":NaN"#),
        operation(8, r#""trial_id":0,"user_attr":{"size":{"mb":3}}"#),
        operation(6, r#""trial_id":0,"state":2,"values":[-Infinity]"#),
        operation(7, r#""trial_id":0,"step":2,"intermediate_value":1"#),
    ]
}

fn database(logs: &Scratch) -> Connection {
    let connection = Connection::open(logs.path("sweep.db")).unwrap();
    let schema = "PRAGMA synchronous = off;
        CREATE TABLE studies (study_id INTEGER PRIMARY KEY, study_name);
        CREATE TABLE version_info (schema_version);
        CREATE TABLE study_directions (study_id, objective, direction);
        CREATE TABLE study_system_attributes (study_id, key, value_json);
        CREATE TABLE trials (trial_id INTEGER PRIMARY KEY, number, study_id, state, datetime_start, datetime_complete);
        CREATE TABLE trial_params (trial_id, param_name, param_value, distribution_json);
        CREATE TABLE trial_user_attributes (trial_id, key, value_json);
        CREATE TABLE trial_values (trial_id, objective, value, value_type);
        CREATE TABLE trial_intermediate_values (trial_id, step, intermediate_value, intermediate_value_type);";
    connection.execute_batch(schema).unwrap();
    connection
}

fn statements() -> Vec<String> {
    let inserts = [
        "studies VALUES (1, 'a'), (2, 'b')",
        "trials VALUES (1, 0, 1, 'RUNNING', 't', NULL), (2, 0, 2, 'RUNNING', 't', NULL)",
        "study_directions VALUES (1, 0, 'MAXIMIZE'), (2, 1, 'MAXIMIZE'), (2, 0, 'MINIMIZE')",
        &format!("trial_params VALUES (1, 'optimizer', 1.0, '{CHOICES}')"),
        "trial_intermediate_values VALUES (1, 1, NULL, 'INF_POS')",
        "trial_intermediate_values VALUES (1, 0, NULL, 'NAN')",
        r#"trial_user_attributes VALUES (1, 'size', '{"mb": 3}')"#,
        "trial_values VALUES (1, 0, NULL, 'INF_NEG'), (2, 1, 9, 'FINITE'), (2, 0, 0.5, 'FINITE');
         UPDATE trials SET state = iif(trial_id = 1, 'PRUNED', 'COMPLETE')",
        r#"study_system_attributes VALUES (2, 'study:metric_names', '["error", "speed"]')"#,
    ];
    inserts.map(|insert| format!("INSERT INTO {insert}")).into()
}

#[test]
fn a_journal_skips_a_damaged_line_and_drops_a_deleted_study() {
    let logs = Scratch::new();
    logs.append("journal.log", (journal().concat() + "{\"op\n").as_bytes());
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), TRIALS);
    assert_eq!(follower.problems(), ["line 13: skipped, as it is not valid JSON"]);
    logs.append("journal.log", operation(1, r#""study_id":0"#).trim_end().as_bytes());
    assert_eq!(follower.refresh(), TRIALS[1..]);
}

#[test]
fn a_database_skips_a_damaged_row_and_drops_a_deleted_study() {
    let logs = Scratch::new();
    let writer = database(&logs);
    writer.execute_batch(&(statements().join(";") + "; INSERT INTO trial_params VALUES (2, 'x', 1, '{')")).unwrap();
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), TRIALS);
    assert_eq!(follower.problems(), ["b/trial_0: skipped a row of trial_params that is damaged or too large"]);
    writer.execute_batch("DELETE FROM trials WHERE study_id = 1; DELETE FROM studies WHERE study_id = 1").unwrap();
    assert_eq!(follower.refresh(), TRIALS[1..]);
}

#[test]
fn a_database_from_before_several_objectives_is_read() {
    let logs = Scratch::new();
    let old = "ALTER TABLE studies ADD COLUMN direction; ALTER TABLE trials ADD COLUMN value;
        DROP TABLE study_directions; DROP TABLE trial_intermediate_values; DROP TABLE trial_values;
        CREATE TABLE trial_values (trial_id, step, value);
        INSERT INTO studies VALUES (1, 'a', 'MINIMIZE');
        INSERT INTO trials VALUES (1, 0, 1, 'COMPLETE', NULL, NULL, 2);
        INSERT INTO trial_values VALUES (1, 5, 3)";
    database(&logs).execute_batch(old).unwrap();
    let expected = "a/trial_0: objective_cost 5:2; objective_cost_intermediate 5:3; state=COMPLETE";
    assert_eq!(Follower::of(&logs).refresh(), [expected]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..seeded() })]
    #[test]
    fn following_a_journal_equals_a_fresh_load(stride in 20..300_usize) {
        let logs = Scratch::new();
        let mut follower = Follower::of(&logs);
        for piece in journal().concat().as_bytes().chunks(stride) {
            logs.append("journal.log", piece);
            prop_assert_eq!(follower.refresh(), Follower::of(&logs).refresh());
        }
        prop_assert_eq!(follower.refresh(), TRIALS);
    }

    #[test]
    fn following_a_database_equals_a_fresh_load(looks: [bool; 9]) {
        let logs = Scratch::new();
        let writer = database(&logs);
        let mut follower = Follower::of(&logs);
        for (statement, should_look) in statements().iter().zip(looks) {
            writer.execute_batch(statement).unwrap();
            if should_look {
                prop_assert_eq!(follower.refresh(), Follower::of(&logs).refresh());
            }
        }
        prop_assert_eq!(follower.refresh(), TRIALS);
    }
}
