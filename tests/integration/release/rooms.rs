//! A released guest joins today's host, and released pairings and notes open whole.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    compare::{assert_json_output, assert_kept, mask},
    fixtures::{copy_data, locations, read_json, sandbox_with_runs, stored_name},
    guest::{Credential, Guest, recorded},
    messages::{FromHost, Kind, PackedPayload, Pairing, PartPlan, Points, Progress, Refusal, Topic, Values},
};
use crate::{
    network::{CODE, serve},
    support::{Sandbox, project},
};

fn released_file(name: &str) -> Value {
    read_json(project(&format!("tests/data/rooms-1/{name}")))
}

fn released_pairing() -> Pairing {
    serde_json::from_value(released_file("rooms/hosts.json")["hosts"][0]["pairing"].take()).unwrap()
}

fn host_sandbox() -> Sandbox {
    let sandbox = sandbox_with_runs();
    copy_data(&sandbox, "rooms-1/rooms/devices.json", ".state/rooms/devices.json");
    sandbox
}

fn join_by_code(address: &str) -> Guest {
    Guest::join(address, Credential::Code(CODE)).unwrap().0
}

/// Returns the step, wall time and value of each point.
fn decode_points(points: Points) -> Vec<(i64, f64, f64)> {
    let values = match points.values {
        Values::Single(values) => values.into_iter().map(f64::from).collect(),
        Values::Double(values) => values,
    };
    assert_eq!(values.len(), points.differences.len());
    let mut step = 0_i64;
    let mut time_bits = 0_u64;
    let decode = |((step_difference, time_difference), value)| {
        step = step.wrapping_add(step_difference);
        time_bits = time_bits.wrapping_add_signed(time_difference);
        (step, f64::from_bits(time_bits), value)
    };
    points.differences.into_iter().zip(values).map(decode).collect()
}

/// Receives until the host has sent everything. Returns the runs, and the points of each series.
fn receive_runs(guest: &mut Guest) -> Value {
    let mut runs = json!({});
    let mut series = BTreeMap::new();
    guest.play("ready");
    guest.receive_until("the runs", |message| {
        match message {
            FromHost::Run { name, label, hparams, .. } => {
                runs[&name]["label"] = label.into();
                runs[&name]["hparams"] = json!(BTreeMap::from_iter(hparams));
            }
            FromHost::Series(id, name, _) => _ = series.entry(id).or_insert((name, Vec::new())),
            FromHost::Points(id, points) => series.get_mut(&id).unwrap().1.extend(decode_points(points)),
            FromHost::Progress(Progress::Following) => return Some(()),
            _ => {}
        }
        None
    });
    for (name, points) in series.into_values() {
        // The value of any other kind of point only identifies its payload.
        let steps = Vec::from_iter(points.iter().map(|point| point.0));
        let content = if name.kind == Kind::Scalar { json!(points) } else { json!(steps) };
        runs[&name.run][format!("{:?} {}", name.kind, name.tag)] = content;
    }
    runs
}

/// Plays one recorded fetch, and describes the payload that comes back.
fn fetch(guest: &mut Guest, request: &[u8]) -> (String, Value) {
    let (_, ticket, run, kind, tag, step): (u32, u64, String, Kind, String, i64) =
        postcard::from_bytes(request).unwrap();
    let mut bytes = Vec::new();
    guest.send(request);
    guest.receive_until("a payload", |message| {
        let FromHost::Piece(answered, piece) = message else { return None };
        assert_eq!(answered, ticket);
        let piece = piece.unwrap();
        bytes.extend(&piece);
        piece.is_empty().then_some(())
    });
    let packed: PackedPayload = postcard::from_bytes(&bytes).unwrap();
    let describe_picture = |file: &Vec<u8>| {
        let picture = image::load_from_memory_with_format(file, image::ImageFormat::Png).unwrap().into_rgba8();
        json!([picture.width(), picture.height(), crc32c::crc32c(&picture)])
    };
    let description = json!({
        "checksum": crc32c::crc32c(&postcard::to_stdvec(&packed.payload).unwrap()),
        "pictures": Vec::from_iter(packed.png_files.iter().map(describe_picture)),
        "spriteSize": packed.sprite_size,
    });
    (format!("{run} {kind:?} {tag} {step}"), description)
}

fn receive_notes(guest: &mut Guest) -> Value {
    guest.play("ready");
    guest.receive_until("the notes", |message| match message {
        FromHost::Notes(notes) => Some(json!(notes)),
        _ => None,
    })
}

/// Plays an edit of a note. Returns the notes that the host sent ahead of its answer.
fn edit_notes(guest: &mut Guest, label: &str) -> Value {
    let mut notes = Value::Null;
    guest.play(label);
    let outcome = guest.receive_until("the answer to an edit", |message| {
        match message {
            FromHost::Notes(sent) => notes = json!(sent),
            FromHost::Noted(_, outcome) => return Some(outcome),
            _ => {}
        }
        None
    });
    assert_eq!(outcome, Ok(()));
    notes
}

#[test]
fn a_released_guest_joins_by_code_and_then_by_the_pairing_that_it_was_given() {
    let sandbox = host_sandbox();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let (mut guest, welcome) = Guest::join(&address, Credential::Code(CODE)).unwrap();
    assert_eq!([welcome.room, welcome.name], ["runs", "ana"]);
    assert_json_output("room-runs.json", &receive_runs(&mut guest));

    let (_, again) = Guest::join(&address, Credential::Paired(&welcome.pairing.unwrap())).unwrap();
    assert!(again.pairing.is_none());
    let devices = read_json(sandbox.path(".state/rooms/devices.json"));
    assert_eq!(devices["devices"].as_array().unwrap().len(), 2);
    assert_kept("devices.json", &released_file("rooms/devices.json")["devices"], &devices["devices"]);
}

