//! Resolves `${model.width}`, by which a Hydra config refers to its other keys.

use trainscape_store::Hparam;

use crate::decode::hparams::Hparams;

/// A chain of references is followed this far, which also ends a circle.
const MOST_HOPS: usize = 8;
/// A longer text is neither searched nor copied, so that references cannot multiply a file.
const TEXT_BYTES: usize = 512;

/// What is no plain key, such as `${oc.env:HOME}`, stays as text.
pub fn resolve(hparams: &mut Hparams) {
    for _ in 0..MOST_HOPS {
        let resolved = hparams.iter().filter_map(|(key, value)| Some((key.clone(), resolved(value, hparams)?)));
        let resolved: Vec<_> = resolved.collect();
        if resolved.is_empty() {
            break;
        }
        hparams.extend(resolved);
    }
}

/// Returns the value with the first of its references replaced that can be.
fn resolved(value: &Hparam, hparams: &Hparams) -> Option<Hparam> {
    let is_short = |value: &&Hparam| !matches!(value, Hparam::Text(text) if text.len() > TEXT_BYTES);
    let Hparam::Text(text) = Some(value).filter(is_short)? else { return None };
    text.match_indices("${").find_map(|(start, opening)| {
        let (key, after) = text[start + opening.len()..].split_once('}')?;
        let target = hparams.get(key.trim()).filter(is_short)?;
        let before = &text[..start];
        let is_whole = before.is_empty() && after.is_empty();
        Some(if is_whole { target.clone() } else { Hparam::Text(format!("{before}{target}{after}")) })
    })
}
