//! Puts together the tensors whose parts are in several places.

use std::collections::{BTreeMap, HashMap, HashSet};

use trainscape_base::text;

use crate::formats::checkpoint::{
    contents::{Cut, Placement, TensorLocation, tensor_label},
    dtype::Dtype,
    scan::Chunk,
};

/// The layers that tensor parallelism cuts by their inputs. It cuts all others by their outputs.
const ROW_PARALLEL_LAYERS: &[&str] =
    &["dense", "dense_4h_to_h", "down_proj", "linear_fc2", "linear_proj", "o_proj", "out_proj", "w2", "wo"];

/// A tensor with all its chunks. Each is inside `shape`, and together they have no more values than it.
pub struct JoinedTensor {
    pub name: String,
    pub shape: Vec<usize>,
    pub dtype: &'static Dtype,
    pub chunks: Vec<Chunk>,
}

impl JoinedTensor {
    fn single(TensorLocation { name, file, layout, .. }: TensorLocation) -> Self {
        let offsets = vec![0; layout.shape.len()];
        Self { name, shape: layout.shape.clone(), dtype: layout.dtype, chunks: vec![Chunk { file, layout, offsets }] }
    }

    /// Returns `None` if the chunks do not fit the shape.
    fn new(name: String, shape: Vec<usize>, dtype: &'static Dtype, chunks: Vec<Chunk>) -> Option<Self> {
        let is_inside = |Chunk { layout, offsets, .. }: &Chunk| {
            let ends = offsets.iter().zip(&layout.shape).map(|(offset, len)| offset.checked_add(*len));
            [offsets.len(), layout.shape.len()] == [shape.len(); 2]
                && ends.zip(&shape).all(|(end, len)| end.is_some_and(|end| end <= *len))
        };
        let room = shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len.max(1)))?;
        chunks.iter().try_fold(room, |room, chunk| room.checked_sub(chunk.layout.count()))?;
        chunks.iter().all(is_inside).then_some(Self { name, shape, dtype, chunks })
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn is_whole(&self) -> bool {
        self.chunks.iter().map(|chunk| chunk.layout.count()).sum::<usize>() == self.count()
    }
}

pub struct Part {
    pub location: TensorLocation,
    /// A checksum that tells copies from other parts. It is set where ranks may hold either without saying which.
    pub fingerprint: Option<u32>,
}

/// Joins the parts that have one name, and adds notes on what is guessed or missing to `caveats`.
pub fn join(parts: Vec<Part>, caveats: &mut Vec<String>) -> Vec<JoinedTensor> {
    let groups = by_name(parts);
    let are_copies = are_unplaced_parts_copies(&groups);
    let mut tensors = Vec::new();
    let mut guessed = Vec::new();
    let mut misfits = Vec::new();
    for mut group in groups {
        let name = group[0].location.name.clone();
        if is_unplaced(&group[0]) {
            let mut seen = HashSet::new();
            let is_copied = are_copies || group[0].location.layout.shape.is_empty();
            group.retain(|part| seen.insert(part.fingerprint.filter(|_| !is_copied)));
            if group.len() == 1 || place_end_to_end(&mut group).is_none() {
                tensors.extend(group.into_iter().map(|part| JoinedTensor::single(part.location)));
                continue;
            }
            guessed.push(name.clone());
        }
        match assemble(group) {
            Some(tensor) => tensors.push(tensor),
            None => misfits.push(name),
        }
    }
    let partial: Vec<String> = tensors.iter().filter(|it| !it.is_whole()).map(|it| it.name.clone()).collect();
    let notes = [
        (guessed, "the shards do not say how they were cut, so the shape is a guess for"),
        (misfits, "the parts do not fit together, and are left out, for"),
        (partial, "the figures cover only the parts that are here for"),
    ];
    caveats.extend(notes.iter().filter_map(|(names, note)| {
        Some(format!("{note} {}, such as {}", text::counted(names.len(), "tensor"), tensor_label(names.first()?)))
    }));
    tensors
}

fn is_unplaced(part: &Part) -> bool {
    matches!(part.location.placement, Placement::Unstated)
}

