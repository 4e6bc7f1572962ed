//! Writes checkpoints for tests, sound or not.

use serde_json::json;

pub fn floats(values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    values.into_iter().flat_map(f32::to_le_bytes).collect()
}

/// Makes a file from each tensor's name, type, shape and bytes.
pub fn safetensors(tensors: &[(&str, &str, &[usize], &[u8])]) -> Vec<u8> {
    let mut header = json!({ "__metadata__": { "format": "pt" } });
    let mut data = Vec::new();
    for (name, dtype, shape, bytes) in tensors {
        header[name] =
            json!({ "dtype": dtype, "shape": shape, "data_offsets": [data.len(), data.len() + bytes.len()] });
        data.extend(*bytes);
    }
    let header = header.to_string();
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data].concat()
}

/// Returns a model with one weight.
pub fn model(weight: f32) -> Vec<u8> {
    safetensors(&[("fc.weight", "F32", &[1], &floats([weight]))])
}

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut directory = Vec::new();
    for (name, bytes) in entries {
        let len = (bytes.len() as u32).to_le_bytes();
        let name_len = (name.len() as u32).to_le_bytes();
        let common = [&[0; 14][..], &len, &len, &name_len].concat();
        let place = (file.len() as u32).to_le_bytes();
        directory.extend([&b"PK\x01\x02\0\0"[..], &common, &[0; 10], &place, name.as_bytes()].concat());
        file.extend([&b"PK\x03\x04"[..], &common, name.as_bytes(), bytes].concat());
    }
    let count = (entries.len() as u16).to_le_bytes();
    let len = (directory.len() as u32).to_le_bytes();
    let place = (file.len() as u32).to_le_bytes();
    [&file[..], &directory, b"PK\x05\x06\0\0\0\0", &count, &count, &len, &place, b"\0\0"].concat()
}

/// Makes a PyTorch file with one storage, of which `tensor` makes views.
pub fn torch(pickle: &[u8], storage: &[u8]) -> Vec<u8> {
    zip(&[("top/data.pkl", &[b"\x80\x02", pickle, b"."].concat()), ("top/data/0", storage)])
}

pub fn text(text: &str) -> Vec<u8> {
    [b"X", &(text.len() as u32).to_le_bytes()[..], text.as_bytes()].concat()
}

pub fn dict(items: &[(&str, &[u8])]) -> Vec<u8> {
    let items: Vec<u8> = items.iter().flat_map(|(key, value)| [&text(key), *value].concat()).collect();
    [b"}(", &items[..], b"u"].concat()
}

pub fn tensor(offset: usize, shape: &[usize], strides: &[usize]) -> Vec<u8> {
    let int = |number: &usize| [b"\x8a\x08", &(*number as u64).to_le_bytes()[..]].concat();
    let tuple = |numbers: &[usize]| [b"(", &numbers.iter().flat_map(int).collect::<Vec<_>>()[..], b"t"].concat();
    let storage = [b"(", &text("storage")[..], b"ctorch\nFloatStorage\n", &text("0"), &text("cpu"), b"K\0tQ"].concat();
    let view = [int(&offset), tuple(shape), tuple(strides)].concat();
    [&b"ctorch._utils\n_rebuild_tensor_v2\n("[..], &storage, &view, b"\x89}tR"].concat()
}
