//! What is drawn of a network: repeated blocks folded into one, and minor layers left out of a large one.

use std::{collections::HashMap, ops::Range};

use super::{Layer, Network};

/// A network of up to this many layers is drawn as it is.
const SMALL: usize = 28;
/// With more slabs than this, normalisations are left out too.
const CROWDED: usize = 48;
const MOST_SLABS: usize = 400;
const LONGEST_BLOCK: usize = 200;

pub struct Slab {
    /// The slab's layers, one for each repeat of its block.
    pub layers: Vec<usize>,
    /// The indices of the slabs that feed this one, which all come earlier.
    pub inputs: Vec<usize>,
}

/// Slabs that no skip connection leads into or out of the middle of.
#[derive(Debug, PartialEq, Eq)]
pub struct Block {
    pub slabs: Range<usize>,
    /// The common prefix of the names of the block's layers, which may be empty.
    pub prefix: String,
    pub title: String,
}

pub struct Diagram {
    /// The network without the layers that are left out.
    pub network: Network,
    pub slabs: Vec<Slab>,
    /// The blocks, which together cover the slabs.
    pub blocks: Vec<Block>,
    /// What is left out, in words.
    pub omissions: Vec<&'static str>,
}

/// `count` repetitions of `len` layers, from `start`.
#[derive(Clone, Copy)]
struct Repeat {
    start: usize,
    len: usize,
    count: usize,
}

impl Diagram {
    pub fn new(network: &Network, may_fold: bool) -> Self {
        if !may_fold || network.layers.len() <= SMALL {
            return Self::of(network.clone(), &[], Vec::new());
        }
        let mut reduced = network.without(is_activation);
        let mut omissions = Vec::from_iter((reduced.layers.len() < network.layers.len()).then_some("activations"));
        let diagram = Self::of(reduced.clone(), &repeats(&reduced.layers), omissions.clone());
        if diagram.slabs.len() <= CROWDED {
            return diagram;
        }
        reduced = reduced.without(|layer, _| is_normalisation(layer));
        omissions.extend((reduced.layers.len() < diagram.network.layers.len()).then_some("norms"));
        let repeats = repeats(&reduced.layers);
        Self::of(reduced, &repeats, omissions)
    }

    fn of(mut network: Network, repeats: &[Repeat], omissions: Vec<&'static str>) -> Self {
        let mut slabs = Vec::<Slab>::new();
        let mut slab_of = Vec::new();
        let mut folds = HashMap::new();
        while slab_of.len() < network.layers.len() && slabs.len() < MOST_SLABS {
            let start = slab_of.len();
            let Repeat { len, count, .. } =
                *repeats.iter().find(|it| it.start == start).unwrap_or(&Repeat { start, len: 1, count: 1 });
            folds.extend((count > 1).then_some((slabs.len(), len)));
            slab_of.extend((0..len * count).map(|offset| slabs.len() + offset % len));
            for first in start..start + len {
                let inputs = network.layers[first].inputs.iter().map(|&input| slab_of[input]).collect();
                slabs.push(Slab { layers: (first..).step_by(len).take(count).collect(), inputs });
            }
        }
        network.omitted += network.layers.len() - slab_of.len();
        let blocks = blocks(&network.layers, &slabs, &folds);
        Self { network, slabs, blocks, omissions }
    }
}

fn is_activation(layer: &Layer, input: &Layer) -> bool {
    let operation = layer.operation.to_lowercase();
    let is_named_so = ["elu", "silu", "activation", "dropout", "identity"].iter().any(|word| operation.contains(word));
    let is_weighted = ["conv", "linear", "dense", "norm", "attention"].iter().any(|word| operation.contains(word));
    layer.parameters.is_empty()
        && !is_weighted
        && (is_named_so || (!layer.output.is_empty() && layer.output == input.output))
}

fn is_normalisation(layer: &Layer) -> bool {
    layer.operation.contains("Norm") || (layer.operation.is_empty() && layer.parameters.iter().all(|it| it.1.len() < 2))
}

