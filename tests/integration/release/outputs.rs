//! What the commands print for other programs to read.

use std::fs;

use serde_json::{Value, json};

use super::{
    compare::{assert_json_lines_output, assert_json_output, assert_table_output, mask},
    fixtures::{copy_data, sandbox_with_runs},
};
use crate::{
    network::Daemon,
    support::{Outcome, Sandbox, scalars},
};

/// Messages are for people, so their wording is not pinned.
fn summary(sandbox: &Sandbox, arguments: &[&str]) -> Value {
    let mut summary = sandbox.run(&[&["summary", "--json"], arguments].concat()).json();
    mask(&mut summary, &["message"]);
    summary
}

/// The logs have superseded points, values that are not finite, no wall times, and names that need escaping.
fn sandbox_with_edge_cases() -> Sandbox {
    let sandbox = Sandbox::new();
    let values = [(0, 0.1), (1, f32::NAN), (2, f32::INFINITY), (3, f32::NEG_INFINITY), (4, 1e-30)];
    sandbox.append("logs/=a/events.out.tfevents.1", scalars("größe, \"b\"", values));
    sandbox.append("logs/resumed/events.out.tfevents.1", scalars("loss", (0..6).map(|step| (step, 2.0))));
    sandbox.append("logs/resumed/events.out.tfevents.2", scalars("loss", (3..8).map(|step| (step, 1.0))));
    sandbox.append("logs/table/log.csv", "step,loss,-delta\n0,0.1,1e300\n1,0.30000000000000004,-2\n");
    sandbox
}

#[test]
fn summary_keeps_its_fields_for_each_kind_of_item() {
    let sandbox = sandbox_with_runs();
    assert_json_output("summary-details.json", &summary(&sandbox, &["runs", "--details"]));
}

#[test]
fn summary_keeps_its_fields_for_each_writer_and_for_the_probes_networks() {
    let sandbox = Sandbox::new();
    for folder in ["events", "graphs", "probe", "checkpoints/state_dict"] {
        copy_data(&sandbox, folder, &format!("logs/{folder}"));
    }
    assert_json_output("summary-writers.json", &summary(&sandbox, &["logs", "--details"]));
}

#[test]
fn summary_keeps_its_problems_and_its_values_that_are_not_finite() {
    let sandbox = sandbox_with_edge_cases();
    let damaged = [scalars("loss", [(0, 1.0)]), vec![7; 99], scalars("loss", [(1, 2.0)])].concat();
    sandbox.append("logs/damaged/events.out.tfevents.1", damaged);
    assert_json_output("summary-edge-cases.json", &summary(&sandbox, &["logs"]));
}

#[test]
fn summary_keeps_the_kinds_of_finding() {
    let sandbox = Sandbox::new();
    let kinds = ["diverged", "exploding_gradient", "non_finite", "overfit", "plateau", "spike", "stalled"];
    for kind in kinds.into_iter().chain(["vanishing_gradient"]) {
        copy_data(&sandbox, &format!("trainings/{kind}"), &format!("logs/{kind}"));
    }
    assert_json_output("summary-findings.json", &summary(&sandbox, &["logs"])["findings"]);
}

#[test]
fn export_keeps_its_columns() {
    let sandbox = sandbox_with_edge_cases();
    let export = |arguments: &[&str]| sandbox.run(&[&["export", "logs"], arguments].concat()).quiet_success();
    let exported_to = |file: &str| {
        assert_eq!(export(&["-o", file]), "");
        fs::read_to_string(sandbox.path(file)).unwrap()
    };
    for csv in [export(&[]), export(&["--format", "csv"]), exported_to("out.csv")] {
        assert_table_output("export.csv", b',', &csv);
    }
    for lines in [export(&["--format", "jsonl"]), exported_to("out.jsonl")] {
        assert_json_lines_output("export.jsonl", &lines);
    }
    assert_table_output("export-all.csv", b',', &export(&["--all"]));
}

#[test]
fn export_keeps_its_columns_when_it_follows() {
    let sandbox = Sandbox::new();
    sandbox.append("logs/a/events.out.tfevents.1", scalars("loss", [(0, 2.0)]));
    let mut export = Daemon::start(&mut sandbox.command(&["export", "logs", "--follow"]));
    export.after("a,loss,0,");
    sandbox.append("logs/a/events.out.tfevents.1", scalars("loss", [(1, 1.0)]));
    export.after("a,loss,1,");
    assert_table_output("export-follow.csv", b',', &export.said());
}

#[test]
fn inspect_keeps_its_fields() {
    let sandbox = Sandbox::new();
    copy_data(&sandbox, "checkpoints", "checkpoints");
    let inspect = |path: &str| sandbox.run(&["inspect", &format!("checkpoints/{path}"), "--json"]).json();
    let outputs = json!({
        "torch": inspect("made/dtypes.pt"),
        "safetensors": inspect("safetensors/epoch_1.f16.safetensors"),
        "folder": inspect("safetensors"),
    });
    assert_json_output("inspect.json", &outputs);
}

#[test]
fn render_keeps_the_fields_of_its_stats() {
    let sandbox = sandbox_with_edge_cases();
    let stats = |more: &[&str]| {
        let arguments = ["render", "logs", "-o", "out.png", "--size", "200x100", "--frames", "2", "--stats"];
        sandbox.run(&[&arguments, more].concat()).json()
    };
    let mut outputs = json!({ "flat": stats(&[]), "stereo": stats(&["--stereo"]) });
    mask(&mut outputs, &["cpu_ms_p50", "cpu_ms_p99", "cpu_ms_max", "draw_calls", "triangles", "panel_layers"]);
    assert_json_output("render-stats.json", &outputs);
}

#[test]
fn devices_keeps_its_columns_and_ids() {
    let sandbox = Sandbox::new();
    copy_data(&sandbox, "rooms-1/rooms", ".state/rooms");
    let devices = Outcome::of(sandbox.command(&["devices"]).env("TZ", "UTC0")).quiet_success();
    assert_table_output("devices.tsv", b'\t', &devices);
}

#[test]
fn serve_prints_its_room_address_and_code() {
    let sandbox = sandbox_with_edge_cases();
    let mut host = Daemon::start(sandbox.command(&["serve", "logs", "--listen", "0"]).env_remove("TRAINSCAPE_CODE"));
    let code = host.after("code: ");
    assert_eq!(code.replace(|character: char| character.is_ascii_digit(), "0"), "0000 0000");
    assert_eq!(host.after("room: "), "logs");
    assert!(host.after("address: room://127.0.0.1:").parse::<u16>().is_ok());
}
