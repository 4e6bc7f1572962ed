//! `DTensor` and `ShardedTensor`, of which each rank saves the parts that it holds.

use crate::{
    formats::checkpoint::{
        contents::{Cut, Placement},
        pickle::{Pickle, Value},
    },
    limits,
};

/// A plain tensor, and its place in the whole.
type LocalPart<'a> = (Value<'a>, Placement);

/// Returns the parts of a sharded tensor that are in this file, or `None` if `value` is no such tensor. A part whose
/// place is not understood is `None`.
pub fn local_parts<'a>(pickle: &Pickle<'a>, value: Value<'a>) -> Option<Vec<Option<LocalPart<'a>>>> {
    let (b"_rebuild_from_type_v2", &[_, class, arguments, state]) = pickle.call(value)? else { return None };
    let shape = || pickle.sizes(*pickle.items(arguments).get(2)?);
    match pickle.global(class)?.1 {
        b"DTensor" => Some(vec![shape().and_then(|shape| of_dtensor(pickle, state, shape))]),
        b"ShardedTensor" => {
            let shards = pickle.items(*pickle.items(state).first()?);
            Some(shards.iter().map(|&shard| of_shard(pickle, shard, shape()?)).collect())
        }
        _ => None,
    }
}

fn of_shard<'a>(pickle: &Pickle<'a>, shard: Value<'a>, shape: Vec<usize>) -> Option<LocalPart<'a>> {
    let offsets = pickle.sizes(pickle.attribute(pickle.attribute(shard, "metadata")?, "shard_offsets")?)?;
    Some((pickle.attribute(shard, "tensor")?, Placement::Offsets { shape, offsets }))
}

/// Each dimension of the mesh of ranks either repeats the tensor or cuts it.
fn of_dtensor<'a>(pickle: &Pickle<'a>, state: Value<'a>, shape: Vec<usize>) -> Option<LocalPart<'a>> {
    let spec = pickle.in_state(state, "_spec")?;
    let coordinates = pickle.sizes(pickle.attribute(pickle.attribute(spec, "mesh")?, "_coordinate_on_dim")?)?;
    let mut cuts = Vec::new();
    let mut inner_cuts = Vec::new();
    for (&placement, piece) in pickle.items(pickle.attribute(spec, "placements")?).iter().zip(coordinates) {
        let cut = || Some(Cut { dimension: pickle.attribute(placement, "dim")?.size()?, piece });
        match pickle.call(placement)?.0 {
            b"Replicate" => {}
            b"Shard" => cuts.push(cut()?),
            // FSDP cuts again what tensor parallelism has cut, though it comes first in the mesh.
            b"_StridedShard" => inner_cuts.insert(0, cut()?),
            // The values of a `Partial` tensor are terms of a sum, and mean nothing alone.
            _ => return None,
        }
    }
    cuts.extend(inner_cuts);
    Some((pickle.in_state(state, "_local_tensor")?, Placement::Cuts { shape, cuts }))
}

/// Returns the objects that meshes hold. The tensors among those list ranks, and no user misses them.
pub fn mesh_attributes(pickle: &Pickle<'_>) -> impl Iterator<Item = usize> {
    let is_mesh = |number: &usize| matches!(pickle.call(Value::Object(*number)), Some((b"DeviceMesh", _)));
    let meshes = (0..pickle.objects.len()).filter(is_mesh);
    let attributes = meshes.flat_map(|mesh| pickle.entries(pickle.objects[mesh].state).iter().take(limits::NESTING));
    attributes.filter_map(|[_, value]| if let Value::Object(number) = value { Some(*number) } else { None })
}
