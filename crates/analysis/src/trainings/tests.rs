use std::{ops::Range, sync::Arc};

use trainscape_store::{
    Fork, Hparam, Kind, Log, Origin, Point, Run, Segment, Step,
    testing::{info, run_of, run_with, snapshot_of},
};

use super::*;

const TWO: &[(i64, f64)] = &[(0, 1.0), (1, 2.0)];

fn trainings_with(runs: impl IntoIterator<Item = Arc<Run>>, edits: &TrainingEdits) -> Vec<Arc<Training>> {
    let (trainings, problems) = Joiner::default().trainings(&snapshot_of(runs).runs, edits, join);
    assert_eq!(problems, []);
    trainings
}

fn trainings(runs: impl IntoIterator<Item = Arc<Run>>) -> Vec<Arc<Training>> {
    trainings_with(runs, &TrainingEdits::default())
}

/// Lists each training's tags and hyperparameters.
fn contents(runs: impl IntoIterator<Item = Arc<Run>>) -> Vec<String> {
    let describe = |it: &Arc<Training>| {
        let names = it.run.series.keys().map(|tag| &**tag).chain(it.run.hparams.keys().map(String::as_str));
        format!("{}: {}", it.name(), names.collect::<Vec<_>>().join(" "))
    };
    trainings(runs).iter().map(describe).collect()
}

fn members(trainings: &[Arc<Training>]) -> Vec<String> {
    let describe = |it: &Arc<Training>| {
        let runs = Vec::from_iter(it.members.iter().map(|member| member.run.info.name.as_str()));
        format!("{} = {}", it.name(), runs.join(" + "))
    };
    trainings.iter().map(describe).collect()
}

fn steps(training: &Training, tag: &str) -> Vec<i64> {
    training.run.series[tag].active().flat_map(Segment::points).map(|point| point.step.0).collect()
}

/// The log of one job, which logs every tenth step, one each second.
struct Job(Log);

impl Job {
    fn new(file: &str, format: &'static str) -> Self {
        Self(Log::new(Arc::new(Origin { format, is_console: format == "text", ..Origin::new(file) })))
    }

    fn events(steps: Range<i64>, start_secs: f64) -> Self {
        Self::new("events", "tensorboard").logs("loss", steps, start_secs, 0.0)
    }

    fn logs(mut self, tag: &str, steps: Range<i64>, start_secs: f64, offset: f64) -> Self {
        for (secs, step) in (0..).zip(steps.step_by(10)) {
            let value = offset + 100.0 / (step as f64 + 17.0);
            self.0.add(Kind::Scalar, tag, Point { step: Step(step), wall_time: start_secs + f64::from(secs), value });
        }
        self
    }

    fn with(mut self, name: &str, value: f64) -> Self {
        self.0.hparams.insert(name.into(), Hparam::Number(value));
        self
    }

    fn tracked(mut self, id: &str, fork: Option<(&str, i64)>) -> Self {
        self.0.identity.id = Some(id.into());
        self.0.metadata.fork = fork.map(|(parent, step)| Fork { parent_id: parent.into(), step: Step(step) });
        self
    }

    fn named(mut self, name: &str) -> Arc<Run> {
        self.0.flush();
        Arc::new(Run::assemble(info(0, name), [&self.0], None))
    }
}

fn trainer_events(steps: Range<i64>, start_secs: f64, offset: f64) -> Job {
    let job = Job::new("events", "tensorboard").logs("train/epoch", steps.clone(), start_secs, 0.0);
    job.logs("train/loss", steps, start_secs, offset)
}

fn trainer_state(steps: Range<i64>, offset: f64) -> Job {
    Job::new("trainer_state.json", "json").logs("loss", steps, f64::NAN, offset).logs(
        "eval_loss",
        10..20,
        f64::NAN,
        1.0,
    )
}

