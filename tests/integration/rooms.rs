//! A host and its guests, each a process of its own.

#[cfg(target_os = "linux")]
mod windows;

use std::{process::Command, sync::atomic::Ordering};

use crate::{
    network::{CODE, Daemon, Relay, run_as_guest, serve},
    support::{Outcome, Sandbox, find, project, scalars, wait_until},
};

const LOG: &str = "runs/a/events.out.tfevents.1";

fn with_a_run() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.append(LOG, scalars("confidential_metric", (0..50).map(|step| (step, 1.5))));
    sandbox
}

#[test]
fn a_guest_exports_and_decodes_what_the_host_does() {
    let sandbox = Sandbox::new();
    let guest = Sandbox::new();
    sandbox.append(
        "damaged/events.out.tfevents.1",
        [scalars("loss", [(0, 1.0)]), vec![7; 99], scalars("loss", [(1, 2.0)])].concat(),
    );
    let sources = ["tests/data/events", "tests/data/checkpoints/state_dict", "assets/demo/adam"].map(project);
    let host_command = |command: &str, more: &[&str]| {
        let mut command = sandbox.command(&[command, "damaged"]);
        command.args(&sources).args(more);
        command
    };
    let (_host, address) = serve(host_command("serve", &[]));
    for (command, more) in [("export", ["--all", "--format=csv"]), ("summary", ["--json", "--details"])] {
        let own = Outcome::of(&mut host_command(command, &more));
        let seen = run_as_guest(&guest, command, &address, &more);
        assert!(own.stdout.len() > 10_000 && own.stderr.contains("damaged"), "{own:?}");
        assert!(own.stdout == seen.stdout, "{command} differs: {}", seen.stderr);
        assert_eq!((seen.code, seen.stderr), (Some(0), own.stderr));
    }
}

#[test]
fn a_capture_shows_no_tag_run_or_code() {
    let sandbox = with_a_run();
    let guest = Sandbox::new();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let tunnel = Relay::to(&address);
    assert!(run_as_guest(&guest, "export", &tunnel.address, &[]).quiet_success().contains("confidential_metric"));
    let capture = String::from_utf8_lossy(&[tunnel.take(0), tunnel.take(1)].concat()).into_owned();
    assert!(capture.contains("TRAINSCAPE") && capture.len() > 400);
    assert!(["confid", "metric", "runs", "tfevents", CODE].iter().all(|word| !capture.contains(word)), "{capture}");
}

#[test]
fn a_wrong_code_is_refused_and_slowed_and_a_paired_device_is_remembered_until_it_is_revoked() {
    let sandbox = with_a_run();
    let friend = Sandbox::new();
    let stranger = Sandbox::new();
    let mut host = Daemon::start(&mut sandbox.command(&["serve", "runs", "--listen", "127.0.0.1:0", "--room", "lab"]));
    let room = host.after("address: ");
    let code = host.after("code: ");
    assert!(room.starts_with("room://127.0.0.1:") && host.after("room: ") == "lab");
    let with_code =
        |guest: &Sandbox, code: &str| Outcome::of(guest.command(&["summary", &room]).env("TRAINSCAPE_CODE", code));

    friend.run(&["summary", &room]).assert_failure(&[&room, "needs the pairing code", "TRAINSCAPE_CODE"]);
    with_code(&friend, "123").assert_failure(&["TRAINSCAPE_CODE", "8 digits"]);
    with_code(&friend, &code).quiet_success();
    let wrong = if code == "0000 0000" { "1111 1111" } else { "0000 0000" };
    with_code(&stranger, wrong).assert_failure(&["the pairing code is wrong"]);
    wait_until("guessing is slowed", || with_code(&stranger, wrong).stderr.contains("too many wrong codes"));
    assert!(host.said().contains("someone at 127.0.0.1 gave a wrong pairing code"));
    friend.run(&["summary", &room]).quiet_success();

    let devices = sandbox.run(&["devices"]).quiet_success();
    assert_eq!(devices.lines().count(), 1, "{devices}");
    sandbox.run(&["devices", "--revoke", "nobody"]).assert_failure(&["no paired device"]);
    assert_eq!(sandbox.run(&["devices", "--revoke", &devices[..8]]).code, Some(0));
    friend.run(&["summary", &room]).assert_failure(&["revoked"]);
    wait_until("the code that it knew is replaced", || host.after("code: ") != code);
}

#[test]
fn a_guest_outlasts_a_cut_connection_and_a_killed_host_with_nothing_lost_doubled_or_sent_again() {
    let sandbox = Sandbox::new();
    let guest = Sandbox::new();
    let points = |steps: std::ops::Range<u32>| scalars("loss", steps.map(|step| (step, step as f32)));
    sandbox.append(LOG, points(0..140_000));
    let (mut host, address) = serve(sandbox.command(&["serve", "runs"]));
    let tunnel = Relay::to(&address);
    run_as_guest(&guest, "summary", &tunnel.address, &[]).quiet_success();
    let whole = tunnel.take(1).len();

    tunnel.state.limit.store(whole * 2 / 3, Ordering::SeqCst);
    let mut export = Daemon::start(&mut guest.command(&["export", &format!("room://{}", tunnel.address)]));
    wait_until("the connection is cut", || tunnel.state.is_at_limit());
    host.process.0.kill().unwrap();
    host.process.0.wait().unwrap();
    sandbox.append(LOG, points(139_990..140_100));
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    *tunnel.state.server.lock().unwrap() = address;
    tunnel.state.limit.store(usize::MAX, Ordering::SeqCst);
    tunnel.take(1);

    assert!(export.process.0.wait().unwrap().success(), "{}", export.said());
    assert!(export.said() == sandbox.run(&["export", "runs"]).quiet_success());
    let again = tunnel.take(1).len();
    assert!((whole / 3..whole * 2 / 3).contains(&again), "{again} of {whole} bytes");
}