/// Groups the parts, in the order in which their names first come. No group is empty.
fn by_name(parts: Vec<Part>) -> Vec<Vec<Part>> {
    let mut groups = Vec::<Vec<Part>>::new();
    let mut indices = HashMap::new();
    for part in parts {
        let is_alone = is_unplaced(&part) && part.fingerprint.is_none();
        let index =
            if is_alone { groups.len() } else { *indices.entry(part.location.name.clone()).or_insert(groups.len()) };
        match groups.get_mut(index) {
            Some(group) => group.push(part),
            None => groups.push(vec![part]),
        }
    }
    groups
}

/// Says whether every rank holds all of each plain tensor. That is so beside tensors that state their parts, and where
/// the ranks' weights are equal, though their running statistics and random states differ.
fn are_unplaced_parts_copies(groups: &[Vec<Part>]) -> bool {
    let shared = || groups.iter().filter(|group| group.len() > 1);
    let matrices = shared().filter(|group| group[0].location.layout.shape.len() >= 2);
    let largest = shared().max_by_key(|group| group[0].location.layout.count());
    groups.iter().any(|group| !is_unplaced(&group[0]))
        || matrices.chain(largest).all(|group| group.iter().all(|part| part.fingerprint == group[0].fingerprint))
}

/// Places parts one after another along a dimension, or returns `None` if their shapes do not allow it.
fn place_end_to_end(group: &mut [Part]) -> Option<()> {
    let shapes = || group.iter().map(|part| &part.location.layout.shape);
    let mut shape = shapes().next()?.clone();
    shapes().all(|other| other.len() == shape.len()).then_some(())?;
    let uneven: Vec<usize> = (0..shape.len()).filter(|&at| shapes().any(|other| other[at] != shape[at])).collect();
    let layer = group[0].location.name.rsplit(['.', '/']).nth(1).unwrap_or_default();
    let dimension = match uneven[..] {
        [] => usize::from(shape.len() == 2 && ROW_PARALLEL_LAYERS.contains(&layer)),
        [only] => only,
        _ => return None,
    };
    shape[dimension] = shapes().try_fold(0_usize, |len, other| len.checked_add(other[dimension]))?;
    for (piece, part) in group.iter_mut().enumerate() {
        part.location.placement = Placement::Cuts { shape: shape.clone(), cuts: vec![Cut { dimension, piece }] };
    }
    Some(())
}

/// Makes a tensor of parts that have places. Of the parts that have the same place, the first is taken.
fn assemble(group: Vec<Part>) -> Option<JoinedTensor> {
    let first = &group.first()?.location;
    let (Placement::Offsets { shape, .. } | Placement::Cuts { shape, .. }) = &first.placement else { return None };
    let shape = shape.clone();
    let name = first.name.clone();
    let dtype = first.layout.dtype;
    let starts: Vec<_> = (0..shape.len()).map(|dimension| starts_of_pieces(&group, dimension)).collect();
    let mut taken = HashSet::new();
    let mut chunks = Vec::new();
    for Part { location: TensorLocation { file, layout, placement, .. }, .. } in group {
        let offsets = match placement {
            Placement::Offsets { offsets, .. } => offsets,
            Placement::Cuts { cuts, .. } => {
                starts.iter().enumerate().map(|(dimension, starts)| starts[&pieces_along(&cuts, dimension)]).collect()
            }
            Placement::Unstated => return None,
        };
        if layout.count() > 0 && taken.insert(offsets.clone()) {
            chunks.push(Chunk { file, layout, offsets });
        }
    }
    JoinedTensor::new(name, shape, dtype, chunks)
}

fn pieces_along(cuts: &[Cut], dimension: usize) -> Vec<usize> {
    cuts.iter().filter(|cut| cut.dimension == dimension).map(|cut| cut.piece).collect()
}

/// Returns where along a dimension each piece starts, which is where the one before it ends.
fn starts_of_pieces(group: &[Part], dimension: usize) -> BTreeMap<Vec<usize>, usize> {
    let mut lengths = BTreeMap::<Vec<usize>, usize>::new();
    for Part { location: TensorLocation { layout, placement, .. }, .. } in group {
        if let Placement::Cuts { cuts, .. } = placement {
            let len = lengths.entry(pieces_along(cuts, dimension)).or_default();
            *len = layout.shape.get(dimension).map_or(*len, |own| *own.max(len));
        }
    }
    let mut end = 0_usize;
    let starts = lengths.into_iter().map(|(pieces, len)| {
        let start = end;
        end = end.saturating_add(len);
        (pieces, start)
    });
    starts.collect()
}
