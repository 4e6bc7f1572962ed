//! What the name of a file says about whether it holds weights.

use std::ffi::OsStr;

use anyhow::ensure;

use crate::{decode::words::has_letter_run, format::checkpoints::PassedOver};

const ENDINGS: &[&str] = &[".safetensors", ".pt", ".pth", ".ckpt", ".pth.tar", ".pt.tar"];
const INDEX_ENDING: &str = ".index.json";
const CHUNKS_ENDING: &str = ".distcp";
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

/// Says whether the name is that of a distributed checkpoint's metadata. Ranks that save alone each write their own.
pub fn is_metadata(name: &OsStr) -> bool {
    match name.as_encoded_bytes().strip_suffix(b".metadata") {
        Some([]) => true,
        Some([b'_', b'_', rank @ ..]) => rank.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

/// Fails for a file of a distributed checkpoint's chunks, which has neither their names nor their places.
pub fn refuse_chunks(name: &OsStr) -> anyhow::Result<()> {
    ensure!(
        !has_ending(name, &[CHUNKS_ENDING]),
        "it is a part of a distributed checkpoint. Name its folder, once the save has ended and written .metadata"
    );
    Ok(())
}

/// Says whether the file holds one rank's slice of the flat buffers of a sharded optimiser.
pub fn is_zero_shard(name: &OsStr) -> bool {
    let is_of_rank = memchr::memmem::find(name.as_encoded_bytes(), b"zero_pp_rank_").is_some();
    has_ending(name, &["_optim_states.pt"]) || (is_of_rank && has_ending(name, &[".pt"]))
}

/// Says whether a file in a folder may be a checkpoint or a part of one.
pub fn is_candidate(name: &OsStr) -> bool {
    let is_readable = has_ending(name, ENDINGS)
        || has_ending(name, &[CHUNKS_ENDING])
        || (has_ending(name, &[".bin", INDEX_ENDING]) && has_letter_run(name, &["model", "safetensors"]));
    is_metadata(name) || (is_readable && !name.as_encoded_bytes().starts_with(b"."))
}

/// Says why a candidate is not worth opening, if its name is enough to tell.
pub fn passed_over(name: &OsStr) -> Option<PassedOver> {
    if is_zero_shard(name) {
        let warning =
            "it holds DeepSpeed's ZeRO shards, which are not read. Its zero_to_fp32.py makes a checkpoint of them";
        return Some(PassedOver { reason: "a ZeRO shard of DeepSpeed's, which is not read", warning: Some(warning) });
    }
    let reason = if has_ending(name, &[CHUNKS_ENDING]) {
        "a part of a distributed checkpoint that is unfinished, or holds no model"
    } else if has_letter_run(name, SIDE_WORDS) && !has_letter_run(name, &["model"]) {
        "named as the state of an optimiser, or the like, and not as a model"
    } else {
        return None;
    };
    Some(PassedOver { reason, warning: None })
}

/// Says whether the name has the ending of a file of weights, in any format.
pub fn has_weights_ending(name: &OsStr) -> bool {
    has_ending(name, ENDINGS)
        || has_ending(name, UNSUPPORTED_ENDINGS)
        || has_ending(name, &[CHUNKS_ENDING, INDEX_ENDING])
}

/// Says whether a tensor is below a key such as `optimizer`, and so is kept only to resume from.
pub fn is_resume_key(tensor: &str) -> bool {
    tensor.rsplit_once('/').is_some_and(|(keys, _)| has_letter_run(keys.as_ref(), SIDE_WORDS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn side_files_and_zero_shards_are_not_opened() {
        let others = "optimizer.pt rng_state_0.pth training_args.bin scheduler.pt tokens.bin .model.pt a.metadata \
                      __0_0.distcp zero_pp_rank_0_mp_rank_00_model_states.pt";
        let opened = "model-00001-of-00002.safetensors pytorch_model.bin model_best.pth.tar .metadata __3.metadata";
        let names = others.split_whitespace().chain(opened.split(' ')).map(OsStr::new);
        let found: Vec<&OsStr> = names.filter(|name| is_candidate(name) && passed_over(name).is_none()).collect();
        assert_eq!(found.join(OsStr::new(" ")), opened);
    }
}
