//! Decides which of a folder's files make up each series.

mod chained;
mod source;
mod text;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use self::source::Source;
use crate::{FileUsage, Kind, Log, ReadFile, StepKeys, Tag, rank_tag, series::Part};

type Sources<'a> = BTreeMap<(Kind, Tag), Vec<Source<'a>>>;

const SHOWN_ONCE: &str = "the metrics that repeat another file of the run are shown once";

pub struct Merged {
    /// The tag as it was logged and the parts of each series, by the tag under which the run lists it.
    pub series: BTreeMap<(Kind, Tag), (Tag, Vec<Part>)>,
    /// How each of the logs was read, in their order.
    pub files: Vec<ReadFile>,
    pub step_keys: StepKeys,
}

/// Merges logs that are flushed, and oldest first.
pub fn merge(logs: &[&Log]) -> Merged {
    let usual = logs.iter().find(|log| log.has_scalars()).and_then(|log| log.metadata.step_keys.usual.clone());
    let mut merged = Merged {
        series: BTreeMap::new(),
        files: logs.iter().map(|log| ReadFile::of(log)).collect(),
        step_keys: StepKeys { usual, exceptions: BTreeMap::new() },
    };
    let has_structured_log = logs.iter().any(|log| log.origin.is_console) && text::outranks_consoles(logs);
    let prefix_of_copies = prefix_of_copies(logs);
    let mut chained = Sources::new();
    let mut labelled = Sources::new();
    for (index, log) in logs.iter().enumerate() {
        if log.origin.is_console && has_structured_log {
            merged.keep_as_console(index);
            continue;
        }
        let sources = if log.origin.label.is_some() { &mut labelled } else { &mut chained };
        log.for_each_track(|kind, tag, track| {
            if kind == Kind::Scalar && prefix_of_copies.is_some_and(|prefix| tag.starts_with(prefix)) {
                merged.files[index].remark(SHOWN_ONCE);
            } else {
                sources.entry((kind, tag)).or_default().push(Source { index, log, track });
            }
        });
    }
    merged.add_chained(chained, logs);
    merged.add_labelled(labelled);
    merged
}

/// Returns what starts the tags that only repeat those of one of the logs.
pub fn prefix_of_copies(logs: &[&Log]) -> Option<&'static str> {
    logs.iter().find_map(|log| log.metadata.prefix_of_copies.filter(|_| log.has_scalars()))
}

impl Merged {
    fn keep_as_console(&mut self, index: usize) {
        let file = &mut self.files[index];
        if file.usage == FileUsage::ConsoleMetrics {
            file.remark("its numbers give way to the run's structured log");
            file.usage = FileUsage::Console;
            file.step_keys.clear();
        }
    }

    fn add_chained(&mut self, sources: Sources<'_>, logs: &[&Log]) {
        let restarts = chained::restarts(logs);
        let mut other_ranks = Vec::new();
        for ((kind, tag), sources) in sources {
            let restarts = if kind.is_superseded_by_restarts() { &restarts[..] } else { &[] };
            let ranks = chained::by_rank(kind, sources);
            for (rank, sources) in ranks.iter().enumerate() {
                if ranks.len() > 1 {
                    let remark = format!("it was written at the same time as others, and is taken for rank {rank}");
                    for source in sources {
                        self.files[source.index].remark(&remark);
                    }
                }
                let parts = chained::parts(sources, restarts);
                if rank == 0 {
                    self.insert(kind, tag.clone(), &tag, sources[0], parts);
                } else {
                    other_ranks.push((kind, rank_tag(rank, &tag).into(), tag.clone(), sources[0], parts));
                }
            }
        }
        // These come last, so that they cannot take a tag that a log has.
        for (kind, listed_tag, tag, source, parts) in other_ranks {
            self.insert(kind, listed_tag, &tag, source, parts);
        }
    }

    fn add_labelled(&mut self, sources: Sources<'_>) {
        let mut conflicting = Vec::new();
        for (key, sources) in sources {
            if self.series.contains_key(&key) {
                let remark = "the metrics that a binary log of the run has too are taken from that";
                for source in &sources {
                    self.files[source.index].remark(remark);
                }
                continue;
            }
            let (kind, tag) = key;
            let (sources, copies) = text::without_copies(sources);
            for copy in copies {
                self.files[copy.index].remark(SHOWN_ONCE);
            }
            match sources[..] {
                [] => {}
                [first, ..] if text::is_sequence(&sources) => {
                    self.insert(kind, tag.clone(), &tag, first, sources.into_iter().map(Source::part).collect());
                }
                _ => conflicting.extend(sources.into_iter().map(|source| (kind, tag.clone(), source))),
            }
        }
        // These tracks have different values for the same steps, as train.csv and val.csv do. If chained, one would
        // supersede the other.
        for (kind, tag, source) in conflicting {
            let label = source.log.origin.label.as_deref().unwrap_or_default();
            self.files[source.index].remark("the metrics that another file has too get this file's name in front");
            self.insert(kind, format!("{label}/{tag}").into(), &tag, source, vec![source.part()]);
        }
    }

    fn insert(&mut self, kind: Kind, mut listed_tag: Tag, tag: &Tag, first: Source<'_>, parts: Vec<Part>) {
        while self.series.contains_key(&(kind, listed_tag.clone())) {
            listed_tag = format!("{listed_tag}'").into();
        }
        let step_key = first.log.metadata.step_keys.of(tag);
        if kind == Kind::Scalar && step_key != self.step_keys.usual.as_deref() {
            self.step_keys.exceptions.insert(listed_tag.clone(), step_key.unwrap_or("step").to_owned());
        }
        self.series.insert((kind, listed_tag), (tag.clone(), parts));
    }
}
