//! Which tags share a chart, and in what order the charts come.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use super::meaning::{Split, is_headline, rank, stem, words};
use crate::{store::Tag, text};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Pinned,
    Headline,
    /// What comes before the first slash or dot.
    Prefix(String),
    Other,
}

impl Section {
    pub fn title(&self) -> &str {
        match self {
            Self::Pinned => "Pinned",
            Self::Headline => "Loss and accuracy",
            Self::Prefix(prefix) => prefix,
            Self::Other => "Other metrics",
        }
    }
}

/// What one chart is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Topic {
    pub title: String,
    pub section: Section,
    /// Never empty. Training comes first.
    pub tags: Vec<Tag>,
}

#[derive(Default)]
pub struct Catalogue {
    /// Every scalar tag, the losses and accuracies first.
    pub tags: Vec<Tag>,
    apart: Vec<Arc<Topic>>,
    together: Vec<Arc<Topic>>,
    /// Indices into `apart` and `together`.
    places: HashMap<Tag, [usize; 2]>,
}

impl Catalogue {
    /// The tags of a family always share a chart, which is named after it.
    pub fn new(mut tags: Vec<Tag>, families: &HashMap<Tag, Tag>) -> Self {
        tags.sort_by_cached_key(|tag| (rank(tag), text::natural_key(tag)));
        let [apart, together] = [false, true].map(|is_paired| topics(&tags, families, is_paired));
        let mut places = HashMap::<Tag, [usize; 2]>::new();
        for (list, topics) in [&apart, &together].into_iter().enumerate() {
            for (index, topic) in topics.iter().enumerate() {
                topic.tags.iter().for_each(|tag| places.entry(tag.clone()).or_default()[list] = index);
            }
        }
        Self { tags, apart, together, places }
    }

    /// By section. `is_paired` puts a metric's splits on one chart.
    pub fn topics(&self, is_paired: bool) -> &[Arc<Topic>] {
        if is_paired { &self.together } else { &self.apart }
    }

    pub fn topic_of(&self, tag: &str, is_paired: bool) -> Option<&Arc<Topic>> {
        Some(&self.topics(is_paired)[self.places.get(tag)?[usize::from(is_paired)]])
    }

    pub fn has(&self, tag: &str) -> bool {
        self.places.contains_key(tag)
    }
}

fn topics(tags: &[Tag], families: &HashMap<Tag, Tag>, is_paired: bool) -> Vec<Arc<Topic>> {
    let mut groups = BTreeMap::<(Option<&Tag>, String), Vec<Tag>>::new();
    for tag in tags {
        let key = match families.get(tag) {
            Some(family) => (Some(family), String::new()),
            None => (None, if is_paired { stem(tag) } else { tag.to_string() }),
        };
        groups.entry(key).or_default().push(tag.clone());
    }
    let mut topics = Vec::new();
    for ((family, stem), mut tags) in groups {
        tags.sort_by_key(|tag| Split::of(tag));
        let has_splits = !stem.is_empty() && tags.iter().any(|tag| Split::of(tag) != Split::of(&tags[0]));
        match family {
            Some(family) => topics.push(topic(family.to_string(), tags)),
            None if has_splits => topics.push(topic(without_split(&tags), tags)),
            None => topics.extend(tags.into_iter().map(|tag| topic(tag.to_string(), vec![tag]))),
        }
    }
    // A section is as early as its most telling metric.
    let mut ranks = BTreeMap::<Section, u8>::new();
    for topic in &topics {
        let best = ranks.entry(topic.section.clone()).or_insert(u8::MAX);
        *best = rank(&topic.tags[0]).min(*best);
    }
    topics.sort_by_cached_key(|topic| {
        let section =
            (ranks[&topic.section], topic.section == Section::Other, text::natural_key(topic.section.title()));
        (section, rank(&topic.tags[0]), text::natural_key(&topic.title))
    });
    topics
}

fn topic(title: String, tags: Vec<Tag>) -> Arc<Topic> {
    let is_decimal_point = |rest: &str| rest.starts_with(|first: char| first.is_ascii_digit());
    let parts = title.split_once('/').or(title.split_once('.').filter(|(_, rest)| !is_decimal_point(rest)));
    let section = match parts {
        _ if tags.iter().all(|tag| is_headline(tag)) => Section::Headline,
        Some((prefix, _)) if !prefix.is_empty() => Section::Prefix(prefix.to_owned()),
        _ => Section::Other,
    };
    Arc::new(Topic { title, section, tags })
}

/// The shortest that any of the tags becomes without the words for its split, and a separator beside each.
fn without_split(tags: &[Tag]) -> String {
    let is_separator = |character: char| !character.is_alphanumeric();
    let cut = |tag: &Tag| {
        let names_split = |piece: &&str| words(piece).any(|word| Split::named(word).is_some());
        let kept: String = tag.split_inclusive(is_separator).filter(|piece| !names_split(piece)).collect();
        kept.trim_end_matches(['/', '_', '.', '-', ' ']).to_owned()
    };
    tags.iter().map(cut).min_by_key(String::len).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn charts(tags: &[&str], is_paired: bool) -> Vec<String> {
        let families = [("f1/cat", "f1"), ("f1/dog", "f1")].map(|(tag, family)| (tag.into(), family.into())).into();
        let catalogue = Catalogue::new(tags.iter().map(|&tag| tag.into()).collect(), &families);
        let describe = |it: &Arc<Topic>| format!("{} | {} | {}", it.section.title(), it.title, it.tags.join(" "));
        catalogue.topics(is_paired).iter().map(describe).collect()
    }

    #[test]
    fn train_and_validation_share_a_chart_and_the_answer_comes_first() {
        let tags = ["lr", "eval/x", "train/x", "val_loss", "loss", "val/acc", "g/l10", "g/l2", "f1/cat", "f1/dog"];
        let expected = [
            "Loss and accuracy | loss | loss val_loss",
            "Loss and accuracy | val/acc | val/acc",
            "Other metrics | f1 | f1/cat f1/dog",
            "Other metrics | lr | lr",
            "Other metrics | x | train/x eval/x",
            "g | g/l2 | g/l2",
            "g | g/l10 | g/l10",
        ];
        assert_eq!(charts(&tags, true), expected);
        assert_eq!(charts(&tags, false).len(), 9);
    }

    #[test]
    fn tags_that_only_look_alike_stay_apart() {
        assert_eq!(charts(&["a/b", "a_b", "train", "test", "batch_loss", "val_epoch_loss"], true).len(), 6);
    }
}
