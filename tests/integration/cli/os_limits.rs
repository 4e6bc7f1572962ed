//! Limits and permissions that the operating system imposes.

use std::{
    fs,
    os::unix::{
        fs::{MetadataExt as _, PermissionsExt as _},
        process::CommandExt as _,
    },
    process::Command,
};

use serde_json::json;

use crate::support::{Outcome, Sandbox, scalars};

#[test]
fn ten_thousand_files_load_with_far_fewer_descriptors() {
    let sandbox = Sandbox::new();
    for index in 0..5000 {
        sandbox.append(&format!("many/{index}/log.csv"), "step,loss\n0,1\n");
        sandbox.append(&format!("one/events.out.tfevents.{index:04}"), scalars("loss", [(index, 1.0)]));
    }
    let mut command = Command::new("sh");
    command
        .args(["-c", "ulimit -n 256 && exec \"$0\" summary .", env!("CARGO_BIN_EXE_trainscape")])
        .current_dir(sandbox.path(""));
    assert!(Outcome::of(&mut command).quiet_success().ends_with("5,001 runs, 5,001 series, 10,000 points\n"));
}

#[test]
fn what_cannot_be_read_is_reported_and_the_rest_is_read() {
    const NOBODY: u32 = 65_534;
    let sandbox = Sandbox::new();
    for file in ["logs/open/log.csv", "logs/shut/log.csv", "logs/private/log.csv"] {
        sandbox.append(file, "step,loss\n0,1\n");
    }
    let set_mode =
        |path: &str, mode| fs::set_permissions(sandbox.path(path), fs::Permissions::from_mode(mode)).unwrap();
    set_mode("logs/shut", 0o000);
    set_mode("logs/private/log.csv", 0o000);

    let mut command = sandbox.command(&[]);
    if sandbox.path("").metadata().unwrap().uid() == 0 {
        // Root can read everything, and another user may not be able to reach the build folder. `cp` does the copying,
        // since a file that this process had open for writing could not be run while other tests start programs.
        Outcome::of(Command::new("cp").arg(env!("CARGO_BIN_EXE_trainscape")).arg(sandbox.path("trainscape")))
            .quiet_success();
        set_mode("", 0o755);
        command = Command::new(sandbox.path("trainscape"));
        command.current_dir(sandbox.path("")).uid(NOBODY).gid(NOBODY);
    }
    let summary = Outcome::of(command.args(["summary", "logs", "--json"])).json();
    set_mode("logs/shut", 0o755);

    let problems = json!([
        { "file": "logs/private/log.csv", "message": "cannot be read: permission denied" },
        { "file": "logs/shut", "message": "cannot be listed: permission denied" },
    ]);
    assert_eq!((&summary["runs"][0]["name"], &summary["problems"]), (&json!("open"), &problems));
}

#[test]
fn a_pipe_named_like_a_log_is_never_opened() {
    let sandbox = Sandbox::new();
    sandbox.append("log.csv", "step,loss\n0,1\n");
    Outcome::of(Command::new("mkfifo").arg(sandbox.path("events.out.tfevents.1"))).quiet_success();
    assert_eq!(sandbox.run(&["export", "."]).quiet_success(), "run,tag,step,wall_time,value\n.,loss,0,,1.0\n");
    sandbox.run(&["export", "events.out.tfevents.1"]).assert_failure(&["a pipe or a device cannot be followed"]);
}
