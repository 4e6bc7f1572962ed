//! The tags of a job whose ranks all log the same metrics.

use std::borrow::Cow;

/// Returns the tag under which a run lists one rank's series. Rank 0 keeps the tag as it was logged.
pub fn rank_tag(rank: usize, tag: &str) -> Cow<'_, str> {
    if rank == 0 { tag.into() } else { format!("rank_{rank}/{tag}").into() }
}
