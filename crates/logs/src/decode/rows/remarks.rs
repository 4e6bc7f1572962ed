//! Tells the user what was guessed about a file's rows.

use trainscape_store::{Metadata, StepKeys};

use super::{
    counter::Behaviour,
    keys::{Keys, RAY_PREFIX},
    split::SplitKind,
    survey::Survey,
};

pub const MOVED_VALIDATION: &str =
    "validation rows have a counter of their own, so each stands at the training step that it followed";

/// Records which key is the step, and why.
pub fn describe_steps(keys: &Keys, survey: &Survey, metadata: &mut Metadata) {
    let plan = survey.plan;
    let key_of = |index: usize| keys.counters[index].key.as_str();
    metadata.step_keys.usual = Some(plan.step.map_or(StepKeys::ROW, key_of).to_owned());
    metadata.prefix_of_copies = keys.is_ray.then_some(RAY_PREFIX);

    let passed_over = survey.candidates(keys).take_while(|candidate| Some(candidate.index) != plan.step);
    for candidate in passed_over.filter(|candidate| candidate.counter.has_close_values()) {
        metadata.remark(format!("\"{}\" is not the step, as rounding it would join points", key_of(candidate.index)));
    }
    let Some(step) = plan.step else {
        return metadata.remark("no key counts the steps, so the rows are numbered from 0");
    };
    let passed_over = survey.candidates(keys).take_while(|candidate| candidate.index != step);
    for candidate in passed_over.filter(|candidate| candidate.name.is_usual) {
        let reason = match candidate.counter.behaviour() {
            Behaviour::Restarting => "it starts over",
            _ => "it does not keep rising",
        };
        metadata.remark(format!("\"{}\" is not the step, as {reason}", key_of(candidate.index)));
    }
    if !keys.counters[step].name.is_usual {
        metadata.remark(format!("\"{}\" is taken for the step, by its name and its values", key_of(step)));
    }
    if let Some(cycle) = plan.cycle {
        metadata.remark(format!(
            "\"{}\" starts over with each \"{}\", so the earlier steps are added to it",
            key_of(step),
            key_of(cycle)
        ));
    }
    if plan.validation_follows_training {
        metadata.remark(MOVED_VALIDATION);
    }
}

/// Records which keys split the rows.
pub fn describe_splits(keys: &Keys, survey: &Survey, metadata: &mut Metadata) {
    for (_, (name, kind)) in keys.splits.iter().enumerate().filter(|(index, _)| survey.plan.is_split_by(*index)) {
        metadata.remark(match kind {
            SplitKind::Rank(_) => format!("\"{name}\" is taken for the rank of each row's writer"),
            _ => format!("the rows are split by \"{name}\""),
        });
    }
}
