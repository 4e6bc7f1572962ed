//! What the words of a tag say about its metric.

use std::cmp::Ordering;

const TRAINING: [&str; 3] = ["train", "training", "trn"];
const VALIDATION: [&str; 6] = ["val", "valid", "validation", "eval", "evaluation", "dev"];
/// The words for how often something is logged, which Keras and Lightning put in its name.
const CADENCES: [&str; 3] = ["step", "batch", "epoch"];
const LOSSES: [&str; 7] = ["loss", "losses", "nll", "xent", "crossentropy", "crossentropyloss", "logloss"];
/// The words with which large trainers name their plain loss: `lm loss`, `train/CE loss`, `loss_metrics/global_avg_loss`.
const PLAIN_WORDS: [&str; 10] = ["total", "lm", "ce", "global", "avg", "average", "mean", "metrics", "reduced", "data"];
const ACCURACIES: [&str; 2] = ["acc", "accuracy"];
const COSTS: &[&str] =
    &["mse", "mae", "rmse", "mape", "ppl", "perplexity", "bpb", "bpc", "kl", "cost", "regret", "lpips", "brier"];
/// The errors by which a task is judged, as others are by a score.
const TASK_ERRORS: &[&str] =
    &["error", "errorrate", "err", "err1", "wer", "cer", "der", "eer", "ter", "fid", "fid50k", "mpjpe"];
pub const REWARDS: &[&str] = &["reward", "rewards", "rew", "return", "returns"];
/// The scores, with those first that a researcher would judge by when a run has several.
pub const SCORES: &[&str] = &[
    "map",
    "map50",
    "miou",
    "ndcg",
    "top1",
    "acc1",
    "accuracy",
    "acc",
    "accuracies",
    "dice",
    "f1",
    "auc",
    "auroc",
    "ap",
    "bleu",
    "sacrebleu",
    "rougel",
    "rouge1",
    "rouge2",
    "rougelsum",
    "rouge",
    "cider",
    "meteor",
    "chrf",
    "mrr",
    "psnr",
    "sdr",
    "pesq",
    "stoi",
    "iou",
    "spearman",
    "spearmanr",
    "pearson",
    "matthews",
    "mcc",
    "r2",
    "success",
    "aacc",
    "macc",
    "bacc",
    "score",
    "ssim",
    "top5",
    "acc5",
    "precision",
    "recall",
];

/// The data that a metric was measured on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Split {
    Training,
    Validation,
    Test,
}

impl Split {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            _ if is_among(word, &TRAINING) => Some(Self::Training),
            _ if is_among(word, &VALIDATION) => Some(Self::Validation),
            _ => is_among(word, &["test"]).then_some(Self::Test),
        }
    }

    /// A tag that names none is taken to be of the training data, as Keras's `loss` is.
    pub fn of(tag: &str) -> Self {
        words(tag).filter_map(Self::named).max().unwrap_or(Self::Training)
    }
}

/// Which way a metric improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Goal {
    Lowest,
    Highest,
}

impl Goal {
    pub fn of(tag: &str) -> Option<Self> {
        match () {
            () if is_loss(tag) || mentions(tag, COSTS) || is_task_error(tag) => Some(Self::Lowest),
            () => (mentions(tag, REWARDS) || mentions(tag, SCORES)).then_some(Self::Highest),
        }
    }

    /// Orders values from the best to the worst.
    pub fn rank(self, a: f64, b: f64) -> Ordering {
        match self {
            Self::Lowest => a.total_cmp(&b),
            Self::Highest => b.total_cmp(&a),
        }
    }
}

pub fn words(tag: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    // llm.c abbreviates its two losses, and the monitor of Stable-Baselines3 its reward.
    let tag = match tag {
        "trl" => "train loss",
        "tel" => "val loss",
        "r" => "episode reward",
        _ => tag,
    };
    tag.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty())
}

pub fn is_among(word: &str, names: &[&str]) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// Returns whether one of the tag's words is among `names`, in any case.
pub fn mentions(tag: &str, names: &[&str]) -> bool {
    words(tag).any(|word| is_among(word, names))
}

