//! Which files are logs, and what their runs are called.

use super::*;
use crate::{
    fixture::{record, scalars},
    formats::wandb::fixture as wandb,
};

const EVENTS: &str = "events.out.tfevents.1";

fn names(found: &[String]) -> Vec<&str> {
    found.iter().map(|run| run.split_once(": ").unwrap().0).collect()
}

#[test]
fn runs_nest_and_are_named_by_their_path() {
    let logs = Scratch::new();
    for folder in [".", "a", "a/b", "c/d"] {
        logs.append(&format!("{folder}/{EVENTS}"), &scalars("x", 0..2));
    }
    assert_eq!(names(&Follower::of(&logs).refresh()), [".", "a", "a/b", "c/d"]);
}

#[test]
fn a_format_is_told_by_content_whatever_the_name() {
    let logs = Scratch::new();
    logs.append("events/scalars.bin", &scalars("x", 1..2));
    logs.append("json/log.txt", b"{\"epoch\": 1, \"x\": 1}\n");
    logs.append("json_in_csv/out.csv", b"{\"step\": 1, \"x\": 1}\n");
    logs.append("list/history.json", b"{\n \"loss\": [\n  1\n ]\n}");
    logs.append("state/copy.json", b"{\n \"log_history\": [{\"step\": 1, \"x\": 1}]\n}");
    logs.append("table/emotion.log", b"epoch,x\n1,1\n");
    logs.append("table_in_events/tfevents_export.csv", b"Wall time,Step,Value\n1.7e9,1,1\n");
    logs.append("tabs/progress.txt", b"Epoch\tx\n1\t1\n");
    logs.append("unstepped/out.csv", b"val_loss\n1\n");
    logs.append("w/copy", &wandb::file([wandb::history(1, &[("x", "1")])]));
    let expected = [
        "events: x 1:1",
        "json: x 1:1",
        "json_in_csv: x 1:1",
        "list: loss 0:1",
        "state: x 1:1",
        "table: x 1:1",
        "table_in_events: Value 1:1",
        "tabs: x 1:1",
        "unstepped: val_loss 0:1",
        "w: x 1:1",
    ];
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems()), (expected.map(String::from).to_vec(), vec![]));
}

#[test]
fn data_sets_predictions_configs_and_tools_are_no_runs_unless_named_outright() {
    let rows = |header: &str, row: &dyn Fn(u32) -> String| {
        (0..40).fold(header.to_owned(), |text, index| text + &row(index) + "\n")
    };
    let others = [
        ("data/iris.csv", rows("sepal,petal,species\n", &|index| format!("{index}.5,1,setosa"))),
        ("data/payments.csv", rows("step,amount\n", &|index| format!("{},5", index / 30))),
        ("data/train.jsonl", rows("", &|index| format!("{{\"id\": {index}, \"text\": \"a\", \"label\": 1}}"))),
        ("out/predictions.csv", rows("id,label,pred,loss\n", &|index| format!("{index},1,1,0.5"))),
        ("out/by_epoch.csv", rows("epoch,id,pred,loss\n", &|index| format!("{},{index},1,0.5", index / 20))),
        ("out/args.json", "{\"epoch\": 10, \"lr\": 0.1}\n".to_owned()),
        ("out/all_results.json", "{\n  \"epoch\": 3.0,\n  \"train_loss\": 1.4\n}\n".to_owned()),
        ("out/all.csv", rows("run,tag,step,wall_time,value\n", &|index| format!("a,loss,{index},,1"))),
        ("out/hparams.yaml", "lr: 0.1\n".to_owned()),
        (".git/logs/metrics.csv", "step,loss\n1,1\n".to_owned()),
        ("env/pyvenv.cfg", String::new()),
        ("env/lib/package/metrics.csv", "step,loss\n1,1\n".to_owned()),
    ];
    let logs = Scratch::new();
    for (path, text) in &others {
        logs.append(path, text.as_bytes());
    }
    logs.append("data/train-00001-of-00008", &record(b"\x0a\x02\x0a\x00"));
    logs.append("env/runs/log.csv", b"step,x\n1,1\n");
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems()), (vec!["env/runs: x 1:1".into()], vec![]));

    for named in ["data/iris.csv", "data/train.jsonl", "out/predictions.csv", ".git/logs/metrics.csv"] {
        assert!(Follower::new(&[logs.path(named)]).refresh()[0].contains(':'), "{named}");
    }
    let mut follower = Follower::new(&[logs.path("data/train-00001-of-00008")]);
    assert!(follower.refresh().is_empty() && follower.problems()[0].starts_with("not a log"));
}

#[test]
fn a_data_set_is_only_sampled_and_logs_beside_it_are_still_found() {
    let logs = Scratch::new();
    for index in 0..300 {
        logs.append(&format!("images/n{index:05}/a.jpg"), b"");
        logs.append(&format!("labels/{index}.json"), b"{\"box\": 1}");
        logs.append(&format!("seeds/{index}.csv"), format!("step,x\n0,{index}\n").as_bytes());
    }
    logs.append(&format!("images/tb/{EVENTS}"), &scalars("x", 0..1));
    logs.append("labels/train.json", &b"{\"step\": 0, \"x\": 0}\n".repeat(2));
    let mut follower = Follower::of(&logs);
    let runs = follower.refresh();
    assert_eq!((&names(&runs)[..3], runs.len()), (&["images/tb", "labels", "seeds/0"][..], 302));
    assert_eq!(follower.tree.check(Instant::now(), |_| true), 5, "folders visited");
}

