//! The words by which a console's lines are understood.

/// The part of the data that a value was measured on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Split {
    Training,
    /// The word goes in front of the tags.
    Evaluation(&'static str),
}

impl Split {
    pub fn is_evaluation(self) -> bool {
        self != Self::Training
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Split(Split),
    /// A word that sentences have and the names of metrics seldom do.
    Prose,
    /// A word that starts a message about something else, whose numbers only repeat earlier ones.
    Message,
    Best,
    Other,
}

impl Word {
    pub fn of(word: &str) -> Self {
        let mut buffer = [0; 12];
        let Some(lower) = buffer.get_mut(..word.len()) else { return Self::Other };
        lower.copy_from_slice(word.as_bytes());
        lower.make_ascii_lowercase();
        let evaluation = |name| Self::Split(Split::Evaluation(name));
        match &*lower {
            b"train" | b"training" | b"trn" => Self::Split(Split::Training),
            b"val" => evaluation("val"),
            b"valid" => evaluation("valid"),
            b"validation" | b"validating" | b"validate" => evaluation("validation"),
            b"dev" => evaluation("dev"),
            b"eval" | b"evaluation" | b"evaluating" | b"evaluate" => evaluation("eval"),
            b"test" | b"testing" => evaluation("test"),
            b"the" | b"an" | b"and" | b"or" | b"of" | b"to" | b"from" | b"at" | b"in" | b"on" | b"by" | b"for"
            | b"with" | b"than" | b"is" | b"are" | b"was" | b"were" | b"be" | b"has" | b"have" | b"had" | b"will"
            | b"we" | b"you" | b"our" | b"this" | b"that" | b"if" | b"not" | b"about" | b"after" | b"took"
            | b"using" | b"every" | b"when" => Self::Prose,
            b"saving" | b"saved" | b"loading" | b"loaded" | b"resuming" | b"resumed" | b"restoring" | b"restored"
            | b"improved" | b"improve" | b"reached" | b"reducing" | b"decreased" | b"increased" | b"downloading"
            | b"assert" => Self::Message,
            b"best" => Self::Best,
            _ => Self::Other,
        }
    }

    pub fn split(self) -> Option<Split> {
        if let Self::Split(split) = self { Some(split) } else { None }
    }
}

/// Says whether a word is a logger's level, which ends the logger's prefix.
pub fn is_level(word: &str) -> bool {
    matches!(word, "INFO" | "DEBUG" | "WARN" | "WARNING" | "ERROR" | "CRITICAL" | "NOTICE" | "SUCCESS")
}

/// How sure it is that a name is that of a training's metric.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    #[default]
    None,
    /// Other programs print the name too.
    Weak,
    Strong,
}

const STRONG_WORDS: &[&str] = &[
    "auc", "auroc", "auprc", "bleu", "bpb", "bpc", "cer", "dice", "elbo", "fid", "iou", "lpips", "mae", "miou", "mrr",
    "mse", "ndcg", "nll", "ppl", "prec", "psnr", "rew", "rmse", "rouge", "ssim", "wer", "xent",
];
const WEAK_WORDS: &[&str] = &[
    "ap",
    "cost",
    "entropy",
    "err",
    "error",
    "kl",
    "learn",
    "learning",
    "lr",
    "map",
    "objective",
    "precision",
    "recall",
    "ret",
    "return",
    "returns",
    "score",
    "top",
];
/// With one of these, a metric's name is that of a setting, as `loss_scale` is.
const SETTING_WORDS: &[&str] = &[
    "alpha",
    "coef",
    "coeff",
    "factor",
    "freq",
    "gradient",
    "interval",
    "lambda",
    "packet",
    "scale",
    "smoothing",
    "steps",
    "thresh",
    "threshold",
    "type",
    "weight",
];
/// Only a list of settings has these.
const SETTINGS_ONLY_WORDS: &[&str] =
    &["dir", "dropout", "epochs", "interval", "optimizer", "path", "seed", "warmup", "workers"];

fn words_in(name: &str) -> impl Iterator<Item = &str> {
    name.split(|character: char| !character.is_ascii_alphabetic()).filter(|word| !word.is_empty())
}

fn has_any(lower_name: &str, list: &[&str]) -> bool {
    words_in(lower_name).any(|word| list.contains(&word))
}

pub fn is_loss(lower_name: &str) -> bool {
    words_in(lower_name).any(|word| word.contains("loss") && !word.starts_with("gloss") && !word.ends_with("less"))
}

pub fn is_only_a_setting(lower_name: &str) -> bool {
    has_any(lower_name, SETTINGS_ONLY_WORDS)
}

pub fn evidence_in(name: &str) -> Evidence {
    let lower = name.to_ascii_lowercase();
    let is_strong = is_loss(&lower)
        || has_any(&lower, STRONG_WORDS)
        || words_in(&lower).any(|word| word.ends_with("acc"))
        || ["accuracy", "perplexity", "reward", "crossentropy"].iter().any(|part| lower.contains(part))
        || lower
            .split(|character: char| !character.is_ascii_alphanumeric())
            .any(|word| ["f1", "fid50k", "top1", "top5"].contains(&word))
        || ["mAP", "Return", "EpRet"].iter().any(|part| name.contains(part));
    match () {
        () if has_any(&lower, SETTING_WORDS) => Evidence::None,
        () if is_strong => Evidence::Strong,
        () if has_any(&lower, WEAK_WORDS) => Evidence::Weak,
        () => Evidence::None,
    }
}

/// Returns the split that a name such as `val_loss` or `Test Acc` has in it.
pub fn split_in(name: &str) -> Option<Split> {
    words_in(name).find_map(|word| Word::of(word).split())
}
