//! Tests of background jobs that are slow or that panic.

use egui::Key;
use trainscape_base::{tasks::Priority, testing::wait_until};

use crate::tests::support::{fixtures::sweep, user::User};

#[test]
fn a_checkpoint_that_takes_long_to_read_blocks_neither_the_charts_nor_the_exit() {
    // The file is sparse. Reading it would take far longer than a test waits.
    const TENSOR_BYTES: u64 = 1 << 30;
    const TENSORS: u64 = 64;
    let entry = |index: u64| {
        let offsets = [index * TENSOR_BYTES, (index + 1) * TENSOR_BYTES];
        format!(r#""layers.{index}.weight":{{"dtype":"F32","shape":[16384,16384],"data_offsets":{offsets:?}}}"#)
    };
    let header = format!("{{{}}}", Vec::from_iter((0..TENSORS).map(entry)).join(","));
    let folder = sweep();
    let start = [&(header.len() as u64).to_le_bytes(), header.as_bytes()].concat();
    let file = std::fs::File::options().write(true).open(folder.append("runs/adam_s1/model.safetensors", &start));
    file.unwrap().set_len(start.len() as u64 + TENSORS * TENSOR_BYTES).unwrap();

    let mut user = User::opens(&folder, "runs");
    let start_reading = |user: &mut User| {
        user.0.key_press(Key::N);
        wait_until("the read to begin", || {
            user.0.step();
            user.app().view_output().scene.as_ref().is_err_and(|empty| empty.headline.starts_with("Reading"))
        });
        // These frames take the query as far as asking for the checkpoint.
        user.0.run_steps(10);
    };
    start_reading(&mut user);
    // This waits for every job, so it also shows that the read is cancelled.
    user.presses(&[Key::Num3]).sees("Chart of loss: 8 lines");
    start_reading(&mut user);
    user.leaves();
}

#[test]
fn a_job_that_panics_is_listed_until_it_is_dismissed_and_the_views_go_on() {
    let folder = sweep();
    let mut user = User::opens(&folder, "runs");
    user.app().jobs.spawn("the sweep", Priority::View, |_| panic!("no axis"));
    user.waits();
    user.sees("the sweep: computing it panicked: no axis");
    user.clicks("Charts").sees("Chart of loss: 8 lines");
    assert_eq!(user.clicks("Dismiss").app().notices(), []);
}
