//! What the steps of a series count.

use trainscape_store::{Run, StepKeys};

use super::tag_semantics::{is_among, words};

pub const STEP: &str = "step";

/// Each unit, with the words of the keys that count it. An earlier one wins, so `epoch_step` counts steps.
const UNITS: [(&str, &[&str]); 9] = [
    ("timestep", &["timestep", "timesteps", "frames"]),
    (STEP, &["step", "steps", "s"]),
    ("iteration", &["iteration", "iterations", "iter", "iters", "itr", "it"]),
    ("update", &["update", "updates"]),
    ("batch", &["batch", "batches"]),
    ("token", &["token", "tokens"]),
    ("sample", &["sample", "samples", "examples"]),
    ("episode", &["episode", "episodes"]),
    ("epoch", &["epoch", "epochs", "ep"]),
];

/// Returns the title of the axis along which a series' steps lie.
pub fn step_unit<'a>(run: &'a Run, tag: &str) -> &'a str {
    match run.details.step_keys.of(tag) {
        Some(StepKeys::ROW) => "row",
        Some(StepKeys::ORDER) => "order of writing",
        Some(key) => {
            let unit = UNITS.iter().find(|(_, names)| words(key).any(|word| is_among(word, names)));
            unit.map_or(key, |(unit, _)| unit)
        }
        // Keras says in the tag what it counts, and so does Megatron.
        None if tag.rsplit('/').next().is_some_and(|name| name.starts_with("epoch_")) => "epoch",
        None if tag.ends_with(" vs samples") => "sample",
        None if tag.ends_with(" vs tokens") => "token",
        None => STEP,
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use trainscape_store::testing::run_of;

    use super::*;

    #[test]
    fn the_axis_is_named_for_what_the_key_counts() {
        let unit = |key: Option<&str>, tag: &str| {
            let mut run = Run::clone(&run_of(0, "a", &[]));
            Arc::make_mut(&mut run.details).step_keys.usual = key.map(String::from);
            step_unit(&run, tag).to_owned()
        };
        let keys = ["Epoch#", "num_updates", "time/total_timesteps", "trainer/global_step", "round", StepKeys::ROW];
        assert_eq!(keys.map(|key| unit(Some(key), "loss")), ["epoch", "update", "timestep", "step", "round", "row"]);
        assert_eq!(["loss", "train/epoch_loss"].map(|tag| unit(None, tag)), ["step", "epoch"]);
    }
}
