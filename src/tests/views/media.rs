//! Tests of the `media` page.

use egui::Key;
use trainscape_base::testing::Scratch;
use trainscape_logs::fixture::{numbers, old_image, scalar, strings};
use trainscape_store::Step;

use crate::tests::support::{
    fixtures::{png, sweep, write_events},
    user::User,
};

#[test]
fn images_of_runs_are_side_by_side_and_step_together_back_to_the_first() {
    let folder = Scratch::new();
    write_events(&folder, "a", (0..200_u8).map(|frame| (i64::from(frame) * 10, old_image("sample", &png(4, frame)))));
    write_events(&folder, "b", [0, 1000].into_iter().map(|step| (step, old_image("sample", &png(8, 0)))));
    let mut user = User::opens(&folder, "media");
    assert_eq!(user.reads(", step "), ["sample in a, step 1,990  ·  200 of 200", "sample in b, step 1,000  ·  2 of 2"]);
    let [a, b] = ["sample in a, 4 by 4", "sample in b, 8 by 4"].map(|label| user.finds(label).rect());
    assert!(a.right() < b.left() && a.y_range() == b.y_range());

    let start = user.spot("Step of sample in a", 0.0, 0.5);
    assert_eq!(
        user.drags(start, start).reads(", step "),
        ["sample in a, step 0  ·  1 of 200", "sample in b, step 0  ·  1 of 2"]
    );
    user.presses(&[Key::Period, Key::Period]).points_at(a.center()).sees("2, 2, 2");
    assert_eq!(user.clicks("sample in a, 4 by 4").reads(", step "), ["sample in a, step 20  ·  3 of 200"]);
    assert_eq!((user.clicks("Back").reads(", step ").len(), user.app().state.cursor), (2, Some(Step(20))));
}

#[test]
fn items_that_share_a_step_can_each_be_reached_and_a_broken_one_says_why() {
    let folder = Scratch::new();
    write_events(
        &folder,
        "a",
        [b"not a picture".to_vec(), png(4, 0)].into_iter().map(|file| (0, old_image("sample", &file))),
    );
    let mut user = User::opens(&folder, "media");
    let start = user.spot("Step of sample in a", 0.0, 0.5);
    user.drags(start, start).sees("events.out.tfevents.1: the image \"sample\" at step 0 cannot be decoded");
}

#[test]
fn text_pr_curves_and_histograms_show_their_values() {
    let folder = Scratch::new();
    let note = |text: &str| strings("note", "text", &[text.as_bytes()]);
    let curve = [[4.0, 2.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 4.0], [0.0, 2.0, 4.0], [0.5, 1.0, 0.0], [1.0, 0.5, 0.0]];
    let histogram = |right| numbers("weights", "histograms", &[2, 3], &[0.0, 36.0, 72.0, 36.0, right, 3.0]);
    let records = [
        (0, note("**first** words")),
        (9, note("損失 और الخسارة")),
        (9, numbers("cats", "pr_curves", &[6, 3], curve.as_flattened())),
    ];
    write_events(
        &folder,
        "a",
        records.into_iter().chain((0..10).map(|step| (step, histogram(36.0)))).chain([(10, histogram(f64::NAN))]),
    );

    // The harness fails on any character that no font has.
    let mut user = User::opens(&folder, "media");
    user.sees("損失 और الخسارة");
    user.presses(&[Key::Home]).sees("first words");

    let spot = user.presses(&[Key::End]).clicks("PR curves").spot("PR curves of cats: 1 run", 0.5, 0.05);
    let tooltip = user.points_at(spot).reads("").join(" ");
    assert!(tooltip.contains("threshold 0.5000 precision 1 recall 0.5000 true positives 2"), "{tooltip}");

    user.clicks("Histograms").sees("Histogram of weights in a: count of 72 values  ·  3 NaN or Inf");
    let spot = user.presses(&[Key::Comma]).spot("Histogram of weights in a: count of 75 values", 0.01, 0.5);
    assert!(user.points_at(spot).reads("").join(" ").contains("values 0 to 1 count 2"));
}

#[test]
fn the_media_of_a_folder_that_is_merged_into_its_run_are_shown() {
    let folder = Scratch::new();
    write_events(
        &folder,
        "a/train",
        [(0, scalar("epoch_loss", 0, 1.0)), (0, old_image("sample", &png(4, 0)))].into_iter(),
    );
    User::opens(&folder, "media").sees("train/sample in a, 4 by 4");
}

#[test]
fn without_media_the_page_says_how_to_log_some() {
    User::opens(&sweep(), "media").sees("writer.add_image(");
}
