//! The panels, worked by a ray, beside the window.

use glam::{Vec2, Vec3};

use super::{
    user::{User, sweep},
    wearer::Wearer,
};
use crate::{
    config::ViewName,
    headset::PanelName::{Chart, Details, Menu, Pages, Runs},
    scene::LineSet,
    store::Step,
    testing::Scratch,
    ui::Command,
};

fn wearer(folder: &Scratch) -> Wearer {
    Wearer::joins(User::opens(folder, ViewName::Curves), false)
}

#[test]
fn the_controls_are_shown_until_they_have_been_read_once() {
    let folder = sweep();
    let mut wearer = Wearer::joins(User::opens(&folder, ViewName::Curves), true);
    assert!(wearer.reads(&Pages).contains("Point, and pinch") && !wearer.app().has_read_hint());
    assert!(wearer.clicks(&Pages, "Got it").reads(&Pages).contains("Chart of loss") && wearer.app().has_read_hint());
    assert!(wearer.clicks(&Menu, "Controls").reads(&Pages).contains("Point, and pinch"));
}

#[test]
fn the_keyboard_takes_the_menus_place_and_types_into_the_field() {
    let folder = sweep();
    let mut wearer = wearer(&folder);
    wearer.clicks(&Pages, "Search tags");
    for key in ["Shift", "O", "p", "x", "Delete", "t", "Space", "t"] {
        wearer.clicks(&Menu, key);
    }
    assert_eq!(wearer.app().state.workspace.grid.search, "Opt t");
    assert!(wearer.reads(&Menu).contains("Opt t") && !wearer.reads(&Pages).contains("Chart of loss"));
    assert!(wearer.clicks(&Menu, "Clear").clicks(&Menu, "Done").reads(&Menu).contains("Recentre"));
    assert_eq!(wearer.app().state.workspace.grid.search, "");
}

#[test]
fn panels_are_moved_resized_closed_and_pulled_out_and_are_so_at_the_next_visit() {
    let folder = sweep();
    let mut wearer = wearer(&folder);
    let runs = wearer.panel(&Runs).unwrap();
    let moved = wearer.drags(&Runs, "Move the panel", Vec2::new(-120.0, 0.0)).panel(&Runs).unwrap();
    assert!((0.2..0.4).contains(&moved.centre.distance(runs.centre)), "{runs:?} to {moved:?}");
    let resized = wearer.drags(&Pages, "Resize the panel", Vec2::new(-100.0, 70.0)).panel(&Pages).unwrap();
    assert_eq!(resized.size_points, Vec2::new(680.0, 470.0));
    assert!(wearer.clicks(&Details, "Close the panel").panel(&Details).is_none());

    let chart = Chart("train/loss".into());
    let names = |wearer: &Wearer| Vec::from_iter(wearer.report.panels.iter().map(|it| it.1.name.clone()));
    wearer.clicks(&Pages, "Pull out loss");
    assert!(wearer.reads(&chart).contains("Chart of loss: 8 lines"), "{:?}", names(&wearer));
    let left = wearer.app().state.workspace.headset.clone();
    wearer.user.leaves();

    let mut wearer = Wearer::joins(User::returns_to(&folder, None), false);
    assert!(wearer.app().state.workspace.headset == left && wearer.panel(&Runs) == Some(moved));
    wearer.clicks(&Menu, "Tidy up");
    assert!(wearer.panel(&Runs) == Some(runs) && wearer.panel(&Details).is_some() && wearer.panel(&chart).is_some());
}

#[test]
fn the_stick_scrolls_and_scrubs_and_the_window_shares_time_and_selection() {
    let folder = sweep();
    let mut wearer = wearer(&folder);
    assert!(!wearer.reads(&Pages).contains("Chart of epoch"));
    wearer.points_at(&Pages, "Chart of loss").pushes_the_stick(Vec2::NEG_Y, 12);
    assert!(wearer.reads(&Pages).contains("Chart of epoch"), "{}", wearer.reads(&Pages));

    assert_eq!(wearer.pushes_the_stick(Vec2::NEG_X, 2).app().state.cursor, Some(Step(99)));
    let wound = wearer.pushes_the_stick(Vec2::NEG_X, 24).app().state.cursor.unwrap();
    assert!((45..55).contains(&wound.0) && wearer.reads(&Menu).contains(&format!("step {wound}")), "{wound}");

    wearer.clicks(&Runs, "adam_s1").user.waits();
    wearer.user.sees("Chart of loss: 6 lines");
    wearer.user.clicks("sgd_s1").clicks("Live");
    assert!(wearer.waits().reads(&Details).contains("Chart of loss: 4 lines") && wearer.app().state.cursor.is_none());
}

#[test]
fn the_mouse_points_in_the_headset_too_until_its_window_is_hidden() {
    let folder = sweep();
    let mut wearer = wearer(&folder);
    let spot = wearer.user.spot("Chart of loss", 0.5, 0.5);
    wearer.user.points_at(spot);
    assert!(wearer.waits().app().state.hover.is_some());
    wearer.user.0.state_mut().app.state.forget_the_mouse();
    assert!(wearer.waits().app().state.hover.is_none());
}

#[test]
fn pointing_at_the_exhibit_shows_its_values_and_a_click_goes_there_even_after_it_has_moved() {
    let folder = sweep();
    let mut wearer = wearer(&folder);
    wearer.clicks(&Menu, "Smaller").clicks(&Menu, "Turn");
    assert_eq!(wearer.reads_the_readout(), None);
    let (scene, name) = (&wearer.app().world.scene, "curves/run 0/edge");
    let corner = Vec3::from(wearer.user.entity::<LineSet>(name).lines[0][0]);
    let place = scene.placement(&scene.find_entity(name).unwrap()).world_from_local.transform_point3(corner);
    let readout = wearer.aims_at(place).waits().reads_the_readout().unwrap();
    assert!(readout.contains("adam_s1") && readout.contains("step"), "{readout}");
    assert_eq!(wearer.pulls_the_trigger(1.0).pulls_the_trigger(0.0).app().state.cursor, Some(Step(0)));
}

#[test]
fn the_menu_switches_exhibits_and_leaves_and_a_page_covers_nothing() {
    let folder = Scratch::new();
    let mut wearer = Wearer::joins(User::opens_recorded("assets/demo", &folder, ViewName::Curves), false);
    for view in [ViewName::Sweep].into_iter().chain(ViewName::OF_MODEL) {
        wearer.clicks(&Menu, view.title());
        assert!(wearer.app().state.workspace.view == view && wearer.reads(&Details).contains(view.title()), "{view:?}");
    }
    wearer.clicks(&Menu, "Curves").clicks(&Pages, "Findings").user.clicks("Runs");
    assert!(wearer.waits().app().world.scene.find_entity("curves/run 0/edge").is_some());
    assert_eq!(wearer.clicks(&Menu, "Leave VR").command, Some(Command::Leave));
}

#[test]
fn choosing_an_exhibit_leaves_the_pages_where_they_were() {
    let folder = sweep();
    let mut wearer = wearer(&folder);
    assert!(wearer.clicks(&Pages, "Room").clicks(&Menu, "Sweep").reads(&Pages).contains("JOIN A ROOM"));
    assert_eq!(wearer.app().state.exhibit_on_table(), ViewName::Sweep);
}
