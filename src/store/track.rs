//! The points that one file gives one tag, in the order they were written.

use std::{ops::Range, sync::Arc};

use super::{
    Extent, Point, Step,
    chunk::{CHUNK_LEN, Chunk},
    pyramid::Pyramid,
};

/// A place where the steps of a track may stop rising.
#[derive(Clone, Copy, Debug)]
pub struct Seam {
    /// The first point after the seam.
    pub index: usize,
    /// The step from which the log said that it restarted. `None` when the step just went back.
    pub restart: Option<Step>,
}

/// Append-only. Cloning shares the chunks, so a writer extends its own copy while frames read an older one.
#[derive(Clone, Default)]
pub struct Track {
    chunks: Vec<Arc<Chunk>>,
    /// Covers the full chunks only: the last one is replaced as it fills.
    pyramid: Pyramid,
    /// Of the last chunk, if that is not full.
    partial_extent: Option<Extent>,
    len: usize,
    seams: Vec<Seam>,
}

impl Track {
    pub fn len(&self) -> usize {
        self.len
    }

    /// In order of position. Between two seams, steps never fall.
    pub fn seams(&self) -> &[Seam] {
        &self.seams
    }

    /// The seams at which the log said that it restarted.
    pub fn restarts(&self) -> impl Iterator<Item = (usize, Step)> {
        self.seams.iter().filter_map(|seam| Some((seam.index, seam.restart?)))
    }

    /// How many points the two begin with alike. That is quick if one grew from the other.
    pub fn common_len(&self, other: &Self) -> usize {
        let shared = self.chunks.iter().zip(&other.chunks).take_while(|(a, b)| Arc::ptr_eq(a, b)).count();
        let len = self.len.min(other.len);
        (shared * CHUNK_LEN..len).find(|&index| self.point(index) != other.point(index)).unwrap_or(len)
    }

    pub fn step(&self, index: usize) -> Step {
        self.chunks[index / CHUNK_LEN].step(index % CHUNK_LEN)
    }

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
    /// The track as of the last flush, or later.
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
        track.seams.push(Seam { index: track.len, restart: Some(step) });
    }

    /// Keeps no more than the first `len` points and the first `restarts` restarts.
    pub fn truncate(&mut self, len: usize, restarts: usize) {
        self.flush();
        if len >= self.track.len && self.track.restarts().count() <= restarts {
            return;
        }
        let old = std::mem::take(&mut self.track);
        let (len, track) = (len.min(old.len), Arc::make_mut(&mut self.track));
        track.chunks = old.chunks[..len / CHUNK_LEN].to_vec();
        (0..track.chunks.len()).for_each(|chunk| track.pyramid.push(old.pyramid.extent(chunk..chunk + 1)));
        track.len = track.chunks.len() * CHUNK_LEN;
        self.staged.extend((track.len..len).map(|index| old.point(index)));
        self.flush();

        let mut counted = 0;
        let is_kept = |seam: &Seam| {
            counted += usize::from(seam.restart.is_some());
            if seam.restart.is_some() { seam.index <= len && counted <= restarts } else { seam.index < len }
        };
        Arc::make_mut(&mut self.track).seams = old.seams.iter().copied().filter(is_kept).collect();
    }

    /// Packs what is staged and frees the room for it, which thousands of short series could not afford to keep.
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
                track.seams.push(Seam { index, restart: None });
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

    use super::*;
    use crate::testing::seeded;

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
                let (earlier, len) = (writer.track().clone(), writer.track().len());
                for &point in batch {
                    writer.push(point);
                }
                writer.flush();
                prop_assert_eq!(earlier.len(), len);
            }
            let track = writer.track();
            prop_assert_eq!(&(0..track.len()).map(|index| track.point(index)).collect::<Vec<_>>(), &points);

            let (a, b) = (ends.0.index(points.len() + 1), ends.1.index(points.len() + 1));
            let range = a.min(b)..a.max(b);
            prop_assert_eq!(track.extent(range.clone()), points[range].iter().map(|point| point.value).collect());
        }
    }
}
