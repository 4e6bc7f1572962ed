//! Every command, flag and enumerated value of the release is still accepted.

use super::fixtures::VIEWS;
use crate::support::Sandbox;

/// Each line is a command, and then arguments for it. The first command is the program alone.
const COMMAND_LINES: [(&str, &str); 22] = [
    ("", "a b --logdir c --logdir=d --config e --vr --view curves --frames 1 --stats"),
    ("summary", "a b --logdir c --logdir d --config e --json --details"),
    ("export", "a b --logdir c --logdir d --config e --format csv --all --follow --output f"),
    ("export", "a --format jsonl -o f"),
    ("render", "a b --logdir c --logdir d --config e --frames 1 --stats --stereo --output f.png --size 16x8192"),
    ("render", "-o f --size 640X480"),
    ("render", "-o f.PNG --size 640×480"),
    ("serve", "a b --logdir c --logdir d --config e --room lab --listen 127.0.0.1:6606"),
    ("serve", "--listen 127.0.0.1"),
    ("serve", "--listen localhost:6606"),
    ("serve", "--listen [::1]:6606"),
    ("serve", "--listen :6606"),
    ("serve", "--listen 6606"),
    ("rooms", ""),
    ("devices", "--revoke a"),
    ("inspect", "a --json"),
    ("train", "--config a --model mlp --data b --epochs 1 --lr 0.003 --output c"),
    ("train", "--model cnn --lr 0 -o c"),
    ("train", "--module a"),
    ("init", "a"),
    ("check", "a"),
    ("completions", "bash"),
];

/// A last `--help` makes the program parse the arguments before it, and then do nothing else.
fn parse(sandbox: &Sandbox, command: &str, arguments: &str) -> Result<(), String> {
    let line = format!("{command} {arguments} --help");
    let outcome = sandbox.run(&Vec::from_iter(line.split_whitespace()));
    // An unknown command is taken for a source, and gets the help of the whole program.
    let usage = format!("Usage: trainscape{} {command}", std::env::consts::EXE_SUFFIX);
    if outcome.code == Some(0) && outcome.stdout.contains(&usage) {
        Ok(())
    } else {
        Err(format!("{line}: {outcome:?}"))
    }
}

#[test]
fn commands_and_flags_are_accepted() {
    let sandbox = Sandbox::new();
    for (command, arguments) in COMMAND_LINES {
        assert_eq!(parse(&sandbox, command, arguments), Ok(()));
        let line = Vec::from_iter(command.split_whitespace().chain(["-h"]));
        assert!(sandbox.run(&line).quiet_success().contains("Usage:"));
    }
    assert!(sandbox.run(&["help", "export"]).quiet_success().contains("--follow"));
    for flag in ["-V", "--version"] {
        assert!(sandbox.run(&[flag]).quiet_success().starts_with("trainscape "));
    }
}

#[test]
fn view_names_are_accepted() {
    let sandbox = Sandbox::new();
    for command in ["", "render", "train"] {
        for view in VIEWS {
            assert_eq!(parse(&sandbox, command, &format!("--view {view}")), Ok(()));
        }
    }
}

#[test]
fn each_shell_has_completions() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(Sandbox::new().run(&["completions", shell]).quiet_success().contains("logdir"), "{shell}");
    }
}

#[test]
fn the_check_notices_an_unknown_command_flag_or_value() {
    let sandbox = Sandbox::new();
    for (command, arguments) in [("absent", ""), ("export", "--absent"), ("", "--view absent"), ("train", "--lr x")] {
        assert!(parse(&sandbox, command, arguments).is_err(), "{command} {arguments}");
    }
}

#[test]
fn exit_codes_tell_failure_from_bad_usage() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run(&["summary", "absent"]).code, Some(1));
    assert_eq!(sandbox.run(&["summary", "--absent"]).code, Some(2));
}
