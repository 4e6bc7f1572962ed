//! One or more runs, joined.

use std::sync::{Arc, OnceLock};

use trainscape_store::{Run, Status, Step, Tag};

use super::outline::Outline;

/// One of the runs that a training is made of.
#[derive(Clone)]
pub struct Member {
    pub run: Arc<Run>,
    /// Why the run was joined to the others. It is `None` for the run that they were joined to.
    pub reason: Option<&'static str>,
}

pub struct Training {
    /// All the members as one run, which is what the views show.
    pub run: Arc<Run>,
    /// At least one run.
    pub members: Vec<Member>,
    /// The names under which the training, or a part of it, may have been shown before.
    pub former_names: Vec<String>,
    /// The tags that a series may have been shown under before, each with its present tag.
    pub former_tags: Vec<(Tag, Tag)>,
    /// The tag that `add_scalars` was given, for each tag that was made of it and a key.
    pub families: Vec<(Tag, Tag)>,
    outline: OnceLock<Outline>,
}

impl Training {
    pub(crate) fn of(run: &Arc<Run>) -> Self {
        let prefixes = &run.details.former_tag_prefixes;
        let with_prefixes =
            |tag: &Tag| Vec::from_iter(prefixes.iter().map(|prefix| (format!("{prefix}{tag}").into(), tag.clone())));
        Self {
            members: vec![Member { run: run.clone(), reason: None }],
            former_names: run.details.former_names.clone(),
            former_tags: run.series.keys().filter(|_| !prefixes.is_empty()).flat_map(with_prefixes).collect(),
            ..Self::without_members(run.clone())
        }
    }

    pub(super) fn without_members(run: Arc<Run>) -> Self {
        Self {
            run,
            members: Vec::new(),
            former_names: Vec::new(),
            former_tags: Vec::new(),
            families: Vec::new(),
            outline: OnceLock::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.run.info.name
    }

    pub(super) fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.run))
    }

    /// Returns the numbers of the ranks whose value is not finite at a step, if the series is a mean over ranks.
    pub fn non_finite_ranks(&self, tag: &str, step: Step) -> impl Iterator<Item = usize> {
        let ranks = self.run.ranks.get(tag).into_iter().flat_map(|ranks| ranks.iter());
        let broken = ranks.filter(move |rank| rank.series.within(step..=step).any(|point| !point.value.is_finite()));
        broken.map(|rank| rank.number)
    }

    /// Returns the run that logged a series' point at a step, and its tag there. For a mean over ranks, that is a rank
    /// whose value is not finite, or else the first.
    pub fn source_of<'a>(&'a self, tag: &'a Tag, step: Step) -> (&'a Run, &'a Tag) {
        let wanted = self.non_finite_ranks(tag, step).next();
        let ranks = self.run.ranks.get(tag).into_iter().flat_map(|ranks| ranks.iter());
        let mut of_ranks = ranks.filter(|rank| wanted.is_none_or(|wanted| wanted == rank.number));
        let series = of_ranks.next().map(|rank| &rank.series).or(self.run.series.get(tag));
        let segments = series.into_iter().flat_map(|series| series.with_status(Status::Current));
        let segment = segments.reduce(|found, next| if next.step(0) <= step { next } else { found });

        let runs = || self.members.iter().map(|member| &*member.run);
        let logged = runs().find_map(|run| {
            let (tag, _) = run.series.iter().find(|(_, series)| segment.is_some_and(|it| series.is_source_of(it)))?;
            Some((run, tag))
        });
        logged.unwrap_or_else(|| (runs().find(|run| run.series.contains_key(tag)).unwrap_or(&self.members[0].run), tag))
    }
}
