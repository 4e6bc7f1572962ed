//! FP8 weights are stored divided by a scale, which has one factor for each tensor, channel or block.

use std::collections::HashMap;

use super::join::JoinedTensor;
use crate::{
    formats::checkpoint::{
        contents::tensor_label,
        scan::{Position, Scanner},
    },
    limits,
};

/// A block whose side is a power of two of at least this is likelier than any other that fits.
const SMALLEST_USUAL_BLOCK: usize = 16;

/// How a weight is scaled.
#[derive(PartialEq, Eq, Hash)]
pub struct Scaling {
    /// The index of the tensor of factors.
    pub scale: usize,
    /// The number of factors along each dimension of the weight.
    counts: Vec<usize>,
    /// The shape of the values that share a factor.
    block: Vec<usize>,
}

/// Returns the scaling of each tensor, if it has one. A scale that cannot be applied adds to `caveats`.
pub fn scalings(tensors: &[JoinedTensor], caveats: &mut Vec<String>) -> Vec<Option<Scaling>> {
    let indices: HashMap<&str, usize> = tensors.iter().map(|tensor| tensor.name.as_str()).zip(0..).collect();
    let mut unscaled = None;
    let scaling_of = |weight: &JoinedTensor| {
        weight.dtype.is_fp8().then_some(())?;
        let scale = scale_names(&weight.name).find_map(|name| indices.get(name.as_str()).copied())?;
        let scaling = Scaling::new(weight, &tensors[scale], scale);
        if scaling.is_none() {
            unscaled.get_or_insert_with(|| tensor_label(&weight.name));
        }
        scaling
    };
    let scalings = tensors.iter().map(scaling_of).collect();
    caveats.extend(
        unscaled.map(|label| format!("{label} is shown as stored: its scale does not fit it, or is too large")),
    );
    scalings
}

/// Every one of these multiplies the weight. `scale_inv` is the inverse of what the weight was quantised with.
fn scale_names(weight: &str) -> impl Iterator<Item = String> {
    let of_layer = weight.strip_suffix("weight").into_iter();
    let of_layer = of_layer.flat_map(|layer| ["scale_weight", "scale"].map(|name| format!("{layer}{name}")));
    ["_scale", "_scale_inv"].map(|ending| format!("{weight}{ending}")).into_iter().chain(of_layer)
}

impl Scaling {
    fn new(weight: &JoinedTensor, scale: &JoinedTensor, index: usize) -> Option<Self> {
        let has_repeats = weight.chunks.iter().chain(&scale.chunks).any(|chunk| chunk.layout.repeats() > 1);
        if has_repeats || !scale.is_whole() || scale.count() > limits::SCALE_FACTORS {
            return None;
        }
        let rank = weight.shape.len();
        let mut counts = if scale.count() == 1 { Vec::new() } else { scale.shape.clone() };
        let missing = rank.checked_sub(counts.len())?;
        // A scale of fewer dimensions is for the outputs, unless it has the length of the inputs alone.
        let is_for_inputs = weight.shape.ends_with(&counts) && !weight.shape.starts_with(&counts);
        counts.resize(rank, 1);
        counts.rotate_right(if is_for_inputs { missing } else { 0 });
        let block: Option<_> = weight.shape.iter().zip(&counts).map(|(&len, &count)| block_side(len, count)).collect();
        Some(Self { scale: index, counts, block: block? })
    }
}

/// Returns the side of `count` blocks that cover `len` values. The last block may be cut short.
fn block_side(len: usize, count: usize) -> Option<usize> {
    (1..=len).contains(&count).then_some(())?;
    let even = len.is_multiple_of(count).then_some(len / count);
    let power = len.div_ceil(count).checked_next_power_of_two().filter(|&side| len.div_ceil(side) == count);
    power.filter(|&side| side >= SMALLEST_USUAL_BLOCK).or(even).or(power)
}

/// The factors of one weight, in memory.
pub struct Factors<'a> {
    scaling: &'a Scaling,
    values: Vec<f64>,
    strides: Vec<usize>,
}

impl<'a> Factors<'a> {
    pub fn read(scanner: &mut Scanner<'_>, scaling: &'a Scaling, scale: &JoinedTensor) -> anyhow::Result<Self> {
        let mut values = vec![f64::NAN; scale.count()];
        let strides = row_major_strides(&scale.shape);
        // The microscaling formats keep an exponent in each byte.
        let is_exponent = scale.dtype.name == "uint8";
        for chunk in &scale.chunks {
            scanner.scan_lines(chunk, |batch, Position { index, dimension }| {
                let first: usize = index.iter().zip(&strides).map(|(index, stride)| index * stride).sum();
                let places = values[first..].iter_mut().step_by(strides.get(dimension).map_or(1, |stride| *stride));
                for (place, &value) in places.zip(&*batch) {
                    *place = if is_exponent { (value - 127.0).exp2() } else { value };
                }
            })?;
        }
        Ok(Self { scaling, values, strides: row_major_strides(&scaling.counts) })
    }

    pub fn apply(&self, mut batch: &mut [f64], Position { index, dimension }: Position<'_>) {
        let block = &self.scaling.block;
        let places = index.iter().zip(block).zip(&self.strides).map(|((index, side), stride)| index / side * stride);
        let mut place: usize = places.sum();
        let side = block.get(dimension).map_or(1, |side| *side);
        let mut len = side - index.get(dimension).map_or(0, |index| index % side);
        while let Some(values) = batch.split_off_mut(..len.min(batch.len())).filter(|values| !values.is_empty()) {
            let factor = self.values[place];
            for value in values {
                *value *= factor;
            }
            place += self.strides.get(dimension).unwrap_or(&0);
            len = side;
        }
    }
}

fn row_major_strides(shape: &[usize]) -> Vec<usize> {
    (1..=shape.len()).map(|next| shape[next..].iter().product()).collect()
}
