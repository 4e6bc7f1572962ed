//! Tests of the keyboard and the timeline.

use egui::Key;
use egui_kittest::kittest::{NodeT as _, Queryable as _};
use trainscape_engine::camera::Viewpoint;
use trainscape_store::Step;
use trainscape_viewer::{config::Theme, view::id::ViewId};

use crate::tests::support::{
    fixtures::sweep,
    user::{MODEL_VIEWS, RUN_VIEWS, User, title},
};

fn focused(user: &User) -> String {
    let node = user.0.query_all_by(|_| true).rfind(egui_kittest::Node::is_focused);
    node.and_then(|node| node.accesskit_node().label()).unwrap_or_default()
}

#[track_caller]
fn tab_to(user: &mut User, label: &str) {
    let mut passed = Vec::new();
    while !focused(user).starts_with(label) {
        passed.push(focused(user.presses(&[Key::Tab])));
        assert!(passed.len() < 90, "no {label:?} among {passed:#?}");
    }
}

#[test]
fn keys_reach_every_view_and_the_help_lists_them() {
    let folder = sweep();
    let mut user = User::opens(&folder, "findings");
    for (key, view) in "123456NHESLM"
        .chars()
        .map(|name| Key::from_name(&name.to_string()).unwrap())
        .zip([RUN_VIEWS, MODEL_VIEWS].concat())
    {
        assert_eq!(user.presses(&[key]).view(), view);
        assert_eq!(user.0.state().viewport.is_some(), !["charts", "runs", "media", "findings"].contains(&view));
    }
    user.presses(&[Key::Questionmark]).sees("More smoothing");
    assert!(user.presses(&[Key::Escape]).reads("More smoothing").is_empty());
    assert_eq!(user.presses(&[Key::T]).app().state.workspace.theme, Theme::Light);

    // While a text field has the focus, keys type into it and are not shortcuts.
    assert_eq!(focused(user.presses(&[Key::Num3, Key::Slash])), "Search tags");
    assert_eq!(user.presses(&[Key::Num1, Key::T]).view(), "charts");
}

#[test]
fn the_keyboard_alone_hides_a_run_reads_and_maximises_a_chart_and_turns_the_scene() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    tab_to(&mut user, "adam_s2");
    user.presses(&[Key::Space]).sees("Chart of loss: 6 lines");
    assert_eq!(focused(user.presses(&[Key::Tab])), "More for adam_s2");

    tab_to(&mut user, "Chart of opt/tokens");
    user.presses(&[Key::Home, Key::Period]).sees("Step 1");
    assert_eq!(user.presses(&[Key::Enter]).charts(), ["opt/tokens"]);

    user.clicks("X: step")
        .presses(&[Key::ArrowDown, Key::ArrowDown, Key::ArrowUp, Key::Enter])
        .sees("X: relative time");
    user.presses(&[Key::Num1]);
    tab_to(&mut user, "Curves in 3D");
    assert!(matches!(
        user.presses(&[Key::ArrowLeft]).app().state.workspace.cameras[&ViewId::CURVES],
        Viewpoint::Moved(_)
    ));
}

#[test]
fn the_timeline_scrubs_plays_to_the_end_and_follows_live_again() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    let middle = user.spot("Time cursor", 0.5, 0.5);
    assert_eq!(user.drags(middle, middle).clicks("Step back").app().state.cursor, Some(Step(49)));

    user.finds("Play").click();
    user.0.run_steps(12);
    assert!(user.app().state.cursor.is_some_and(|step| (55..70).contains(&step.0)), "{:?}", user.app().state.cursor);
    user.waits_for("the end", |user| user.app().state.cursor.is_none());

    let [from, to] = [81.5 / 103.0, 1.0].map(|x| user.spot("Chart of epoch", x, 0.5));
    user.drags(from, to).sees("Chart of epoch: 4 lines, step 80.00 to 101.5");
    folder.append("runs/adam_s1/metrics.csv", b"120,0,0.1,12,0.5,240\n");
    user.waits_for("the zoom to move along", |user| {
        !user.reads("Chart of epoch: 4 lines, step 98.50 to 120").is_empty()
    });
}

#[test]
fn every_view_fits_a_small_dense_window() {
    let folder = sweep();
    let mut user = User::opens(&folder, "curves");
    user.0.set_pixels_per_point(2.0).step();
    user.0.set_size(egui::vec2(480.0, 360.0));
    user.waits();
    assert_eq!(user.0.ctx.content_rect().width().round() as u32, 480);
    for view in RUN_VIEWS {
        assert_eq!(user.clicks("View: ").clicks(title(view)).view(), view);
        let outside = ["Help", "View: ", "Live", "Show the list of runs"]
            .into_iter()
            .find(|it| !user.0.ctx.content_rect().contains_rect(user.finds(it).rect()));
        assert_eq!(outside, None, "in {view:?}");
    }

    assert!(user.reads("Filter runs").is_empty());
    user.clicks("Show the list of runs").clicks("View: ").clicks("Charts");
    for control in ["Filter runs", "Smoothing weight", "Size of the cards"] {
        assert!(user.0.ctx.content_rect().contains_rect(user.finds(control).rect()), "{control}");
    }
    assert!(user.clicks("Hide the list of runs").reads("Filter runs").is_empty());
}
