//! The Java API and the permission code, against the real library in a desktop JVM that checks every JNI call.
//! The scenarios are in `tests/java`.

use std::{path::Path, process::Command, sync::LazyLock};

use crate::{
    network::{CODE, serve},
    support::{Outcome, Sandbox, find_where, project, scalars},
};

static JAR: LazyLock<String> = LazyLock::new(|| {
    let jar = format!("{}/java-tests.jar", env!("CARGO_TARGET_TMPDIR"));
    let mut build = Command::new(project("android/build-java.sh"));
    Outcome::of(build.arg(&jar).args(["tests/java", "examples/java"].map(project))).quiet_success();
    jar
});

fn with_config(more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(0, 4.0), (30, 1.0)]));
    sandbox.append("apeCore.json", format!(r#"{{ "sources": ["runs"], {more} }}"#));
    sandbox
}

/// Runs a scenario, and returns what the library logged. The `launcher` command must end with `java`.
fn run_scenario(sandbox: &Sandbox, launcher: &mut Command, scenario: &str) -> String {
    let library = Path::new(env!("CARGO_BIN_EXE_trainscape")).with_file_name("examples/libjava_library.so");
    launcher.args(["-Xcheck:jni", "-cp", &JAR, &format!("-Dtrainscape.library={}", library.display())]);
    launcher.current_dir(sandbox.path("")).env("TRAINSCAPE_STATE", ".state").env("XDG_RUNTIME_DIR", sandbox.path(""));
    let outcome = Outcome::of(launcher.args(["Scenarios", scenario]));
    // The checks write their warnings to stdout.
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(0), "passed\n"), "{}", outcome.stderr);
    outcome.stderr
}

fn java() -> Command {
    Command::new("java")
}

#[test]
fn a_cone_made_in_java_is_in_the_picture() {
    let sandbox = with_config(r#""network": { "user": "ana" }"#);
    sandbox.append("broken/apeCore.json", r#"{ "view": [ }"#);
    run_scenario(&sandbox, &mut java(), "cone");
    let is_paint = |[red, green, blue, _]: [u8; 4]| red > 240 && green < 20 && blue > 240;
    let [before, after] = ["before.png", "after.png"].map(|file| image::open(sandbox.path(file)).unwrap().into_rgba8());
    assert_eq!(find_where(&before, is_paint).0, 0);
    let is_in_row = |y: &u32| (0..after.width()).filter(|&x| is_paint(after.get_pixel(x, *y).0)).count();
    let widths = Vec::from_iter((0..after.height()).map(|y| is_in_row(&y)).filter(|&width| width > 0));
    assert!(widths.len() > 20 && 2 * widths[widths.len() / 8] < widths[widths.len() * 3 / 4], "{widths:?}");
}

#[test]
fn every_parameter_of_every_entity_reads_back_as_it_was_set() {
    run_scenario(&with_config(""), &mut java(), "parameters");
}

#[test]
fn plugins_get_the_lifecycle_and_one_that_throws_is_switched_off_alone() {
    let sandbox = with_config("");
    sandbox.append("java.json", r#"{ "plugins": ["Scenarios$Faulty", "Absent", "Scenarios$Diary", "Spinner"] }"#);
    let said = run_scenario(&sandbox, &mut java(), "lifecycle");
    assert!(said.contains("a fault of its own") && said.contains("Absent cannot be started"), "{said}");
    assert!(!said.contains("callback"), "{said}");
}

#[test]
fn permissions_are_checked_and_requested_and_no_reference_leaks() {
    run_scenario(&with_config(""), &mut java(), "permissions");
}

#[test]
fn java_joins_a_room_and_cannot_change_what_the_host_owns() {
    let host = with_config(r#""scene": [{ "name": "host's box", "type": "box", "replicate": true }]"#);
    let (_host, address) = serve(host.command(&["serve", "--room", "lab"]));
    run_scenario(&with_config(""), java().env("ROOM", format!("room://{address}")).env("CODE", CODE), "room");
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn the_multicast_lock_is_held_only_while_rooms_are_looked_for() {
    run_scenario(&with_config(""), Command::new("unshare").args(["--net", "--map-root-user", "java"]), "search");
}

#[test]
fn the_android_manifest_asks_for_what_plugins_declare_and_an_unknown_permission_fails_by_name() {
    let sandbox = Sandbox::new();
    let generate = |permission: &str| {
        sandbox.append(permission, format!("[permissions]\n{permission} = \"Because.\"\n"));
        Outcome::of(Command::new("python3").arg(project("android/manifest.py")).arg(sandbox.path(permission)))
    };
    let manifest = generate("microphone").quiet_success();
    assert!(manifest.contains("RECORD_AUDIO") && manifest.contains("INTERNET") && !manifest.contains("CAMERA"));
    generate("telepathy").assert_failure(&["unknown permission \"telepathy\""]);
}
