//! Compares the text logs of one run, which may repeat, continue or contradict one another.

use std::cmp::Reverse;

use trainscape_base::text;

use super::source::Source;
use crate::{Log, SAVED_DECIMALS, Series, columns::track::Track};

/// Says whether the logs have a structured one that makes the numbers in printed output needless. A table of final
/// results does not.
pub fn outranks_consoles(logs: &[&Log]) -> bool {
    let (consoles, structured): (Vec<&Log>, Vec<&Log>) = logs.iter().partition(|log| log.origin.is_console);
    let is_loss = |tag: &str| tag.to_ascii_lowercase().contains("loss");
    let prints_loss = consoles.iter().any(|log| log.scalar_tags().any(|tag| is_loss(tag)));
    let is_printed = |tag: &str| consoles.iter().any(|log| log.has_track(crate::Kind::Scalar, tag));
    let replaces_console = |log: &&Log| {
        let is_live = |tag: &str| log.origin.label.is_none() || log.series(tag).is_some_and(|series| series.len() > 1);
        log.scalar_tags().any(|tag| (!prints_loss || is_loss(tag) || is_printed(tag)) && is_live(tag))
    };
    structured.iter().any(replaces_console)
}

/// Returns the tracks that repeat no other, in order of their first step, and then those that do. Of two copies, the
/// one that reaches further is kept.
pub fn without_copies(mut sources: Vec<Source<'_>>) -> (Vec<Source<'_>>, Vec<Source<'_>>) {
    sources.retain(|source| source.track.len() > 0);
    sources.sort_by_key(|Source { track, .. }| Reverse((track.step(track.len() - 1), track.len())));
    let series = |source: Source<'_>| Series::new("".into(), vec![source.part()]);
    let mut distinct: Vec<Source<'_>> = Vec::new();
    let mut copies = Vec::new();
    for source in sources {
        let is_copy_of = |kept: &Source<'_>| {
            begins(source.track, kept.track) || series(source).is_within(&series(*kept), SAVED_DECIMALS)
        };
        if distinct.iter().any(is_copy_of) {
            copies.push(source);
        } else {
            copies.extend(distinct.extract_if(.., |kept| begins(kept.track, source.track)));
            distinct.push(source);
        }
    }
    distinct.sort_by_key(|source| source.track.step(0));
    (distinct, copies)
}

fn begins(start: &Track, whole: &Track) -> bool {
    let content = |track: &Track, index| (track.step(index), track.point(index).value.to_bits());
    start.len() <= whole.len() && (0..start.len()).all(|index| content(start, index) == content(whole, index))
}

/// Says whether the files are named alike but for numbers, and each starts after the one before it ends.
pub fn is_sequence(sources: &[Source<'_>]) -> bool {
    let letters =
        |source: &Source<'_>| String::from_iter(text::letters(source.log.origin.label.as_deref().unwrap_or_default()));
    let continues = |a: &Source<'_>, b: &Source<'_>| a.track.step(a.track.len() - 1) < b.track.step(0);
    sources.windows(2).all(|pair| letters(&pair[0]) == letters(&pair[1]) && continues(&pair[0], &pair[1]))
}
