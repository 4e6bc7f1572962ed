//! A run that has stopped writing although it had not finished.
//!
//! Silence alone proves nothing, since every finished run is silent. It takes a plan that was not met, or peers
//! that went on, and an ending that does not look like a decision to stop.

use std::sync::Arc;

use trainscape_base::{tasks::catch_panic, text};

use crate::findings::{FindingKind, candidate::Candidate, ending::Ending, report::Report};

/// How many times as far a peer must have got.
const LEAD: f64 = 1.25;
/// One longer run beside a shorter one is no evidence.
const FEWEST_PEERS: usize = 2;

/// Returns an entry for each report. An error is the message of a panic.
pub fn find(reports: &[Arc<Report>], now_secs: f64) -> Vec<Result<Option<Candidate>, String>> {
    let mut by_tags = foldhash::HashMap::<u64, Vec<&Ending>>::default();
    for ending in reports.iter().filter_map(|report| report.ending.as_ref()) {
        by_tags.entry(ending.tags_hash).or_default().push(ending);
    }
    let stall = |report: &Arc<Report>| {
        let ending = report.ending.as_ref().filter(|it| it.is_abrupt && it.is_overdue(now_secs))?;
        let evidence = match &ending.plan {
            Some(plan) => plan.shortfall.clone()?,
            None => peer_evidence(ending, by_tags.get(&ending.tags_hash)?, now_secs)?,
        };
        // The sentence has no "for 12 minutes", because it would change under the reader, and differ from one summary
        // to the next.
        let predicate = format!("has not been written since step {}, {evidence}", text::grouped(ending.step));
        Some(Candidate::new(&ending.tag, FindingKind::Stalled, ending.step, ending.last_write_secs, &predicate))
    };
    reports.iter().map(|report| catch_panic(|| stall(report))).collect()
}

/// `group` is the runs that have the same tags, its own among them.
fn peer_evidence(own: &Ending, group: &[&Ending], now_secs: f64) -> Option<String> {
    // Two runs that end at the same step were meant to.
    if group.iter().filter(|it| it.step == own.step).nth(1).is_some() {
        return None;
    }
    let went_on = |peer: &&Ending| {
        let was_beside = peer.first_write_secs < own.last_write_secs && peer.last_write_secs > own.last_write_secs;
        // With a larger batch, the same epochs take fewer steps.
        let is_ahead = peer.step.as_f64() > LEAD * own.step.as_f64()
            && (own.validations == 0 || peer.validations > own.validations);
        was_beside && is_ahead
    };
    let peers: Vec<&Ending> = group.iter().copied().filter(went_on).collect();
    let furthest = peers.iter().map(|peer| peer.step).max()?;
    let live = peers.iter().filter(|peer| now_secs - peer.last_write_secs <= peer.live_secs).count();
    let finished = peers.iter().filter(|peer| peer.step == furthest).count();
    // Where runs differ in length anyway, one more length means nothing.
    let is_exception = |count: usize| count >= FEWEST_PEERS && 2 * count > peers.len();
    let furthest = text::grouped(furthest);
    match () {
        () if is_exception(live) => Some(format!("while {live} runs like it are still writing, up to step {furthest}")),
        () => is_exception(finished).then(|| format!("while {finished} runs like it went on to step {furthest}")),
    }
}