#[test]
fn the_folders_of_add_hparams_and_add_scalars_join_their_parent() {
    let runs = [
        run_of(0, "a", &[("loss", TWO)]),
        run_with(1, "a/1797738176.9", &[("lr", 0.1)], &[("loss", &[(0, 1.0)])]),
        run_of(2, "a/by_class_f1_cat", &[("by_class/f1", TWO)]),
        run_of(3, "a/losses/val", &[("losses", TWO)]),
        run_of(4, "a/finetune", &[("loss", TWO)]),
    ];
    assert_eq!(contents(runs), ["a: by_class/f1/cat hparam/loss loss losses/val lr", "a/finetune: loss"]);
}

#[test]
fn trials_that_share_one_writer_stay_apart() {
    let trial = |id, name, lr| run_with(id, name, &[("lr", lr)], &[("score", &[(0, 1.0)])]);
    let runs = [run_of(0, ".", &[]), trial(1, "1.5", 0.1), trial(2, "2.5", 0.2)];
    assert_eq!(contents(runs), ["1.5: score lr", "2.5: score lr"]);
}

#[test]
fn kerass_two_folders_are_one_training_from_the_first_epoch() {
    let keras = |id, name| run_of(id, name, &[("epoch_loss", TWO)]);
    let runs =
        [keras(0, "a/train"), keras(1, "a/validation"), keras(2, "b/train"), run_of(3, "yolo/train", &[("box", TWO)])];
    assert_eq!(contents(runs), ["a: train/epoch_loss validation/epoch_loss", "b: train/epoch_loss", "yolo/train: box"]);
}

#[test]
fn lightnings_dummy_metric_is_hidden_and_a_real_one_is_not() {
    let run = |id, name, points| run_of(id, name, &[("hp_metric", points), ("loss", TWO)]);
    assert_eq!(contents([run(0, "a", &[(0, -1.0)]), run(1, "b", TWO)]), ["a: loss", "b: hp_metric loss"]);
}

#[test]
fn rank_folders_give_a_mean_that_shows_one_ranks_nan_and_a_sweep_over_ranks_does_not() {
    let rank = |name, second| run_of(0, name, &[("loss", &[(0, 0.1), (1, second), (2, second * 0.0)])]);
    let found = trainings([rank("tb/rank_0", 1.0), rank("tb/rank_1", 2.0), rank("tb/rank_2", f64::INFINITY)]);
    assert_eq!(members(&found), ["tb = tb/rank_0 + tb/rank_1 + tb/rank_2"]);
    let values = Vec::from_iter(found[0].run.series["loss"].curve_from(Step(0)).map(|it| it.value.to_string()));
    assert_eq!((values, found[0].run.series.len()), (["0.1", "inf", "NaN"].map(String::from).to_vec(), 1));
    let tag = "loss".into();
    assert_eq!(found[0].source_of(&tag, Step(1)).0.info.name, "tb/rank_2");
    assert_eq!(trainings([rank("rank_4", 1.0), rank("rank_8", 2.0)]).len(), 2);
    assert_eq!(contents([run_of(0, "a", &[("rank_1/acc", TWO), ("rank_5/acc", TWO)])]), ["a: rank_1/acc rank_5/acc"]);
}

#[test]
fn requeued_jobs_are_one_training_that_is_named_after_their_folder() {
    let job =
        |name, steps, start_secs| Job::events(steps, start_secs).with("lr", 0.1).with("job_id", start_secs).named(name);
    let found = trainings([job("a/job_9", 0..50, 0.0), job("a/job_10", 30..70, 99.0), job("a/job_3", 70..90, 200.0)]);
    assert_eq!(members(&found), ["a = a/job_9 + a/job_10 + a/job_3"]);
    assert_eq!(steps(&found[0], "loss"), Vec::from_iter((0..90).step_by(10)));
    let tag = "loss".into();
    assert_eq!(found[0].source_of(&tag, Step(40)).0.info.name, "a/job_10");

    let days = [job("out/2026-01-01/23-00-00", 0..50, 0.0), job("out/2026-01-02/09-00-00", 50..90, 99.0)];
    assert_eq!(members(&trainings(days)), ["out = out/2026-01-01/23-00-00 + out/2026-01-02/09-00-00"]);
}

