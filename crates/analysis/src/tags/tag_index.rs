//! Which tags share a chart, and in what order the charts come.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use trainscape_base::text;
use trainscape_store::Tag;

use super::tag_semantics::{Split, is_headline, rank, stem, words};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Pinned,
    Headline,
    /// The text before the first slash or dot.
    Prefix(String),
    Other,
}

impl Section {
    pub fn title(&self) -> &str {
        match self {
            Self::Pinned => "Pinned",
            Self::Headline => "Main metrics",
            Self::Prefix(prefix) => prefix,
            Self::Other => "Other metrics",
        }
    }
}

/// What one chart is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChartSpec {
    pub title: String,
    pub section: Section,
    /// At least one tag. The tags of the training data come first.
    pub tags: Vec<Tag>,
}

#[derive(Default)]
pub struct TagIndex {
    /// Every scalar tag: the main metric, then the losses and accuracies, and then the rest.
    pub tags: Vec<Tag>,
    unpaired: Vec<Arc<ChartSpec>>,
    paired: Vec<Arc<ChartSpec>>,
    /// Each tag's indices into `unpaired` and `paired`.
    indices: HashMap<Tag, [usize; 2]>,
}

impl TagIndex {
    /// The tags of a family always share a chart, which is named after it.
    pub fn new(mut tags: Vec<Tag>, families: &HashMap<Tag, Tag>, main_metric: Option<&Tag>) -> Self {
        tags.sort_by_cached_key(|tag| (Some(tag) != main_metric, rank(tag), text::natural_key(tag)));
        let [unpaired, paired] =
            [false, true].map(|is_paired| lead_with(main_metric, chart_specs(&tags, families, is_paired)));
        let mut indices = HashMap::<Tag, [usize; 2]>::new();
        for (list, specs) in [&unpaired, &paired].into_iter().enumerate() {
            for (index, spec) in specs.iter().enumerate() {
                spec.tags.iter().for_each(|tag| indices.entry(tag.clone()).or_default()[list] = index);
            }
        }
        Self { tags, unpaired, paired, indices }
    }

    /// Returns the charts, by section. `is_paired` puts a metric's splits on one chart.
    pub fn charts(&self, is_paired: bool) -> &[Arc<ChartSpec>] {
        if is_paired { &self.paired } else { &self.unpaired }
    }

    pub fn chart_of(&self, tag: &str, is_paired: bool) -> Option<&Arc<ChartSpec>> {
        Some(&self.charts(is_paired)[self.indices.get(tag)?[usize::from(is_paired)]])
    }

    pub fn has(&self, tag: &str) -> bool {
        self.indices.contains_key(tag)
    }
}

fn chart_specs(tags: &[Tag], families: &HashMap<Tag, Tag>, is_paired: bool) -> Vec<Arc<ChartSpec>> {
    let mut groups = BTreeMap::<(Option<&Tag>, String), Vec<Tag>>::new();
    for tag in tags {
        let key = match families.get(tag) {
            Some(family) => (Some(family), String::new()),
            None => (None, if is_paired { stem(tag) } else { tag.to_string() }),
        };
        groups.entry(key).or_default().push(tag.clone());
    }
    let mut specs = Vec::new();
    for ((family, stem), mut tags) in groups {
        tags.sort_by_key(|tag| Split::of(tag));
        let has_splits = !stem.is_empty() && tags.iter().any(|tag| Split::of(tag) != Split::of(&tags[0]));
        match family {
            Some(family) => specs.push(chart_spec(family.to_string(), tags)),
            None if has_splits => specs.push(chart_spec(without_split(&tags), tags)),
            None => specs.extend(tags.into_iter().map(|tag| chart_spec(tag.to_string(), vec![tag]))),
        }
    }
    // A section is ranked by its highest-ranked metric, and a tracker's system metrics come last.
    let mut ranks = BTreeMap::<Section, u8>::new();
    for spec in &specs {
        let best = ranks.entry(spec.section.clone()).or_insert(u8::MAX);
        *best = rank(&spec.tags[0]).min(*best);
    }
    specs.sort_by_cached_key(|spec| {
        let title = spec.section.title();
        let section =
            (title == "system", ranks[&spec.section], spec.section == Section::Other, text::natural_key(title));
        (section, rank(&spec.tags[0]), text::natural_key(&spec.title))
    });
    specs
}

/// Moves the chart of the main metric to the top.
fn lead_with(main_metric: Option<&Tag>, mut specs: Vec<Arc<ChartSpec>>) -> Vec<Arc<ChartSpec>> {
    if let Some(index) = specs.iter().position(|spec| main_metric.is_some_and(|tag| spec.tags.contains(tag))) {
        Arc::make_mut(&mut specs[index]).section = Section::Headline;
        specs[..=index].rotate_right(1);
    }
    specs
}

fn chart_spec(title: String, tags: Vec<Tag>) -> Arc<ChartSpec> {
    let is_decimal_point = |rest: &str| rest.starts_with(|first: char| first.is_ascii_digit());
    let parts = title.split_once('/').or(title.split_once('.').filter(|(_, rest)| !is_decimal_point(rest)));
    let section = match parts {
        _ if tags.iter().all(|tag| is_headline(tag)) => Section::Headline,
        Some((prefix, _)) if !prefix.is_empty() => Section::Prefix(prefix.to_owned()),
        _ => Section::Other,
    };
    Arc::new(ChartSpec { title, section, tags })
}

/// Returns the shortest that any of the tags becomes without the words for its split, and a separator beside each.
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
        let tag_index = TagIndex::new(tags.iter().map(|&tag| tag.into()).collect(), &families, None);
        let describe = |it: &Arc<ChartSpec>| format!("{} | {} | {}", it.section.title(), it.title, it.tags.join(" "));
        tag_index.charts(is_paired).iter().map(describe).collect()
    }

    #[test]
    fn train_and_validation_share_a_chart_and_the_answer_comes_first() {
        let tags = ["lr", "eval/x", "train/x", "val_loss", "loss", "val/acc", "g/l10", "g/l2", "f1/cat", "f1/dog"];
        let expected = [
            "Main metrics | loss | loss val_loss",
            "Main metrics | val/acc | val/acc",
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
    fn system_metrics_come_last() {
        let expected = ["train | train/lr | train/lr", "system | system/cpu | system/cpu"];
        assert_eq!(charts(&["system/cpu", "train/lr"], true), expected);
    }

    #[test]
    fn the_main_metric_leads_whatever_its_name() {
        let tags = ["loss", "rollout/length", "rollout/reward"].map(Tag::from);
        let tag_index = TagIndex::new(tags.to_vec(), &HashMap::new(), Some(&tags[2]));
        let charts = Vec::from_iter(tag_index.charts(true).iter().map(|it| (it.section.title(), it.title.as_str())));
        assert_eq!(
            charts,
            [("Main metrics", "rollout/reward"), ("Main metrics", "loss"), ("rollout", "rollout/length")]
        );
        assert_eq!(tag_index.tags[0], tags[2]);
    }

    #[test]
    fn tags_that_only_look_alike_stay_apart() {
        assert_eq!(charts(&["a/b", "a_b", "train", "test", "batch_loss", "val_epoch_loss"], true).len(), 6);
    }
}
