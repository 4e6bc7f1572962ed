//! Tests of the `runs` page, the `sweep` view, and the groups and colours of runs.

use egui::{Key, pos2};
use trainscape_analysis::network::Measure;
use trainscape_base::testing::Scratch;
use trainscape_engine::scene::{Color, LineSet, PointCloud, Text};

use crate::tests::support::{
    fixtures::{sweep, write_run},
    user::User,
};

#[test]
fn the_table_shows_what_differs_with_last_best_and_its_step_and_sorts_and_filters() {
    let folder = sweep();
    let mut user = User::opens(&folder, "runs");
    user.sees("run adam_s2, state live, last val/loss 0.2001, best val/loss 0.2000, step of best val/loss 82, optimiser adam, seed 2,");
    user.clicks("Show 1 constant").sees(", batch 32");

    assert_eq!(user.clicks("Sort by seed").rows(), ["adam_s1", "sgd_s1", "adam_s2", "sgd_s2"]);
    assert_eq!(
        user.clicks("Sort by best val/loss").clicks("Sort by best val/loss").rows(),
        ["sgd_s2", "sgd_s1", "adam_s2", "adam_s1"]
    );
    assert_eq!(user.types("Filter, as in", "val/loss<1.15 !adam_s1").rows(), ["sgd_s1", "adam_s2"]);

    user.clicks("Take the highest val/loss as best").sees("step of best val/loss 0,");
    user.clicks("Metrics: 3").clicks("opt/tokens").presses(&[Key::Escape]).sees("last opt/tokens 200");
    user.presses(&[Key::Home, Key::Period]).sees("last opt/tokens 2,");
}

#[test]
fn a_run_that_wrote_long_ago_is_idle() {
    let folder = Scratch::new();
    folder.append("runs/old/metrics.csv", b"step,wall_time,loss\n0,1600000000,1\n1,1600000001,0.5\n");
    User::opens(&folder, "runs").sees("run old, state idle");
}

#[test]
fn of_a_thousand_runs_only_the_visible_ones_are_laid_out_and_any_can_be_reached() {
    let folder = Scratch::new();
    for run in 0..1000 {
        write_run(&folder, &format!("run{run}"), &format!("seed: {run}"), "loss", (0..2).map(|_| vec![f64::from(run)]));
    }
    let mut user = User::opens(&folder, "runs");
    assert!(user.rows().len() < 40 && user.reads("run").len() < 100);
    assert_eq!(user.clicks("Sort by seed").clicks("Sort by seed").rows()[0], "run999");
    user.clicks("Charts").sees("Chart of loss: 1,000 lines");
    user.types("Filter runs", "seed=777").sees("Chart of loss: 1 line,");
}

#[test]
fn a_run_picked_in_the_sweep_is_picked_everywhere() {
    let folder = sweep();
    let mut user = User::opens(&folder, "sweep");
    let titles =
        |user: &User| [0, 1, 2].map(|axis| user.entity::<Text>(&format!("sweep/title {axis}")).caption.clone());
    assert_eq!(titles(&user), ["optimiser", "best val/loss", "seed"]);
    assert_eq!(titles(user.clicks("Up: best val/loss").clicks("last train/loss"))[1], "last train/loss");

    let spot = user.spot_in_scene("sweep/beads", user.entity::<PointCloud>("sweep/beads").points[2]);
    user.points_at(spot).sees("last train/loss");
    assert_eq!(user.drags(spot, spot).app().state.workspace.selection.picked.as_deref(), Some("sgd_s1"));

    user.points_at(pos2(0.0, 0.0)).clicks("Curves");
    let edges = [0, 1, 2, 3].map(|run| user.entity::<LineSet>(&format!("curves/run {run}/edge")).color);
    let is_bright = |color: Color| color.0[..3].iter().any(|&channel| channel > 0xb0);
    assert_eq!(edges.map(is_bright), [false, false, true, false]);
    assert!(user.app().world.scene.find_entity("sweep/beads").is_none());
    assert_eq!(user.clicks("Runs").clicks("run sgd_s1").app().state.workspace.selection.picked, None);
}

#[test]
fn runs_are_grouped_by_hyperparameter_or_pattern_into_a_line_with_a_band_and_its_n() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    user.clicks("Group").clicks("optimiser").clicks("mean, min to max").presses(&[Key::Escape]);
    user.sees("Chart of loss: 4 lines");
    assert_eq!(user.reads(", n = "), ["optimiser=adam, n = 2", "optimiser=sgd, n = 2"]);
    let spot = user.spot("Chart of loss", 1.5 / 103.0, 0.1);
    user.points_at(spot).sees("5 to 9, n = 2");

    user.clicks("Group").types("Pattern", "(").sees("This is not a regular expression");
    user.types("Pattern", r"_(s\d)").presses(&[Key::Escape, Key::Escape]).clicks("sgd_s2");
    assert_eq!(user.reads(", n = "), ["s1, n = 2", "s2, n = 1"]);
}

#[test]
fn a_run_keeps_its_colour_in_every_view_as_others_are_added_unless_the_user_changes_it() {
    let folder = sweep();
    let mut user = User::opens(&folder, "curves");
    let edge = |user: &User| user.entity::<LineSet>("curves/run 0/edge").color;
    let original = edge(&user);
    write_run(&folder, "a_first", "", "train/loss", (0..2).map(|_| vec![1.0]));
    user.waits_for("the new run", |user| !user.reads("a_first").is_empty());
    assert_eq!(edge(&user), original);
    assert_eq!(user.clicks("Sweep").entity::<PointCloud>("sweep/beads").colors[0], original);

    let spot = user.clicks("Curves").spot("adam_s1", 0.5, 0.5);
    user.points_at(spot).clicks("More for adam_s1").types("Any other", "#123456");
    assert_eq!(edge(&user), Color::hex(0x12_3456));
    assert_eq!(edge(user.clicks("Back to its own colour")), original);
    user.clicks("Show alone").sees("Chart of loss: 2 lines");
}

#[test]
fn the_metric_of_the_list_of_runs_is_chosen_above_it_in_any_view() {
    let folder = sweep();
    let mut user = User::opens(&folder, "findings");
    user.clicks("Choose the metric of this list").clicks("opt/tokens");
    assert_eq!(user.app().queries().tag.as_deref(), Some("opt/tokens"));
}

#[test]
fn a_finding_about_a_layer_selects_it_in_the_network_view() {
    let folder = Scratch::new();
    write_run(&folder, "dying", "", "dead_units/block.1", (0..40).map(|step| vec![f64::from(step > 5)]));
    let mut user = User::opens(&folder, "findings");
    let inspection = &user.clicks("Dead layer in dying").app().state.workspace.inspection;
    assert_eq!((inspection.layer.as_deref(), inspection.measure), (Some("block.1"), Some(Measure::DeadUnits)));
}

#[test]
fn healthy_runs_are_told_how_to_log_gradients_only_if_they_have_none() {
    for (columns, has_advice) in [("loss,lr", true), ("loss,grad_norm", false)] {
        let folder = Scratch::new();
        write_run(&folder, "fine", "", columns, (1..40).map(|step| vec![1.0 / f64::from(step), 1.0]));
        let user = User::opens(&folder, "findings");
        user.sees("Nothing looks wrong");
        assert_eq!(!user.reads("clip_grad_norm_").is_empty(), has_advice);
    }
}
