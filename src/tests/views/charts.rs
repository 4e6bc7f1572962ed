//! Tests of the `charts` and `findings` pages.

use egui::Key;
use trainscape_base::testing::Scratch;
use trainscape_store::Step;
use trainscape_viewer::state::request::Request;

use crate::tests::support::{
    fixtures::{sweep, write_run},
    user::User,
};

#[test]
fn the_grid_opens_on_the_loss_and_is_searched_pinned_folded_and_maximised() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    assert_eq!(user.charts(), ["loss", "opt/lr", "opt/tokens", "epoch"]);
    user.sees("Chart of loss: 8 lines, step -1.500 to 101.5");

    assert_eq!(user.clicks("Pin epoch").charts(), ["epoch", "loss", "opt/lr", "opt/tokens"]);
    assert_eq!(user.types("Search tags", "OPT tok").charts(), ["epoch", "opt/tokens"]);
    assert_eq!(user.types("Search tags", "").clicks("Section opt").charts(), ["epoch", "loss"]);
    assert_eq!(user.clicks("Train + val").clicks("Unpin epoch").charts(), ["val/loss", "train/loss", "epoch"]);

    assert_eq!(user.clicks("Maximise val/loss").charts(), ["val/loss"]);
    assert!(user.finds("Chart of val/loss").rect().height() > 600.0);
    assert_eq!(user.clicks("Back").charts().len(), 3);
    user.types("Search tags", "nothing").sees("Nothing matches the search");
}

#[test]
fn zoom_and_cursor_are_linked_and_the_tooltip_has_exact_values() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    let spot = user.spot("Chart of opt/tokens", 0.5, 0.5);
    user.points_at(spot).sees("Step 50");
    assert_eq!(
        (user.reads("100").iter().filter(|it| *it == "100").count(), user.app().state.hover.map(|it| it.step)),
        (4, Some(Step(50)))
    );
    assert_eq!(user.drags(spot, spot).app().state.cursor, Some(Step(50)));

    let [from, to] = [21.5, 41.5].map(|step| user.spot("Chart of opt/tokens", step / 103.0, 0.5));
    assert_eq!(user.drags(from, to).reads("step 20.00 to 40.00").len(), 4);
    user.sees("opt/tokens: 4 lines, step 20.00 to 40.00, values 3");
    assert_eq!(user.points_at(spot).presses(&[Key::Minus]).reads("step 15.00 to 45.00").len(), 4);
    assert_eq!(user.clicks("Reset zoom").reads("step -1.500 to 101.5").len(), 4);
}

#[test]
fn axes_smoothing_and_overlays_change_the_charts() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    user.clicks("X: step").clicks("epoch").sees("Chart of loss: 8 lines, epoch -0.1500 to 10.15");
    user.clicks("X: epoch").clicks("wall time").sees("Chart of loss: 0 lines");
    user.sees("4 runs with no wall time");
    user.clicks("X: wall time").clicks("step").clicks("Log X").clicks("Log Y");
    user.sees("○ 2 at or below 0, 8 at step ≤ 0 left out");

    user.clicks("Log X").clicks("Log Y").presses(&[Key::CloseBracket]);
    let spot = user.spot("Chart of opt/tokens", 0.5, 0.5);
    // A line that rises by 2 a step lags by 2 × 0.6 / 0.4 once it is smoothed at 0.6.
    assert_eq!(user.points_at(spot).reads("97").iter().filter(|it| it.starts_with("97")).count(), 4);

    user.clicks("More for opt/lr").types("Search the list", "epo").presses(&[Key::Enter, Key::Escape]);
    user.sees("Chart of opt/lr: 8 lines");
}

