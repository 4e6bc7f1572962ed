//! The config's keys, choices and defaults, and a config of the release.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{
    compare::released_output,
    fixtures::{copy_data, read_json, released},
};
use crate::{
    network::serve,
    support::{Sandbox, find},
};

/// Lists each key, choice and default by its path in a config, so the names of the schema's definitions do not matter.
fn list_keys(root: &Value, schema: &Value, path: &str, lines: &mut BTreeSet<String>) {
    if let Some(reference) = schema["$ref"].as_str() {
        list_keys(root, root.pointer(&reference[1..]).unwrap(), path, lines);
    }
    for alternative in ["oneOf", "anyOf", "allOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten() {
        list_keys(root, alternative, path, lines);
    }
    for (key, property) in schema["properties"].as_object().into_iter().flatten() {
        lines.insert(format!("{path}.{key}"));
        list_keys(root, property, &format!("{path}.{key}"), lines);
    }
    if let Some(items) = schema.get("items") {
        list_keys(root, items, &format!("{path}[]"), lines);
    }
    for choice in schema["enum"].as_array().into_iter().flatten().chain(schema.get("const")) {
        lines.insert(format!("{path} may be {choice}"));
    }
    if let Some(default) = schema.get("default").filter(|default| !default.is_object()) {
        lines.insert(format!("{path} defaults to {default}"));
    }
}

/// An unknown key would be a warning.
#[track_caller]
fn assert_valid(sandbox: &Sandbox) {
    assert_eq!(sandbox.run(&["check", "apeCore.json"]).quiet_success(), "apeCore.json is valid\n");
}

#[test]
fn the_schema_keeps_every_key_choice_and_default() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run(&["init"]).quiet_success().ends_with("apeCore.json\n"));
    let schema = read_json(sandbox.path("apeCore.schema.json"));
    let mut lines = BTreeSet::new();
    list_keys(&schema, &schema, "", &mut lines);
    let listing: String = lines.iter().flat_map(|line| [line, "\n"]).collect();
    let old = released_output("config-keys.txt", &listing);
    let lost = Vec::from_iter(old.lines().filter(|line| !lines.contains(*line)));
    assert!(lost.is_empty(), "the schema has lost {lost:#?}");
}

#[test]
fn the_config_that_init_wrote_is_valid() {
    let sandbox = Sandbox::new();
    copy_data(&sandbox, "release-0.1/init.json", "apeCore.json");
    assert_valid(&sandbox);
}

#[test]
fn a_scene_with_every_parameter_of_every_entity_is_valid() {
    let sandbox = Sandbox::new();
    let mut scene = read_json(released("outputs/parameters.json"))["entities"].take();
    for entity in scene.as_array_mut().unwrap() {
        entity["name"] = entity["type"].clone();
        let file = match entity["type"].as_str().unwrap() {
            "fileGeometry" => "triangle.obj",
            "fileTexture" => "sprite.png",
            _ => continue,
        };
        entity["file"] = file.into();
    }
    sandbox.append("triangle.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    copy_data(&sandbox, "release-0.1/runs/adam/00600/embedding/sprite.png", "sprite.png");
    sandbox.append("apeCore.json", json!({ "scene": scene }).to_string());
    assert_valid(&sandbox);
}

#[test]
fn a_config_with_every_key_is_valid_and_takes_effect() {
    let sandbox = Sandbox::new();
    copy_data(&sandbox, "config-1.json", "apeCore.json");
    sandbox.append("runs/a/log.csv", "step,tokens,val/loss\n0,100,2\n1,200,1\n");
    assert_valid(&sandbox);
    assert!(sandbox.run(&["export", "runs"]).quiet_success().contains("a,val/loss,200,"));

    let (mut host, _) = serve(sandbox.command(&["serve"]));
    assert_eq!(host.after("room: "), "lab");

    // The config's own address is a fixed port, which another program may have.
    let config = std::fs::read_to_string(sandbox.path("apeCore.json")).unwrap();
    std::fs::write(sandbox.path("apeCore.json"), config.replace("127.0.0.2", "127.0.0.1").replace("7000", "0"))
        .unwrap();
    assert_eq!(sandbox.run(&["render", "-o", "out.png"]).code, Some(0));
    let picture = image::open(sandbox.path("out.png")).unwrap().into_rgba8();
    assert_eq!(picture.dimensions(), (800, 600));
    assert!(find(&picture, [255; 3]).0 > 50_000, "the charts have the light theme");
}
