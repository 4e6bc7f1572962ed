//! safetensors: the length of a header, the header in JSON, and then the tensors one after another.
//!
//! The crate of that name refuses a whole file for one type that it does not know, and new ones keep coming.

use std::{collections::BTreeMap, path::Path, sync::Arc};

use anyhow::{Context as _, anyhow, ensure};
use serde::{
    Deserialize, Deserializer,
    de::{IgnoredAny, MapAccess, Visitor},
};
use trainscape_base::text;

use super::{
    contents::{Contents, Placement, TensorLocation, check_tensor_count, tensor_label},
    dtype::Dtype,
    input::{length_of, read_at},
    scan::Layout,
};
use crate::{format::checkpoints::CutOff, limits, vfs::File};

#[derive(Deserialize)]
struct Info {
    dtype: String,
    shape: Vec<usize>,
    data_offsets: [u64; 2],
}

#[derive(Default)]
struct Header(BTreeMap<String, Info>);

impl<'de> Visitor<'de> for Header {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("tensors by name")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(name) = map.next_key::<String>()? {
            if name == "__metadata__" {
                map.next_value::<IgnoredAny>()?;
            } else {
                self.0.insert(name, map.next_value()?);
            }
        }
        Ok(self)
    }
}

pub fn contents(path: &Arc<Path>, file: &File) -> anyhow::Result<Contents> {
    let len = u64::from_le_bytes(read_at(file, 0, 8)?.try_into().map_err(|_| CutOff)?);
    let limit = limits::CHECKPOINT_HEADER_BYTES;
    ensure!(len <= limit as u64, "the size of its header is {}", limits::over(limit));
    let data_len = length_of(file)?.checked_sub(8 + len).ok_or(CutOff)?;
    let header = serde_json::Deserializer::from_slice(&read_at(file, 8, len)?)
        .deserialize_map(Header::default())
        .map_err(|error| anyhow!("its safetensors header is damaged: {}", text::shorten(&error.to_string(), 200)))?;
    check_tensor_count(header.0.len())?;
    let mut tensors: Vec<(String, Info)> = header.0.into_iter().collect();
    tensors.sort_by_key(|(_, info)| info.data_offsets);

    let mut contents = Contents::default();
    let mut unread = Vec::new();
    for (name, Info { dtype, shape, data_offsets: [start, end] }) in tensors {
        ensure!(start.max(end) <= data_len, CutOff);
        let Some(dtype) = Dtype::of_safetensors(&dtype) else {
            unread.push(dtype);
            continue;
        };
        let layout = Layout::filling(dtype, 8 + len + start..8 + len + end, shape);
        let layout = layout.with_context(|| tensor_label(&name))?;
        contents.tensors.push(TensorLocation { name, file: path.clone(), layout, placement: Placement::Unstated });
    }
    contents.caveats.extend(unread.first().map(|dtype| {
        let count = text::counted(unread.len(), "tensor");
        format!("left out {count} of a type that is not read, such as {}", text::shorten(dtype, 20))
    }));
    Ok(contents)
}
