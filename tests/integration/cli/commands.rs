//! `summary`, `export`, and how every command reports bad input.

use std::{io::Read as _, process::Stdio};

use serde_json::json;

use crate::support::{Outcome, Sandbox, project, scalars};

/// Returns a sandbox in which run `b` died at step 2 and resumed at step 1, and run `a` became non-finite.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.append("runs/b/events.out.tfevents.1", scalars("loss", [(0, 4.0), (1, 3.0), (2, 9.0)]));
    sandbox.append("runs/b/events.out.tfevents.2", scalars("loss", [(1, 2.0), (2, 0.1)]));
    sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(0, 1.0), (1, f32::INFINITY), (2, f32::NAN)]));
    sandbox.append("runs/a/events.out.tfevents.1", scalars("=lr, \"x\"", [(0, 0.5)]));
    sandbox
}

#[test]
fn export_writes_sorted_exact_rows_and_escapes_formulas() {
    let expected = "run,tag,step,wall_time,value\n\
                    a,\"'=lr, \"\"x\"\"\",0,1000.0,0.5\n\
                    a,loss,0,1000.0,1.0\na,loss,1,1001.0,inf\na,loss,2,1002.0,nan\n\
                    b,loss,0,1000.0,4.0\nb,loss,1,1001.0,2.0\nb,loss,2,1002.0,0.10000000149011612\n";
    let sandbox = sandbox();
    assert_eq!(sandbox.run(&["export", "runs"]).quiet_success(), expected);
    assert_eq!(sandbox.run(&["export", "--logdir", "runs", "-o", "out.csv"]).quiet_success(), "");
    assert_eq!(std::fs::read_to_string(sandbox.path("out.csv")).unwrap(), expected);
}

#[test]
fn export_neither_overwrites_a_log_nor_reads_its_own_output() {
    let sandbox = Sandbox::new();
    sandbox.append("log.csv", "step,loss\n0,1\n");
    sandbox.run(&["export", ".", "-o", "log.csv"]).assert_failure(&["log.csv is one of the logs"]);
    for file in ["all.csv", "all.jsonl", "all.csv"] {
        sandbox.run(&["export", ".", "-o", file]).quiet_success();
    }
    assert!(sandbox.run(&["summary", "."]).quiet_success().ends_with("1 run, 1 series, 1 point\n"));
}

#[test]
fn export_all_adds_superseded_points_in_write_order() {
    let lines = sandbox().run(&["export", "runs/b", "--all", "--format", "jsonl"]).quiet_success();
    let rows: Vec<serde_json::Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(rows.iter().map(|row| row["step"].as_i64().unwrap()).collect::<Vec<_>>(), [0, 1, 2, 1, 2]);
    assert_eq!(rows[2], json!({ "run": ".", "tag": "loss", "step": 2, "wall_time": 1002.0, "value": 9.0 }));
}

#[test]
fn summary_json_has_the_promised_shape() {
    let expected = json!({
        "runs": [
            { "name": "a", "training": "a", "hparams": {}, "series": [
                { "tag": "=lr, \"x\"", "points": 1, "last": 0.5, "min": 0.5, "max": 0.5 },
                { "tag": "loss", "points": 3, "last": "nan", "min": 1.0, "max": 1.0 },
            ] },
            { "name": "b", "training": "b", "hparams": {}, "series": [
                { "tag": "loss", "points": 3, "last": f64::from(0.1_f32), "min": f64::from(0.1_f32), "max": 4.0 },
            ] },
        ],
        "findings": [{
            "run": "a", "training": "a", "tag": "loss", "kind": "non_finite", "step": 1,
            "message": "loss is Inf at step 1; not finite at 2 of 3 points",
        }],
        "problems": [],
        "main_metric": "loss",
        "best_run": "b",
    });
    assert_eq!(sandbox().run(&["summary", "runs", "--json"]).json(), expected);
}

#[test]
fn logs_of_the_real_libraries_give_what_tensorboard_reads() {
    let rows = |text: &str| -> Vec<(String, String, i64, u64)> {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let row = |row: csv::StringRecord| {
            (
                row[0].into(),
                row[1].into(),
                row[2].parse().unwrap(),
                row[row.len() - 1].parse::<f64>().unwrap().to_bits(),
            )
        };
        let mut rows: Vec<_> = reader.records().map(|record| row(record.unwrap())).collect();
        rows.sort_unstable();
        rows
    };
    let exported = Sandbox::new().run(&["export", &project("tests/data/events")]).quiet_success();
    assert_eq!(rows(&exported), rows(&std::fs::read_to_string(project("tests/data/events.csv")).unwrap()));
}

