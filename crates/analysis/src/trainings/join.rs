//! Makes one training of the parts of a group.

use std::{collections::BTreeSet, sync::Arc};

use trainscape_store::{Kind, Run, RunDetails, RunInfo, SAVED_DECIMALS, Series, Step, Tag, is_same_value, rank_tag};

use super::{
    group::{Group, Part, Role},
    outline::Reach,
    trainer::{has_logger_tags, logger_tag},
    training::{Member, Training},
};
use crate::tags::tag_semantics::{self, Split, mentions};

/// A training that is being put together.
struct Builder {
    run: Run,
    details: RunDetails,
    former_tags: Vec<(Tag, Tag)>,
    families: Vec<(Tag, Tag)>,
}

pub fn join(group: &Group<'_>) -> Training {
    let first = &group.parts[0].training.run;
    // The run that was found first has its colour first.
    let id = group.trainings().map(|training| training.run.info.id).min().unwrap_or(first.info.id);
    let mut builder = Builder {
        run: Run::assemble(RunInfo { id, name: group.name.clone(), label: group.label.clone() }, [], None),
        details: RunDetails {
            files: Vec::new(),
            has_only_inherited_hparams: group.trainings().all(|training| !training.run.has_own_hparams()),
            ..RunDetails::clone(&first.details)
        },
        former_tags: group.trainings().flat_map(|training| training.former_tags.iter().cloned()).collect(),
        families: group.trainings().flat_map(|training| training.families.iter().cloned()).collect(),
    };
    for part in &group.parts {
        builder.add(*part);
    }

    let Builder { run, details, former_tags, families } = builder;
    let mut training = Training::without_members(Arc::new(Run { details: Arc::new(details), ..run }));
    training.former_tags = former_tags;
    training.families = families;
    for part in &group.parts {
        let member = |member: &Member| Member { run: member.run.clone(), reason: member.reason.or(part.reason) };
        training.members.extend(part.training.members.iter().map(member));
        training
            .former_names
            .extend(part.training.former_names.iter().cloned().chain([part.training.name().to_owned()]));
    }
    training.former_names.retain(|name| *name != group.name);
    training
}

impl Builder {
    fn add(&mut self, Part { training, role, .. }: Part<'_>) {
        let part = &*training.run;
        let is_printed_copy = role == Role::Copy && part.details.is_from_console();
        match role {
            Role::Attempt => self.add_attempt(part),
            Role::Copy if is_printed_copy => self.give_way(part),
            Role::Copy => self.add_copy(part),
            _ => self.add_subfolder(part, role),
        }
        for (name, value) in &part.hparams {
            if role != Role::Copy || !self.run.hparams.contains_key(name) {
                self.run.hparams.insert(name.clone(), value.clone());
            }
        }
        self.details.files.extend(part.details.files.iter().cloned());
        self.details.exit_code = match role {
            Role::Attempt => part.details.exit_code,
            _ => self.details.exit_code.or(part.details.exit_code),
        };
        let run = &mut self.run;
        run.origins.extend(part.origins.iter().cloned());
        run.is_loading |= part.is_loading;
        run.modified_secs = run.modified_secs.into_iter().chain(part.modified_secs).reduce(f64::max);
    }

    /// Lists the series of a part under a tag, and notes what its steps count.
    fn insert(&mut self, listed_tag: Tag, part: &Run, tag: &Tag, series: Arc<Series>) {
        let step_keys = &mut self.details.step_keys;
        let step_key = part.details.step_keys.of(tag);
        if step_key != step_keys.of(&listed_tag) {
            step_keys.exceptions.insert(listed_tag.clone(), step_key.unwrap_or("step").to_owned());
        }
        self.run.series.insert(listed_tag, series);
    }

    fn add_subfolder(&mut self, part: &Run, role: Role<'_>) {
        let rename = |tag: &Tag| match role {
            Role::Scalar(key) => format!("{tag}/{key}").into(),
            Role::Split(split) if !mentions(tag, &[split]) => format!("{split}/{tag}").into(),
            Role::Rank(rank) => rank_tag(rank, tag).into(),
            _ => tag.clone(),
        };
        for (tag, series) in &part.series {
            let mut renamed = rename(tag);
            match role {
                _ if !self.run.series.contains_key(&renamed) => {}
                Role::Hparams => renamed = format!("hparam/{tag}").into(),
                Role::Rank(0) => renamed = format!("rank_0/{tag}").into(),
                _ => {}
            }
            while self.run.series.contains_key(&renamed) {
                renamed = format!("{renamed}'").into();
            }
            if matches!(role, Role::Scalar(_)) {
                self.families.push((renamed.clone(), tag.clone()));
            }
            self.insert(renamed, part, tag, series.clone());
        }
        self.run.media.extend(part.media.iter().map(|((kind, tag), series)| ((*kind, rename(tag)), series.clone())));
    }

