//! The tags of a job whose ranks all log the same metrics.

use std::{borrow::Cow, sync::Arc};

use crate::Series;

/// The words before the number of a process, longest first where one ends in another.
const RANK_WORDS: [&str; 8] =
    ["global_rank", "global-rank", "local_rank", "local-rank", "rank", "worker", "process", "proc"];

/// One rank's part of a metric.
#[derive(Clone)]
pub struct Rank {
    pub number: usize,
    pub series: Arc<Series>,
}

/// Returns the tag under which a run lists one rank's series. Rank 0 keeps the tag as it was logged.
pub fn rank_tag(rank: usize, tag: &str) -> Cow<'_, str> {
    if rank == 0 { tag.into() } else { format!("rank_{rank}/{tag}").into() }
}

/// Splits the name of a file or folder into what all ranks share and the rank's number, as `log` and 3 for `log_rank3`.
/// Stable-Baselines3 names the file of its fourth environment `3.monitor`.
pub fn rank_in_name(name: &str) -> Option<(&str, usize)> {
    let is_separator = |character| matches!(character, '_' | '-' | '.' | '=' | ' ');
    if let Some(number) = name.strip_suffix(".monitor") {
        return Some(("monitor", number.parse().ok()?));
    }
    let is_count = |(_, count): &(&str, &str)| count.parse::<usize>().is_ok();
    let name = ["_of_", "-of-"].iter().find_map(|of| name.rsplit_once(of)).filter(is_count).map_or(name, |it| it.0);
    let before_number = name.trim_end_matches(|character: char| character.is_ascii_digit());
    let number = name[before_number.len()..].parse().ok()?;
    let with_word = before_number.trim_end_matches(is_separator);
    let shared = RANK_WORDS.iter().find_map(|word| {
        let (start, end) = with_word.split_at_checked(with_word.len().checked_sub(word.len())?)?;
        (end.eq_ignore_ascii_case(word) && !start.ends_with(char::is_alphabetic)).then_some(start)
    })?;
    Some((shared.trim_end_matches(is_separator), number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rank_is_a_number_after_its_word() {
        let names = ["rank_3", "log.RANK03", "global_rank-3", "3.monitor", "frank3", "rank", "seed_3"];
        let ranks = [Some(("", 3)), Some(("log", 3)), Some(("", 3)), Some(("monitor", 3)), None, None, None];
        assert_eq!(names.map(rank_in_name), ranks);
    }
}
