//! Tests of the headset's panels, which a controller's ray operates while the window is open too.

use glam::{Vec2, Vec3};
use trainscape_base::testing::Scratch;
use trainscape_engine::scene::LineSet;
use trainscape_store::Step;
use trainscape_viewer::vr::{
    geometry::PanelName::{Chart, Details, Menu, Pages, Runs},
    panels::Command,
};

use crate::tests::support::{
    fixtures::sweep,
    headset_user::HeadsetUser,
    user::{MODEL_VIEWS, User, title},
};

fn start_headset(folder: &Scratch) -> HeadsetUser {
    HeadsetUser::joins(User::opens(folder, "curves"), false)
}

#[test]
fn the_controls_are_shown_until_they_have_been_read_once() {
    let folder = sweep();
    let mut headset_user = HeadsetUser::joins(User::opens(&folder, "curves"), true);
    assert!(headset_user.reads(&Pages).contains("Point, and pinch") && !headset_user.app().has_read_hint());
    assert!(
        headset_user.clicks(&Pages, "Got it").reads(&Pages).contains("Chart of loss")
            && headset_user.app().has_read_hint()
    );
    assert!(headset_user.clicks(&Menu, "Controls").reads(&Pages).contains("Point, and pinch"));
}

#[test]
fn the_keyboard_takes_the_menus_place_and_types_into_the_field() {
    let folder = sweep();
    let mut headset_user = start_headset(&folder);
    headset_user.clicks(&Pages, "Search tags");
    for key in ["Shift", "O", "p", "x", "Delete", "t", "Space", "t"] {
        headset_user.clicks(&Menu, key);
    }
    assert_eq!(headset_user.app().state.workspace.grid.search, "Opt t");
    assert!(headset_user.reads(&Menu).contains("Opt t") && !headset_user.reads(&Pages).contains("Chart of loss"));
    assert!(headset_user.clicks(&Menu, "Clear").clicks(&Menu, "Done").reads(&Menu).contains("Recentre"));
    assert_eq!(headset_user.app().state.workspace.grid.search, "");
}

#[test]
fn panels_are_moved_resized_closed_and_pulled_out_and_are_restored_at_the_next_start() {
    let folder = sweep();
    let mut headset_user = start_headset(&folder);
    let runs = headset_user.panel(&Runs).unwrap();
    let moved = headset_user.drags(&Runs, "Move the panel", Vec2::new(-120.0, 0.0)).panel(&Runs).unwrap();
    assert!((0.2..0.4).contains(&moved.centre.distance(runs.centre)), "{runs:?} to {moved:?}");
    let resized = headset_user.drags(&Pages, "Resize the panel", Vec2::new(-100.0, 70.0)).panel(&Pages).unwrap();
    assert_eq!(resized.size_points, Vec2::new(680.0, 470.0));
    assert!(headset_user.clicks(&Details, "Close the panel").panel(&Details).is_none());

    let chart = Chart("train/loss".into());
    let names =
        |headset_user: &HeadsetUser| Vec::from_iter(headset_user.output.panels.iter().map(|it| it.1.name.clone()));
    headset_user.clicks(&Pages, "Pull out loss");
    assert!(headset_user.reads(&chart).contains("Chart of loss: 8 lines"), "{:?}", names(&headset_user));
    let saved = headset_user.app().state.workspace.headset.clone();
    headset_user.user.leaves();

    let mut headset_user = HeadsetUser::joins(User::returns_to(&folder, None), false);
    assert!(headset_user.app().state.workspace.headset == saved && headset_user.panel(&Runs) == Some(moved));
    headset_user.clicks(&Menu, "Tidy up");
    assert!(
        headset_user.panel(&Runs) == Some(runs)
            && headset_user.panel(&Details).is_some()
            && headset_user.panel(&chart).is_some()
    );
}

