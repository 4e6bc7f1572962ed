//! Picks a few of very many similar files or folders, so that a data set is not opened whole.

use std::{collections::BTreeMap, ffi::OsString};

use super::file_names::has_log_name;
use crate::format::Registry;

/// More files of one extension than this, or subfolders of one pattern, may be a data set, and are sampled first.
pub const MANY_FILES: usize = 64;
pub const MANY_SUBFOLDERS: usize = 200;
pub const SAMPLE_SIZE: usize = 16;

/// Returns the names in a group that are like a log's, or unlike nearly all the others.
pub fn unusual<'a>(formats: Registry, group: &[&'a OsString]) -> Vec<&'a OsString> {
    let mut rare: Vec<&OsString> = by_pattern(group.iter().copied(), |name| name)
        .into_iter()
        .filter(|alike| alike.len() < SAMPLE_SIZE)
        .flatten()
        .collect();
    if rare.len() > MANY_FILES {
        rare.clear();
    }
    rare.into_iter().chain(group.iter().copied().filter(|name| has_log_name(formats, name)).take(MANY_FILES)).collect()
}

/// Picks items at even distances.
pub fn sample<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(SAMPLE_SIZE).max(1))
}

/// Groups the items whose names differ only in their digits, as `n01440764` and `n02102040` do.
pub fn by_pattern<'a, T: 'a>(items: impl Iterator<Item = &'a T>, name: fn(&T) -> &OsString) -> Vec<Vec<&'a T>> {
    let mut groups = BTreeMap::<Vec<u8>, Vec<&T>>::new();
    for item in items {
        let pattern = name(item).as_encoded_bytes().iter().copied().filter(|byte| !byte.is_ascii_digit()).collect();
        groups.entry(pattern).or_default().push(item);
    }
    groups.into_values().collect()
}
