//! Tells the two formats that are read from each other, and names the ones that are not.

use std::path::Path;

use anyhow::anyhow;

use crate::format::checkpoints::CutOff;

pub const HEAD_BYTES: u64 = 512;

/// What `torch.save` wrote first before PyTorch 1.6, as a pickled integer.
const LEGACY_MAGIC: &[u8] = b"\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19";

pub enum Signature {
    Safetensors,
    Zip,
}

impl Signature {
    /// `head` is the start of the file: at least `HEAD_BYTES`, unless it is shorter.
    pub fn of(path: &Path, head: &[u8]) -> anyhow::Result<Self> {
        let has_at = |place: usize, magic: &[u8]| head.get(place..).is_some_and(|rest| rest.starts_with(magic));
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = match head {
            // The length of the header, which can begin with any magic but not go on with one.
            [_, _, _, _, 0, 0, 0, 0, b'{', ..] => return Ok(Self::Safetensors),
            _ if has_at(0, b"PK\x03\x04") => return Ok(Self::Zip),
            _ if has_at(0, b"version https://git-lfs") => {
                return Err(anyhow!("it is a Git LFS pointer, and not the checkpoint itself. Run `git lfs pull`"));
            }
            _ if has_at(2, LEGACY_MAGIC) || has_at(11, LEGACY_MAGIC) => {
                return Err(anyhow!(
                    "it is in PyTorch's legacy format from before 1.6, which is not read. Load it, and save it again with torch.save"
                ));
            }
            _ if has_at(0, b"\x89HDF") => "an HDF5 file, as Keras writes",
            _ if has_at(0, b"GGUF") => "a GGUF file",
            _ if has_at(0, b"\x93NUMPY") => "a NumPy .npy array",
            _ if has_at(4, b"TFL3") => "a TensorFlow Lite model",
            _ if has_at(0, b"\x1f\x8b") => "a gzip archive",
            _ if has_at(257, b"ustar") => "a tar archive",
            _ if extension == "index" || extension.starts_with("data-") => "part of a TensorFlow checkpoint",
            _ if has_at(0, b"model_checkpoint_path:") => "the list of a folder's TensorFlow checkpoints",
            _ if extension == "pb" => "a TensorFlow SavedModel or graph",
            _ if extension == "msgpack" => "a MessagePack file, as Flax writes",
            // ONNX starts with its version, and then its producer or its graph.
            [0x08, 1..=0x20, 0x12 | 0x3a, ..] => "an ONNX model",
            _ if extension == "onnx" => "an ONNX model",
            [0x80, 2..=5, ..] if head.len() > 8 => "a plain Python pickle",
            _ if head.trim_ascii_start().get(..5).is_some_and(|it| matches!(it, b"<!DOC" | b"<!doc" | b"<html")) => {
                "a web page, as a failed download leaves"
            }
            _ if head.len() <= 8 || head.iter().all(|&byte| byte == 0) => return Err(CutOff.into()),
            _ => return Err(anyhow!("it is not a checkpoint: neither safetensors nor what torch.save writes")),
        };
        Err(unsupported(format))
    }
}

pub fn unsupported(format: &str) -> anyhow::Error {
    anyhow!("it is {format}. Only safetensors and what torch.save writes are read")
}
