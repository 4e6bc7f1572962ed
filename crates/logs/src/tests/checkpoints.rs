//! Which files are checkpoints, whose they are, and how their timelines follow the disk.

use std::fs;

use trainscape_base::testing::repository_path;
use trainscape_store::{
    Kind,
    payload::{Payload, PayloadCache, items},
};

use super::*;
use crate::{
    discovery::checkpoints::index::CheckpointIndex,
    fixture::{scalars, session_start},
    formats::{
        checkpoint::fixture::{dict, floats, model, safetensors, tensor, text, torch},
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

#[test]
fn numbered_shards_are_one_checkpoint_and_no_steps() {
    let logs = Scratch::new();
    let first = logs.append("hf/model-00001-of-00002.safetensors", &model(1.0));
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems()), (vec![], vec![]));
    set_age(&first, 5);
    follower.refresh();
    assert_eq!(follower.problems(), ["it is one of 2 shards, and 1 of them cannot be found or read"]);

    let others = [
        "hf/model-00002-of-00002.safetensors",
        "llama/consolidated.00.pth",
        "llama/consolidated.01.pth",
        "megatron/iter_0000010/mp_rank_00/model_optim_rng.pt",
        "megatron/iter_0000010/mp_rank_01/model_optim_rng.pt",
        "release/mp_rank_00/model.pt",
        "release/mp_rank_01/model.pt",
    ];
    for file in others {
        logs.append(file, &model(1.0));
    }
    let expected = [
        "hf: checkpoint model-00001-of-00002.safetensors x1",
        "llama: checkpoint consolidated.00.pth x1",
        "megatron: checkpoint iter_N/mp_rank_00/model_optim_rng.pt x1",
        "release: checkpoint mp_rank_00/model.pt x1",
    ];
    assert_eq!((follower.refresh(), follower.problems()), (expected.map(String::from).to_vec(), vec![]));
}

#[test]
fn a_rank_that_saves_late_is_added_to_its_checkpoint() {
    for [first, second] in [["m_5-rank0.pt", "m_5-rank1.pt"], ["step_5/mp_rank_00/m.pt", "step_5/mp_rank_01/m.pt"]] {
        let logs = Scratch::new();
        let cache = PayloadCache::default();
        let mut follower = Follower::of(&logs);
        for (file, weight, mean) in [(first, 1.0, 1.0), (second, 3.0, 2.0)] {
            logs.append(file, &model(weight));
            follower.refresh();
            assert_eq!(timeline(&follower, &cache), [(5, mean)]);
        }
    }
}

#[test]
fn a_distributed_checkpoint_appears_when_its_save_ends() {
    let logs = Scratch::new();
    let copy = |name: &str| {
        let bytes = fs::read(repository_path("tests/data/sharded/dcp").join(name)).unwrap();
        set_age(&logs.append(&format!("step-100/{name}"), &bytes), 5);
    };
    (0..4).for_each(|rank| copy(&format!("__{rank}_0.distcp")));
    set_age(&logs.append("other/.metadata", b"of another program"), 5);
    let mut follower = Follower::of(&logs);
    assert_eq!((follower.refresh(), follower.problems()), (vec![], vec![]));
    copy(".metadata");
    assert_eq!((follower.refresh(), follower.problems()), (vec![".: checkpoint step-N/.metadata x1".into()], vec![]));
    fs::write(logs.path("step-100/__1_0.distcp"), b"PK").unwrap();
    assert_eq!((follower.refresh(), follower.problems()), (vec![], vec![]));
}

#[test]
fn a_model_is_found_behind_a_large_optimiser() {
    let logs = Scratch::new();
    let ahead = text(&"state ".repeat(10_000));
    let one = tensor(0, &[], &[]);
    let weights = [b"}", &text("fc.weight")[..], b"q\x01", &one, b"s"].concat();
    logs.append("epoch_1.pt", &torch(&dict(&[("optimizer", &ahead), ("net", &weights)]), &floats([1.0])));
    logs.append("corpus.pt", &torch(&dict(&[("text", &ahead), ("self.weight = 1", &one)]), &floats([1.0])));
    assert_eq!(Follower::of(&logs).refresh(), [".: checkpoint epoch_N.pt x1"]);
}

#[test]
fn a_number_like_a_date_is_a_step_only_among_steps() {
    let logs = Scratch::new();
    let cache = PayloadCache::default();
    logs.append("model_20260901.pt", &model(2.0));
    let mut follower = Follower::of(&logs);
    follower.refresh();
    assert_eq!(timeline(&follower, &cache), [(0, 2.0)]);
    logs.append("model_10130450.pt", &model(1.0));
    follower.refresh();
    assert_eq!(timeline(&follower, &cache), [(10_130_450, 1.0), (20_260_901, 2.0)]);
}

#[test]
fn zero_shards_are_named_once_where_there_is_nothing_else_to_read() {
    let logs = Scratch::new();
    for rank in 0..2 {
        logs.append(&format!("stage3/zero_pp_rank_{rank}_mp_rank_00_model_states.pt"), &model(1.0));
        logs.append(&format!("stage2/bf16_zero_pp_rank_{rank}_mp_rank_00_optim_states.pt"), &model(1.0));
    }
    logs.append("stage2/mp_rank_00_model_states.pt", &model(1.0));
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["stage2: checkpoint mp_rank_00_model_states.pt x1"]);
    let [problem] = &follower.store.snapshot().problems[..] else { panic!() };
    assert!(problem.file.ends_with("stage3") && problem.message.contains("ZeRO shards, which are not read"));
}

#[test]
fn each_file_that_is_not_read_has_a_reason() {
    let logs = Scratch::new();
    let sample = safetensors(&[("latent", "U8", &[], &[0])]);
    let files: [(&str, &[u8], &str); 11] = [
        ("__0_0.distcp", b"", "unfinished"),
        ("a-1-of-3.pt", &model(1.0), "one of 3 shards"),
        ("cut.pt", b"", "cut off"),
        ("data_0.pt", &sample, "not named like a model's"),
        ("data_1.pt", &sample, "sampled"),
        ("data_2.pt", &sample, "not named like a model's"),
        ("data_3.pt", &sample, "sampled"),
        ("data_4.pt", &sample, "not named like a model's"),
        ("optimizer.pt", b"", "optimiser"),
        ("zero_pp_rank_0_optim_states.pt", b"", "ZeRO shard"),
        ("zz.pt", &model(1.0), ""),
    ];
    let mut index = CheckpointIndex::new(REGISTRY);
    index.set_candidates(&files.map(|(name, bytes, _)| logs.append(name, bytes).file_name().unwrap().into()), false);
    index.examine(&logs.path(""));
    assert_eq!(index.unread().count(), files.len() - 1);
    for ((name, reason), (wanted_name, _, wanted)) in index.unread().zip(files) {
        assert!(name == wanted_name && reason.contains(wanted), "{wanted_name}: {reason}");
    }
}

#[test]
fn the_trainers_arguments_come_from_its_folder_or_its_newest_checkpoint() {
    let logs = Scratch::new();
    logs.append(EVENTS, &scalars("x", 0..1));
    let mut follower = Follower::of(&logs);
    for (folder, seed) in [("checkpoint-90", 1), ("checkpoint-100", 2), (".", 3)] {
        logs.append(&format!("{folder}/training_args.bin"), &torch(&dict(&[("seed", &[b'K', seed])]), &[]));
        assert_eq!(follower.refresh(), [format!(".: x 0:0; seed={seed}")]);
    }
}
