//! One tag of one run, and the rules by which a resumed run supersedes its earlier points.

use std::{
    collections::BinaryHeap,
    ops::{Range, RangeInclusive},
    sync::Arc,
};

use crate::{
    Extent, Origin, Point, Step, Tag,
    columns::track::{Track, TrackWriter},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The points are on the curve. Across all of a series' current segments, steps never fall.
    Current,
    /// A point out of order, after which the series carried on where it was, or ended. It counts, but is off the curve.
    Stray,
    /// The points were written by an attempt that was abandoned.
    Superseded,
}

/// Consecutive points of one status, whose steps never fall. A segment is never empty.
#[derive(Clone)]
pub struct Segment {
    pub status: Status,
    track: Arc<Track>,
    range: Range<usize>,
    /// Which of the series' parts `track` is.
    part: usize,
}

impl Segment {
    #[expect(clippy::len_without_is_empty, reason = "a segment is never empty")]
    #[inline]
    pub fn len(&self) -> usize {
        self.range.len()
    }

    #[inline]
    pub fn step(&self, index: usize) -> Step {
        self.track.step(self.range.start + index)
    }

    #[inline]
    pub fn point(&self, index: usize) -> Point {
        self.track.point(self.range.start + index)
    }

    #[inline]
    pub fn last(&self) -> Point {
        self.point(self.len() - 1)
    }

