//! Keeps the payloads that were used last, up to a number of bytes.

use std::{path::PathBuf, sync::Arc};

use hashlink::LruCache;
use parking_lot::Mutex;

use super::{Payload, PayloadRef, TensorSummary};
use crate::{Kind, Problem};

const DEFAULT_BYTES: usize = 256 << 20;
/// What an entry is assumed to take besides its payload, which also bounds how many there are.
const ENTRY_BYTES: usize = 16 << 10;

/// Identifies a payload. The wall time tells a file from its replacement.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PayloadKey {
    file: PathBuf,
    kind: Kind,
    tag: String,
    location_bits: u64,
    wall_time_bits: u64,
}

impl PayloadKey {
    pub fn of(item: &PayloadRef<'_>) -> Self {
        Self {
            file: item.origin.file.to_path_buf(),
            kind: item.kind,
            tag: item.tag.to_owned(),
            location_bits: item.point.value.to_bits(),
            wall_time_bits: item.point.wall_time.to_bits(),
        }
    }
}

pub struct PayloadCache {
    most_bytes: usize,
    contents: Mutex<Contents>,
}

struct Contents {
    entries: LruCache<PayloadKey, Entry>,
    bytes: usize,
}

struct Entry {
    payload: Arc<Payload>,
    bytes: usize,
}

impl Default for Contents {
    fn default() -> Self {
        Self { entries: LruCache::new_unbounded(), bytes: 0 }
    }
}

impl Default for PayloadCache {
    fn default() -> Self {
        Self::new(DEFAULT_BYTES)
    }
}

impl PayloadCache {
    pub fn new(most_bytes: usize) -> Self {
        Self { most_bytes, contents: Mutex::default() }
    }

    pub fn clear(&self) {
        // The payloads are freed outside the lock, which frames also take.
        let evicted = std::mem::take(&mut *self.contents.lock());
        drop(evicted);
    }

    /// Decodes a payload unless it is kept. It may block, as [`PayloadRef::decode`] does.
    pub fn decode(&self, item: &PayloadRef<'_>) -> Result<Arc<Payload>, Problem> {
        let key = PayloadKey::of(item);
        if let Some(known) = self.get(&key) {
            return Ok(known);
        }
        let payload = Arc::new(item.decode()?);
        self.insert(key, &payload);
        Ok(payload)
    }

    pub(super) fn get(&self, key: &PayloadKey) -> Option<Arc<Payload>> {
        self.contents.lock().entries.get(key).map(|entry| entry.payload.clone())
    }

    /// Keeps a payload, unless it is larger than the whole cache. Such a payload lasts only while a request holds it.
    pub(super) fn insert(&self, key: PayloadKey, payload: &Arc<Payload>) {
        let bytes = bytes_of(payload);
        if bytes > self.most_bytes {
            return;
        }
        let mut contents = self.contents.lock();
        let replaced = contents.entries.insert(key, Entry { payload: payload.clone(), bytes });
        contents.bytes += bytes;
        contents.bytes -= replaced.as_ref().map_or(0, |entry| entry.bytes);
        let mut evicted = Vec::from_iter(replaced);
        while contents.bytes > self.most_bytes
            && let Some((_, oldest)) = contents.entries.remove_lru()
        {
            contents.bytes -= oldest.bytes;
            evicted.push(oldest);
        }
        // The payloads are freed outside the lock, which frames also take.
        drop(contents);
        drop(evicted);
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
    use std::path::Path;

    use trainscape_base::tasks::JobControl;

    use super::*;
    use crate::{Origin, PayloadReader, Point, testing::point};

    #[derive(Debug)]
    struct Letters;

    impl PayloadReader for Letters {
        fn read(&self, _: &Path, _: Kind, _: &str, point: Point, _: &JobControl) -> anyhow::Result<Payload> {
            Ok(Payload::Text("a".repeat(point.value as usize)))
        }
    }

    fn decode(cache: &PayloadCache, letters: usize) -> Arc<Payload> {
        let origin = Arc::new(Origin { reader: Some(&Letters), ..Origin::new("log") });
        cache
            .decode(&PayloadRef { point: point(0, letters as f64), kind: Kind::Text, tag: "note", origin: &origin })
            .unwrap()
    }

    #[test]
    fn what_was_used_longest_ago_makes_room() {
        let cache = PayloadCache::new(2 * ENTRY_BYTES + 10);
        let first = [0, 1, 0, 2].map(|letters| decode(&cache, letters));
        assert_eq!([0, 1].map(|letters| Arc::ptr_eq(&first[letters], &decode(&cache, letters))), [true, false]);
        assert_eq!(cache.contents.lock().entries.len(), 2);
    }

    #[test]
    fn a_payload_that_is_kept_again_counts_once_and_as_just_used() {
        let cache = PayloadCache::new(2 * ENTRY_BYTES + 10);
        let first = decode(&cache, 0);
        let key = cache.contents.lock().entries.iter().next().unwrap().0.clone();
        decode(&cache, 1);
        cache.insert(key, &first);
        assert_eq!(cache.contents.lock().bytes, 2 * ENTRY_BYTES + 1);
        decode(&cache, 2);
        assert!(Arc::ptr_eq(&first, &decode(&cache, 0)));
    }

    #[test]
    fn a_payload_that_is_larger_than_the_cache_leaves_the_others_in_it() {
        let cache = PayloadCache::new(2 * ENTRY_BYTES + 10);
        let small = decode(&cache, 1);
        decode(&cache, 2 * ENTRY_BYTES);
        assert!(Arc::ptr_eq(&small, &decode(&cache, 1)));
    }
}
