//! Tests of the folders that plugins add to the open logs.

use std::{net::Ipv4Addr, sync::Arc};

use trainscape_base::testing::Scratch;
use trainscape_logs::fixture::scalars;
use trainscape_room::RoomCommand;
use trainscape_store::{Progress, Step};
use trainscape_viewer::{
    app::{App, Overrides, Setup},
    plugin::Platform,
    state::request::Request,
};

use crate::tests::run_until;

const LOG: &str = "events.out.tfevents.1";

fn start(folder: &Scratch, overrides: Overrides) -> App {
    let backend = crate::backend::native(Some(folder.path("state")));
    let setup = Setup::new(crate::plugins::registry(), backend, Some(&folder.path("")), overrides).unwrap();
    App::new(setup, Platform::Desktop, Arc::new(|| ())).unwrap()
}

fn wait_for_runs(app: &mut App, names: &[&str]) {
    run_until(app, &names.join(", "), |app| {
        let analysis = app.analysis();
        let mut found = Vec::from_iter(analysis.runs.iter().map(|run| run.info.name.as_str()));
        found.sort_unstable();
        analysis.progress == Progress::Following && found == names
    });
}

fn pin_note(app: &mut App) {
    let count = app.room().notes.len();
    app.state.request = Some(Request::Room(RoomCommand::Pin { run: "a".into(), step: Step(1), text: "odd".into() }));
    run_until(app, "the note", |app| app.room().notes.len() == count + 1);
}

#[test]
fn an_added_folder_renames_nothing_reaches_guests_and_survives_a_reload() {
    let folder = Scratch::new();
    for run in ["runs/a", "runs/received/a", "received/a", "other/received"] {
        folder.append(&format!("{run}/{LOG}"), &scalars("loss", 0..3));
    }
    let config = folder.append("apeCore.json", br#"{ "sources": ["runs"] }"#);
    let mut app = start(&folder, Overrides::default());
    wait_for_runs(&mut app, &["a", "received/a"]);
    pin_note(&mut app);
    app.state.workspace.selection.picked = Some("a".into());
    app.state.cursor = Some(Step(1));
    let location = app.state.router.location();

    app.share((Ipv4Addr::LOCALHOST.into(), Some(0)), None).unwrap();
    let host = app.host().unwrap();
    let sources = vec![format!("room://{}", host.addresses()[0]).into()];
    let guest_folder = Scratch::new();
    guest_folder.append("apeCore.json", b"{}");
    let mut guest = start(&guest_folder, Overrides { sources, view: None, code: Some(host.code()) });
    wait_for_runs(&mut guest, &["a", "received/a"]);

    let added = ["received", "received", "received/a", "runs/a", "other/received"];
    app.world.log_folders.extend(added.map(|name| folder.path(name)));
    let all = ["/received/a", "a", "received (2)", "received/a"];
    wait_for_runs(&mut app, &all);
    wait_for_runs(&mut guest, &all);
    assert_eq!(app.state.workspace.selection.picked.as_deref(), Some("a"));
    assert_eq!(app.state.cursor, Some(Step(1)));
    assert_eq!(app.state.router.location(), location);
    pin_note(&mut app);

    let before = app.analysis().clone();
    std::fs::write(config, r#"{ "sources": ["runs"], "logs": { "stepKey": "iteration" } }"#).unwrap();
    run_until(&mut app, "the reload", |app| {
        app.settings().logs.step_key.is_some() && !Arc::ptr_eq(app.analysis(), &before)
    });
    wait_for_runs(&mut app, &all);
    folder.append(&format!("received/b/{LOG}"), &scalars("loss", 0..3));
    std::fs::remove_dir_all(folder.path("received/a")).unwrap();
    let all = ["/received/b", "a", "received (2)", "received/a"];
    wait_for_runs(&mut app, &all);
    wait_for_runs(&mut guest, &all);
    assert_eq!(app.room().notes.len(), 2);
    assert_eq!(app.notices(), []);

    app.shut_down().unwrap();
    for kind in ["state/workspaces", "state/notes"] {
        let files = folder.path(kind).read_dir().unwrap().map(|entry| entry.unwrap().path());
        assert_eq!(files.filter(|file| file.extension().is_some_and(|it| it == "json")).count(), 1, "{kind}");
    }
}

#[test]
fn an_added_folder_replaces_the_demo() {
    let folder = Scratch::new();
    folder.append("apeCore.json", b"{}");
    folder.append(&format!("received/a/{LOG}"), &scalars("loss", 0..3));
    let mut app = start(&folder, Overrides::default());
    app.world.log_folders.push(folder.path("received"));
    wait_for_runs(&mut app, &["a"]);
}

#[test]
fn what_version_0_1_stored_for_logs_with_an_added_folder_is_imported_once() {
    let folder = Scratch::new();
    for run in ["runs/a", "received/b"] {
        folder.append(&format!("{run}/{LOG}"), &scalars("loss", 0..3));
    }
    folder.append("apeCore.json", br#"{ "sources": ["runs"] }"#);
    // That version stored its state as if both folders had been named.
    let sources = vec![folder.path("runs"), folder.path("received")];
    let mut app = start(&folder, Overrides { sources, ..Overrides::default() });
    wait_for_runs(&mut app, &["received/b", "runs/a"]);
    let pin = RoomCommand::Pin { run: "runs/a".into(), step: Step(1), text: "odd".into() };
    app.state.request = Some(Request::Room(pin));
    run_until(&mut app, "the note", |app| app.room().notes.len() == 1);
    app.state.workspace.selection.picked = Some("runs/a".into());
    app.state.workspace.selection.set_shown(["received/b"], false);
    app.shut_down().unwrap();

    for picked in [Some("a"), None] {
        let mut app = start(&folder, Overrides::default());
        app.world.log_folders.push(folder.path("received"));
        wait_for_runs(&mut app, &["a", "received/b"]);
        assert_eq!(Vec::from_iter(app.room().notes.iter().map(|note| note.run.as_str())), ["a"]);
        let selection = &mut app.state.workspace.selection;
        assert!(selection.hidden.contains("received/b"));
        assert_eq!(selection.picked.take().as_deref(), picked);
        app.shut_down().unwrap();
    }
}