#[test]
fn a_runs_logs_are_merged_with_its_settings() {
    let logs = Scratch::new();
    logs.append(EVENTS, &scalars("loss", 0..2));
    logs.append("metrics.csv", b"step,loss,acc\n0,9,0.5\n");
    logs.append("hparams.yaml", b"lr: 0.1\n");
    logs.append("ray/params.json", b"{\n\"lr\": 1}");
    logs.append("ray/progress.csv", b"training_iteration,eval/acc\n1,2\n");
    logs.append("ray/result.json", b"{\"training_iteration\": 1, \"eval\": {\"acc\": 2}, \"config\": {\"lr\": 1}}\n");
    assert_eq!(Follower::of(&logs).refresh(), [".: acc 0:0.5; loss 0:0 1:1; lr=0.1", "ray: eval.acc 1:2; lr=1"]);
}

#[test]
fn a_log_with_more_bad_rows_than_good_is_still_found_and_warned_of() {
    let logs = Scratch::new();
    logs.append("out.csv", b"epoch,loss\n0,2\n1,1.5,0.7\n2,1.2,0.8\n");
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems().len()), (vec![".: loss 0:2".into()], 2));
}

#[test]
fn the_config_can_name_the_step() {
    let logs = Scratch::new();
    logs.append("a/out.csv", b"step,Tokens,x\n1,4096,5\n");
    logs.append("b/out.jsonl", b"{\"tokens\": 7, \"x\": 5}\n");
    logs.append("c/out.csv", b"step,x\n1,5\n");
    let sources = Sources::resolve(&[logs.path("")]).unwrap().with_step_key(Some("tokens"));
    assert_eq!(
        describe_runs(&crate::load(Some(&sources)).unwrap()),
        ["a: step 4096:1; x 4096:5", "b: x 7:5", "c: x 1:5"]
    );
}

#[test]
fn wandb_runs_go_by_their_own_names_and_their_files_add_none() {
    let logs = Scratch::new();
    for (folder, id, name) in [("1", "aaaaaaaa", "linear"), ("2", "bbbbbbbb", "linear"), ("3", "cccccccc", "")] {
        logs.append(&format!("wandb/run-{folder}/run-{id}.wandb"), &wandb::file([wandb::run(id, name, &[])]));
        logs.append(&format!("wandb/run-{folder}/files/wandb-history.jsonl"), b"{\"_step\": 0, \"loss\": 1}\n");
    }
    let mut follower = Follower::of(&logs);
    assert_eq!(names(&follower.refresh()), ["cccccccc", "linear", "linear (bbbbbbbb)"]);
    assert_eq!(follower.store.snapshot().runs[1].info.label, "project/linear");
}

#[cfg(unix)]
#[test]
fn several_sources_links_and_loops_give_each_run_once() {
    use std::os::unix::fs::symlink;
    let logs = Scratch::new();
    let elsewhere = Scratch::new();
    logs.append(&format!("one/z/run/{EVENTS}"), &scalars("x", 0..1));
    logs.append("two/first.bin", &scalars("x", 0..1));
    logs.append("two/second.bin", &scalars("x", 1..2));
    logs.append(&format!("two/{EVENTS}"), &scalars("unasked", 0..1));
    elsewhere.append(EVENTS, &scalars("x", 1..2));
    symlink(logs.path("one/z/run"), logs.path("one/latest-run")).unwrap();
    symlink(logs.path("one"), logs.path("one/z/loop")).unwrap();
    symlink(elsewhere.path(""), logs.path("one/linked")).unwrap();
    symlink("nowhere", logs.path("one/dangling")).unwrap();
    symlink(EVENTS, logs.path("one/z/run/latest.tfevents")).unwrap();
    let paths = ["one", "two/first.bin", "two/second.bin", "one"].map(|path| logs.path(path));
    assert_eq!(Follower::new(&paths).refresh(), ["one/linked: x 1:1", "one/z/run: x 0:0", "two: x 0:0 1:1"]);
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_are_not_utf8_stay_apart() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt as _};
    let logs = Scratch::new();
    for name in [b"caf\xe9", b"caf\xe8"] {
        let folder = logs.path("").join(OsStr::from_bytes(name));
        std::fs::create_dir(&folder).unwrap();
        std::fs::write(folder.join(OsStr::from_bytes(b"\xff.csv")), "step,x\n0,0\n").unwrap();
    }
    assert_eq!(Follower::of(&logs).refresh(), ["caf\\xe8: x 0:0", "caf\\xe9: x 0:0"]);
}

#[test]
fn a_mistyped_path_gets_a_suggestion() {
    let logs = Scratch::new();
    logs.append("runs/file", b"");
    let message = Sources::resolve(&[logs.path("rnus")]).unwrap_err().to_string();
    assert!(
        message.ends_with(&format!("no such file or folder. Did you mean {}?", logs.path("runs").display())),
        "{message}"
    );
}