/// Returns what all the names start with, up to and with a separator.
fn common_prefix<'a>(layers: impl Iterator<Item = &'a Layer>) -> &'a str {
    let names = layers.map(|layer| layer.name.as_str()).filter(|name| !name.is_empty());
    let shared =
        names.reduce(|a, b| &a[..a.floor_char_boundary(a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count())]);
    shared.and_then(|shared| Some(&shared[..=shared.rfind(['.', '/', '_'])?])).unwrap_or_default()
}

/// Finds sequences of layers that differ only in the numbers of their names. The repeats that save the most are taken
/// first.
fn repeats(layers: &[Layer]) -> Vec<Repeat> {
    let mut known = HashMap::new();
    let kind = |it: &'_ Layer| {
        let name: String = it.name.chars().filter(|character| !character.is_ascii_digit()).collect();
        let next = known.len();
        *known
            .entry((name, it.operation.clone(), it.output.clone(), it.parameters.clone(), it.inputs.len()))
            .or_insert(next)
    };
    let kinds: Vec<usize> = layers.iter().map(kind).collect();

    let mut found = Vec::new();
    for len in 1..=LONGEST_BLOCK.min(layers.len() / 2) {
        let recurs: Vec<bool> = kinds.iter().zip(&kinds[len..]).map(|(a, b)| a == b).collect();
        let mut start = 0;
        for streak in recurs.chunk_by(|a, b| a == b) {
            let count = streak.len() / len + 1;
            if streak[0] && count >= if len == 1 { 4 } else { 2 } {
                // A block could begin anywhere in the slack. It begins where its names have most in common.
                let starts = start..=start + streak.len() % len;
                let start =
                    starts.max_by_key(|&start| common_prefix(layers[start..start + len].iter()).len()).unwrap_or(start);
                found.push(Repeat { start, len, count });
            }
            start += streak.len();
        }
    }
    found.sort_by_key(|it| (std::cmp::Reverse(it.len * (it.count - 1)), it.len));
    let mut is_taken = vec![false; layers.len()];
    found.retain(|it| {
        let range = &mut is_taken[it.start..it.start + it.len * it.count];
        let is_free = !range.contains(&true);
        if is_free {
            range.fill(true);
        }
        is_free
    });
    found
}

/// `folds` has the length of each folded block, by its first slab.
fn blocks(layers: &[Layer], slabs: &[Slab], folds: &HashMap<usize, usize>) -> Vec<Block> {
    let is_spanned = |gap: usize| slabs[gap..].iter().flat_map(|slab| &slab.inputs).any(|&input| input + 1 < gap);
    let mut blocks = Vec::<Block>::new();
    let mut start = 0;
    while start < slabs.len() {
        let open_end =
            || (start + 1..slabs.len()).find(|gap| folds.contains_key(gap) || !is_spanned(*gap)).unwrap_or(slabs.len());
        let end = folds.get(&start).map_or_else(open_end, |len| start + len);
        let count = slabs[start].layers.len();
        let prefix_of =
            |repeat: usize| common_prefix(slabs[start..end].iter().map(|slab| &layers[slab.layers[repeat]]));
        let is_block = count > 1 || end - start > 2;
        let [first, last] = [0, count - 1].map(|repeat| prefix_of(repeat).trim_end_matches(['.', '/', '_']));
        let title = match last.strip_prefix(first.trim_end_matches(|it: char| it.is_ascii_digit())) {
            _ if count == 1 => first.to_owned(),
            Some(number) if !number.is_empty() => format!("{first}–{number}  ×{count}"),
            _ => format!("{first}  ×{count}"),
        };
        let (prefix, title) = if is_block { (prefix_of(0).to_owned(), title) } else { Default::default() };
        // A transformer's block is two residual branches.
        match blocks.last_mut().filter(|last| count == 1 && is_block && !title.is_empty() && last.title == title) {
            Some(last) => last.slabs.end = end,
            None => blocks.push(Block { slabs: start..end, prefix, title }),
        }
        start = end;
    }
    blocks
}
