//! The frame statistics that `--frames` counts and `--stats` reports.

use std::time::Duration;

use trainscape_engine::render::DrawStats;

/// The first frames rasterise glyphs and create the panels, so they do not count towards the longest frame time.
const WARM_UP_FRAMES: usize = 20;

#[derive(Debug, Default)]
pub struct Stats {
    frames: u64,
    /// The time of each frame. This is `None` unless a report is wanted, so that an open window does not grow forever.
    cpu_times: Option<Vec<Duration>>,
    limit: Option<u64>,
    /// The most draw calls in any frame. The next two fields are maxima too.
    draw_calls: u64,
    triangles: u64,
    panel_layers: u64,
    pub xr_runtime: Option<String>,
}

impl Stats {
    pub fn new(frame_limit: Option<u64>, will_report: bool) -> Self {
        Self { limit: frame_limit, cpu_times: will_report.then(Vec::new), ..Self::default() }
    }

    pub fn record(&mut self, cpu_time: Duration, drawn: DrawStats) {
        self.frames += 1;
        log::trace!("frame {} took {cpu_time:?}", self.frames);
        self.cpu_times.iter_mut().for_each(|times| times.push(cpu_time));
        self.draw_calls = self.draw_calls.max(drawn.draw_calls);
        self.triangles = self.triangles.max(drawn.triangles);
        self.panel_layers = self.panel_layers.max(drawn.panel_layers);
    }

    pub fn limit(&self) -> Option<u64> {
        self.limit
    }

    pub fn is_at_limit(&self) -> bool {
        self.limit.is_some_and(|limit| self.frames >= limit)
    }

    /// Returns the JSON report, if one was asked for.
    pub fn report(self) -> Option<serde_json::Value> {
        let mut times = self.cpu_times?;
        let longest = times.iter().skip(WARM_UP_FRAMES.min(times.len() / 2)).max().copied();
        times.sort();
        let in_ms = |time: Option<Duration>| time.unwrap_or_default().as_micros() as f64 / 1000.0;
        let percentile_ms =
            |percent: usize| in_ms(times.get((times.len() * percent).div_ceil(100).saturating_sub(1)).copied());
        let mut report = serde_json::json!({
            "frames": self.frames,
            "cpu_ms_p50": percentile_ms(50),
            "cpu_ms_p99": percentile_ms(99),
            "draw_calls": self.draw_calls,
            "triangles": self.triangles,
        });
        if self.panel_layers > 0 {
            report["panel_layers"] = self.panel_layers.into();
            report["cpu_ms_max"] = in_ms(longest).into();
        }
        if let Some(runtime) = self.xr_runtime {
            report["xr_runtime"] = runtime.into();
        }
        Some(report)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank_and_counts_are_the_worst_frames() {
        let mut stats = Stats::new(Some(200), true);
        for frame in (1..=200).rev() {
            assert!(!stats.is_at_limit());
            stats.record(
                Duration::from_millis(frame),
                DrawStats { draw_calls: frame % 7, triangles: frame, ..DrawStats::default() },
            );
        }
        assert!(stats.is_at_limit());
        let expected = r#"{"frames":200,"cpu_ms_p50":100.0,"cpu_ms_p99":198.0,"draw_calls":6,"triangles":200}"#;
        assert_eq!(stats.report().unwrap().to_string(), expected);
    }
}
