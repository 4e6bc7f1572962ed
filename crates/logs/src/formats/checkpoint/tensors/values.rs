//! The values of a tensor as the model uses them: from all its chunks, and multiplied by its scale.

use trainscape_store::payload::Tensor;

use super::{join::JoinedTensor, scale::Factors};
use crate::formats::checkpoint::scan::{Chunk, Position, Scanner};

pub struct Values<'a> {
    pub tensor: &'a JoinedTensor,
    pub factors: Option<Factors<'a>>,
}

impl Values<'_> {
    /// Visits the values in batches, each with the number of times that it occurs.
    pub fn scan(&self, scanner: &mut Scanner<'_>, mut visit: impl FnMut(&[f64], usize)) -> anyhow::Result<()> {
        self.tensor.chunks.iter().try_for_each(|chunk| {
            let repeats = chunk.layout.repeats();
            let Some(factors) = &self.factors else { return scanner.scan(chunk, |batch| visit(batch, repeats)) };
            scanner.scan_lines(chunk, |batch, position| {
                factors.apply(batch, position);
                visit(batch, repeats);
            })
        })
    }

    /// Samples rows and columns of the matrix of the first dimension by the rest, to fit `most`. A value that no chunk
    /// has is NaN.
    pub fn preview(&self, scanner: &mut Scanner<'_>, most: [usize; 2]) -> anyhow::Result<Option<Tensor>> {
        let shape = &self.tensor.shape;
        if shape.len() < 2 || self.tensor.count() == 0 {
            return Ok(None);
        }
        let rows = spread(&shape[..1], most[0]);
        let columns = spread(&shape[1..], most[1]);
        let mut values = vec![f64::NAN; rows.len() * columns.len()];
        for chunk in &self.tensor.chunks {
            let own_columns = within(chunk, 1, &columns);
            let mut elements = Vec::new();
            for (row, start) in within(chunk, 0, &rows) {
                elements.extend(own_columns.iter().map(|&(column, element)| (start + element, row, column)));
            }
            elements.sort_unstable();
            for (element, row, column) in elements {
                let mut value = [scanner.value(chunk, element)?];
                if let Some(factors) = &self.factors {
                    let index = [&rows[row][..], &columns[column]].concat();
                    factors.apply(&mut value, Position { index: &index, dimension: 0 });
                }
                values[row * columns.len() + column] = value[0];
            }
        }
        Ok(Some(Tensor { shape: vec![rows.len(), columns.len()], values }))
    }
}

/// Returns at most `most` indices into `shape`, at even distances in row-major order.
fn spread(shape: &[usize], most: usize) -> Vec<Vec<usize>> {
    let count: usize = shape.iter().product();
    let index_of = |mut rest: usize| {
        let mut index = vec![0; shape.len()];
        for (index, len) in index.iter_mut().zip(shape).rev() {
            *index = rest % len;
            rest /= len;
        }
        index
    };
    (0..count).step_by(count.div_ceil(most)).map(index_of).collect()
}

/// Picks the indices, into the dimensions from `first` on, that are inside a chunk. Returns the number of each, and
/// how many elements it is from the chunk's start.
fn within(chunk: &Chunk, first: usize, indices: &[Vec<usize>]) -> Vec<(usize, usize)> {
    let element = |index: &Vec<usize>| {
        let bounds = chunk.offsets[first..].iter().zip(&chunk.layout.shape[first..]);
        let is_inside = index.iter().zip(bounds).all(|(index, (&offset, len))| (offset..offset + len).contains(index));
        let local = index.iter().zip(&chunk.offsets[first..]).map(|(index, offset)| index - offset);
        is_inside.then(|| chunk.layout.element(first, local))
    };
    indices.iter().enumerate().filter_map(|(number, index)| Some((number, element(index)?))).collect()
}