#[test]
fn hyperparameters_are_read() {
    let summary = Sandbox::new().run(&["summary", "--json", &project("tests/data/events/torch_hparams")]).json();
    assert_eq!(
        summary["runs"][0]["hparams"],
        json!({"batch_size": 32.0, "lr": 10.0, "optimizer": "sgd", "warmup": 1.0})
    );
}

#[test]
fn without_a_display_the_summary_is_printed_with_a_hint() {
    let sandbox = sandbox();
    let outcome = sandbox.run(&["runs"]);
    assert_eq!(outcome.stdout, sandbox.run(&["summary", "runs"]).quiet_success());
    assert!(
        outcome.stdout.ends_with("2 runs, 3 series, 7 points, and 2 superseded (see export --all)\n")
            && outcome.stderr.contains("trainscape render"),
        "{outcome:?}"
    );
}

#[test]
fn control_characters_in_a_name_are_escaped() {
    let sandbox = Sandbox::new();
    sandbox.append("events.out.tfevents.1", scalars("\x1b[2Jgone", [(0, f32::NAN)]));
    let text = sandbox.run(&["summary", "."]).quiet_success();
    assert!(text.contains("\\u{1b}[2Jgone") && !text.contains('\x1b'));
}

#[test]
fn damage_is_a_warning_and_a_cut_off_record_is_not() {
    let sandbox = Sandbox::new();
    let mut bytes = scalars("loss", (1..=4).map(|step| (step, 1.0)));
    bytes[60] ^= 0xff;
    sandbox.append("events.out.tfevents.1", &bytes[..bytes.len() - 5]);
    let outcome = sandbox.run(&["summary", ".", "--json"]);
    let message =
        "byte 42: a record's data does not match its checksum. Skipped 42 bytes; the records after it were read";
    assert_eq!(outcome.json()["runs"][0]["series"][0]["points"], 2);
    assert_eq!(outcome.json()["problems"], json!([{ "file": "./events.out.tfevents.1", "message": message }]));
    assert_eq!(outcome.stderr, format!("warning: ./events.out.tfevents.1: {message}\n"));
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let sandbox = Sandbox::new();
    sandbox.append("events.out.tfevents.1", scalars("loss", (0..50_000).map(|step| (step, 0.1))));
    let mut child = sandbox.command(&["export", "."]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn bad_sources_get_one_message_from_every_command() {
    let sandbox = sandbox();
    sandbox.append("empty/notes.txt", "These are no logs.");
    for command in [&["summary"][..], &["export"], &["render", "-o", "out.png"], &[]] {
        let run = |source| sandbox.run(&[command, &[source]].concat());
        run("rns").assert_failure(&["rns: no such file or folder", "Did you mean runs?"]);
        run("empty").assert_failure(&["no logs in empty", "tfevents"]);
        run("empty/notes.txt").assert_failure(&["nothing could be read", "notes.txt"]);
        run("ftp://ana:secret@host/runs").assert_failure(&["error: ftp://host/runs", "the kinds of URL are"]);
    }
    assert!(!sandbox.path("out.png").exists());
    sandbox.run(&["export", "runs", "-o", "no/where.csv"]).assert_failure(&["cannot write no/where.csv"]);
}

#[test]
fn bad_usage_exits_with_2() {
    let usages: [&[&str]; 6] = [
        &["summary"],
        &["--nonsense"],
        &["render"],
        &["--view", "pie"],
        &["--frames", "0"],
        &["render", "-o", "a.png", "--size", "0x9"],
    ];
    for arguments in usages {
        let outcome = Sandbox::new().run(arguments);
        assert!(outcome.code == Some(2) && outcome.stdout.is_empty(), "{outcome:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_missing_driver_or_runtime_gets_one_message() {
    let sandbox = sandbox();
    let without = |variable, arguments| {
        Outcome::of(sandbox.command(arguments).env_remove("VK_DRIVER_FILES").env(variable, sandbox.path("none.json")))
    };
    without("VK_ICD_FILENAMES", &["render", "-o", "out.png"])
        .assert_failure(&["no Vulkan driver", "mesa-vulkan-drivers"]);
    without("XR_RUNTIME_JSON", &["runs", "--vr"]).assert_failure(&["no OpenXR runtime", "XR_RUNTIME_JSON"]);
}

#[test]
fn completions_work_in_bash() {
    let sandbox = Sandbox::new();
    let script = sandbox.run(&["completions", "bash"]).quiet_success();
    let ask =
        "COMP_WORDS=(trainscape render --view hi); COMP_CWORD=3; _trainscape trainscape hi --view; echo $COMPREPLY";
    sandbox.append("ask.sh", format!("{script}\n{ask}"));
    let answer = crate::support::Outcome::of(std::process::Command::new("bash").arg(sandbox.path("ask.sh")));
    assert_eq!(answer.quiet_success(), "histograms\n");
}
