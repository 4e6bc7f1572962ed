//! Whether a run is still being written.

use trainscape_base::time::UNIX_EPOCH;
use trainscape_store::{Run, Series, Status};

/// PyTorch's `SummaryWriter` holds its points back for up to two minutes.
const SHORTEST_LIVE_SECS: f64 = 150.0;
/// How many of its usual gaps a live run may stay silent for.
const LIVE_GAPS: f64 = 3.0;
/// A run's pace is that of this many of its latest gaps.
const RECENT_GAPS: usize = 16;

/// Returns the present time on the clock that wall times are compared with.
pub fn now_secs() -> f64 {
    UNIX_EPOCH.elapsed().map_or(0.0, |elapsed| elapsed.as_secs_f64())
}

/// Returns the latest wall time of a run's points or, where they have none, when its files were last modified.
pub fn last_write_secs(run: &Run) -> Option<f64> {
    let times = run.series.values().chain(run.media.values()).filter_map(|series| Some(series.last()?.wall_time));
    times.filter(|time| time.is_finite()).reduce(f64::max).or(run.modified_secs)
}

/// Returns whether a run wrote lately, for a run of its pace.
pub fn is_live(run: &Run, now_secs: f64) -> bool {
    last_write_secs(run).is_some_and(|last| now_secs - last <= live_secs(run))
}

/// Returns for how long after a write a run counts as live.
pub fn live_secs(run: &Run) -> f64 {
    let busiest = run.series.values().max_by_key(|series| series.len());
    busiest.and_then(|series| usual_gap_secs(series)).map_or(0.0, |gap| LIVE_GAPS * gap).max(SHORTEST_LIVE_SECS)
}

/// Returns the median time between recent points, so that a night's pause before a resumption is not taken for the
/// pace.
pub fn usual_gap_secs(series: &Series) -> Option<f64> {
    let segment = series.with_status(Status::Current).next_back()?;
    let gap = |index: usize| segment.point(index).wall_time - segment.point(index - 1).wall_time;
    let mut gaps: Vec<f64> =
        (1..segment.len()).rev().take(RECENT_GAPS).map(gap).filter(|gap| gap.is_finite()).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    gaps.get(gaps.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::{info, run_of};

    use super::*;

    #[test]
    fn a_slow_run_stays_live_for_longer() {
        let fast = run_of(0, "fast", &[("loss", &[(7198, 1.0), (7199, 1.0), (7200, 1.0)]), ("lr", &[(0, 1.0)])]);
        let slow = run_of(1, "slow", &[("loss", &[(0, 1.0), (3600, 1.0), (7200, 1.0)])]);
        let live_at = |now_secs| [is_live(&fast, now_secs), is_live(&slow, now_secs)];
        assert_eq!(last_write_secs(&fast), Some(7200.0));
        assert_eq!([7300.0, 9000.0, 90_000.0].map(live_at), [[true, true], [false, true], [false, false]]);
    }

    #[test]
    fn a_run_without_wall_times_goes_by_its_files() {
        let mut run = Run::assemble(info(0, "run"), [], None);
        assert!(!is_live(&run, 0.0));
        run.modified_secs = Some(1000.0);
        assert_eq!([is_live(&run, 1010.0), is_live(&run, 2000.0)], [true, false]);
    }
}