#[test]
fn seeds_trials_and_jobs_that_cannot_be_told_apart_are_not_joined() {
    let apart = |second: Job, name| {
        trainings([Job::events(0..50, 0.0).with("lr", 0.1).named("seed_1"), second.named(name)]).len()
    };
    assert_eq!(apart(Job::events(40..90, 99.0), "resumed"), 1);
    assert_eq!(apart(Job::events(0..90, 99.0), "again"), 2);
    assert_eq!(apart(Job::events(10..90, 99.0), "from one"), 2);
    assert_eq!(apart(Job::events(40..90, 99.0), "seed_2"), 2);
    assert_eq!(apart(Job::events(40..90, 99.0).with("lr", 0.2), "other rate"), 2);
    assert_eq!(apart(Job::events(40..90, -20.0), "earlier"), 2);
    assert_eq!(apart(Job::events(400..900, 99.0), "far on"), 2);
    let twins =
        [Job::events(0..50, 0.0).named("1"), Job::events(0..50, 0.0).named("2"), Job::events(50..90, 99.0).named("3")];
    assert_eq!(trainings(twins).len(), 3);
}

#[test]
fn a_trackers_resumed_run_and_its_only_fork_are_joined() {
    let first = || Job::events(0..50, 0.0).tracked("abc12345", None).named("run");
    let fork = |id, name| Job::events(30..40, 99.0).tracked(id, Some(("abc12345", 20))).named(name);
    let resumed = Job::events(900..990, 99.0).tracked("abc12345", None).named("other/run");
    assert_eq!(members(&trainings([first(), resumed])), ["run = run + other/run"]);
    assert_eq!(steps(&trainings([first(), fork("fork0001", "fork")])[0], "loss"), [0, 10, 20, 30]);
    assert_eq!(trainings([first(), fork("fork0001", "a"), fork("fork0002", "b")]).len(), 3);
}

#[test]
fn a_trainers_state_and_events_show_each_metric_once_and_the_newest() {
    for (state_end, events_end) in [(50, 90), (90, 50)] {
        let found = trainings([
            trainer_state(10..state_end, 0.0).named("out"),
            trainer_events(10..events_end, 0.0, 0.0).named("out/runs/Dec24"),
        ]);
        assert_eq!(members(&found), ["out = out/runs/Dec24 + out"]);
        assert_eq!(
            Vec::from_iter(found[0].run.series.keys().map(|tag| &**tag)),
            ["eval/loss", "train/epoch", "train/loss"]
        );
        assert_eq!(steps(&found[0], "train/loss"), Vec::from_iter((10..90).step_by(10)));
        assert!(found[0].former_tags.contains(&("loss".into(), "train/loss".into())));
    }
    assert_eq!(
        members(&trainings([trainer_events(10..50, 0.0, 0.0).named("out/runs/Dec24")])),
        ["out = out/runs/Dec24"]
    );
}

#[test]
fn a_trainer_that_is_resumed_is_one_training_and_another_in_its_folder_is_a_second() {
    let first = || trainer_events(10..60, 0.0, 0.0).named("out/runs/a");
    let resumed =
        [trainer_state(10..90, 0.0).named("out"), first(), trainer_events(50..90, 99.0, 0.0).named("out/runs/b")];
    assert_eq!(members(&trainings(resumed)), ["out = out/runs/a + out/runs/b + out"]);
    let rerun =
        [trainer_state(10..40, 0.5).named("out"), first(), trainer_events(10..40, 99.0, 0.5).named("out/runs/b")];
    assert_eq!(members(&trainings(rerun)), ["out = out/runs/b + out", "out/runs/a = out/runs/a"]);
    let jobs = [trainer_state(10..50, 0.0).named("gpt/1"), trainer_state(10..90, 0.0).named("gpt/2")];
    assert_eq!(members(&trainings(jobs)), ["gpt = gpt/1 + gpt/2"]);
}