    fn add_attempt(&mut self, part: &Run) {
        let restart = part.details.fork.as_ref().map(|fork| Step(fork.step.0.saturating_add(1)));
        let chain = |earlier: Option<&Arc<Series>>, later: Option<&Arc<Series>>, restart| match (earlier, later) {
            (None, Some(later)) => later.clone(),
            (Some(earlier), Some(later)) if repeats_from_start(later, earlier) => later.clone(),
            _ => Arc::new(Series::chain([(None, earlier.map(Arc::as_ref)), (restart, later.map(Arc::as_ref))])),
        };
        let abandoned = self.run.series.keys().filter(|_| restart.is_some());
        let tags: BTreeSet<Tag> = part.series.keys().chain(abandoned).cloned().collect();
        for tag in tags {
            // A fork's step says nothing of a series that has another counter.
            let restart =
                restart.filter(|_| self.details.step_keys.of(&tag) == part.details.step_keys.usual.as_deref());
            let series = chain(self.run.series.get(&tag), part.series.get(&tag), restart);
            self.insert(tag.clone(), part, &tag, series);
        }
        for (key, later) in &part.media {
            let series = chain(self.run.media.get(key).filter(|_| key.0 != Kind::Graph), Some(later), None);
            self.run.media.insert(key.clone(), series);
        }
    }

    fn add_copy(&mut self, part: &Run) {
        for (tag, series) in &part.series {
            let Some((listed_tag, known)) = self.counterpart(tag, series) else {
                let listed_tag = self.trainer_spelling(tag);
                self.former_tags.extend((listed_tag != *tag).then(|| (tag.clone(), listed_tag.clone())));
                self.insert(listed_tag, part, tag, series.clone());
                continue;
            };
            self.former_tags.extend((listed_tag != *tag).then(|| (tag.clone(), listed_tag.clone())));
            if let Some(better) = fuller(&known, series) {
                self.run.series.insert(listed_tag, better);
            }
        }
        for (key, series) in &part.media {
            self.run.media.entry(key.clone()).or_insert_with(|| series.clone());
        }
    }

    /// Keeps only what points a printed tag to the structured log's.
    fn give_way(&mut self, part: &Run) {
        for (tag, series) in &part.series {
            let counterpart = self.counterpart(tag, series).filter(|(listed_tag, _)| listed_tag != tag);
            self.former_tags.extend(counterpart.map(|(listed_tag, _)| (tag.clone(), listed_tag)));
        }
    }

    /// Returns the tag that Hugging Face's Trainer gives its loggers for a key of its state, if the training has such
    /// tags.
    fn trainer_spelling(&self, tag: &Tag) -> Tag {
        if has_logger_tags(&self.run) { logger_tag(tag) } else { tag.clone() }
    }

    /// Finds the series that the training has already for a copy's tag.
    fn counterpart(&self, tag: &Tag, series: &Series) -> Option<(Tag, Arc<Series>)> {
        let listed = &self.run.series;
        let by_name = listed.get_key_value(tag).or_else(|| listed.get_key_value(&self.trainer_spelling(tag)));
        let by_values = || {
            let last_word = tag_semantics::words(tag).next_back()?;
            listed.iter().filter(|(other, _)| other.ends_with(last_word)).find(|(other, known)| {
                Split::of(other) == Split::of(tag)
                    && tag_semantics::stem(other).ends_with(&tag_semantics::stem(tag))
                    && (series.is_within(known, SAVED_DECIMALS) || known.is_within(series, SAVED_DECIMALS))
            })
        };
        by_name.or_else(by_values).map(|(tag, series)| (tag.clone(), series.clone()))
    }
}

fn repeats_from_start(later: &Series, earlier: &Series) -> bool {
    later.len() > earlier.len() && earlier.len() > 1 && earlier.is_within(later, SAVED_DECIMALS)
}

/// Returns what to show of two copies, unless that is `known`: the one that reaches further, after what only the other
/// has of the start.
fn fuller(known: &Arc<Series>, copy: &Arc<Series>) -> Option<Arc<Series>> {
    let Some(known_reach) = Reach::of(known) else { return Some(copy.clone()) };
    let copy_reach = Reach::of(copy)?;
    let chain =
        |earlier: &Series, later: &Series, from| Series::chain([(None, Some(earlier)), (Some(from), Some(later))]);
    // Two logs that count differently, as from 0 and from 1, reach equally far if they have as many points.
    let is_longer = copy.len() > known.len();
    if copy_reach.first <= known_reach.first && copy_reach.last >= known_reach.last {
        is_longer.then(|| copy.clone())
    } else if copy.len() == known.len() && end_alike(known, copy) {
        None
    } else if copy_reach.first < known_reach.first {
        Some(Arc::new(chain(copy, known, known_reach.first)))
    } else {
        (copy_reach.last > known_reach.last).then(|| Arc::new(chain(known, copy, copy_reach.first)))
    }
}

fn end_alike(a: &Series, b: &Series) -> bool {
    a.last().zip(b.last()).is_some_and(|(a, b)| is_same_value(a.value, b.value, SAVED_DECIMALS))
}
