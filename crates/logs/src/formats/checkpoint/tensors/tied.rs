//! Finds the tensors that are one parameter under several names.

use std::collections::HashMap;

use super::{join::JoinedTensor, statistics::Statistics};
use crate::formats::checkpoint::names::is_resume_key;

const HEAD_LAYERS: &[&str] =
    &["decoder", "embed_out", "head", "lm_head", "output", "output_layer", "output_projection"];
const EMBEDDING_WORDS: &[&str] = &["emb", "shared", "wte"];

/// Returns for each tensor the index of the one that it is tied to, and counted as.
pub fn ties(tensors: &[JoinedTensor], statistics: &[Statistics]) -> Vec<Option<usize>> {
    let mut ties = by_storage(tensors);
    tie_copied_heads(tensors, statistics, &mut ties);
    ties
}

/// Ties the tensors that are the same bytes, even if one is transposed. The model's own name for them is kept.
fn by_storage(tensors: &[JoinedTensor]) -> Vec<Option<usize>> {
    let mut order: Vec<usize> = (0..tensors.len()).filter(|&index| tensors[index].count() > 1).collect();
    order.sort_by_cached_key(|&index| is_resume_key(&tensors[index].name));
    let mut firsts = HashMap::new();
    let mut ties = vec![None; tensors.len()];
    for index in order.into_iter().filter(|&index| !tensors[index].chunks.is_empty()) {
        let tensor = &tensors[index];
        let places: Vec<_> = tensor.chunks.iter().map(|chunk| (&chunk.file, chunk.layout.bytes())).collect();
        let first = *firsts.entry((tensor.dtype, tensor.count(), places)).or_insert(index);
        ties[index] = (first != index).then_some(first);
    }
    ties
}

/// Distributed checkpoints and gathered state dicts store a tied output head as a copy of the embedding. No other
/// copies count, since the layers of a new model and its moving average can be equal without being tied.
fn tie_copied_heads(tensors: &[JoinedTensor], statistics: &[Statistics], ties: &mut [Option<usize>]) {
    let layer = |index: usize| tensors[index].name.strip_suffix(".weight").unwrap_or_default();
    let is_head = |index: &usize| layer(*index).rsplit(['.', '/']).next().is_some_and(|it| HEAD_LAYERS.contains(&it));
    let key = |index: usize| (&tensors[index].shape, [statistics[index].min, statistics[index].max].map(f64::to_bits));
    let untied = (0..tensors.len()).filter(|&index| ties[index].is_none() && statistics[index].std > 0.0);
    let (heads, others): (Vec<usize>, Vec<usize>) = untied.partition(is_head);
    let embeddings = others.into_iter().filter(|&index| EMBEDDING_WORDS.iter().any(|word| layer(index).contains(word)));
    let embeddings: HashMap<_, usize> = embeddings.rev().map(|index| (key(index), index)).collect();
    for head in heads {
        // Sums over other chunks round differently.
        let norm = statistics[head].norm;
        let is_copy = |embedding: &usize| (statistics[*embedding].norm - norm).abs() <= 1e-12 * norm;
        ties[head] = embeddings.get(&key(head)).copied().filter(is_copy);
    }
}
