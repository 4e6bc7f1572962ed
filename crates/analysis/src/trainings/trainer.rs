//! What tells the logs of Hugging Face's Trainer, and how it spells its metrics.

use trainscape_store::{Run, Tag};

use crate::tags::tag_semantics::Split;

/// Says whether a run has the state or the event files of Hugging Face's Trainer.
pub fn is_trainer(run: &Run) -> bool {
    has_trainer_state(run) || has_trainer_events(run)
}

pub fn has_trainer_state(run: &Run) -> bool {
    run.details.files.iter().any(|file| file.file.ends_with("trainer_state.json"))
}

pub fn has_trainer_events(run: &Run) -> bool {
    let has_arguments = || run.media.keys().any(|(_, tag)| &**tag == "args/text_summary");
    has_logger_tags(run) || (run.hparams.contains_key("output_dir") && has_arguments())
}

/// Says whether a run has the tags that Hugging Face's Trainer gives its loggers.
pub fn has_logger_tags(run: &Run) -> bool {
    ["train/epoch", "train/global_step"].iter().any(|tag| run.series.contains_key(*tag))
}

/// Returns the tag that the Trainer gives its loggers for a key of its state.
pub fn logger_tag(key: &Tag) -> Tag {
    let has_section = key.split_once('/').is_some_and(|(start, _)| start == "system" || Split::named(start).is_some());
    match key.split_once('_') {
        _ if has_section => key.clone(),
        Some((split @ ("eval" | "test"), rest)) => format!("{split}/{rest}").into(),
        _ => format!("train/{key}").into(),
    }
}