    #[inline]
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.range.clone().map(|index| self.track.point(index))
    }

    #[inline]
    pub fn extent(&self, range: Range<usize>) -> Extent {
        self.track.extent(self.range.start + range.start..self.range.start + range.end)
    }

    /// Returns the first index from `start` whose step is not `is_before`, or the length. It gallops, so the cost
    /// depends on how far the answer is and not on how long the segment is.
    pub fn seek(&self, start: usize, is_before: impl Fn(Step) -> bool) -> usize {
        let mut low = start;
        let mut reach = 1;
        while low + reach <= self.len() && is_before(self.step(low + reach - 1)) {
            low += reach;
            reach *= 2;
        }
        let mut high = (low + reach - 1).min(self.len());
        while low < high {
            let middle = low.midpoint(high);
            if is_before(self.step(middle)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    /// Returns the last index at or before `step`, which is not before the first. Steps are nearly always evenly
    /// spaced, so a guess saves a search through memory that is not in the cache.
    #[inline]
    fn last_until(&self, step: Step) -> usize {
        let first = self.step(0).as_f64();
        let last = self.step(self.len() - 1).as_f64();
        let guess = (((step.as_f64() - first) / (last - first)).min(1.0) * (self.len() - 1) as f64) as usize;
        let start = guess.saturating_sub(1);
        self.seek(if self.step(start) <= step { start } else { 0 }, |other| other <= step) - 1
    }

    /// Keeps the first `len` points and returns the rest.
    fn split_off(&mut self, len: usize) -> Self {
        let rest = Self { range: self.range.start + len..self.range.end, ..self.clone() };
        self.range.end = rest.range.start;
        rest
    }
}

/// What one file contributes to a series.
#[derive(Clone)]
pub(super) enum Part {
    Track(Arc<Origin>, Arc<Track>),
    /// The file restarted the run, and does not have this tag.
    Restart(Step),
}

pub struct Series {
    /// The tag as it was logged. A run that is merged into another lists the series under a longer tag.
    tag: Tag,
    parts: Vec<Part>,
    segments: Vec<Segment>,
}

impl Series {
    pub(super) fn new(tag: Tag, mut parts: Vec<Part>) -> Self {
        let mut history = History::default();
        let mut entries = entries(&parts);
        let ending = entries.split_off(entries.len() - entries_at_last_step(&entries));
        let next_to_last = ending.first().and_then(Entry::only_step);
        let mut entries = entries.into_iter().peekable();
        while let Some(entry) = entries.next() {
            match (entry, entries.peek()) {
                (Entry::Restart(step), _) => history.supersede_from(step),
                (Entry::Points(segment), Some(Entry::Points(next))) => history.append(segment, Some(next.step(0))),
                (Entry::Points(segment), Some(Entry::Restart(_))) => history.append(segment, None),
                (Entry::Points(segment), None) => history.append(segment, next_to_last),
            }
        }
        for entry in ending {
            if let Entry::Points(segment) = entry {
                history.append_last(segment);
            }
        }
        parts.shrink_to_fit();
        Self { tag, parts, segments: history.into_write_order() }
    }

    /// Joins the series of a training's attempts, oldest first. Each comes with the step from which it is known to
    /// replace the earlier ones, if there is such a step.
    pub fn chain<'a>(attempts: impl IntoIterator<Item = (Option<Step>, Option<&'a Self>)>) -> Self {
        let mut tag = None;
        let mut parts = Vec::new();
        for (restart, series) in attempts {
            parts.extend(restart.map(Part::Restart));
            parts.extend(series.into_iter().flat_map(|series| series.parts.iter().cloned()));
            tag = tag.or(series.map(|series| series.tag.clone()));
        }
        Self::new(tag.unwrap_or_default(), parts)
    }

    /// Says whether a segment, which may be of another series, has points of this one.
    pub fn is_source_of(&self, segment: &Segment) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Track(_, track) if Arc::ptr_eq(track, &segment.track)))
    }

    #[inline]
    pub fn tag(&self) -> &str {
        &self.tag
    }

    pub(super) fn is_made_of(&self, parts: &[Part]) -> bool {
        let same = |pair: (&Part, &Part)| match pair {
            (Part::Track(_, a), Part::Track(_, b)) => Arc::ptr_eq(a, b),
            (Part::Restart(a), Part::Restart(b)) => a == b,
            _ => false,
        };
        self.parts.len() == parts.len() && self.parts.iter().zip(parts).all(same)
    }

    /// Returns the points that an earlier state of the series lacked, superseded ones too. For a file that was
    /// rewritten, these are all points from the first that differs.
    pub fn written_since<'a>(&'a self, before: Option<&'a Self>) -> impl Iterator<Item = Point> {
        let tracks = |series: &'a Self| {
            series.parts.iter().filter_map(|part| {
                if let Part::Track(origin, track) = part { Some((&origin.file, track)) } else { None }
            })
        };
        let mut earlier = before.into_iter().flat_map(tracks).peekable();
        tracks(self).flat_map(move |(file, track)| {
            let start = earlier.next_if(|it| it.0 == file).map_or(0, |(_, old)| old.common_len(track));
            (start..track.len()).map(|index| track.point(index))
        })
    }

    /// Returns the segments of every point, superseded ones too, in write order.
    #[inline]
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub fn with_status(&self, status: Status) -> impl DoubleEndedIterator<Item = &Segment> {
        self.segments.iter().filter(move |segment| segment.status == status)
    }

    /// Returns the segments that are not superseded, in write order.
    pub fn active(&self) -> impl DoubleEndedIterator<Item = &Segment> {
        self.segments.iter().filter(|segment| segment.status != Status::Superseded)
    }

    /// Returns the file that one of the series' segments is from.
    #[inline]
    pub fn origin_of(&self, segment: &Segment) -> Option<&Arc<Origin>> {
        if let Part::Track(origin, _) = self.parts.get(segment.part)? { Some(origin) } else { None }
    }

    pub(super) fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Returns how many points are not superseded.
    #[expect(clippy::len_without_is_empty, reason = "a series without such points may still hold superseded ones")]
    #[inline]
    pub fn len(&self) -> usize {
        self.active().map(Segment::len).sum()
    }

    /// Returns the end of the curve. A stray that was written after it counts only if there is no curve.
    #[inline]
    pub fn last(&self) -> Option<Point> {
        self.with_status(Status::Current).next_back().or_else(|| self.active().next_back()).map(Segment::last)
    }

    /// Returns the extent of the points that are not superseded.
    #[inline]
    pub fn extent(&self) -> Extent {
        self.active().map(|segment| segment.extent(0..segment.len())).fold(Extent::EMPTY, Extent::union)
    }

    /// Returns the lowest and highest step of any point.
    pub fn steps(&self) -> Option<(Step, Step)> {
        Step::span(self.segments.iter().map(|segment| (segment.step(0), segment.last().step)))
    }

    /// Returns the curve's last point at or before `step`.
    #[inline]
    pub fn at(&self, step: Step) -> Option<Point> {
        self.locate(step).map(|(segment_index, index)| self.segments[segment_index].point(index))
    }

    /// Returns the point at a time cursor, or the last point if there is no cursor.
    #[inline]
    pub fn latest(&self, until: Option<Step>) -> Option<Point> {
        until.map_or_else(|| self.last(), |step| self.at(step))
    }

    /// Returns the index of the segment that holds [`Self::at`], and the index of the point within that segment.
    #[inline]
    pub fn locate(&self, step: Step) -> Option<(usize, usize)> {
        let segment_index = self.segments.iter().rposition(|it| it.status == Status::Current && it.step(0) <= step)?;
        Some((segment_index, self.segments[segment_index].last_until(step)))
    }

    /// Returns the curve from [`Self::at`] on, or all of it if it starts after `step`.
    pub fn curve_from(&self, step: Step) -> impl Iterator<Item = Point> {
        let (segment_index, start) = self.locate(step).unwrap_or_default();
        let segments = self.segments[segment_index..].iter().enumerate().filter(|(_, it)| it.status == Status::Current);
        segments.flat_map(move |(nth, it)| (if nth == 0 { start } else { 0 }..it.len()).map(|index| it.point(index)))
    }

    /// Returns the active points at `steps`.
    pub fn within(&self, steps: RangeInclusive<Step>) -> impl Iterator<Item = Point> {
        self.active().flat_map(move |segment| {
            let start = segment.seek(0, |step| step < *steps.start());
            (start..segment.seek(start, |step| step <= *steps.end())).map(|index| segment.point(index))
        })
    }

    /// Returns the active point that is `index`th in write order.
    #[inline]
    pub fn nth(&self, mut index: usize) -> Option<Point> {
        for segment in self.active() {
            match index.checked_sub(segment.len()) {
                Some(rest) => index = rest,
                None => return Some(segment.point(index)),
            }
        }
        None
    }

    /// Returns how many active points are at or before `step`.
    fn len_until(&self, step: Step) -> usize {
        self.active().map(|segment| segment.seek(0, |other| other <= step)).sum()
    }

    /// Returns the index of the active point to show at a time cursor: the last at or before it, or else the first.
    pub fn index_at(&self, cursor: Option<Step>) -> usize {
        cursor.map_or_else(|| self.len(), |step| self.len_until(step)).saturating_sub(1)
    }

    /// Returns the first point of the curve after each abandoned attempt.
    pub fn restarts(&self) -> impl Iterator<Item = Point> {
        let resumes = |pair: &&[Segment]| (pair[0].status, pair[1].status) == (Status::Superseded, Status::Current);
        self.segments.windows(2).filter(resumes).map(|pair| pair[1].point(0))
    }
}

