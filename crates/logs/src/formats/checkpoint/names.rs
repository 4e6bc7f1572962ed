//! What the name of a file says about whether it holds weights.

use std::ffi::OsStr;

use crate::decode::words::has_letter_run;

const ENDINGS: &[&str] = &[".safetensors", ".pt", ".pth", ".ckpt", ".pth.tar", ".pt.tar"];
const INDEX_ENDING: &str = ".index.json";
/// The endings of the formats that are recognised but not read.
const UNSUPPORTED_ENDINGS: &[&str] = &[
    ".gguf", ".h5", ".hdf5", ".index", ".keras", ".msgpack", ".npy", ".npz", ".onnx", ".pb", ".pkl", ".pt2", ".tflite",
];

/// The words in the names of files that are saved beside a model, to resume from.
const SIDE_WORDS: &[&str] =
    &["args", "dataloader", "opt", "optim", "optimizer", "optimiser", "rng", "sampler", "scaler", "scheduler"];

fn has_ending(name: &OsStr, endings: &[&str]) -> bool {
    let name = name.as_encoded_bytes();
    let ends_with =
        |end: &&str| name.len() > end.len() && name[name.len() - end.len()..].eq_ignore_ascii_case(end.as_bytes());
    endings.iter().any(ends_with)
}

pub fn is_index(name: &OsStr) -> bool {
    has_ending(name, &[INDEX_ENDING])
}

/// Says whether a file in a folder is worth examining. A shard is found through its index.
pub fn is_candidate(name: &OsStr) -> bool {
    let is_readable = has_ending(name, ENDINGS)
        || (has_ending(name, &[".bin", INDEX_ENDING]) && has_letter_run(name, &["model", "safetensors"]));
    let bytes = name.as_encoded_bytes();
    let is_shard = || bytes.windows(6).any(|it| matches!(it, [b'0'..=b'9', b'-', b'o', b'f', b'-', b'0'..=b'9']));
    let is_side = || has_letter_run(name, SIDE_WORDS) && !has_letter_run(name, &["model"]);
    is_readable && !bytes.starts_with(b".") && !is_shard() && !is_side()
}

/// Says whether the name has the ending of a file of weights, in any format.
pub fn has_weights_ending(name: &OsStr) -> bool {
    has_ending(name, ENDINGS) || has_ending(name, UNSUPPORTED_ENDINGS) || is_index(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn side_files_and_shards_are_no_candidates() {
        let names = "optimizer.pt rng_state_0.pth training_args.bin scheduler.pt tokens.bin .model.pt \
                     model-00001-of-00002.safetensors pytorch_model.bin model_best.pth.tar model.safetensors.index.json";
        let candidates: Vec<&str> = names.split_whitespace().filter(|name| is_candidate(name.as_ref())).collect();
        assert_eq!(candidates, ["pytorch_model.bin", "model_best.pth.tar", "model.safetensors.index.json"]);
    }
}
