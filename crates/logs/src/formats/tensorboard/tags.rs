//! What is known of each tag of a file.

#![expect(clippy::inline_always, reason = "these run for every point, and as calls they cost a fifth of a load")]

use trainscape_store::TrackId;

use super::proto::TensorKind;

#[derive(Default)]
pub struct TagState {
    /// Some writers give the kind on a tag's first value only.
    pub tensor_kind: Option<TensorKind>,
    pub scalars: Option<TrackId>,
}

struct Slot {
    tag: Box<[u8]>,
    state: TagState,
    /// The slot of the tag that came after this one last time.
    next: usize,
}

/// A training loop logs its tags in the same order at every step, so one comparison nearly always replaces a lookup.
#[derive(Default)]
pub struct Tags {
    indices: foldhash::HashMap<Box<[u8]>, usize>,
    slots: Vec<Slot>,
    last: usize,
}

impl Tags {
    #[inline(always)]
    pub fn state(&mut self, tag: &[u8]) -> &mut TagState {
        self.last = match self.slots.get(self.last) {
            Some(&Slot { next, .. }) if is_same(&self.slots[next].tag, tag) => next,
            _ => self.look_up(tag),
        };
        &mut self.slots[self.last].state
    }

    #[cold]
    fn look_up(&mut self, tag: &[u8]) -> usize {
        let index = self.indices.get(tag).copied().unwrap_or_else(|| {
            self.indices.insert(tag.into(), self.slots.len());
            self.slots.push(Slot { tag: tag.into(), state: TagState::default(), next: 0 });
            self.slots.len() - 1
        });
        self.slots[self.last].next = index;
        index
    }
}

/// Compares two tags. For the usual lengths it uses two overlapping comparisons of fixed size, which cost less than a
/// call to `memcmp`.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    fn ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a[..N] == b[..N] && a[a.len() - N..] == b[b.len() - N..]
    }
    a.len() == b.len()
        && match a.len() {
            4..8 => ends::<4>(a, b),
            8..16 => ends::<8>(a, b),
            16..=32 => ends::<16>(a, b),
            _ => a == b,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_in_any_byte_of_any_length_is_seen() {
        for len in 1..40 {
            let tag = vec![b'a'; len];
            assert!(is_same(&tag, &tag.clone()) && !is_same(&tag, &tag[1..]));
            for position in 0..len {
                let mut other = tag.clone();
                other[position] = b'b';
                assert!(!is_same(&tag, &other), "byte {position} of {len}");
            }
        }
    }
}
