//! Decides which of a folder's files make up each series.

use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

use crate::{Kind, Log, Origin, Tag, columns::track::Track, series::Part};

type TextTrack<'a> = (&'a Arc<Origin>, &'a Arc<Track>);

/// Returns the parts of each series. `logs` are flushed, and oldest first.
pub fn parts_by_series(logs: &[&Log]) -> BTreeMap<(Kind, Tag), Vec<Part>> {
    let mut merged = BTreeMap::<(Kind, Tag), Vec<Part>>::new();
    let mut from_text = BTreeMap::<(Kind, Tag), Vec<TextTrack<'_>>>::new();
    for log in logs {
        if let Some(step) = log.earliest_restart {
            let absent = merged
                .iter_mut()
                .filter(|((kind, tag), _)| kind.is_superseded_by_restarts() && !log.has_track(*kind, tag));
            absent.for_each(|(_, parts)| parts.push(Part::Restart(step)));
        }
        for (key, track) in log.tracks() {
            match log.origin.label {
                None => merged.entry(key).or_default().push(part((&log.origin, track))),
                Some(_) => from_text.entry(key).or_default().push((&log.origin, track)),
            }
        }
    }

    let mut conflicting = Vec::new();
    for (key, text_tracks) in from_text.into_iter().filter(|(key, _)| !merged.contains_key(key)).collect::<Vec<_>>() {
        let text_tracks = without_copies(text_tracks);
        let is_sequence = text_tracks.windows(2).all(|pair| is_continued_by(pair[0], pair[1]));
        if is_sequence {
            merged.insert(key, text_tracks.into_iter().map(part).collect());
        } else {
            conflicting.extend(text_tracks.into_iter().map(|text_track| (key.clone(), text_track)));
        }
    }
    // These tracks have different values for the same steps, as train.csv and val.csv do. If chained, one would
    // supersede the other.
    for ((kind, tag), text_track) in conflicting {
        let mut name = format!("{}/{tag}", text_track.0.label.as_deref().unwrap_or_default());
        while merged.contains_key(&(kind, name.as_str().into())) {
            name.push('\'');
        }
        merged.insert((kind, name.into()), vec![part(text_track)]);
    }
    merged
}

/// Returns whether the files are named alike but for numbers, and the second starts after the first ends.
fn is_continued_by((origin, track): TextTrack<'_>, (next_origin, next_track): TextTrack<'_>) -> bool {
    let letters = |origin: &Origin| {
        origin.label.iter().flat_map(|label| label.chars()).filter(|it| it.is_alphabetic()).collect::<String>()
    };
    letters(origin) == letters(next_origin) && track.step(track.len() - 1) < next_track.step(0)
}

fn part((origin, track): TextTrack<'_>) -> Part {
    Part::Track(origin.clone(), track.clone())
}

/// Drops each track that is a prefix of another, and orders the rest by their first step.
fn without_copies(mut text_tracks: Vec<TextTrack<'_>>) -> Vec<TextTrack<'_>> {
    text_tracks.sort_by_key(|(_, track)| Reverse(track.len()));
    let mut distinct: Vec<TextTrack<'_>> = Vec::new();
    for (origin, track) in text_tracks.into_iter().filter(|(_, track)| track.len() > 0) {
        let content = |track: &Track, index| (track.step(index), track.point(index).value.to_bits());
        let begins =
            |(_, longer): &TextTrack<'_>| (0..track.len()).all(|index| content(track, index) == content(longer, index));
        if !distinct.iter().any(begins) {
            distinct.push((origin, track));
        }
    }
    distinct.sort_by_key(|(_, track)| track.step(0));
    distinct
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Run,
        testing::{info, log_of},
    };

    /// A file's label, which an event file lacks, and the points of the tag `x`.
    type File<'a> = (Option<&'a str>, &'a [(i64, f64)]);

    fn merged(files: &[File<'_>]) -> Vec<String> {
        let log = |(label, points): &File<'_>| {
            let mut log = log_of(&[("x", points)]);
            log.origin = Arc::new(Origin { label: label.map(String::from), ..Origin::new("") });
            log
        };
        let run = Run::assemble(info(0, "run"), &files.iter().map(log).collect::<Vec<_>>(), None);
        let values = |series: &crate::Series| {
            series.segments().iter().flat_map(|segment| segment.points().map(|point| point.value)).collect::<Vec<_>>()
        };
        run.series.iter().map(|(tag, series)| format!("{tag} {:?}", values(series))).collect()
    }

    #[test]
    fn an_event_file_wins_over_a_text_log() {
        assert_eq!(merged(&[(Some("a"), &[(0, 1.0), (1, 2.0)]), (None, &[(0, 3.0)])]), ["x [3.0]"]);
    }

    #[test]
    fn text_logs_are_copies_or_a_sequence_or_kept_apart() {
        let first: &[_] = &[(0, 1.0), (1, 2.0)];
        assert_eq!(merged(&[(Some("a"), &first[..1]), (Some("b"), first)]), ["x [1.0, 2.0]"]);
        assert_eq!(merged(&[(Some("part10"), &[(2, 3.0)]), (Some("part9"), first)]), ["x [1.0, 2.0, 3.0]"]);
        assert_eq!(
            merged(&[(Some("train"), first), (Some("val"), &[(2, 5.0)])]),
            ["train/x [1.0, 2.0]", "val/x [5.0]"]
        );
    }
}
