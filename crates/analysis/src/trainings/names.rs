//! What the names of runs say about how they are related.

use std::sync::Arc;

use super::{outline::letters, training::Training};

/// The name of the run that is the source itself.
pub const SOURCE: &str = ".";

/// The words before a number that tells one trial from another, and not one job from the next.
const TRIAL_WORDS: [&str; 12] =
    ["seed", "trial", "fold", "split", "lr", "bs", "wd", "dropout", "rank", "task", "rep", "sample"];

/// The starts of the words by which a name says that its run is one job of a longer training.
const ATTEMPT_WORDS: [&str; 7] = ["attempt", "continu", "job", "requeue", "restart", "resum", "slurm"];

/// Returns the name of the folder above, and the run's own.
pub fn split(name: &str) -> (&str, &str) {
    name.rsplit_once('/').unwrap_or((SOURCE, name))
}

pub fn is_below(name: &str, folder: &str) -> bool {
    name != folder && (folder == SOURCE || name.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/')))
}

/// Returns the deepest folder that holds both runs.
pub fn common_folder<'a>(a: &'a str, b: &str) -> &'a str {
    let mut folder = a;
    while folder != SOURCE && folder != b && !is_below(b, folder) {
        folder = split(folder).0;
    }
    folder
}

/// `trainings` are sorted by name.
pub fn find<'a>(trainings: &'a [Arc<Training>], name: &str) -> Option<&'a Arc<Training>> {
    trainings.binary_search_by(|training| training.name().cmp(name)).ok().map(|index| &trainings[index])
}

/// Counts the trainings that are in a folder or below it. `trainings` are sorted by name.
pub fn count_within(trainings: &[Arc<Training>], folder: &str) -> usize {
    if folder == SOURCE {
        return trainings.len();
    }
    // The digit 0 is the character after the slash.
    let [start, end] = ['/', '0'].map(|next| {
        let bound = format!("{folder}{next}");
        trainings.partition_point(|training| training.name() < bound.as_str())
    });
    end - start + usize::from(find(trainings, folder).is_some())
}

/// Returns the last part of the source's path, from the files of a training in a folder below it.
pub fn source_folder(training: &Training) -> Option<&str> {
    let run = &training.members.first()?.run;
    let first_part = run.info.name.split('/').next()?;
    let file = &run.origins.first()?.file;
    let depth = run.info.name.split('/').count();
    let is_top = |path: &&std::path::Path| {
        [path.file_name(), path.file_stem()].into_iter().flatten().any(|name| name == first_part)
    };
    let top = file.ancestors().skip(depth - 1).find(is_top)?;
    top.parent()?.file_name()?.to_str()
}

/// Returns the folders that hold a run, without the digits of dates and job numbers. The attempts of one training have
/// the same result.
pub fn place(name: &str) -> String {
    let is_of_job = |part: &str| {
        let mut words = part.split(|character: char| !character.is_alphabetic()).filter(|word| !word.is_empty());
        let digits = part.bytes().filter(u8::is_ascii_digit).count();
        let is_job_word = |word: &str| ["job", "slurm", "attempt", "version", "t"].contains(&&*word.to_lowercase());
        if words.clone().next().is_some() { words.all(is_job_word) } else { digits >= 4 }
    };
    let parts = split(name).0.split('/').map(|part| if is_of_job(part) { "*" } else { part });
    parts.collect::<Vec<_>>().join("/")
}

/// Says whether two names give different numbers to the same setting, as `seed_1` and `seed_2` do.
pub fn are_of_different_trials(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(str::to_lowercase);
    TRIAL_WORDS
        .iter()
        .any(|word| matches!((value_after(&a, word), value_after(&b, word)), (Some(a), Some(b)) if a != b))
}

fn value_after<'a>(name: &'a str, word: &str) -> Option<&'a str> {
    name.rmatch_indices(word).find_map(|(at, _)| {
        let rest = name[at + word.len()..].trim_start_matches(['_', '-', '=']);
        let mantissa = rest.find(|it: char| !it.is_ascii_digit() && it != '.').unwrap_or(rest.len());
        let exponent = rest[mantissa..]
            .strip_prefix("e-")
            .map_or(0, |digits| "e-".len() + digits.find(|it: char| !it.is_ascii_digit()).unwrap_or(digits.len()));
        (mantissa > 0 && !name[..at].ends_with(char::is_alphabetic)).then(|| &rest[..mantissa + exponent])
    })
}

/// Says whether a run's own name calls it a job, or says that it goes on from another.
pub fn is_of_attempt(name: &str) -> bool {
    let own = split(name).1.to_lowercase();
    let mut words = own.split(|character: char| !character.is_alphabetic());
    words.any(|word| word == "cont" || ATTEMPT_WORDS.iter().any(|start| word.starts_with(start)))
}

/// Says whether two jobs are named as one script would name them.
pub fn are_alike(a: &str, b: &str) -> bool {
    // PyTorch names a run by the time and the host, as `Mar01_10-00-00_node` does.
    let is_dated = |name| matches!(split(name).1.as_bytes(), [_, _, _, _, _, b'_', _, _, b'-', _, _, b'-', ..]);
    letters(a).eq(letters(b)) || (is_dated(a) && is_dated(b))
}
