//! Chooses the values that an axis shows, so that one diverged run does not flatten all the others.

use trainscape_store::Extent;

use crate::{Downsampled, Scale};

/// Outliers are cut off only when they would shrink the typical values to less than this share of the axis.
const SMALLEST_SHARE: f64 = 0.2;
/// A run whose high values exceed its start and its low values by this factor has diverged.
const DIVERGED_FACTOR: f64 = 500.0;

/// Returns the extent of every finite value in sight. A window between two points gets the extent of those two.
pub fn full(lines: &[&Downsampled]) -> Extent {
    let bins = || lines.iter().flat_map(|it| it.curve.iter().chain(&it.strays).chain(it.superseded.iter().flatten()));
    let inside = bins().filter(|bin| !bin.is_outside).map(|bin| bin.extent).fold(Extent::EMPTY, Extent::union);
    if inside.finite().is_some() { inside } else { bins().map(|bin| bin.extent).fold(Extent::EMPTY, Extent::union) }
}

/// Returns the full range, or one without the few values that would dwarf the rest.
pub fn without_outliers(lines: &[&Downsampled], scale: Scale) -> Extent {
    let full = full(lines);
    let typicals: Vec<Typical> = lines.iter().filter_map(|downsampled| Typical::of(downsampled)).collect();
    let has_healthy_run = typicals.iter().any(|typical| !typical.has_diverged());
    let anchors = typicals.iter().flat_map(|typical| match typical {
        _ if has_healthy_run && typical.has_diverged() => [typical.start; 3],
        _ => [typical.start, typical.low, typical.high],
    });
    let Some((low, high)) = anchors.map(|it| scale.warp(it)).collect::<Extent>().finite() else { return full };
    let span = high - low;
    if span <= 0.0 || span >= (scale.warp(full.max) - scale.warp(full.min)) * SMALLEST_SHARE {
        return full;
    }
    let extremes =
        lines.iter().flat_map(|downsampled| downsampled.active()).flat_map(|bin| [bin.extent.min, bin.extent.max]);
    extremes.filter(|&value| (low - span / 4.0..=high + span / 4.0).contains(&scale.warp(value))).collect()
}

/// Where a run starts, and between which values it spends four fifths of its time.
struct Typical {
    start: f64,
    low: f64,
    high: f64,
}

impl Typical {
    fn of(downsampled: &Downsampled) -> Option<Self> {
        let start = downsampled.active().flat_map(crate::Bin::corners).next()?[1];
        let (mut lows, mut highs): (Vec<f64>, Vec<f64>) =
            downsampled.active().filter_map(|bin| bin.extent.finite()).unzip();
        let tenth = lows.len() / 10;
        let low = *lows.select_nth_unstable_by(tenth, f64::total_cmp).1;
        let high = *highs.select_nth_unstable_by(tenth, |a, b| b.total_cmp(a)).1;
        Some(Self { start, low, high })
    }

    fn has_diverged(&self) -> bool {
        let near = self.low.abs().min(self.high.abs());
        let far = self.low.abs().max(self.high.abs());
        let scale = near.max(self.start.abs());
        scale > 0.0 && far > scale * DIVERGED_FACTOR
    }
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::series_of;

    use super::*;
    use crate::{Axis, Grid, XMapping};

    fn range(curves: &[&dyn Fn(f64) -> f64]) -> (f64, f64) {
        let downsampled = |curve: &&dyn Fn(f64) -> f64| {
            let points: Vec<_> = (0..=100).map(|step| (step, curve(step as f64))).collect();
            let x = Axis::new(Scale::Steps, (0.0, 100.0), 1.0);
            Grid { x, columns: 500, values: Scale::Linear }.trace(&series_of(&points), &XMapping::Step)
        };
        let lines: Vec<Downsampled> = curves.iter().map(downsampled).collect();
        without_outliers(&lines.iter().collect::<Vec<_>>(), Scale::Linear).finite().unwrap()
    }

    #[test]
    fn a_steep_start_and_runs_of_different_scale_are_not_outliers() {
        assert_eq!(range(&[&|step| if step < 2.0 { 50.0 } else { 1.0 }]), (1.0, 50.0));
        assert_eq!(range(&[&|_| 0.001, &|_| 0.002, &|_| 10.0]), (0.001, 10.0));
        assert_eq!(range(&[&|step| step * 1e9, &|step| step]), (0.0, 1e11));
    }

    #[test]
    fn a_spike_and_a_diverged_run_are() {
        let healthy = |step: f64| 200.0 - step;
        assert_eq!(range(&[&|step| if (step - 50.0).abs() < 0.5 { 1e6 } else { healthy(step) }]), (100.0, 200.0));
        assert_eq!(range(&[&healthy, &|step| if step < 30.0 { healthy(step) } else { 1e9 }]), (100.0, 200.0));
        assert_eq!(range(&[&healthy, &|step| if step < 30.0 { healthy(step) } else { 2e5 }]), (100.0, 200.0));
    }
}