#[test]
fn the_stick_scrolls_and_scrubs_and_the_window_shares_time_and_selection() {
    let folder = sweep();
    let mut headset_user = start_headset(&folder);
    assert!(!headset_user.reads(&Pages).contains("Chart of epoch"));
    headset_user.points_at(&Pages, "Chart of loss").pushes_the_stick(Vec2::NEG_Y, 12);
    assert!(headset_user.reads(&Pages).contains("Chart of epoch"), "{}", headset_user.reads(&Pages));

    assert_eq!(headset_user.pushes_the_stick(Vec2::NEG_X, 2).app().state.cursor, Some(Step(99)));
    let rewound = headset_user.pushes_the_stick(Vec2::NEG_X, 24).app().state.cursor.unwrap();
    assert!(
        (45..55).contains(&rewound.0) && headset_user.reads(&Menu).contains(&format!("step {rewound}")),
        "{rewound}"
    );

    headset_user.clicks(&Runs, "adam_s1").user.waits();
    headset_user.user.sees("Chart of loss: 6 lines");
    headset_user.user.clicks("sgd_s1").clicks("Live");
    assert!(
        headset_user.waits().reads(&Details).contains("Chart of loss: 4 lines")
            && headset_user.app().state.cursor.is_none()
    );
}

#[test]
fn the_mouse_points_in_the_headset_too_until_its_window_is_hidden() {
    let folder = sweep();
    let mut headset_user = start_headset(&folder);
    let spot = headset_user.user.spot("Chart of loss", 0.5, 0.5);
    headset_user.user.points_at(spot);
    assert!(headset_user.waits().app().state.hover.is_some());
    headset_user.user.0.state_mut().app.state.clear_window_hover();
    assert!(headset_user.waits().app().state.hover.is_none());
}

#[test]
fn pointing_at_the_3d_view_shows_its_values_and_a_click_goes_there_even_after_it_has_moved() {
    let folder = sweep();
    let mut headset_user = start_headset(&folder);
    headset_user.clicks(&Menu, "Smaller").clicks(&Menu, "Turn");
    assert_eq!(headset_user.reads_the_readout(), None);
    let scene = &headset_user.app().world.scene;
    let name = "curves/run 0/edge";
    let corner = Vec3::from(headset_user.user.entity::<LineSet>(name).lines[0][0]);
    let place = scene.placement(&scene.find_entity(name).unwrap()).world_from_local.transform_point3(corner);
    let readout = headset_user.aims_at(place).waits().reads_the_readout().unwrap();
    assert!(readout.contains("adam_s1") && readout.contains("step"), "{readout}");
    assert_eq!(headset_user.pulls_the_trigger(1.0).pulls_the_trigger(0.0).app().state.cursor, Some(Step(0)));
}

#[test]
fn the_menu_switches_3d_views_and_leaves_vr_and_a_page_covers_nothing() {
    let folder = Scratch::new();
    let mut headset_user = HeadsetUser::joins(User::opens_recorded("assets/demo", &folder, "curves"), false);
    for view in ["sweep"].into_iter().chain(MODEL_VIEWS) {
        headset_user.clicks(&Menu, title(view));
        assert!(headset_user.user.view() == view && headset_user.reads(&Details).contains(title(view)), "{view:?}");
    }
    headset_user.clicks(&Menu, "Curves").clicks(&Pages, "Findings").user.clicks("Runs");
    assert!(headset_user.waits().app().world.scene.find_entity("curves/run 0/edge").is_some());
    assert_eq!(headset_user.clicks(&Menu, "Leave VR").command, Some(Command::Leave));
}

#[test]
fn choosing_a_3d_view_leaves_the_pages_where_they_were() {
    let folder = sweep();
    let mut headset_user = start_headset(&folder);
    assert!(headset_user.clicks(&Pages, "Room").clicks(&Menu, "Sweep").reads(&Pages).contains("JOIN A ROOM"));
    assert_eq!(headset_user.app().state.router.scene_in_headset().as_str(), "sweep");
}
