//! `init`, `check`, and how flags override a config.

use crate::support::{Sandbox, scalars};

#[test]
fn init_writes_a_valid_config_and_never_overwrites_one() {
    let sandbox = Sandbox::new();
    sandbox.run(&["check"]).assert_failure(&["no apeCore.json", "trainscape init"]);
    assert_eq!(sandbox.run(&["init", "new"]).quiet_success(), "new/apeCore.json\n");
    assert_eq!(sandbox.run(&["check", "new"]).quiet_success(), "new/apeCore.json is valid\n");
    assert!(sandbox.path("new/apeCore.schema.json").is_file());

    sandbox.append("new/apeCore.json", "// mine");
    sandbox.run(&["init", "new"]).assert_failure(&["is there already"]);
    assert!(std::fs::read_to_string(sandbox.path("new/apeCore.json")).unwrap().ends_with("// mine"));
}

#[test]
fn a_broken_config_stops_every_command_that_reads_it_with_its_place() {
    let sandbox = Sandbox::new();
    sandbox.append("apeCore.json", "{\n  \"view\": { \"theme\": \"blue\" }\n}");
    for arguments in [&["check"][..], &[], &["--vr"], &["render", "-o", "out.png"]] {
        sandbox
            .run(arguments)
            .assert_failure(&["apeCore.json:2:22: \"theme\" must be \"dark\" or \"light\", not \"blue\""]);
    }
    sandbox.run(&["--config", "other.json"]).assert_failure(&["other.json: no such file"]);
}

#[test]
fn check_passes_with_warnings_and_reads_each_plugins_file() {
    let sandbox = Sandbox::new();
    sandbox.append("apeCore.json", r#"{ "veiw": {}, "sources": ["elsewhere"] }"#);
    let outcome = sandbox.run(&["check"]);
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(0), "./apeCore.json is valid, with 2 warnings\n"));

    sandbox.append("viewpoints.json", "{ \"cameraPoses\": [\n[1, 2, 3]] }");
    let outcome = sandbox.run(&["check"]);
    assert!(outcome.code == Some(1) && outcome.stderr.contains("error: ./viewpoints.json:2:1: "), "{outcome:?}");
}

#[test]
fn sources_start_at_the_configs_folder_and_flags_override_them() {
    let sandbox = Sandbox::new();
    sandbox.append("project/apeCore.json", r#"{ "sources": ["logs\today"] }"#);
    sandbox.append("project/logs/today/events.out.tfevents.1", scalars("configured", [(0, 1.0)]));
    sandbox.append("other/events.out.tfevents.1", scalars("flagged", [(0, 1.0)]));
    assert!(sandbox.run(&["--config", "project"]).stdout.contains("configured"));
    let overridden = sandbox.run(&["--config", "project", "other"]).stdout;
    assert!(overridden.contains("flagged") && !overridden.contains("configured"));
}
