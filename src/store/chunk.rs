//! A few hundred consecutive points, packed column by column.

use std::ops::Range;

use super::{Extent, Point, Step, packed::Packed};

/// Points in every chunk of a track but its last.
pub const CHUNK_LEN: usize = 512;

pub struct Chunk {
    steps: Packed,
    wall_times: Packed,
    values: Values,
}

/// Most logs hold `f32`, so a chunk takes the wider type only when one of its values needs it.
enum Values {
    Single(Box<[f32]>),
    Double(Box<[f64]>),
}

impl Chunk {
    pub fn new(points: &[Point]) -> Self {
        let is_single = |point: &Point| f64::from(point.value as f32).to_bits() == point.value.to_bits();
        let values = if points.iter().all(is_single) {
            Values::Single(points.iter().map(|point| point.value as f32).collect())
        } else {
            Values::Double(points.iter().map(|point| point.value).collect())
        };
        Self {
            steps: Packed::new(points, |point| point.step.0 as u64),
            wall_times: Packed::new(points, |point| point.wall_time.to_bits()),
            values,
        }
    }

    pub fn len(&self) -> usize {
        match &self.values {
            Values::Single(values) => values.len(),
            Values::Double(values) => values.len(),
        }
    }

    pub fn step(&self, index: usize) -> Step {
        Step(self.steps.get(index) as i64)
    }

    pub fn point(&self, index: usize) -> Point {
        let value = match &self.values {
            Values::Single(values) => values[index].into(),
            Values::Double(values) => values[index],
        };
        Point { step: self.step(index), wall_time: f64::from_bits(self.wall_times.get(index)), value }
    }

    pub fn extent(&self, range: Range<usize>) -> Extent {
        match &self.values {
            Values::Single(values) => values[range].iter().map(|&value| f64::from(value)).collect(),
            Values::Double(values) => values[range].iter().copied().collect(),
        }
    }
}
