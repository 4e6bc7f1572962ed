//! A few hundred consecutive points, packed column by column.

use std::ops::Range;

use super::packed::Packed;
use crate::{Extent, Point, Step};

/// The number of points in every chunk of a track but its last.
pub const CHUNK_LEN: usize = 512;

pub struct Chunk {
    steps: Packed,
    wall_times: Packed,
    values: Packed,
    len: u16,
    /// Most logs hold `f32`, so the values have the bits of an `f64` only when one of them needs that.
    is_single: bool,
}

impl Chunk {
    pub fn new(points: &[Point]) -> Self {
        let is_single = points.iter().all(|point| f64::from(point.value as f32).to_bits() == point.value.to_bits());
        Self {
            steps: Packed::linear(points, |point| point.step.0 as u64),
            wall_times: Packed::linear(points, |point| point.wall_time.to_bits()),
            values: if is_single {
                Packed::flat(points, |point| (point.value as f32).to_bits().into())
            } else {
                Packed::flat(points, |point| point.value.to_bits())
            },
            len: points.len() as u16,
            is_single,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub fn step(&self, index: usize) -> Step {
        Step(self.steps.get(index) as i64)
    }

    #[inline]
    fn value(&self, index: usize) -> f64 {
        let bits = self.values.get(index);
        if self.is_single { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }

    #[inline]
    pub fn point(&self, index: usize) -> Point {
        let wall_time = f64::from_bits(self.wall_times.get(index));
        Point { step: self.step(index), wall_time, value: self.value(index) }
    }

    pub fn extent(&self, range: Range<usize>) -> Extent {
        range.map(|index| self.value(index)).collect()
    }
}
