//! Chooses the metric that a researcher would judge the trainings by.

use std::sync::Arc;

use trainscape_base::text;
use trainscape_store::{Hparam, Run, Series, Tag};

use super::tag_semantics::{
    self, Goal, REWARDS, SCORES, Split, is_among, is_filler, is_loss, is_task_error, mentions, words,
};

/// Only this many of the likeliest tags of each class are looked for in the runs.
const MOST_CANDIDATES: usize = 64;
/// The words of a tag that describes a metric, and is not the metric.
const DESCRIPTIONS: &[&str] = &[
    "std", "var", "variance", "min", "max", "len", "length", "time", "runtime", "norm", "scale", "weight", "coef",
    "frac", "best", "hparam", "system", "timing", "perf", "vs", "chosen", "rejected", "margins", "penalty", "kl",
];
/// The scores and errors that are only ever measured on held-out data, whatever their tag says.
const EVALUATIONS: &[&str] = &[
    "map",
    "map50",
    "miou",
    "ap",
    "ndcg",
    "bleu",
    "sacrebleu",
    "rouge",
    "rouge1",
    "rougel",
    "cider",
    "psnr",
    "fid",
    "wer",
    "cer",
];
/// The words of what is set or counted, which is the main metric only where there is nothing else.
const BOOKKEEPING: &[&str] = &["lr", "learning", "epoch", "step", "steps", "iter", "memory", "tokens", "samples"];
/// The words that trainers put around their usual score or reward.
const USUAL_WORDS: &[&str] = &[
    "episode",
    "episodes",
    "episodic",
    "ep",
    "rollout",
    "charts",
    "critic",
    "core",
    "env",
    "runners",
    "objective",
    "bbox",
    "box",
    "coco",
    "b",
    "95",
    "100",
    "1",
    "top1",
    "cumulative",
    "environment",
    "full",
    "si",
];

/// What kind of metric a tag is, with the kinds that are judged by first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    HeldOutScore,
    Reward,
    HeldOutLoss,
    TrainingLoss,
    TrainingScore,
    Unknown,
}

impl Class {
    fn of(tag: &str) -> Self {
        let is_held_out = is_held_out(tag);
        match Goal::of(tag) {
            _ if mentions(tag, DESCRIPTIONS) => Self::Unknown,
            Some(Goal::Highest) if is_held_out => Self::HeldOutScore,
            Some(Goal::Highest) if is_reward(tag) => Self::Reward,
            Some(Goal::Highest) => Self::TrainingScore,
            Some(Goal::Lowest) if is_held_out && is_task_error(tag) && !is_loss(tag) && extra_words(tag) == 0 => {
                Self::HeldOutScore
            }
            Some(Goal::Lowest) if is_held_out => Self::HeldOutLoss,
            Some(Goal::Lowest) => Self::TrainingLoss,
            None => Self::Unknown,
        }
    }
}

fn is_reward(tag: &str) -> bool {
    let is_score_of_game = mentions(tag, &["score"]) && mentions(tag, &["episode"]);
    (mentions(tag, REWARDS) && !mentions(tag, &["accuracies"])) || is_score_of_game
}

pub fn is_held_out(tag: &str) -> bool {
    let is_of_training = words(tag).any(|word| Split::named(word) == Some(Split::Training));
    // Ultralytics, StyleGAN and BasicSR list their evaluations under `metrics`, and MMPretrain under `accuracy`.
    let is_in_section = tag.split_once('/').is_some_and(|(section, name)| {
        (section.eq_ignore_ascii_case("metrics") && !is_loss(name) && !mentions(name, REWARDS))
            || (section == "accuracy" && name.starts_with("top"))
    });
    let is_evaluation = is_in_section || mentions(tag, EVALUATIONS);
    Split::of(tag) != Split::Training || (is_evaluation && !is_of_training)
}

/// Counts the words that make a tag a special case of its metric, such as one class or one of several rewards.
fn extra_words(tag: &str) -> usize {
    // YOLOv5 spells out the thresholds of COCO's usual mAP.
    let tag = tag.trim_end_matches("0.5:0.95");
    words(tag).filter(|word| !is_filler(word) && !is_among(word, USUAL_WORDS)).count().saturating_sub(1)
}

/// The tags that could be the main metric, the likeliest first. They depend on the names alone.
#[derive(Default)]
pub struct Candidates(Vec<(Class, Tag)>);

impl Candidates {
    pub fn new(tags: &[Tag]) -> Self {
        let (mut candidates, mut unknown): (Vec<_>, Vec<_>) =
            tags.iter().map(|tag| (Class::of(tag), tag.clone())).partition(|(class, _)| *class != Class::Unknown);
        unknown.sort_by_cached_key(|(_, tag)| {
            (mentions(tag, BOOKKEEPING) || mentions(tag, DESCRIPTIONS), !is_held_out(tag), tag.clone())
        });
        candidates.sort_by_cached_key(|(class, tag)| {
            let position = |names: &[&str]| names.iter().position(|name| mentions(tag, &[name]));
            let preference =
                position(REWARDS).or_else(|| Some(REWARDS.len() + position(SCORES)?)).unwrap_or(usize::MAX);
            // COCO's mAP50-95 comes before mAP50, and a reward of episodes before one of steps.
            let is_usual = mentions(tag, &["95", "episode", "episodic", "ep"]);
            let order = (extra_words(tag), Split::of(tag), !is_loss(tag), preference, !is_usual);
            (*class, order, tag_semantics::rank(tag), tag.len(), text::natural_key(tag))
        });
        // Every class keeps its best, so that a thousand scores of one run cannot crowd out the loss of all the others.
        let by_class = candidates.chunk_by(|a, b| a.0 == b.0).chain([&unknown[..]]);
        Self(by_class.flat_map(|class| class.iter().take(MOST_CANDIDATES)).cloned().collect())
    }

