//! Gives a metric the tag that it has in the other trainings, so that they can be compared.

use trainscape_store::{Run, Tag};

use super::{
    names,
    trainer::{has_logger_tags, has_trainer_state, logger_tag},
};
use crate::tags::tag_semantics::{Split, mentions, words};

/// Returns each tag that is to change, with its new spelling. `prefers_logger_tags` says whether any training has those.
pub fn respellings(run: &Run, prefers_logger_tags: bool) -> Vec<(Tag, Tag)> {
    let has_state_keys = prefers_logger_tags && !has_logger_tags(run) && has_trainer_state(run);
    let respelled = |tag: &Tag| {
        let spelling = has_state_keys.then(|| logger_tag(tag));
        let spelling = spelling.or_else(|| of_download(run, tag)).or_else(|| without_run_name(run, tag))?;
        (!run.series.contains_key(&spelling)).then(|| (tag.clone(), spelling))
    };
    run.series.keys().filter_map(respelled).collect()
}

/// TensorBoard's CSV download calls its column `Value`, and its file `run-NAME-tag-TAG`.
fn of_download(run: &Run, tag: &str) -> Option<Tag> {
    let file = match tag.strip_suffix("Value")? {
        "" => run.details.files.iter().find(|file| file.usage.has_metrics())?.file.strip_suffix(".csv")?,
        prefix => prefix.strip_suffix('/')?,
    };
    Some(names::split(file).1.rsplit_once("-tag-")?.1.into())
}

/// The files `resnet_train.csv` and `resnet_val.csv` give `resnet_val/loss`, which is `val/loss` of the run `resnet`.
fn without_run_name(run: &Run, tag: &str) -> Option<Tag> {
    let (prefix, metric) = tag.split_once('/')?;
    let split = words(prefix).find(|word| Split::named(word).is_some()).filter(|split| *split != prefix)?;
    let is_of_run = |word| mentions(names::split(&run.info.name).1, &[word]);
    let is_file_name = run.origins.iter().any(|origin| origin.label.as_deref() == Some(prefix));
    (is_file_name && words(prefix).any(|word| word != split && is_of_run(word)))
        .then(|| format!("{split}/{metric}").into())
}