#[test]
fn printed_output_joins_the_run_whose_values_it_has_and_adds_no_series() {
    let printed = Job::new("slurm-1.out", "text").logs("lm loss", 0..50, f64::NAN, 0.5).named("slurm-1");
    let other = Job::new("events", "tensorboard").logs("loss", 0..50, 0.0, 0.5).named("b");
    let found = trainings([Job::events(0..50, 0.0).named("a"), other, printed]);
    assert_eq!(members(&found), ["a = a", "b = b + slurm-1"]);
    assert_eq!((found[1].run.series.len(), Vec::from_iter(found[1].run.details.consoles())), (1, vec!["slurm-1.out"]));
    let table = Job::new("log.csv", "table").logs("loss", 0..50, f64::NAN, 0.0).named("c");
    assert_eq!(trainings([Job::events(0..50, 0.0).named("a"), table]).len(), 2);
}

#[test]
fn a_series_with_one_step_is_numbered_in_order_of_writing() {
    let run = run_of(0, "a", &[("loss", &[(0, 3.0), (0, 2.0)]), ("test", &[(99, 1.0), (99, 2.0)])]);
    let found = trainings([run]);
    assert_eq!((steps(&found[0], "loss"), steps(&found[0], "test")), (vec![0, 1], vec![99, 99]));
}

#[test]
fn the_user_can_join_and_split_and_undo_both() {
    let job = |name, steps, start_secs| Job::events(steps, start_secs).named(name);
    let runs = [job("a/1", 0..50, 0.0), job("a/2", 50..90, 99.0), job("b", 500..600, 300.0)];
    let found = trainings(runs.clone());
    let mut edits = TrainingEdits::default();
    edits.join(&found[0], &found[1]);
    let joined = trainings_with(runs.clone(), &edits);
    assert_eq!((members(&joined), steps(&joined[0], "loss").len()), (vec!["a = a/1 + a/2 + b".to_owned()], 19));
    edits.split(&joined[0]);
    let split = trainings_with(runs.clone(), &edits);
    assert_eq!(split.len(), 3);
    for training in &split {
        edits.undo(training);
    }
    assert_eq!(edits, TrainingEdits::default());

    edits.join.insert("both".into(), ["seed*".to_owned()].into());
    let seeds = trainings_with([job("seed1", 0..50, 0.0), job("seed2", 0..50, 1.0)], &edits);
    assert_eq!((seeds[0].name(), seeds[0].run.ranks["loss"].len()), ("both", 2));
}

#[test]
fn a_training_keeps_its_allocation_while_its_runs_are_unchanged() {
    let runs = snapshot_of([Job::events(0..50, 0.0).named("a/rank_0"), Job::events(0..50, 0.0).named("a/rank_1")]).runs;
    let mut joiner = Joiner::default();
    let [first, second] = [(); 2].map(|()| joiner.trainings(&runs, &TrainingEdits::default(), join).0);
    assert!(Arc::ptr_eq(&first[0], &second[0]));
}

#[test]
fn a_run_that_logs_its_first_point_late_or_branches_off_replaces_nothing() {
    let count = |others: &[(&str, Range<i64>)]| {
        let later =
            (1..).zip(others).map(|(day, (name, steps))| Job::events(steps.clone(), 1e5 * f64::from(day)).named(name));
        trainings(later.chain([Job::events(0..1000, 0.0).named("SAC_1")])).len()
    };
    assert_eq!(count(&[("SAC_2", 800..900)]), 1);
    assert_eq!(count(&[("SAC_2", 100..1200)]), 2);
    assert_eq!(count(&[("resumed", 100..1200)]), 1);
    assert_eq!(count(&[("cooldown", 800..900)]), 2);
    assert_eq!(count(&[("longer", 800..1200)]), 1);
    assert_eq!(count(&[("squad", 1000..1200), ("mnli", 1000..1200)]), 3);

    let parent = Job::events(0..100, 0.0).tracked("abc12345", None).with("lr", 1.0).named("main");
    let fork = Job::events(30..50, 99.0).tracked("fork0001", Some(("abc12345", 20))).with("lr", 5.0).named("try");
    assert_eq!(trainings([parent, fork]).len(), 2);
}