#[test]
fn a_released_guest_joins_by_a_stored_pairing_and_fetches_each_kind_of_payload() {
    let sandbox = host_sandbox();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let (mut guest, _) = Guest::join(&address, Credential::Paired(&released_pairing())).unwrap();
    assert_eq!(guest.host_id, released_file("rooms/hosts.json")["hosts"][0]["host"]);
    assert_json_output("room-runs.json", &receive_runs(&mut guest));

    guest.play("watches");
    let payloads = recorded("fetch").into_iter().map(|request| fetch(&mut guest, &request)).collect();
    assert_json_output("room-payloads.json", &Value::Object(payloads));
}

#[test]
fn a_released_guest_understands_a_refusal() {
    let sandbox = sandbox_with_runs();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    assert_eq!(Guest::join(&address, Credential::Code("00000000")).err(), Some(Refusal::WrongCode));
    assert_eq!(Guest::join(&address, Credential::Paired(&released_pairing())).err(), Some(Refusal::Revoked));
}

#[test]
fn a_released_guest_that_reconnects_keeps_the_points_that_it_has() {
    let sandbox = host_sandbox();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let runs = receive_runs(&mut join_by_code(&address));
    let mut guest = join_by_code(&address);
    guest.play("has");
    guest.play("ready");
    let plan = guest.receive_until("the series", |message| match message {
        FromHost::Series(_, name, plan) if name.run == "adam" && name.tag == "val/loss" => Some(plan),
        _ => None,
    });
    let count = runs["adam"]["Scalar val/loss"].as_array().unwrap().len();
    assert!(matches!(plan[..], [PartPlan::Track { kept_points, .. }] if kept_points == count), "{plan:?}");
}

#[test]
fn a_released_guest_gets_the_hosts_shared_props() {
    let sandbox = host_sandbox();
    let prop = json!({ "name": "ball", "type": "sphere", "radius": 0.5, "position": [0, 1, 0], "replicate": true });
    sandbox.append("apeCore.json", json!({ "network": { "user": "lab" }, "scene": [prop] }).to_string());
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let mut guest = join_by_code(&address);
    guest.play("ready");
    let mut entries = json!({});
    guest.receive_until("the prop", |message| {
        if let FromHost::Post((topic @ (Topic::Node | Topic::Entity), name), Some(entry)) = message {
            let content: Value = serde_json::from_str(&entry.json).unwrap();
            entries[format!("{topic:?} {name}")] = json!({ "owner": entry.owner, "content": content });
        }
        (entries.get("Node ball").is_some() && entries.get("Entity ball").is_some()).then_some(())
    });
    assert_json_output("room-entries.json", &entries);
}

#[test]
fn one_released_guest_sees_where_another_is() {
    let sandbox = host_sandbox();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let mut first = join_by_code(&address);
    first.play("ready");
    first.play("presence");
    let (mut second, _) = Guest::join_with_hello(&address, Credential::Code(CODE), "second-hello").unwrap();
    second.play("ready");
    let entry = second.receive_until("the first guest", |message| match message {
        // The host posts an empty entry for a guest until that sends its own.
        FromHost::Post((Topic::Person, name), entry) if name == "ana" => entry.filter(|entry| entry.json != "{}"),
        _ => None,
    });
    assert_eq!(entry.owner.as_deref(), Some("ana"));
    assert_json_output("room-presence.json", &serde_json::from_str(&entry.json).unwrap());
}

#[test]
fn stored_notes_reach_a_released_guest_and_outlast_its_edits() {
    let sandbox = host_sandbox();
    let file = format!(".state/notes/{}", stored_name(&sandbox, "runs", &["runs"]));
    copy_data(&sandbox, "rooms-1/notes.json", &file);
    let stored = released_file("notes.json")["notes"].take();
    let (_host, address) = serve(sandbox.command(&["serve", "runs"]));
    let mut guest = join_by_code(&address);
    assert_eq!(receive_notes(&mut guest), stored);

    let mut notes = edit_notes(&mut guest, "add-note");
    assert_kept("the file", &notes, &read_json(sandbox.path(&file))["notes"]);
    assert_kept("the notes", &stored, &notes);
    mask(&mut notes, &["writtenSecs"]);
    assert_json_output("room-notes.json", &notes);

    assert_eq!(edit_notes(&mut guest, "remove-note"), stored);
    assert_kept("the file", &stored, &read_json(sandbox.path(&file))["notes"]);
}

#[test]
fn notes_are_found_where_the_release_stored_them() {
    let sandbox = Sandbox::new();
    for location in locations(&sandbox) {
        copy_data(&sandbox, "rooms-1/notes.json", &format!(".state/notes/{}", location.file_name));
        let (_host, address) = serve(sandbox.command(&[&["serve"], location.arguments].concat()));
        let notes = receive_notes(&mut join_by_code(&address));
        assert_eq!(notes, released_file("notes.json")["notes"], "{}", location.file_name);
    }
}

#[test]
fn todays_guest_joins_without_a_code_by_the_pairing_that_the_release_stored() {
    let host_sandbox = host_sandbox();
    let (_host, address) = serve(host_sandbox.command(&["serve", "runs"]));
    let sandbox = Sandbox::new();
    copy_data(&sandbox, "rooms-1/rooms/hosts.json", ".state/rooms/hosts.json");
    let summary = sandbox.run(&["summary", &format!("room://{address}"), "--json"]).json();
    assert_eq!(summary["runs"][0]["name"], "adam");

    let mut hosts = released_file("rooms/hosts.json")["hosts"].take();
    hosts[0]["address"] = address.into();
    assert_kept("hosts.json", &hosts, &read_json(sandbox.path(".state/rooms/hosts.json"))["hosts"]);
}
