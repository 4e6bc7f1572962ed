//! Which run's series an exhibit of the inside of a model shows.

use crate::{
    analysis::{Inspection, Member, Roster},
    config::ViewName,
    jobs::Same,
    look::Swatch,
    store::{Kind, Run, Series, Tag},
    text,
};

#[derive(Clone, PartialEq)]
pub struct Subject {
    pub view: ViewName,
    /// Its name.
    pub run: String,
    pub label: String,
    pub swatch: Swatch,
    pub kind: Kind,
    pub tag: Tag,
    pub series: Same<Series>,
}

fn suits(view: ViewName, (kind, tag): &(Kind, Tag)) -> bool {
    match view {
        ViewName::Network => matches!(kind, Kind::Graph | Kind::Checkpoint),
        ViewName::Histograms => *kind == Kind::Histogram,
        ViewName::Embedding => *kind == Kind::Embedding,
        ViewName::Samples => *kind == Kind::Samples,
        ViewName::Landscape => *kind == Kind::Landscape,
        _ => *kind == Kind::Mesh && super::meshes::stem(tag).is_some(),
    }
}

impl Subject {
    /// The shown runs that have something for the view.
    pub fn runs(view: ViewName, roster: &Roster) -> impl Iterator<Item = &Member> + Clone {
        roster.shown().filter(move |member| Self::candidates(view, &member.run).next().is_some())
    }

    fn candidates(view: ViewName, run: &Run) -> impl Iterator<Item = (&(Kind, Tag), &std::sync::Arc<Series>)> {
        run.media.iter().filter(move |(key, series)| suits(view, key) && series.len() > 0)
    }

    pub fn tags(view: ViewName, run: &Run) -> Vec<Tag> {
        let mut tags: Vec<Tag> = Self::candidates(view, run).map(|(key, _)| key.1.clone()).collect();
        tags.sort_by_cached_key(|tag| text::natural_key(tag));
        tags
    }

    /// Of the picked run if that has one, and else of the first that has.
    pub fn of<'a>(view: ViewName, roster: &'a Roster, options: &Inspection) -> Option<(Self, &'a Member)> {
        let runs = Self::runs(view, roster);
        let member = runs.clone().find(|member| !member.is_dimmed).or_else(|| runs.clone().next())?;
        // Whole layers tell more than single operations, and weights more than biases.
        let rank = |(kind, tag): &(Kind, Tag)| {
            let is_weights = ["weight", "kernel"].iter().any(|word| tag.contains(word))
                && !tag.contains("bias")
                && !tag.contains("grad");
            (options.tags.get(&view) != Some(tag), *kind == Kind::Checkpoint, &**tag == "graph", !is_weights)
        };
        let ((kind, tag), series) = Self::candidates(view, &member.run).min_by_key(|(key, _)| rank(key))?;
        let (run, label) = (member.name().to_owned(), member.label().to_owned());
        Some((
            Self { view, run, label, swatch: member.swatch, kind: *kind, tag: tag.clone(), series: Same::of(series) },
            member,
        ))
    }

    /// Though it may have grown.
    pub fn is_about_the_same(&self, other: &Self) -> bool {
        (self.view, &self.run, &self.tag) == (other.view, &other.run, &other.tag)
    }
}
