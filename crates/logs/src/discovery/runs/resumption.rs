//! Makes one run of the folders in which a tracker keeps the attempts of a run that it resumed, as W&B does.

use std::{collections::BTreeMap, path::Path};

use trainscape_store::Log;

use crate::discovery::folder::{Attempts, Folder};

/// Joins the neighbouring folders whose logs have the same id. Their names start with the time, and so give the order.
pub fn join_attempts(folders: &mut [&mut Folder]) {
    let mut by_id = BTreeMap::<(Option<&Path>, &str), Vec<usize>>::new();
    for (index, folder) in folders.iter().enumerate() {
        if let Some(id) = folder.tracker_id() {
            by_id.entry((folder.path.parent(), id)).or_default().push(index);
        }
    }
    let mut groups: Vec<Vec<usize>> = by_id.into_values().filter(|indices| indices.len() > 1).collect();
    let mut is_alone = vec![true; folders.len()];
    for indices in &mut groups {
        // An attempt may have been made offline, which the start of its folder's name says.
        indices.sort_by_key(|&index| folders[index].name.own.trim_start_matches(|it: char| !it.is_ascii_digit()));
        for &index in indices.iter() {
            is_alone[index] = false;
        }
        let (&first, later) = indices.split_first().unwrap_or((&0, &[]));
        let is_known =
            matches!(&folders[first].attempts, Attempts::First(logs) if logs.len() == count_logs(folders, later));
        if !is_known || indices.iter().any(|&index| folders[index].is_stale()) {
            let mut logs: Vec<Log> = later.iter().flat_map(|&index| folders[index].own_logs()).cloned().collect();
            count_on(folders[first].own_logs(), &mut logs);
            folders[first].set_attempts(Attempts::First(logs));
            for &index in later {
                folders[index].set_attempts(Attempts::Later);
            }
        }
    }
    for (folder, is_alone) in folders.iter_mut().zip(is_alone) {
        if is_alone && !matches!(folder.attempts, Attempts::Only) {
            folder.set_attempts(Attempts::Only);
        }
    }
}

fn count_logs(folders: &[&mut Folder], indices: &[usize]) -> usize {
    indices.iter().map(|&index| folders[index].own_logs().count()).sum()
}

/// A run that is resumed offline cannot ask where it was, and so counts its calls from 0 again.
fn count_on<'a>(first: impl Iterator<Item = &'a Log>, later: &mut [Log]) {
    let last_step = |log: &Log| log.counted_steps().map(|(_, last)| last);
    let mut reached = first.filter_map(last_step).max();
    for log in later {
        if let Some(reached) = reached {
            log.count_on_after(reached);
        }
        reached = last_step(log).or(reached);
    }
}
