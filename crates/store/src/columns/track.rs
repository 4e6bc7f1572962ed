//! The points that one file gives one tag, in the order they were written.

use std::{ops::Range, sync::Arc};

use super::{
    chunk::{CHUNK_LEN, Chunk},
    pyramid::Pyramid,
};
use crate::{Extent, Point, Step};

/// A place where the steps of a track may stop rising.
#[derive(Clone, Copy, Debug)]
pub struct StepBreak {
    /// The index of the first point after the break.
    pub index: usize,
    /// The step from which the log said that it restarted. `None` when the step just went back.
    pub restart: Option<Step>,
}

/// An append-only list of points. Cloning shares the chunks, so a writer extends its own copy while frames read an
/// older one.
#[derive(Clone, Default)]
pub struct Track {
    chunks: Vec<Arc<Chunk>>,
    /// The extents of the full chunks only, since the last chunk is replaced as it fills.
    pyramid: Pyramid,
    /// The extent of the last chunk, if that chunk is not full.
    partial_extent: Option<Extent>,
    len: usize,
    step_breaks: Vec<StepBreak>,
}

impl Track {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Returns the breaks in order of position. Between two breaks, steps never fall.
    pub fn step_breaks(&self) -> &[StepBreak] {
        &self.step_breaks
    }

    /// Returns the breaks at which the log said that it restarted.
    pub fn restarts(&self) -> impl Iterator<Item = (usize, Step)> {
        self.step_breaks.iter().filter_map(|step_break| Some((step_break.index, step_break.restart?)))
    }

    /// Returns the length of the common prefix of two tracks. It is quick if one track grew from the other.
    pub fn common_len(&self, other: &Self) -> usize {
        let shared = self.chunks.iter().zip(&other.chunks).take_while(|(a, b)| Arc::ptr_eq(a, b)).count();
        let len = self.len.min(other.len);
        (shared * CHUNK_LEN..len).find(|&index| self.point(index) != other.point(index)).unwrap_or(len)
    }

    #[inline]
    pub fn step(&self, index: usize) -> Step {
        self.chunks[index / CHUNK_LEN].step(index % CHUNK_LEN)
    }

    #[inline]
    pub fn point(&self, index: usize) -> Point {
        self.chunks[index / CHUNK_LEN].point(index % CHUNK_LEN)
    }

    pub fn extent(&self, range: Range<usize>) -> Extent {
        let whole = range.start.div_ceil(CHUNK_LEN)..range.end / CHUNK_LEN;
        if whole.start > whole.end {
            return self.extent_in_chunk(range);
        }
        let before = self.extent_in_chunk(range.start..whole.start * CHUNK_LEN);
        let after = self.extent_in_chunk(whole.end * CHUNK_LEN..range.end);
        self.pyramid.extent(whole).union(before).union(after)
    }

    fn extent_in_chunk(&self, range: Range<usize>) -> Extent {
        if range.is_empty() {
            return Extent::EMPTY;
        }
        let start = range.start % CHUNK_LEN;
        if let Some(extent) = self.partial_extent.filter(|_| start == 0 && range.end == self.len) {
            return extent;
        }
        self.chunks[range.start / CHUNK_LEN].extent(start..start + range.len())
    }
}

/// Extends a track. Points wait unpacked until they fill a chunk or are flushed.
#[derive(Clone, Default)]
pub struct TrackWriter {
    track: Arc<Track>,
    staged: Vec<Point>,
}

impl TrackWriter {
    /// Returns the track as of the last flush, or later.
    #[inline]
    pub fn track(&self) -> &Arc<Track> {
        &self.track
    }

    #[inline]
    pub fn push(&mut self, point: Point) {
        self.staged.push(point);
        if (self.track.len + self.staged.len()).is_multiple_of(CHUNK_LEN) {
            self.pack();
        }
    }

    pub fn restart(&mut self, step: Step) {
        self.flush();
        let track = Arc::make_mut(&mut self.track);
        track.step_breaks.push(StepBreak { index: track.len, restart: Some(step) });
    }

    /// Keeps no more than the first `len` points and the first `restarts` restarts.
    pub fn truncate(&mut self, len: usize, restarts: usize) {
        self.flush();
        if len >= self.track.len && self.track.restarts().count() <= restarts {
            return;
        }
        let old = std::mem::take(&mut self.track);
        let len = len.min(old.len);
        let track = Arc::make_mut(&mut self.track);
        track.chunks = old.chunks[..len / CHUNK_LEN].to_vec();
        (0..track.chunks.len()).for_each(|chunk| track.pyramid.push(old.pyramid.extent(chunk..chunk + 1)));
        track.len = track.chunks.len() * CHUNK_LEN;
        self.staged.extend((track.len..len).map(|index| old.point(index)));
        self.flush();

        let mut counted = 0;
        let is_kept = |step_break: &StepBreak| {
            counted += usize::from(step_break.restart.is_some());
            if step_break.restart.is_some() {
                step_break.index <= len && counted <= restarts
            } else {
                step_break.index < len
            }
        };
        Arc::make_mut(&mut self.track).step_breaks = old.step_breaks.iter().copied().filter(is_kept).collect();
    }

    /// Packs what is staged and frees the staging buffer, which thousands of short series could not afford to keep.
    pub fn flush(&mut self) {
        if !self.staged.is_empty() {
            self.pack();
        }
        self.staged = Vec::new();
    }

    fn pack(&mut self) {
        let track = Arc::make_mut(&mut self.track);
        let mut previous = track.len.checked_sub(1).map_or(Step(i64::MIN), |last| track.step(last));
        for (index, point) in (track.len..).zip(&self.staged) {
            if point.step < previous {
                track.step_breaks.push(StepBreak { index, restart: None });
            }
            previous = point.step;
        }
        track.len += self.staged.len();

        if let Some(partial) = track.chunks.pop_if(|last| last.len() < CHUNK_LEN) {
            self.staged.splice(..0, (0..partial.len()).map(|index| partial.point(index)));
        }
        let chunk = Chunk::new(&self.staged);
        track.partial_extent = Some(self.staged.iter().map(|point| point.value).collect());
        if let Some(extent) = track.partial_extent.take_if(|_| chunk.len() == CHUNK_LEN) {
            track.pyramid.push(extent);
        }
        track.chunks.push(Arc::new(chunk));
        self.staged.clear();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    fn any_point() -> impl Strategy<Value = Point> {
        let value = prop_oneof![any::<u64>().prop_map(f64::from_bits), prop::num::f32::ANY.prop_map(f64::from)];
        (any::<i64>(), any::<u64>(), value).prop_map(|(step, time, value)| Point {
            step: Step(step),
            wall_time: f64::from_bits(time),
            value,
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, ..seeded() })]
        #[test]
        fn points_and_extents_survive_any_flushing(
            points in prop::collection::vec(any_point(), 1..2500),
            flush_every in 1..900_usize,
            ends: (prop::sample::Index, prop::sample::Index),
        ) {
            let mut writer = TrackWriter::default();
            for batch in points.chunks(flush_every) {
                let earlier = writer.track().clone();
                let len = earlier.len();
                for &point in batch {
                    writer.push(point);
                }
                writer.flush();
                prop_assert_eq!(earlier.len(), len);
            }
            let track = writer.track();
            prop_assert_eq!(&(0..track.len()).map(|index| track.point(index)).collect::<Vec<_>>(), &points);

            let a = ends.0.index(points.len() + 1);
            let b = ends.1.index(points.len() + 1);
            let range = a.min(b)..a.max(b);
            prop_assert_eq!(track.extent(range.clone()), points[range].iter().map(|point| point.value).collect());
        }
    }
}
