//! Orders the files that continue one another, as event files do, and tells restarts from ranks.

use trainscape_base::text;

use super::source::Source;
use crate::{Kind, Log, Point, Step, series::Part};

/// A log that said that the run restarted.
pub struct Restart {
    index: usize,
    step: Step,
    opened_secs: Option<f64>,
}

pub fn restarts(logs: &[&Log]) -> Vec<Restart> {
    let restart = |(index, log): (usize, &&Log)| {
        Some(Restart { index, step: log.earliest_restart?, opened_secs: log.metadata.opened_secs })
    };
    logs.iter().enumerate().filter_map(restart).collect()
}

impl Restart {
    /// An idle rank announces the same restart as the rank that logs, and must not supersede what that rank goes on to
    /// write.
    fn precedes(&self, source: Source<'_>) -> bool {
        let is_of_same_job = |span: Span| {
            span.first.step >= self.step && self.opened_secs.is_some_and(|opened| span.last.wall_time > opened)
        };
        self.index < source.index || Span::of(source).is_some_and(is_of_same_job)
    }
}

/// Returns the parts of one rank's series, with the restarts of the other logs in their places.
pub fn parts(sources: &[Source<'_>], restarts: &[Restart]) -> Vec<Part> {
    let is_own = |restart: &&Restart| sources.iter().any(|source| source.index == restart.index);
    let mut waiting: Vec<&Restart> = restarts.iter().filter(|restart| !is_own(restart)).collect();
    let mut parts = Vec::with_capacity(sources.len());
    for &source in sources {
        let due = waiting.extract_if(.., |restart| restart.precedes(source)).map(|restart| restart.step).min();
        let has_earlier_points = !parts.is_empty();
        parts.extend(due.filter(|_| has_earlier_points).map(Part::Restart));
        parts.push(source.part());
    }
    parts.extend(waiting.iter().map(|restart| restart.step).min().map(Part::Restart));
    parts
}

/// The first and the last point of a track.
#[derive(Clone, Copy)]
struct Span {
    first: Point,
    last: Point,
    /// When the writing began. One point has no duration, so it counts from when its file was opened.
    start_secs: f64,
}

impl Span {
    fn of(Source { log, track, .. }: Source<'_>) -> Option<Self> {
        let last = track.point(track.len().checked_sub(1)?);
        let first = track.point(0);
        let opened_secs = log.metadata.opened_secs.filter(|&opened| track.len() == 1 && opened < first.wall_time);
        Some(Self { first, last, start_secs: opened_secs.unwrap_or(first.wall_time) })
    }
}

/// Says whether two files logged the same steps at the same time.
fn are_concurrent(earlier: Source<'_>, later: Source<'_>) -> bool {
    let Some((a, b)) = Span::of(earlier).zip(Span::of(later)) else { return false };
    let overlap_in_time = a.start_secs < b.last.wall_time && b.start_secs < a.last.wall_time;
    let overlap_in_steps = a.first.step <= b.last.step && b.first.step <= a.last.step;
    // Where a script computes the wall time from the step, a resumed run repeats the time of the step it goes back to.
    let has_computed_clock = || {
        let is_repeated = |point: Point| point == Point { value: point.value, ..b.first };
        a.first.step != b.first.step && (0..earlier.track.len()).any(|index| is_repeated(earlier.track.point(index)))
    };
    overlap_in_time && overlap_in_steps && !has_computed_clock()
}

/// Returns for each rank the files that continue one another. There is one rank unless files overlap in time.
pub fn by_rank(kind: Kind, mut sources: Vec<Source<'_>>) -> Vec<Vec<Source<'_>>> {
    let has_ranks = sources.windows(2).any(|pair| are_concurrent(pair[0], pair[1]));
    if !has_ranks || kind == Kind::Graph {
        return vec![sources];
    }
    // The ranks of one job open their files in no order, so they are numbered by host and process.
    for job in sources.chunk_by_mut(|a, b| are_concurrent(*a, *b)) {
        job.sort_by_cached_key(|source| writer_name(source.log));
    }
    let mut ranks: Vec<Vec<Source<'_>>> = Vec::new();
    for source in sources {
        match ranks.iter_mut().find(|rank| rank.last().is_none_or(|&last| !are_concurrent(last, source))) {
            Some(rank) => rank.push(source),
            None => ranks.push(vec![source]),
        }
    }
    ranks
}

/// Returns what follows the time in the name of a log's file, as a key to sort by.
fn writer_name(log: &Log) -> String {
    let name = text::from_path(log.origin.file.file_name().unwrap_or_default());
    let from_time = name.trim_start_matches(|character: char| !character.is_ascii_digit());
    text::natural_key(&from_time.trim_start_matches(|character: char| character.is_ascii_digit()).replace('.', " "))
}