pub fn is_loss(tag: &str) -> bool {
    mentions(tag, &LOSSES) || (mentions(tag, &["cross"]) && mentions(tag, &["entropy"]))
}

pub fn is_task_error(tag: &str) -> bool {
    // The phoneme error rate is told from the word "per" by its capitals.
    mentions(tag, TASK_ERRORS) || words(tag).next_back() == Some("PER")
}

/// Says whether a tag is one of the single results of `add_hparams` or of Hugging Face's Trainer, which make poor curves.
fn is_final_result(tag: &str) -> bool {
    tag.starts_with("hparam") || tag.starts_with("train/train_")
}

/// Returns what the tags of one metric share across splits: `loss` for `train/loss`, `val_loss` and `train_loss_step`.
///
/// Only a cadence at the end is dropped. Keras's `epoch_loss` and `batch_loss` count their steps differently.
pub fn stem(tag: &str) -> String {
    if is_final_result(tag) {
        return tag.to_owned();
    }
    let mut words: Vec<&str> = words(tag).filter(|word| Split::named(word).is_none()).collect();
    if words.len() > 1 {
        words.pop_if(|last| is_among(last, &CADENCES));
    }
    words.join("/").to_lowercase()
}

/// Says whether a word leaves a metric what it would be without it.
pub fn is_filler(word: &str) -> bool {
    Split::named(word).is_some() || is_among(word, &CADENCES) || is_among(word, &PLAIN_WORDS)
}

/// Returns a rank that is lower for the tags that answer "how is it going?": the loss, then the accuracy, then related
/// metrics.
pub fn rank(tag: &str) -> u8 {
    let is_plainly = |names| mentions(tag, names) && words(tag).all(|word| is_filler(word) || is_among(word, names));
    let held_out = u8::from(Split::of(tag) != Split::Training);
    match () {
        () if is_final_result(tag) => 7,
        () if is_plainly(&LOSSES) => held_out,
        () if is_plainly(&ACCURACIES) => 2 + held_out,
        () if Goal::of(tag).is_some() => 4 + u8::from(!is_loss(tag)),
        () => 6,
    }
}

/// Returns whether a tag is plainly the loss or the accuracy.
pub fn is_headline(tag: &str) -> bool {
    rank(tag) < 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_splits_of_a_metric_share_a_stem() {
        let tags = ["loss", "val_loss", "train/loss", "eval.loss", "Loss/test", "train_loss_step"];
        assert_eq!(tags.map(stem), ["loss"; 6]);
        let training = Split::Training;
        let validation = Split::Validation;
        assert_eq!(tags.map(Split::of), [training, validation, training, validation, Split::Test, training]);
        assert_eq!(["epoch_val_loss", "batch_loss", "train/epoch"].map(stem), ["epoch/loss", "batch/loss", "epoch"]);
    }

    #[test]
    fn losses_and_accuracies_come_first() {
        let ranked = ["train/loss", "Loss/val", "acc", "val_acc", "box_loss", "ep_rew_mean", "lr", "hparam/loss"];
        assert_eq!(ranked.map(rank), [0, 1, 2, 3, 4, 5, 6, 7]);
    }

    #[test]
    fn the_losses_of_large_trainers_are_plain() {
        let plain =
            ["lm loss", "lm_loss", "train/CE loss", "loss_metrics/global_avg_loss", "lm loss validation", "tel"];
        assert_eq!(plain.map(rank), [0, 0, 0, 0, 1, 1]);
        assert!(!["lm loss vs samples", "loss-scale", "loss_metrics/global_max_loss"].into_iter().any(is_headline));
    }

    #[test]
    fn a_name_tells_which_way_is_better() {
        let goals = ["val/error, %", "metrics/mAP50(B)", "lr"].map(Goal::of);
        assert_eq!(goals, [Some(Goal::Lowest), Some(Goal::Highest), None]);
    }
}