/// Makes a series of points that were computed, and are in no file.
#[derive(Default)]
pub struct SeriesBuilder(TrackWriter);

impl SeriesBuilder {
    #[inline]
    pub fn push(&mut self, point: Point) {
        self.0.push(point);
    }

    pub fn finish(mut self) -> Arc<Series> {
        self.0.flush();
        Arc::new(Series::new("".into(), vec![Part::Track(Origin::of(""), self.0.track().clone())]))
    }
}

enum Entry {
    Points(Segment),
    Restart(Step),
}

impl Entry {
    /// Returns the step of points that all have one.
    fn only_step(&self) -> Option<Step> {
        let Self::Points(segment) = self else { return None };
        Some(segment.step(0)).filter(|&first| first == segment.last().step)
    }
}

/// Counts the entries at the end whose points all have the same step.
fn entries_at_last_step(entries: &[Entry]) -> usize {
    let Some(last) = entries.last().and_then(Entry::only_step) else { return 0 };
    entries.iter().rev().take_while(|entry| entry.only_step() == Some(last)).count()
}

/// Cuts the parts at their step breaks.
fn entries(parts: &[Part]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        match part {
            Part::Restart(step) => entries.push(Entry::Restart(*step)),
            Part::Track(_, track) => {
                let cuts = track.step_breaks().iter().map(|step_break| (step_break.index, step_break.restart));
                let mut start = 0;
                for (end, restart) in cuts.chain([(track.len(), None)]) {
                    if start < end {
                        let status = Status::Current;
                        let track = track.clone();
                        entries.push(Entry::Points(Segment { status, track, range: start..end, part: index }));
                    }
                    entries.extend(restart.map(Entry::Restart));
                    start = end;
                }
            }
        }
    }
    entries
}

#[derive(Default)]
struct History {
    curve: Vec<Segment>,
    off_curve: Vec<Segment>,
    /// The step and the index in `off_curve` of each stray that is not superseded, highest step first.
    strays: BinaryHeap<(Step, usize)>,
}

impl History {
    /// `next` is the step of the point that follows `segment`, if one does without a restart between them.
    fn append(&mut self, mut segment: Segment, next: Option<Step>) {
        let first = segment.step(0);
        let Some(reached) = self.curve.last().map(|last| last.last().step).filter(|&reached| first < reached) else {
            return self.curve.push(segment);
        };
        let second = if segment.len() > 1 { Some(segment.step(1)) } else { next };
        if second.is_some_and(|second| second > reached) {
            let rest = segment.split_off(1);
            self.strays.push((first, self.off_curve.len()));
            self.off_curve.push(Segment { status: Status::Stray, ..segment });
            self.curve.extend((!rest.range.is_empty()).then_some(rest));
        } else {
            self.supersede_from(first);
            self.curve.push(segment);
        }
    }

    /// Appends points of one step, after which nothing was written. They are strays if they go back, as an evaluation
    /// after the training does: only a second step would show that the run was resumed.
    fn append_last(&mut self, segment: Segment) {
        if self.curve.last().is_some_and(|last| segment.step(0) < last.last().step) {
            self.off_curve.push(Segment { status: Status::Stray, ..segment });
        } else {
            self.curve.push(segment);
        }
    }

