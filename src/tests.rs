//! Tests of the whole application, which follows real files and draws on a real device.

mod app;
mod input;
mod rooms;
mod support;
mod views;

use std::sync::Arc;

use glam::{UVec2, Vec3};
use trainscape_base::testing::{Scratch, wait_until};
use trainscape_engine::scene::{Camera, LineSet, Sphere};
use trainscape_logs::fixture::{scalar, scalars};
use trainscape_store::Progress;
use trainscape_viewer::{app::*, config::Theme, plugin::Platform, vr::panels::XrUser};

use crate::shell::{Stats, offscreen::Offscreen};

const LOG: &str = "runs/a/events.out.tfevents.1";

/// Writes `config` into `folder`, and starts an application that follows its sources.
fn start(folder: &Scratch, config: &str) -> App {
    folder.append("apeCore.json", config.as_bytes());
    let setup = Setup::new(
        crate::plugins::registry(),
        crate::backend::native(None),
        Some(&folder.path("")),
        Overrides::default(),
    )
    .unwrap();
    let mut app = App::new(setup, Platform::Desktop, Arc::new(|| ())).unwrap();
    app.resume();
    app
}

fn run_until(app: &mut App, what: &str, has_happened: impl Fn(&App) -> bool) {
    wait_until(what, || {
        app.frame(Platform::Desktop, |_, _, _| ((), XrUser::default()));
        has_happened(app)
    });
}

fn curve_vertex_count(app: &App, run: usize) -> usize {
    let edge = app.world.scene.find_entity(&format!("curves/run {run}/edge")).and_then(|edge| edge.cast::<LineSet>());
    edge.and_then(|edge| app.world.scene.get(&edge)).map_or(0, |edge| edge.lines.concat().len())
}