    /// Returns the likeliest candidate that has something to show in at least half as many runs as any other.
    pub fn choose(&self, runs: &[Arc<Run>]) -> Option<Tag> {
        let count = |class: Class, tag: &Tag| {
            runs.iter().filter(|run| run.series.get(tag).is_some_and(|series| is_telling(class, tag, series))).count()
        };
        let mut counts = Vec::new();
        let declared = runs.iter().find_map(|run| declared_metric(run)).map(|tag| (Class::HeldOutScore, tag));
        for (class, tag) in declared.iter().chain(&self.0) {
            counts.push((tag, count(*class, tag)));
            if counts.last().is_some_and(|(_, count)| 2 * count >= runs.len()) {
                break;
            }
        }
        let most = counts.iter().map(|(_, count)| *count).max().filter(|&most| most > 0)?;
        counts.into_iter().find(|(_, count)| 2 * count >= most).map(|(tag, _)| tag.clone())
    }
}

/// A column of NaN or of zeros tells nothing, and a single test result makes no curve.
fn is_telling(class: Class, tag: &str, series: &Series) -> bool {
    let is_final_result = class != Class::Unknown && series.len() == 1 && Split::of(tag) == Split::Test;
    series.extent().finite().is_some_and(|range| range != (0.0, 0.0)) && !is_final_result
}

/// Returns the metric by which Hugging Face's Trainer was told to choose its best model. The loss is only its default.
fn declared_metric(run: &Run) -> Option<Tag> {
    let Hparam::Text(name) = run.hparams.get("metric_for_best_model")? else { return None };
    let name = Some(name.trim_start_matches("eval_")).filter(|name| *name != "loss")?;
    ["eval/", "eval_"].iter().find_map(|start| Some(run.series.get_key_value(&*format!("{start}{name}"))?.0.clone()))
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::run_of;

    use super::*;

    const FALLING: &[(i64, f64)] = &[(0, 2.0), (1, 1.0)];

    fn chosen(runs: &[Arc<Run>]) -> String {
        let tags = Vec::from_iter(runs.iter().flat_map(|run| run.series.keys()).cloned());
        Candidates::new(&tags).choose(runs).unwrap().to_string()
    }

    #[test]
    fn a_held_out_score_or_the_reward_comes_ahead_of_a_loss() {
        let lists: [&[&str]; 20] = [
            &["val/acc", "val/loss", "train/acc", "train/loss", "test/acc", "val/acc_class_3", "val/f1"],
            &["val_loss", "loss", "accuracy", "lr", "val_mae"],
            &["lm loss", "lm loss vs samples", "loss-scale", "grad-norm", "load_balancing_loss"],
            &["rollout/ep_rew_mean", "train/loss", "rollout/ep_len_mean", "train/explained_variance"],
            &["reward", "loss", "reward_std", "rewards/accuracy_reward/mean", "frac_reward_zero_std"],
            &["critic/rewards/mean", "critic/rewards/max", "critic/returns/mean", "actor/pg_loss"],
            &["metrics/mAP50-95(B)", "metrics/mAP50(B)", "metrics/recall(B)", "val/box_loss"],
            &["mIoU", "aAcc", "IoU.wall", "decode.acc_seg", "loss"],
            &[
                "evaluation/episode_reward_mean",
                "episode_reward_mean",
                "evaluation/sampler_results/episode_reward_mean",
            ],
            &["eval/wer", "eval/loss", "train/loss"],
            &["loss", "rewards/chosen", "rewards/accuracies", "rewards/margins"],
            &["r", "l", "t"],
            &["accuracy/top1", "accuracy/top5", "loss"],
            &["metrics/accuracy_top1", "metrics/accuracy_top5", "val/loss"],
            &["metrics/mAP_0.5:0.95", "metrics/mAP_0.5", "metrics/precision"],
            &["episode/score", "train/loss/reward"],
            &["Metrics/fid50k_full", "Loss/D/loss"],
            &["valid/PER", "valid/loss", "tokens_per_second"],
            &["val/top1_error", "val/loss"],
            &["eval/c4/CrossEntropyLoss", "train/Perplexity"],
        ];
        for tags in lists {
            let series = Vec::from_iter(tags.iter().map(|&tag| (tag, FALLING)));
            assert_eq!(chosen(&[run_of(0, "a", &series)]), tags[0]);
        }
    }

    #[test]
    fn a_column_of_nan_or_zeros_or_of_few_runs_is_passed_over() {
        let empty: [(&str, &[_]); 2] = [("reward", &[(0, f64::NAN)]), ("val_acc", &[(0, 0.0), (1, 0.0)])];
        assert_eq!(chosen(&[run_of(0, "a", &[empty[0], empty[1], ("loss", FALLING)])]), "loss");
        let plain = || run_of(0, "a", &[("loss", FALLING)]);
        assert_eq!(chosen(&[plain(), plain(), run_of(0, "b", &[("loss", FALLING), ("val_acc", FALLING)])]), "loss");
    }
}