#[test]
fn models_that_share_a_step_counter_or_differ_in_their_data_stay_apart() {
    let falling = |name, start| run_of(0, name, &[("loss", &[(start, 3.0), (start + 10, 2.0), (start + 20, 1.0)])]);
    assert_eq!(trainings([falling("cv0", 10), falling("cv1", 40)]).len(), 2);

    let count = |key: &str, values: [&str; 2]| {
        let mut jobs = [Job::events(0..50, 0.0), Job::events(50..90, 99.0)];
        for (job, value) in jobs.iter_mut().zip(values) {
            job.0.hparams.insert(key.into(), Hparam::Text(value.into()));
        }
        let [first, second] = jobs;
        trainings([first.named("1"), second.named("2")]).len()
    };
    assert_eq!(count("env_id", ["Hopper-v4", "Ant-v4"]), 2);
    assert_eq!(count("data_dir", ["/data/imagenet", "/data/cifar"]), 2);
    assert_eq!(count("data_dir", ["/tmp/a/imagenet", "/tmp/b/imagenet/"]), 1);
    assert_eq!(count("model_name_or_path", ["gpt2", "out/checkpoint-40"]), 1);
}

#[test]
fn rank_folders_of_different_hours_are_a_sweep() {
    assert_eq!(trainings([Job::events(0..50, 0.0).named("rank_0"), Job::events(0..50, 9e3).named("rank_1")]).len(), 2);
    let retrieval = ["rank_1/acc", "rank_5/acc", "rank_10/acc", "rank_20/acc"].map(|tag| (tag, TWO));
    assert!(trainings([run_of(0, "a", &retrieval)])[0].run.ranks.is_empty());
}

#[test]
fn writers_in_step_in_one_file_give_a_mean_and_the_batches_of_an_epoch_do_not() {
    let training = |step_key: &str| {
        let mut job = Job::new("log.jsonl", "json lines");
        job.0.metadata.step_keys.usual = Some(step_key.into());
        for index in 0..12 {
            job.0.add(Kind::Scalar, "loss", Point { step: Step(index / 2), wall_time: f64::NAN, value: index as f64 });
        }
        trainings([job.named("a")]).remove(0)
    };
    let run = &training("step").run;
    assert_eq!((run.ranks["loss"].len(), run.series["loss"].last().unwrap().value), (2, 10.5));
    assert!(training("epoch").run.ranks.is_empty());
}

#[test]
fn a_trainers_saved_copies_join_it_and_its_keys_are_spelled_as_in_the_other_trainings() {
    let runs = [
        trainer_state(10..90, 0.0).named("a"),
        trainer_state(10..50, 0.0).named("a/best_model"),
        trainer_events(10..90, 0.0, 0.5).named("b"),
    ];
    assert_eq!(contents(runs), ["a: eval/loss train/loss", "b: train/epoch train/loss"]);
}

#[test]
fn tags_that_are_made_of_file_names_lose_the_runs_name() {
    let run = |name, labels: [&str; 2], tag| {
        let logs = [0.0, 1.0].map(|offset| {
            let label = labels[offset as usize];
            let origin = Origin { label: Some(label.into()), ..Origin::new(format!("{label}.csv")) };
            let mut job = Job(Log::new(Arc::new(origin))).logs(tag, 0..30, 0.0, offset);
            job.0.flush();
            job.0
        });
        Arc::new(Run::assemble(info(0, name), &logs, None))
    };
    let runs = [run("a", ["run-a-tag-acc", "run-a-tag-loss"], "Value"), run("vit", ["vit_train", "vit_val"], "loss")];
    assert_eq!(contents(runs), ["a: acc loss", "vit: train/loss val/loss"]);
}