    fn supersede_from(&mut self, step: Step) {
        while let Some(mut segment) = self.curve.pop_if(|segment| segment.last().step >= step) {
            let abandoned = segment.split_off(segment.seek(0, |other| other < step));
            self.off_curve.push(Segment { status: Status::Superseded, ..abandoned });
            self.curve.extend((!segment.range.is_empty()).then_some(segment));
        }
        while let Some(&(_, index)) = self.strays.peek().filter(|(stray, _)| *stray >= step) {
            self.off_curve[index].status = Status::Superseded;
            self.strays.pop();
        }
    }

    fn into_write_order(self) -> Vec<Segment> {
        let mut segments = [self.curve, self.off_curve].concat();
        segments.sort_by_key(|segment| (segment.part, segment.range.start));
        segments
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;
    use crate::{
        Kind, Log, Run,
        testing::{info, origin},
    };

    /// Makes a series with a file for each slice of steps.
    fn series(files: &[&[i64]]) -> Arc<Series> {
        let log = |steps: &&[i64]| {
            let mut log = Log::new(origin());
            for &step in *steps {
                log.add(Kind::Scalar, "tag", Point { step: Step(step), wall_time: f64::NAN, value: step as f64 });
            }
            log.flush();
            log
        };
        let logs: Vec<Log> = files.iter().map(log).collect();
        Run::assemble(info(0, "run"), &logs, None).series["tag"].clone()
    }

    fn statuses(series: &Series) -> Vec<(i64, Status)> {
        let segments = series.segments().iter();
        segments.flat_map(|segment| segment.points().map(|point| (point.step.0, segment.status))).collect()
    }

    /// Writes superseded steps in brackets, and strays with a question mark.
    fn describe(files: &[&[i64]]) -> String {
        let word = |(step, status)| match status {
            Status::Current => format!("{step}"),
            Status::Stray => format!("{step}?"),
            Status::Superseded => format!("({step})"),
        };
        statuses(&series(files)).into_iter().map(word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn going_back_supersedes_from_that_step() {
        assert_eq!(describe(&[&[0, 1, 2, 3, 4], &[2, 3, 4, 5]]), "0 1 (2) (3) (4) 2 3 4 5");
        assert_eq!(describe(&[&[1, 2, 1, 2, 3]]), "(1) (2) 1 2 3");
        assert_eq!(describe(&[&[1, 2, 3, 2, 3]]), "1 (2) (3) 2 3");
    }

    #[test]
    fn a_repeated_step_keeps_both_values() {
        assert_eq!(describe(&[&[0, 1, 1], &[1, 2]]), "0 1 1 1 2");
    }

    #[test]
    fn a_lone_stray_supersedes_nothing() {
        assert_eq!(describe(&[&[490, 500, 0, 510, 520]]), "490 500 0? 510 520");
        assert_eq!(describe(&[&[490, 500], &[0], &[510]]), "490 500 0? 510");
        assert_eq!(describe(&[&[490, 500], &[0], &[0]]), "490 500 0? 0?");
    }

    #[test]
    fn the_value_at_a_step_comes_from_the_curve() {
        let series = series(&[&[10, 20, 30, 40], &[25, 35]]);
        let at = |step| series.at(Step(step)).map(|point| point.step.0);
        assert_eq!([at(9), at(10), at(24), at(30), at(99)], [None, Some(10), Some(20), Some(25), Some(35)]);
        assert_eq!((series.len(), series.extent().finite()), (4, Some((10.0, 35.0))));
    }

    /// Applies the same rules one point at a time.
    fn naive(steps: &[i64]) -> Vec<(i64, Status)> {
        let mut points: Vec<(i64, Status)> = Vec::new();
        for (index, &step) in steps.iter().enumerate() {
            let reached = points.iter().rfind(|point| point.1 == Status::Current).map_or(step, |point| point.0);
            let is_last_step = steps[index..].iter().all(|&later| later == step);
            if step < reached && (is_last_step || steps[index + 1] > reached) {
                points.push((step, Status::Stray));
                continue;
            }
            for point in points.iter_mut().filter(|point| step < reached && point.0 >= step) {
                point.1 = Status::Superseded;
            }
            points.push((step, Status::Current));
        }
        points
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_steps_in_any_files_follow_the_rules(steps in prop::collection::vec(0..20_i64, 1..40), file_len in 1..40_usize) {
            let files: Vec<&[i64]> = steps.chunks(file_len).collect();
            prop_assert_eq!(statuses(&series(&files)), naive(&steps));
        }
    }
}
