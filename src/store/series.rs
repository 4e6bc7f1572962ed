//! One tag of one run, and the rules by which a resumed run supersedes its own past.

use std::{
    collections::BinaryHeap,
    ops::{Range, RangeInclusive},
    sync::Arc,
};

use super::{
    Extent, Origin, Point, Step, Tag,
    track::{Track, TrackWriter},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// On the curve. Across all of a series' current stretches, steps never fall.
    Current,
    /// One point out of order, after which the series carried on where it was. It counts, but is off the curve.
    Stray,
    /// Written by an attempt that was abandoned.
    Superseded,
}

/// Consecutive points of one status, whose steps never fall. Never empty.
#[derive(Clone)]
pub struct Stretch {
    pub status: Status,
    track: Arc<Track>,
    range: Range<usize>,
    /// Which of the series' parts `track` is.
    part: usize,
}

impl Stretch {
    pub fn len(&self) -> usize {
        self.range.len()
    }

    pub fn step(&self, index: usize) -> Step {
        self.track.step(self.range.start + index)
    }

    pub fn point(&self, index: usize) -> Point {
        self.track.point(self.range.start + index)
    }

    pub fn last(&self) -> Point {
        self.point(self.len() - 1)
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.range.clone().map(|index| self.track.point(index))
    }

    pub fn extent(&self, range: Range<usize>) -> Extent {
        self.track.extent(self.range.start + range.start..self.range.start + range.end)
    }

