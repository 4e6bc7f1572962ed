//! Tests of joining and splitting runs in the window, of ranks, of the main metric, and of the `files` page.

use trainscape_base::testing::Scratch;

use crate::tests::support::user::User;

fn requeued() -> Scratch {
    let folder = Scratch::new();
    folder.append("runs/gpt/job_1/metrics.csv", b"epoch,loss,val_acc\n0,9,0.1\n1,8,0.2\n2,7,0.3\n");
    folder.append("runs/gpt/job_2/metrics.csv", b"epoch,loss,val_acc\n3,6,0.4\n4,5,0.5\n");
    folder.append("runs/late/metrics.csv", b"epoch,loss,val_acc\n20,4,0.6\n21,3,0.7\n");
    folder.append("runs/gpt/train.py", b"");
    folder
}

fn waits_for_rows(user: &mut User, rows: &[&str]) {
    user.waits_for("the rows", |user| user.rows() == rows);
}

fn opens_menu_of<'a>(user: &'a mut User, run: &str) -> &'a mut User {
    user.points_at(user.spot(run, 0.5, 0.5)).clicks(&format!("More for {run}"))
}

#[test]
fn runs_are_split_and_joined_by_hand_and_the_workspace_keeps_that() {
    let folder = requeued();
    let mut user = User::opens(&folder, "runs");
    assert_eq!(user.rows(), ["gpt", "late"]);
    opens_menu_of(&mut user, "gpt").clicks("Split into 2 runs");
    waits_for_rows(&mut user, &["gpt/job_1", "gpt/job_2", "late"]);
    opens_menu_of(&mut user, "late").clicks("Join with…");
    user.types("Search", "job_2").presses(&[egui::Key::Enter]);
    waits_for_rows(&mut user, &["gpt/job_1", "late"]);
    user.leaves();

    let mut user = User::returns_to(&folder, None);
    waits_for_rows(&mut user, &["gpt/job_1", "late"]);
    opens_menu_of(&mut user, "late").clicks("Undo joining or splitting");
    waits_for_rows(&mut user, &["gpt/job_1", "gpt/job_2", "late"]);
}

#[test]
fn the_main_metric_leads_and_can_be_changed_and_the_axis_says_what_it_counts() {
    let folder = requeued();
    let mut user = User::opens(&folder, "charts");
    assert!(user.charts()[0].contains("val_acc"), "{:?}", user.charts());
    user.sees("2 lines, epoch ");
    user.clicks("More for loss").clicks("Make it the main metric");
    user.waits_for("the loss to lead", |user| user.charts()[0].contains("loss"));
    user.clicks("Runs").sees("Main metric: loss");
}

#[test]
fn ranks_are_a_mean_with_a_range_and_each_is_drawn_on_request() {
    let folder = Scratch::new();
    for rank in 0..3 {
        folder.append(&format!("runs/tb/rank_{rank}/log.csv"), format!("step,loss\n0,9\n1,{rank}\n").as_bytes());
    }
    let mut user = User::opens(&folder, "charts");
    user.sees("mean and range of 3 ranks");
    user.clicks("Each rank").sees("Chart of loss: 3 lines");
}

#[test]
fn the_files_page_lists_what_was_read_and_what_was_not() {
    let folder = requeued();
    let mut user = User::opens(&folder, "files");
    user.sees("job_2/metrics.csv\ntable: metrics; steps: \"epoch\"\ntraining gpt");
    user.clicks("Not read  1").sees("train.py\nnot read\nit is code");
    assert!(user.reads("metrics.csv").is_empty());
}