#[test]
fn a_chart_is_saved_as_png_svg_and_csv_but_never_over_a_log() {
    let folder = Scratch::new();
    write_run(&folder, "a<b>&c", "", "loss", (0..14_000).map(|step| vec![f64::from(step % 7)]));
    let mut user = User::opens(&folder, "charts");
    let mut save = |entry: &str, path: Option<&str>| {
        user.clicks("More for loss").clicks(entry);
        let Some(Request::Save(export)) = user.0.state_mut().request.take() else { panic!("nothing to save") };
        let file = folder.path(path.unwrap_or(&export.file_name()));
        user.app().save(export, file.clone());
        user.app().jobs.finish();
        user.0.run_steps(4);
        user.sees(if path.is_some() { "is one of the logs" } else { "Saved " });
        std::fs::read(file).unwrap()
    };
    let picture = image::load_from_memory(&save("Save as PNG", None)).unwrap().into_rgb8();
    let count_pixels = |color: [u8; 3]| picture.pixels().filter(|pixel| pixel.0 == color).count();
    assert!(
        picture.width() == 1800 && count_pixels([0x56, 0xb4, 0xe9]) > 500_000 && count_pixels([0xe6, 0xea, 0xf2]) > 300
    );

    let svg = String::from_utf8(save("Save as SVG", None)).unwrap();
    assert!(
        svg.contains(">a&lt;b&gt;&amp;c</text>") && svg.contains(">14k</text>") && svg.contains("stroke=\"#56b4e9\"")
    );
    assert_eq!(String::from_utf8(save("Save the data as CSV", None)).unwrap().lines().count(), 14_001);
    assert!(save("Save the data as CSV", Some("runs/a<b>&c/metrics.csv")).starts_with(b"step,loss\n"));
}

#[test]
fn of_ten_thousand_tags_only_the_visible_ones_are_laid_out_and_any_can_be_reached() {
    let folder = Scratch::new();
    let columns: Vec<String> = (0..10_000).map(|index| format!("block{}/norm{index}", index / 100)).collect();
    write_run(&folder, "a", "", &format!("loss,{}", columns.join(",")), (0..3).map(|_| vec![1.0; 10_001]));
    let mut user = User::opens(&folder, "charts");
    assert!((6..=15).contains(&user.charts().len()), "{:?}", user.charts());
    user.presses(&[Key::PageDown, Key::PageDown]);
    assert!(user.charts().len() <= 15 && !user.charts().contains(&"block0/norm0".to_owned()));
    assert_eq!(user.types("Search tags", "norm9876").charts(), ["block98/norm9876"]);
}

#[test]
fn a_finding_appears_with_the_data_and_a_click_goes_to_its_run_tag_and_step() {
    let folder = sweep();
    let mut user = User::opens(&folder, "findings");
    user.sees("Nothing looks wrong");
    folder.append("runs/sgd_s2/metrics.csv", b"101,nan,nan,10,0.5,202\n102,nan,nan,10,0.5,204\n");
    user.waits_for("the finding", |user| !user.reads("Not finite in sgd_s2: ").is_empty());
    assert_eq!(user.clicks("1 more metric of sgd_s2").reads("Not finite in sgd_s2: ").len(), 2);

    assert_eq!(user.clicks("Not finite in sgd_s2: val/loss").charts(), ["loss"]);
    let state = &user.app().state;
    let place = (state.workspace.selection.picked.as_deref(), state.workspace.tag.as_deref(), state.cursor);
    assert_eq!(place, (Some("sgd_s2"), Some("val/loss"), Some(Step(101))));
    user.sees("× 4 NaN or Inf");
    assert_eq!(user.presses(&[Key::Escape]).reads("Not finite in sgd_s2: ").len(), 2);
    user.clicks("sgd_s2").sees("2 more in runs that are not shown");
}

#[test]
fn a_run_that_is_half_loaded_says_so_in_the_list_and_on_its_charts() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    let app = &mut user.0.state_mut().app;
    let run = trainscape_store::testing::run_of(0, "big", &[("loss", &[(0, 1.0)])]);
    let run = trainscape_store::Run { is_loading: true, ..std::sync::Arc::into_inner(run).unwrap() };
    app.data.analysis = trainscape_analysis::testing::analysis_of([run.into()]).into();
    user.waits();
    assert_eq!(
        user.reads("still loading")
            .iter()
            .filter(|it| it.starts_with("big") || it.starts_with("Chart of loss"))
            .count(),
        2
    );
}