    /// The first index from `start` whose step is not `is_before`, or the length. It gallops, so the cost depends
    /// on how far the answer is and not on how long the stretch is.
    pub fn seek(&self, start: usize, is_before: impl Fn(Step) -> bool) -> usize {
        let (mut low, mut reach) = (start, 1);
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

    /// The last index at or before `step`, which is not before the first. Steps are nearly always evenly spaced, so
    /// a guess saves a search through memory that is not in the cache.
    fn last_until(&self, step: Step) -> usize {
        let (first, last) = (self.step(0).as_f64(), self.step(self.len() - 1).as_f64());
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
pub(super) enum Part {
    Track(Arc<Origin>, Arc<Track>),
    /// The file restarted the run, and does not have this tag.
    Restart(Step),
}

pub struct Series {
    /// As it was logged. A run that is folded into another lists it under a longer one.
    tag: Tag,
    parts: Vec<Part>,
    stretches: Vec<Stretch>,
}

impl Series {
    pub(super) fn new(tag: Tag, mut parts: Vec<Part>) -> Self {
        let mut history = History::default();
        let mut entries = entries(&parts).into_iter().peekable();
        while let Some(entry) = entries.next() {
            match (entry, entries.peek()) {
                (Entry::Restart(step), _) => history.supersede_from(step),
                (Entry::Points(stretch), Some(Entry::Points(next))) => history.append(stretch, Some(next.step(0))),
                (Entry::Points(stretch), _) => history.append(stretch, None),
            }
        }
        parts.shrink_to_fit();
        Self { tag, parts, stretches: history.into_write_order() }
    }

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

    /// The points that an earlier state of it lacked, superseded ones too. Of a file that was rewritten, those are all
    /// from the first that differs.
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

    /// Every point, superseded ones too, in write order.
    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    pub fn with_status(&self, status: Status) -> impl DoubleEndedIterator<Item = &Stretch> {
        self.stretches.iter().filter(move |stretch| stretch.status == status)
    }

    /// The stretches that are not superseded, in write order.
    pub fn standing(&self) -> impl DoubleEndedIterator<Item = &Stretch> {
        self.stretches.iter().filter(|stretch| stretch.status != Status::Superseded)
    }

    /// Where one of its stretches is from.
    pub fn origin_of(&self, stretch: &Stretch) -> Option<&Origin> {
        if let Part::Track(origin, _) = self.parts.get(stretch.part)? { Some(origin) } else { None }
    }

    pub(super) fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// How many points are not superseded.
    pub fn len(&self) -> usize {
        self.standing().map(Stretch::len).sum()
    }

    pub fn last(&self) -> Option<Point> {
        self.standing().next_back().map(Stretch::last)
    }

    /// Of the points that are not superseded.
    pub fn extent(&self) -> Extent {
        self.standing().map(|stretch| stretch.extent(0..stretch.len())).fold(Extent::EMPTY, Extent::union)
    }

    /// The lowest and highest step of any point.
    pub fn steps(&self) -> Option<(Step, Step)> {
        Step::span(self.stretches.iter().map(|stretch| (stretch.step(0), stretch.last().step)))
    }

    /// The curve's last point at or before `step`.
    pub fn at(&self, step: Step) -> Option<Point> {
        self.locate(step).map(|(place, index)| self.stretches[place].point(index))
    }

    /// The point at a time cursor, or the last without one.
    pub fn latest(&self, until: Option<Step>) -> Option<Point> {
        until.map_or_else(|| self.last(), |step| self.at(step))
    }

    /// Where [`Self::at`] is: which of the stretches, and which point of that.
    pub fn locate(&self, step: Step) -> Option<(usize, usize)> {
        let place = self.stretches.iter().rposition(|it| it.status == Status::Current && it.step(0) <= step)?;
        Some((place, self.stretches[place].last_until(step)))
    }

    /// The curve from [`Self::at`] on, or all of it if it starts after `step`.
    pub fn curve_from(&self, step: Step) -> impl Iterator<Item = Point> {
        let (place, start) = self.locate(step).unwrap_or_default();
        let stretches = self.stretches[place..].iter().enumerate().filter(|(_, it)| it.status == Status::Current);
        stretches.flat_map(move |(nth, it)| (if nth == 0 { start } else { 0 }..it.len()).map(|index| it.point(index)))
    }

    /// The standing points at `steps`.
    pub fn within(&self, steps: RangeInclusive<Step>) -> impl Iterator<Item = Point> {
        self.standing().flat_map(move |stretch| {
            let start = stretch.seek(0, |step| step < *steps.start());
            (start..stretch.seek(start, |step| step <= *steps.end())).map(|index| stretch.point(index))
        })
    }

    /// The standing point that is `index`th in write order.
    pub fn nth(&self, mut index: usize) -> Option<Point> {
        for stretch in self.standing() {
            match index.checked_sub(stretch.len()) {
                Some(rest) => index = rest,
                None => return Some(stretch.point(index)),
            }
        }
        None
    }

    /// How many standing points are at or before `step`.
    fn len_until(&self, step: Step) -> usize {
        self.standing().map(|stretch| stretch.seek(0, |other| other <= step)).sum()
    }

    /// Which standing point to show at a time cursor: the last at or before it, or else the first.
    pub fn index_at(&self, cursor: Option<Step>) -> usize {
        cursor.map_or_else(|| self.len(), |step| self.len_until(step)).saturating_sub(1)
    }

    /// The first point of the curve after each abandoned attempt.
    pub fn restarts(&self) -> impl Iterator<Item = Point> {
        let resumes = |pair: &&[Stretch]| (pair[0].status, pair[1].status) == (Status::Superseded, Status::Current);
        self.stretches.windows(2).filter(resumes).map(|pair| pair[1].point(0))
    }
}

/// Makes a series of points that were computed, and are in no file.
#[derive(Default)]
pub struct SeriesBuilder(TrackWriter);

impl SeriesBuilder {
    pub fn push(&mut self, point: Point) {
        self.0.push(point);
    }

    pub fn finish(mut self) -> Arc<Series> {
        self.0.flush();
        Arc::new(Series::new("".into(), vec![Part::Track(Origin::of(""), self.0.track().clone())]))
    }
}

enum Entry {
    Points(Stretch),
    Restart(Step),
}

/// Cuts the parts at their seams.
fn entries(parts: &[Part]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        match part {
            Part::Restart(step) => entries.push(Entry::Restart(*step)),
            Part::Track(_, track) => {
                let cuts = track.seams().iter().map(|seam| (seam.index, seam.restart));
                let mut start = 0;
                for (end, restart) in cuts.chain([(track.len(), None)]) {
                    if start < end {
                        let (status, track) = (Status::Current, track.clone());
                        entries.push(Entry::Points(Stretch { status, track, range: start..end, part: index }));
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
    curve: Vec<Stretch>,
    off_curve: Vec<Stretch>,
    /// The step and place in `off_curve` of each stray that still stands, highest step first.
    strays: BinaryHeap<(Step, usize)>,
}

impl History {
    /// `next` is the step of the point that follows `stretch`, if one does without a restart between them.
    fn append(&mut self, mut stretch: Stretch, next: Option<Step>) {
        let first = stretch.step(0);
        let Some(reached) = self.curve.last().map(|last| last.last().step).filter(|&reached| first < reached) else {
            return self.curve.push(stretch);
        };
        let second = if stretch.len() > 1 { Some(stretch.step(1)) } else { next };
        if second.is_some_and(|second| second > reached) {
            let rest = stretch.split_off(1);
            self.strays.push((first, self.off_curve.len()));
            self.off_curve.push(Stretch { status: Status::Stray, ..stretch });
            self.curve.extend((!rest.range.is_empty()).then_some(rest));
        } else {
            self.supersede_from(first);
            self.curve.push(stretch);
        }
    }

    fn supersede_from(&mut self, step: Step) {
        while let Some(mut stretch) = self.curve.pop_if(|stretch| stretch.last().step >= step) {
            let abandoned = stretch.split_off(stretch.seek(0, |other| other < step));
            self.off_curve.push(Stretch { status: Status::Superseded, ..abandoned });
            self.curve.extend((!stretch.range.is_empty()).then_some(stretch));
        }
        while let Some(&(_, index)) = self.strays.peek().filter(|(stray, _)| *stray >= step) {
            self.off_curve[index].status = Status::Superseded;
            self.strays.pop();
        }
    }

    fn into_write_order(self) -> Vec<Stretch> {
        let mut stretches = [self.curve, self.off_curve].concat();
        stretches.sort_by_key(|stretch| (stretch.part, stretch.range.start));
        stretches
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{
        store::Run,
        testing::{info, log_of, seeded},
    };

    /// A series with a file for each slice of steps.
    fn series(files: &[&[i64]]) -> Arc<Series> {
        let points = |steps: &[i64]| steps.iter().map(|&step| (step, step as f64)).collect::<Vec<_>>();
        let logs: Vec<_> = files.iter().map(|steps| log_of(&[("tag", &points(steps))])).collect();
        Run::assemble(info(0, "run"), &logs, None).series["tag"].clone()
    }

    fn statuses(series: &Series) -> Vec<(i64, Status)> {
        let stretches = series.stretches().iter();
        stretches.flat_map(|stretch| stretch.points().map(|point| (point.step.0, stretch.status))).collect()
    }

    /// Superseded steps in brackets, strays with a question mark.
    fn picture(files: &[&[i64]]) -> String {
        let word = |(step, status)| match status {
            Status::Current => format!("{step}"),
            Status::Stray => format!("{step}?"),
            Status::Superseded => format!("({step})"),
        };
        statuses(&series(files)).into_iter().map(word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn going_back_supersedes_from_that_step() {
        assert_eq!(picture(&[&[0, 1, 2, 3, 4], &[2, 3, 4, 5]]), "0 1 (2) (3) (4) 2 3 4 5");
        assert_eq!(picture(&[&[1, 2, 1, 2, 3]]), "(1) (2) 1 2 3");
        assert_eq!(picture(&[&[1, 2, 3, 2]]), "1 (2) (3) 2");
    }

    #[test]
    fn a_repeated_step_keeps_both_values() {
        assert_eq!(picture(&[&[0, 1, 1], &[1, 2]]), "0 1 1 1 2");
    }

    #[test]
    fn a_lone_stray_supersedes_nothing() {
        assert_eq!(picture(&[&[490, 500, 0, 510, 520]]), "490 500 0? 510 520");
        assert_eq!(picture(&[&[490, 500], &[0], &[510]]), "490 500 0? 510");
    }

    #[test]
    fn the_value_at_a_step_comes_from_the_curve() {
        let series = series(&[&[10, 20, 30, 40], &[25, 35]]);
        let at = |step| series.at(Step(step)).map(|point| point.step.0);
        assert_eq!([at(9), at(10), at(24), at(30), at(99)], [None, Some(10), Some(20), Some(25), Some(35)]);
        assert_eq!((series.len(), series.extent().finite()), (4, Some((10.0, 35.0))));
    }

    /// The rules again, a point at a time.
    fn naive(steps: &[i64]) -> Vec<(i64, Status)> {
        let mut points: Vec<(i64, Status)> = Vec::new();
        for (index, &step) in steps.iter().enumerate() {
            let reached = points.iter().rfind(|point| point.1 == Status::Current).map_or(step, |point| point.0);
            if step < reached && steps.get(index + 1).is_some_and(|&next| next > reached) {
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
