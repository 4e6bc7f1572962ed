//! Released workspaces are found, opened, and saved again with nothing lost. The window needs `Xvfb`.

use std::{fs, process::Stdio};

use serde_json::{Map, Value, json};

use super::{
    compare::assert_kept,
    fixtures::{VIEWS, copy_data, locations, read_json, stored_name},
};
use crate::{
    support::{Outcome, Process, Sandbox, project, wait_until},
    window::Desktop,
};

/// Returns the released workspace that has every field set, with the values at these JSON pointers replaced.
fn workspace_with(changes: &Value) -> Value {
    let mut file = read_json(project("tests/data/workspace-1.json"));
    for (pointer, value) in changes.as_object().unwrap() {
        *file["workspace"].pointer_mut(pointer).unwrap() = value.clone();
    }
    file
}

/// Opens the workspace in the window, has it saved again, and checks that nothing is lost.
fn assert_round_trip(desktop: &Desktop, file: &Value) {
    let path = desktop.sandbox.path(&format!(".state/workspaces/{}", stored_name(&desktop.sandbox, "logs", &["logs"])));
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, file.to_string()).unwrap();

    // Only a changed workspace is saved. The change is the colour that the unknown run `c` is given.
    let mut app = Process(desktop.trainscape(&["logs"]).stderr(Stdio::null()).spawn().unwrap());
    wait_until("the workspace is saved", || {
        assert!(app.0.try_wait().unwrap().is_none(), "the window has closed");
        fs::read_to_string(&path).is_ok_and(|text| text.contains("\"c\""))
    });
    app.terminate();
    assert_eq!(app.0.wait().unwrap().code(), Some(0));
    assert_kept("the workspace", &file["workspace"], &read_json(path)["workspace"]);
}

fn desktop() -> Desktop {
    let desktop = Desktop::new();
    // A config that differed from the one that the workspace remembers would override it.
    let view = json!({
        "name": "runs", "tag": "loss", "theme": "light", "clipOutliers": false,
        "window": { "width": 900, "height": 600 },
    });
    fs::write(desktop.sandbox.path("apeCore.json"), json!({ "view": view }).to_string()).unwrap();
    for run in ["a", "b", "c"] {
        let log = "step,epoch,loss,val/loss,val/acc,lr,momentum\n1,1,2,3,0.5,0.1,0.9\n2,2,1,2,0.75,0.1,0.9\n";
        desktop.sandbox.append(&format!("logs/{run}/log.csv"), log);
    }
    desktop
}

#[test]
fn a_workspace_with_every_field_is_saved_again_whole() {
    assert_round_trip(&desktop(), &workspace_with(&json!({})));
}

#[test]
fn the_other_choices_of_each_field_are_saved_again_whole() {
    let for_each_view = |value: Value| Map::from_iter(VIEWS.map(|view| (view.to_owned(), value.clone())));
    let panels = ["menu", "runs", "pages", "details"].map(|name| {
        json!({
            "name": name, "centre": [0.0, 1.0, 0.5], "angles": [0.0, 0.5],
            "sizePoints": [660.0, 400.0], "metresPerPoint": 0.001,
        })
    });
    let variations = [
        json!({
            "/charts/xAxis": "step", "/charts/statistic": "meanDeviation", "/selection/grouping": "none",
            "/inspection/measure": "gradientNorm", "/mediaTab": "images", "/table/sortBy": "name", "/theme": "dark",
            "/cameras": for_each_view(json!("framed")), "/inspection/tags": for_each_view(json!("loss")),
        }),
        json!({
            "/charts/xAxis": "relativeTime", "/charts/statistic": "meanRange",
            "/inspection/measure": "weightNorm", "/mediaTab": "text", "/table/sortBy": "activity",
            "/goals/score": "highest", "/cameras/sweep": { "camera": 1 }, "/selection/grouping": { "pattern": "a" },
        }),
        json!({
            "/charts/xAxis": "wallTime", "/inspection/measure": "updateRatio", "/mediaTab": "histograms",
            "/headset/panels": panels,
        }),
    ];
    let desktop = desktop();
    for changes in variations {
        assert_round_trip(&desktop, &workspace_with(&changes));
    }
}

/// Renders a small picture, and tells whether it has the light theme, which is not the default.
fn is_light(sandbox: &Sandbox, mut command: std::process::Command) -> bool {
    Outcome::of(command.args(["-o", "out.png", "--size", "64x64"])).quiet_success();
    image::open(sandbox.path("out.png")).unwrap().into_rgb8().get_pixel(1, 1)[0] > 200
}

const LIGHT_WORKSPACE: &str = r#"{ "version": 1, "workspace": { "view": "runs", "theme": "light" } }"#;

#[test]
fn workspaces_are_found_where_the_release_stored_them() {
    let sandbox = Sandbox::new();
    let locations = locations(&sandbox);
    assert!(!is_light(&sandbox, sandbox.command(&["render", "a", "--view", "runs"])));
    for location in locations {
        sandbox.append(&format!(".state/workspaces/{}", location.file_name), LIGHT_WORKSPACE);
        let command = sandbox.command(&[&["render"], location.arguments].concat());
        assert!(is_light(&sandbox, command), "{}", location.file_name);
    }
}

#[test]
fn the_default_state_folder_is_where_the_release_had_it() {
    for (variable, folder) in [("HOME", "base/.local/state/trainscape"), ("XDG_STATE_HOME", "base/trainscape")] {
        let sandbox = Sandbox::new();
        copy_data(&sandbox, "rooms-1/rooms", &format!("{folder}/rooms"));
        let mut command = sandbox.command(&["devices"]);
        command.env_remove("TRAINSCAPE_STATE").env_remove("XDG_STATE_HOME").env(variable, sandbox.path("base"));
        assert!(Outcome::of(&mut command).quiet_success().contains("lab on headset"), "{variable}");
    }
}
