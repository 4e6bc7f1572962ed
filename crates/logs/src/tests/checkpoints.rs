//! Which files are checkpoints, whose they are, and how their timelines follow the disk.

use std::fs;

use trainscape_store::{
    Kind,
    payload::{Payload, PayloadCache, items},
};

use super::*;
use crate::{
    fixture::{scalars, session_start},
    formats::{
        checkpoint::fixture::{dict, floats, model, safetensors, tensor, torch},
        wandb::fixture as wandb,
    },
};

const EVENTS: &str = "events.out.tfevents.1";

/// Returns the step and the first mean of each checkpoint of the first run.
fn timeline(follower: &Follower, cache: &PayloadCache) -> Vec<(i64, f64)> {
    let snapshot = follower.store.snapshot();
    let all = snapshot.runs[0].media.values().flat_map(|series| items(Kind::Checkpoint, series));
    let read = all.map(|item| match &*cache.decode(&item).unwrap() {
        Payload::Checkpoint(tensors) => (item.point.step.0, tensors[0].mean),
        other => panic!("{other:?}"),
    });
    read.collect()
}

#[test]
fn checkpoints_belong_to_the_nearest_run_above_or_make_their_own() {
    let logs = Scratch::new();
    logs.append(&format!("lightning/{EVENTS}"), &[scalars("x", 0..1), session_start(1)].concat());
    let files = [
        "lightning/checkpoints/epoch=0-step=40.ckpt",
        "lightning/checkpoints/epoch=1-step=80.ckpt",
        "lightning/checkpoints/last.ckpt",
        "trainer/checkpoint-500/model.safetensors",
        "trainer/checkpoint-1000/model.safetensors",
        "weights/epoch_1.f16.safetensors",
        "weights/epoch_1.f32.safetensors",
    ];
    for file in files {
        logs.append(file, &model(1.0));
    }
    let expected = [
        "lightning: x 0:0; checkpoint checkpoints/epoch=N-step=N.ckpt x2; checkpoint checkpoints/last.ckpt x1",
        "trainer: checkpoint checkpoint-N/model.safetensors x2",
        "weights: checkpoint epoch_N.f16.safetensors x1; checkpoint epoch_N.f32.safetensors x1",
    ];
    assert_eq!(Follower::of(&logs).refresh(), expected);
    assert_eq!(Follower::new(&[logs.path(files[3])]).refresh(), [".: checkpoint model.safetensors x1"]);
}

#[test]
fn a_timeline_follows_files_that_come_grow_change_and_go() {
    let logs = Scratch::new();
    let cache = PayloadCache::default();
    logs.append("run/saved/step_10.safetensors", &model(1.0));
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["run/saved: checkpoint step_N.safetensors x1"]);
    logs.append(&format!("run/{EVENTS}"), &scalars("x", 0..1));
    assert_eq!(follower.refresh(), ["run: x 0:0; checkpoint saved/step_N.safetensors x1"]);

    let second = model(2.0);
    let (start, end) = second.split_at(second.len() - 1);
    let path = logs.append("run/saved/step_9.safetensors", start);
    follower.refresh();
    assert_eq!((timeline(&follower, &cache), follower.problems()), (vec![(10, 1.0)], vec![]));
    set_age(&path, 5);
    follower.refresh();
    assert_eq!(follower.problems(), ["it is cut off, or still being written"]);
    logs.append("run/saved/step_9.safetensors", end);
    follower.refresh();
    assert_eq!((timeline(&follower, &cache), follower.problems()), (vec![(9, 2.0), (10, 1.0)], vec![]));

    let before = follower.store.snapshot();
    follower.refresh();
    assert!(Arc::ptr_eq(&before.runs[0], &follower.store.snapshot().runs[0]));

    fs::write(&path, model(3.0)).unwrap();
    set_age(&path, 1);
    fs::remove_file(logs.path("run/saved/step_10.safetensors")).unwrap();
    follower.refresh();
    assert_eq!(timeline(&follower, &cache), [(9, 3.0)]);
    fs::remove_dir_all(logs.path("run/saved")).unwrap();
    assert_eq!(follower.refresh(), ["run: x 0:0"]);
}

#[test]
fn without_steps_they_are_in_order_of_modification() {
    let logs = Scratch::new();
    set_age(&logs.append("best_loss_0.2.pt", &model(2.0)), 1);
    set_age(&logs.append("best_loss_0.9.pt", &model(1.0)), 2);
    let mut follower = Follower::of(&logs);
    follower.refresh();
    assert_eq!(timeline(&follower, &PayloadCache::default()), [(0, 1.0), (1, 2.0)]);
}

#[test]
fn shards_are_one_checkpoint_once_all_are_there() {
    let logs = Scratch::new();
    logs.append(
        "model.safetensors.index.json",
        br#"{"weight_map": {"a": "model-1-of-2.safetensors", "b": "rest.pt"}}"#,
    );
    logs.append("model-1-of-2.safetensors", &model(1.0));
    let mut follower = Follower::of(&logs);
    assert!(follower.refresh().is_empty());
    logs.append("rest.pt", &model(2.0));
    assert_eq!(follower.refresh(), [".: checkpoint model.safetensors.index.json x1"]);
}

#[test]
fn side_files_and_data_sets_make_no_timelines() {
    let logs = Scratch::new();
    let sample = torch(&dict(&[("edge_weight", &tensor(0, &[], &[]))]), &floats([1.0]));
    for name in ["optimizer.pt", "rng_state.pth", "training_args.bin", "scheduler.pt"] {
        logs.append(&format!("out/checkpoint-5/{name}"), &model(1.0));
    }
    for index in 0..200 {
        logs.append(&format!("graphs/data_{index}.pt"), &sample);
        logs.append(&format!("rollouts/step_{index}.pt"), &sample);
    }
    logs.append("mnist/training.pt", &sample);
    logs.append("latents/a.safetensors", &safetensors(&[("latent", "U8", &[], &[0])]));
    logs.append("graphs/encoder.pt", &model(1.0));
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems()), (vec!["graphs: checkpoint encoder.pt x1".into()], vec![]));
    assert_eq!(Follower::new(&[logs.path("mnist/training.pt")]).refresh(), [".: checkpoint training.pt x1"]);
}

#[test]
fn a_folder_of_checkpoints_takes_neither_the_name_nor_the_colour_of_a_logged_run() {
    let logs = Scratch::new();
    logs.append("linear/model.pt", &model(1.0));
    logs.append("wandb/run-1/run-a.wandb", &wandb::file([wandb::run("a", "linear", &[])]));
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["linear: ", "linear (linear): checkpoint model.pt x1"]);
    assert_eq!(follower.store.snapshot().runs[0].info.id.0, 0);
}

#[test]
fn only_checkpoints_are_taken_from_the_files_of_a_wandb_run() {
    let logs = Scratch::new();
    logs.append("wandb/run-1/files/saved/model_epoch_4.pt", &model(1.0));
    logs.append("wandb/run-1/files/saved/metrics.csv", b"step,loss\n0,1\n");
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["wandb/run-1/files/saved: loss 0:1; checkpoint model_epoch_N.pt x1"]);
    logs.append("wandb/run-1/run-a.wandb", &wandb::file([wandb::run("a", "linear", &[])]));
    assert_eq!(follower.refresh(), ["linear: checkpoint files/saved/model_epoch_N.pt x1"]);
}