#[test]
fn a_guest_that_follows_gets_each_point_once_though_the_host_is_killed_between_them() {
    let sandbox = with_a_run();
    let guest = Sandbox::new();
    let (mut host, address) = serve(sandbox.command(&["serve", "runs"]));
    let tunnel = Relay::to(&address);
    let mut export = Daemon::start(
        guest.command(&["export", "--follow", &format!("room://{}", tunnel.address)]).env("TRAINSCAPE_CODE", CODE),
    );
    for step in 50..56 {
        export.after(&format!("confidential_metric,{},", step - 1));
        if step % 3 == 0 {
            host.process.0.kill().unwrap();
            (host, *tunnel.state.server.lock().unwrap()) = serve(sandbox.command(&["serve", "runs"]));
        }
        sandbox.append(LOG, scalars("confidential_metric", [(step, 2.0)]));
    }
    export.after("confidential_metric,55,");
    assert_eq!(export.said(), sandbox.run(&["export", "runs"]).quiet_success());
}

#[test]
fn a_config_hosts_and_another_joins_and_sees_what_replicates_and_what_is_written_meanwhile() {
    let sandbox = with_a_run();
    let guest = Sandbox::new();
    sandbox.append(
        "apeCore.json",
        r##"{ "sources": ["runs"], "network": { "participant": "host", "lan": { "hostReplicaPort": 0 } }, "scene": [
            { "name": "paint", "type": "material", "color": "#ff0000", "glow": 1, "replicate": true },
            { "name": "ball", "type": "sphere", "material": "paint", "position": [0, 1, 0], "replicate": true },
            { "name": "wall", "type": "box", "size": [9, 9, 0.1], "position": [0, 1, 0.5] } ] }"##,
    );
    let mut host = Daemon::start(sandbox.command(&["serve"]).env("TRAINSCAPE_CODE", CODE));
    let port = host.after("address: room://127.0.0.1:");
    let network = format!(
        r#""user": "ana", "participant": "guest", "lan": {{ "hostReplicaIP": "127.0.0.1", "hostReplicaPort": "{port}" }}"#
    );
    guest.append("apeCore.json", format!(r#"{{ "network": {{ {network} }} }}"#));
    wait_until("the ball is drawn, and not the wall before it", || {
        Outcome::of(guest.command(&["render", "-o", "out.png", "--size", "700x400"]).env("TRAINSCAPE_CODE", CODE))
            .quiet_success();
        find(&image::open(guest.path("out.png")).unwrap().into_rgba8(), [255, 0, 0]).0 > 500
    });
    sandbox.append("runs/b/events.out.tfevents.1", scalars("later", [(0, 1.0)]));
    wait_until("the new run is there", || guest.run(&[]).stdout.contains("later"));

    host.process.terminate();
    assert!(
        host.process.0.wait().unwrap().success()
            && host.said().contains("ana has joined")
            && !host.said().contains(CODE)
    );
    guest.run(&[]).assert_failure(&["room://127.0.0.1", "connection refused"]);
}

/// Uses two network namespaces joined by a virtual cable, with the host at one end and the guest at the other.
#[test]
#[ignore = "needs the right to make network namespaces, and iproute2"]
fn a_room_that_listens_wider_is_found_by_its_name_and_one_on_loopback_is_not() {
    const SCRIPT: &str = r#"
        set -e
        ip link set lo up
        unshare --net sleep 120 & far=$!
        trap 'kill $far $wide $narrow' EXIT
        until [ "$(readlink /proc/$far/ns/net)" != "$(readlink /proc/$$/ns/net)" ]; do sleep 0.05; done
        there() { nsenter --net=/proc/$far/ns/net env TRAINSCAPE_STATE=guest "$@"; }
        ip link add near type veth peer name far netns $far
        ip address add 10.66.0.1/24 dev near && ip link set near up
        there sh -c 'ip address add 10.66.0.2/24 dev far && ip link set far up'
        "$0" serve runs --room narrow --listen 7000 >/dev/null 2>&1 & narrow=$!
        "$0" serve runs --room 'the lab' --listen 0.0.0.0 >host.txt 2>&1 & wide=$!
        until grep -q address host.txt; do sleep 0.05; done
        # A link takes a moment to come up, and the host some seconds to notice.
        for attempt in 1 2 3 4 5 6; do there "$0" rooms 2>/dev/null && break; done
        there "$0" summary 'room:///the lab'
        ! there "$0" summary room://10.66.0.1:7000
    "#;
    let sandbox = with_a_run();
    let mut command = Command::new("unshare");
    command
        .args(["--net", "--map-root-user", "sh", "-c", SCRIPT, env!("CARGO_BIN_EXE_trainscape")])
        .current_dir(sandbox.path(""));
    let outcome = Outcome::of(command.env("TRAINSCAPE_STATE", "host").env("TRAINSCAPE_CODE", CODE).env("USER", "ana"));
    assert!(
        outcome.code == Some(0) && outcome.stdout.starts_with("room://10.66.0.1:6606\tthe lab\tana\na\n"),
        "{outcome:?}"
    );
    assert!(outcome.stdout.contains("confidential_metric") && outcome.stderr.contains("refused"), "{outcome:?}");
}
