//! What `summary` and `export` say of runs that are one training, and of how each file was read.

use serde_json::json;

use crate::support::Sandbox;

/// One training was requeued, and goes NaN in its second job. Another has two ranks.
fn cluster() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.append("logs/gpt/job_7/metrics.csv", "num_updates,loss,val_acc\n0,9,0.1\n10,8,0.2\n20,7,0.3\n");
    sandbox.append("logs/gpt/job_8/metrics.csv", "num_updates,loss,val_acc\n30,6,0.4\n40,nan,0.5\n");
    sandbox.append("logs/gpt/notes.md", "# Notes\n");
    for (rank, loss) in [(0, 1), (1, 3)] {
        sandbox.append(
            &format!("logs/mlp/rank_{rank}/metrics.csv"),
            format!("step,loss,val_acc\n0,9,0.2\n1,{loss},0.9\n"),
        );
    }
    sandbox
}

#[test]
fn summary_lists_runs_in_json_and_trainings_in_print() {
    let sandbox = cluster();
    let summary = sandbox.run(&["summary", "logs", "--json"]).json();
    let runs =
        Vec::from_iter(summary["runs"].as_array().unwrap().iter().map(|run| json!([run["name"], run["training"]])));
    let expected = [["gpt/job_7", "gpt"], ["gpt/job_8", "gpt"], ["mlp/rank_0", "mlp"], ["mlp/rank_1", "mlp"]];
    assert_eq!(json!(runs), json!(expected));
    assert_eq!([&summary["main_metric"], &summary["best_run"]], ["val_acc", "mlp"]);
    assert_eq!([&summary["findings"][0]["run"], &summary["findings"][0]["training"]], ["gpt/job_8", "gpt"]);

    let printed = sandbox.run(&["summary", "logs"]).quiet_success();
    let parts =
        ["gpt\n  joined from gpt/job_7, gpt/job_8\n", "mean of 2 ranks", "best by val_acc: mlp", "2 runs, 4 series"];
    assert!(parts.iter().all(|part| printed.contains(part)), "{printed}");
}

#[test]
fn export_joins_on_request_and_the_config_overrules_the_guesses() {
    let sandbox = cluster();
    let losses = || {
        let exported = sandbox.run(&["export", "logs", "--trainings"]).quiet_success();
        Vec::from_iter(exported.lines().filter(|row| row.contains("loss,") && !row.contains(",0,")).map(String::from))
    };
    let gpt = ["gpt,loss,10,,8.0", "gpt,loss,20,,7.0", "gpt,loss,30,,6.0", "gpt,loss,40,,nan"];
    assert_eq!(losses(), [&gpt[..], &["mlp,loss,1,,2.0", "mlp,rank_0/loss,1,,1.0", "mlp,rank_1/loss,1,,3.0"]].concat());

    let config =
        json!({ "trainings": { "split": ["mlp/*", "gpt/*"], "join": { "big": ["gpt/*"] } }, "mainMetric": "loss" });
    sandbox.append("apeCore.json", config.to_string());
    assert_eq!(losses()[3..], ["big,loss,40,,nan", "mlp/rank_0,loss,1,,1.0", "mlp/rank_1,loss,1,,3.0"]);
    let summary = sandbox.run(&["summary", "logs", "--json"]).json();
    assert_eq!([&summary["main_metric"], &summary["best_run"]], ["loss", "mlp/rank_0"]);
}

#[test]
fn explain_says_how_each_file_was_read_or_why_not() {
    let sandbox = cluster();
    let files = sandbox.run(&["summary", "logs", "--json", "--explain"]).json()["files"].clone();
    let second = json!({
        "file": "logs/gpt/job_8/metrics.csv", "others": 0, "format": "table", "usage": "metrics", "steps": "\"num_updates\"",
        "run": "gpt/job_8", "training": "gpt", "notes": [
            "its run is joined, as it continues the steps of the run before it",
            "\"num_updates\" is taken for the step, by its name and its values",
        ],
    });
    assert_eq!((files.as_array().unwrap().len(), &files[1]), (5, &second));
    let printed = sandbox.run(&["summary", "logs", "--explain"]).quiet_success();
    assert!(printed.contains("not read\n  logs/gpt/notes.md: it is code, a document"), "{printed}");
}

#[test]
fn explain_gives_its_reasons_when_there_are_no_logs() {
    let sandbox = Sandbox::new();
    sandbox.append("logs/history.pkl", "");
    let outcome = sandbox.run(&["summary", "logs", "--explain"]);
    assert!(outcome.stdout.contains("logs/history.pkl: it is a pickle"), "{}", outcome.stdout);
    assert!(outcome.stderr.contains("no logs in logs"), "{}", outcome.stderr);
}
