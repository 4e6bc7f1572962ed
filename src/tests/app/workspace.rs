//! Tests of how the workspace is saved and restored.

use egui::{Key, vec2};
use trainscape_base::testing::Scratch;
use trainscape_viewer::{config::Theme, workspace::Workspace};

use crate::tests::support::{
    fixtures::{sweep, write_run},
    user::User,
};

fn workspace_files(folder: &Scratch) -> Vec<std::path::PathBuf> {
    let mut files: Vec<_> = folder.path("state/workspaces").read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    files.sort();
    files
}

#[test]
fn layout_selection_colours_and_camera_are_restored_for_their_own_source() {
    let folder = sweep();
    let mut user = User::opens(&folder, "curves");
    let spot = user.spot("Curves in 3D", 0.5, 0.1);
    let edge = egui::pos2(user.finds("Curves in 3D").rect().left() - 1.5, 400.0);
    user.drags(spot, spot + vec2(60.0, 10.0)).drags(edge, edge + vec2(70.0, 0.0));
    user.clicks("adam_s1")
        .clicks("Light")
        .clicks("Charts")
        .presses(&[Key::PageDown])
        .clicks("Pin epoch")
        .clicks("Log Y")
        .clicks("Maximise loss");
    let saved = user.app().state.workspace.clone();
    assert!(saved.cameras.len() == 1 && saved.sidebar_width_points.is_some_and(|width| width > 330.0), "{saved:?}");
    user.leaves();

    let mut user = User::returns_to(&folder, None);
    assert_eq!(user.app().state.workspace, saved);
    user.sees("Chart of loss: 6 lines");
    assert!(user.finds("Back").rect().left() > 330.0);
    assert_eq!(user.presses(&[Key::Escape]).charts()[0], "epoch");

    user.0.state_mut().app.open(&[folder.path("runs/sgd_s1")]);
    user.waits_for("the other source", |user| !user.reads("Chart of loss: 2 lines").is_empty());
    assert_eq!(user.app().state.workspace.grid, Workspace::default().grid);
    user.leaves();

    write_run(&folder, "a_first", "", "train/loss", (0..2).map(|_| vec![1.0]));
    let user = User::returns_to(&folder, None);
    assert_eq!(["adam_s1", "a_first"].map(|run| user.app().state.workspace.selection.swatch(run).slot), [0, 4]);
}

#[test]
fn the_later_of_a_config_edit_and_a_click_wins() {
    let folder = sweep();
    let run_with = |config: &str, keys: &[Key]| {
        std::fs::write(folder.path("apeCore.json"), config).unwrap();
        let mut user = User::returns_to(&folder, None);
        let workspace = user.presses(keys).app().state.workspace.clone();
        let view = user.view();
        user.leaves();
        (view, workspace.theme)
    };
    assert_eq!(run_with(r#"{ "view": { "name": "runs", "theme": "light" } }"#, &[Key::T]), ("runs", Theme::Dark));
    assert_eq!(run_with(r#"{ "view": { "name": "charts", "theme": "light" } }"#, &[]), ("charts", Theme::Dark));
}

#[test]
fn a_damaged_workspace_is_set_aside_with_a_message() {
    let folder = sweep();
    User::opens(&folder, "runs").leaves();
    std::fs::write(&workspace_files(&folder)[0], "{ \"version\": 1,\n oops").unwrap();

    let mut user = User::returns_to(&folder, None);
    user.sees("this workspace is damaged: key must be a string at line 2 column 2. It is set aside as runs-");
    assert!(user.clicks("Dismiss").reads("damaged").is_empty());
    user.leaves();
    let contents = workspace_files(&folder).into_iter().map(|file| std::fs::read_to_string(file).unwrap());
    assert_eq!(contents.map(|text| text.ends_with("oops")).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_workspace_that_cannot_be_saved_is_a_warning() {
    let folder = sweep();
    folder.append("state", b"a file where the folder should be");
    let mut user = User::opens(&folder, "runs");
    user.waits_for("the warning", |user| !user.reads("1 problem").is_empty());
    user.clicks("⚠ 1 problem").sees("the workspace cannot be saved");
}