#[test]
fn appended_points_reach_the_scene_and_change_the_picture() {
    let folder = Scratch::new();
    folder.append(LOG, &[scalar("loss", 0, 4.0), scalar("loss", 10, 0.0)].concat());
    folder.append("runs/b/events.out.tfevents.1", &[scalar("loss", 0, 0.0), scalar("loss", 100, 0.0)].concat());
    let mut app = start(&folder, r#"{ "sources": ["runs"] }"#);
    let mut offscreen = Offscreen::new(&mut app, UVec2::new(800, 600), false).unwrap();
    let mut screenshot = |app: &mut App| {
        offscreen.settle(app);
        let drawn = offscreen.frame(app, &mut Stats::default()).unwrap();
        (offscreen.read().unwrap(), drawn)
    };
    // This counts the pixels of the first run's colour, in the scene and in the flat chart below it.
    let blue = |picture: &image::RgbaImage| {
        let pixels = picture.enumerate_pixels().filter(|(x, _, pixel)| *x > 280 && pixel.0 == [0x56, 0xb4, 0xe9, 0xff]);
        let (scene, chart): (Vec<_>, Vec<_>) = pixels.partition(|(_, y, _)| *y < 430);
        (scene.len(), chart.len())
    };

    run_until(&mut app, "the load", |app| app.analysis().progress == Progress::Following);
    run_until(&mut app, "the curve", |app| curve_vertex_count(app, 0) == 2);
    let (before, _) = screenshot(&mut app);
    let (still, drawn) = screenshot(&mut app);
    assert!(still == before && drawn.uploaded_bytes == 0, "{drawn:?}");

    let last = scalar("loss", 100, 4.0);
    folder.append(LOG, &[&scalar("loss", 50, 3.0), &last[..20]].concat());
    run_until(&mut app, "the whole record", |app| curve_vertex_count(app, 0) == 3);
    folder.append(LOG, &last[20..]);
    run_until(&mut app, "the completed record", |app| curve_vertex_count(app, 0) == 4);
    let before = blue(&before);
    let after = blue(&screenshot(&mut app).0);
    assert!(after.0 > before.0 + 50 && after.1 > before.1 + 50, "{before:?} then {after:?}");
    assert_eq!(app.notices(), []);

    folder.append("runs/c/events.out.tfevents.1", &scalars("loss", 0..3));
    run_until(&mut app, "the new run", |app| curve_vertex_count(app, 2) == 3);
}

#[test]
fn a_saved_config_applies_and_a_broken_one_keeps_the_last_good_one() {
    let folder = Scratch::new();
    folder.append(LOG, &[scalars("loss", 0..2), scalars("lr", 0..3)].concat());
    folder.append("other/events.out.tfevents.1", &scalars("lr", 0..5));
    let save = |text: &str| std::fs::write(folder.path("apeCore.json"), text).unwrap();
    let radius = |app: &App| app.world.scene.all::<Sphere>().next().map(|(_, ball)| ball.radius);
    let mut app = start(&folder, r#"{ "sources": ["runs"] }"#);
    run_until(&mut app, "the load", |app| curve_vertex_count(app, 0) == 2);
    assert!(app.world.scene.find_node("studio").is_some());

    let good = r#"{ "sources": ["runs"], "plugins": [], "view": { "tag": "lr", "theme": "light" },
                    "scene": [{ "name": "ball", "type": "sphere", "radius": 0.5 }] }"#;
    save(good);
    run_until(&mut app, "the good save", |app| radius(app).is_some() && curve_vertex_count(app, 0) == 3);
    assert_eq!(app.state.workspace.theme, Theme::Light);
    assert!(app.world.scene.find_node("studio").is_none());

    save("{ \"view\": \n  [ }");
    run_until(&mut app, "the broken save", |app| !app.notices().is_empty());
    assert!(app.notices()[0].is_error && app.notices()[0].place.ends_with("apeCore.json:2:5"));
    assert_eq!((radius(&app), curve_vertex_count(&app, 0)), (Some(0.5), 3));

    app.state.workspace.theme = Theme::Dark;
    save(&good.replace("runs", "other"));
    run_until(&mut app, "the other source", |app| curve_vertex_count(app, 0) == 5);
    assert_eq!((app.notices().len(), app.state.workspace.theme), (0, Theme::Dark));
}

#[test]
fn a_source_that_cannot_be_opened_leaves_the_open_one() {
    let folder = Scratch::new();
    folder.append(LOG, &scalars("loss", 0..2));
    let mut app = start(&folder, r#"{ "sources": ["runs"] }"#);
    app.open(&[folder.path("nowhere")]);
    run_until(&mut app, "the load", |app| curve_vertex_count(app, 0) == 2);
    assert!(app.notices()[0].message.contains("nowhere: no such file or folder"));
}

#[test]
fn a_configured_metric_is_reported_missing_until_it_is_logged() {
    let folder = Scratch::new();
    folder.append(LOG, &scalars("loss", 0..2));
    let mut app = start(&folder, r#"{ "sources": ["runs"], "view": { "tag": "val_loss" } }"#);
    run_until(&mut app, "the notice", |app| app.notices().len() == 1 && curve_vertex_count(app, 0) == 2);
    folder.append(LOG, &scalars("val_loss", 0..3));
    run_until(&mut app, "the metric", |app| app.notices().is_empty() && curve_vertex_count(app, 0) == 3);
}

#[test]
fn without_a_source_the_demo_grows_and_says_that_it_is_a_replay() {
    let mut app = start(&Scratch::new(), "{}");
    run_until(&mut app, "the demo", |app| curve_vertex_count(app, 0) > 0);
    let first = curve_vertex_count(&app, 0);
    run_until(&mut app, "more of it", |app| curve_vertex_count(app, 0) > first);
    assert_eq!(app.scene_style().status, Some("replay of a recorded training"));
}

#[test]
fn apertusvrs_view_points_become_cameras_in_metres() {
    let folder = Scratch::new();
    folder.append("apeViewPointManagerPlugin.json", br#"{ "cameraPoses": [[-400, 150, 20, 0, 0, 1, 0]] }"#);
    let app = start(&folder, r#"{ "plugins": ["apeViewPointManagerPlugin"] }"#);
    let (camera, _) = app.world.scene.all::<Camera>().next().unwrap();
    let ahead = app.world.scene.placement(&camera).world_from_local.transform_point3(Vec3::NEG_Z);
    assert!(ahead.abs_diff_eq(Vec3::new(-4.0, 1.5, 1.2), 1e-5), "{ahead}");
}
