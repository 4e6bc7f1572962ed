//! Keeps the payloads that were used last, up to a number of bytes.

use std::{collections::HashMap, path::PathBuf, sync::Arc};

use parking_lot::Mutex;

use super::{Item, Payload};
use crate::{
    source::{checkpoint::TensorSummary, disk::Stamp},
    store::{Kind, Problem, Series},
};

const USUAL_BYTES: usize = 256 << 20;
/// What an entry is reckoned to take besides its payload, which also bounds how many there are.
const ENTRY_BYTES: usize = 16 << 10;

/// The file, the place in it, the wall time's bits, the kind and the tag. The time tells a file from its replacement.
/// An embedding has no time, so the stamp of the projector's config does that.
type Key = (PathBuf, u64, u64, Kind, String, Option<Stamp>);

pub struct Cache {
    most_bytes: usize,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    /// Each with the tick of its last use.
    entries: HashMap<Key, (Arc<Payload>, u64)>,
    bytes: usize,
    tick: u64,
}

impl Default for Cache {
    fn default() -> Self {
        Self::new(USUAL_BYTES)
    }
}

impl Cache {
    fn new(most_bytes: usize) -> Self {
        Self { most_bytes, kept: Mutex::default() }
    }

    pub fn clear(&self) {
        *self.kept.lock() = Kept::default();
    }

    /// The standing item of a series that is `index`th. The error is a sentence for the user.
    pub fn nth(&self, kind: Kind, series: &Series, index: usize) -> Result<Arc<Payload>, String> {
        let item = super::items(kind, series).nth(index).ok_or("it is no longer there")?;
        self.decode(&item).map_err(|problem| problem.to_string())
    }

    /// May read the file, so it does not belong on the frame thread.
    pub fn decode(&self, item: &Item<'_>) -> Result<Arc<Payload>, Problem> {
        let [place, time] = [item.point.value, item.point.wall_time].map(f64::to_bits);
        let needs_stamp = item.kind == Kind::Embedding && item.origin.holder.is_none();
        let stamp = needs_stamp.then(|| Stamp::of(&item.origin.file).ok()).flatten();
        let key = (item.origin.file.to_path_buf(), place, time, item.kind, item.tag.to_owned(), stamp);
        let known = self.kept.lock().entries.get(&key).map(|(payload, _)| payload.clone());
        let payload = known.map_or_else(|| item.decode().map(Arc::new), Ok)?;

        let kept = &mut *self.kept.lock();
        kept.tick += 1;
        kept.bytes += bytes_of(&payload);
        kept.bytes -= kept.entries.insert(key, (payload.clone(), kept.tick)).map_or(0, |(old, _)| bytes_of(&old));
        while kept.bytes > self.most_bytes {
            let Some(oldest) = kept.entries.values().map(|(_, tick)| *tick).min() else { break };
            kept.bytes -=
                kept.entries.extract_if(|_, (_, tick)| *tick == oldest).map(|(_, it)| bytes_of(&it.0)).sum::<usize>();
        }
        Ok(payload)
    }
}

fn bytes_of(payload: &Payload) -> usize {
    /// About what a node's strings take.
    const NODE_BYTES: usize = 256;
    ENTRY_BYTES
        + match payload {
            Payload::Histogram(buckets) => size_of_val(&buckets[..]),
            Payload::Images(images) => images.iter().map(|image| image.len()).sum(),
            Payload::Text(text) => text.len(),
            Payload::Tensor(tensor) => size_of_val(&tensor.values[..]),
            Payload::Graph(nodes) | Payload::Layers(nodes) => nodes.len() * NODE_BYTES,
            Payload::Samples(it) => it.label.len() * 32 + it.sheet.as_ref().map_or(0, |sheet| sheet.len()),
            Payload::Landscape(it) => size_of_val(&it.loss[..]) + size_of_val(&it.path[..]),
            Payload::Profile(nodes) => nodes.len() * NODE_BYTES,
            Payload::Checkpoint(tensors) => tensors.iter().map(TensorSummary::bytes).sum(),
            Payload::Embedding(it) => {
                size_of_val(&it.vectors[..])
                    + it.labels.len() * 64
                    + it.sprite.as_ref().map_or(0, |(sprite, _)| sprite.len())
            }
        }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        source::{Sources, fixture::strings, load, media::items},
        testing::Scratch,
    };

    #[test]
    fn what_was_used_longest_ago_makes_room() {
        let folder = Scratch::new();
        folder
            .append("events.out.tfevents.1", &[b"a", b"b", b"c"].map(|text| strings("note", "text", &[text])).concat());
        let snapshot = load(Some(&Sources::resolve(&[folder.path("")]).unwrap())).unwrap();
        let items: Vec<Item<'_>> = items(Kind::Text, &snapshot.runs[0].media[&(Kind::Text, "note".into())]).collect();

        let cache = Cache::new(2 * ENTRY_BYTES + 10);
        let first = [0, 1, 0, 2].map(|index| cache.decode(&items[index]).unwrap());
        assert_eq!(
            [0, 1].map(|index| Arc::ptr_eq(&first[index], &cache.decode(&items[index]).unwrap())),
            [true, false]
        );
        assert_eq!(cache.kept.lock().entries.len(), 2);
    }
}
