//! The rules on made-up curves. `tests/integration/cli/findings.rs` tries them on real trainings.

mod healthy;
mod stalls;

use std::sync::Arc;

use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_store::{
    Kind, Log, Point, Run, Step,
    testing::{info, log_of, origin, point, run_of},
};

use super::{FindingKind::*, *};

type Points = Vec<(i64, f64)>;

impl Detector {
    /// Returns the findings, and fails the test if a rule panicked.
    fn findings(&mut self, runs: &[Arc<Run>], now_secs: f64) -> Vec<Finding> {
        let (findings, problems) = self.detect(runs, now_secs, Report::new);
        assert_eq!(problems, []);
        findings
    }
}

/// Returns standard normal noise, the same for the same arguments.
fn noise(seed: u64, step: i64) -> f64 {
    let uniform = |salt: u64| {
        let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = mix(mix(mix(mix(seed).wrapping_add(2 * step as u64 + salt + 1))));
        ((bits >> 11) + 1) as f64 / (1_u64 << 53) as f64
    };
    (-2.0 * uniform(0).ln()).sqrt() * (std::f64::consts::TAU * uniform(1)).cos()
}

/// Returns 1,000 steps of `shape`, with 3% of noise.
fn noisy(seed: u64, shape: impl Fn(f64) -> f64) -> Points {
    (0..1000).map(|step| (step, shape(step as f64) * (0.03 * noise(seed, step)).exp())).collect()
}

fn learning(step: f64) -> f64 {
    0.3 + 2.0 * (-step / 150.0).exp()
}

/// Returns 1 up to step 600, and then grows tenfold every 50 steps.
fn runaway(step: f64) -> f64 {
    10_f64.powf((step - 600.0).max(0.0) / 50.0)
}

fn examine(series: &[(&str, &[(i64, f64)])]) -> Vec<Finding> {
    Detector::default().findings(&[run_of(0, "run", series)], 0.0)
}

fn kinds(series: &[(&str, &[(i64, f64)])]) -> Vec<FindingKind> {
    examine(series).iter().map(|finding| finding.kind).collect()
}

#[track_caller]
fn assert_only(found: &[Finding], kind: FindingKind, tag: &str, steps: std::ops::RangeInclusive<i64>) {
    let is_it = |it: &Finding| (it.kind, &*it.tag) == (kind, tag) && steps.contains(&it.step.0);
    assert!(matches!(found, [only] if is_it(only)), "{found:#?}");
}

#[test]
fn the_first_non_finite_value_is_found_unless_it_was_superseded() {
    let broken = [(0, 1.0), (1000, f64::INFINITY), (2000, f64::NAN)];
    let mended = [(0, 1.0), (1, 1.0), (2, f64::NAN), (1, 1.0), (2, 1.0)];
    let found = examine(&[("broken", &broken), ("mended", &mended)]);
    assert_only(&found, NonFinite, "broken", 1000..=1000);
    assert_eq!(found[0].message, "broken is Inf at step 1,000; not finite at 2 of 3 points");
}

#[test]
fn a_divergence_that_was_rolled_back_does_not_count() {
    let mut loss = noisy(1, |step| learning(step) * runaway(step));
    loss.extend(&noisy(1, learning)[550..]);
    assert_eq!(kinds(&[("loss", &loss)]), []);
}

#[test]
fn of_500_tags_the_one_that_diverges_is_ranked_first() {
    let shape = |index: u64, step: f64| match index {
        317 => 0.7 * runaway(step),
        _ => [learning(step), 5.0, 1.0 + step, -3.0, 0.01 * step * step][index as usize % 5],
    };
    let mut series: Vec<_> =
        (0..499).map(|index| (format!("block_{index}/stat"), noisy(index, |step| shape(index, step)))).collect();
    series.push(("loss".into(), noisy(0, |step| if step as i64 == 400 { 9.0 } else { learning(step) })));
    let found = examine(&series.iter().map(|(tag, points)| (tag.as_str(), points.as_slice())).collect::<Vec<_>>());
    assert_only(&found[..1], Diverged, "block_317/stat", 600..=620);
    assert_only(&found[1..], Spike, "loss", 400..=400);
}

#[test]
fn one_blow_up_is_reported_once() {
    let loss = noisy(1, |step| learning(step) * runaway(step).min(50.0));
    let perplexity: Points = loss.iter().map(|&(step, value)| (step, value.exp())).collect();
    let found = examine(&[("train/perplexity", &perplexity), ("train/loss", &loss), ("val/loss", &loss)]);
    assert_only(&found, Diverged, "train/loss", 600..=620);
    assert!(found[0].message.ends_with("; likewise 2 other tags"), "{found:?}");
}

#[test]
fn one_step_in_a_long_run_is_a_spike_either_way() {
    let value = |step| match step {
        13_700 => 1000.0,
        50_000 => -1000.0,
        _ => learning(step as f64 / 100.0) * (0.1 * noise(0, step)).exp(),
    };
    let found = examine(&[("loss", &(0..100_000).map(|step| (step, value(step))).collect::<Points>())]);
    let mut messages: Vec<_> = found.iter().map(|it| (it.step.0, it.message.split(", from").next().unwrap())).collect();
    messages.sort_unstable();
    assert_eq!(
        messages,
        [(13_700, "loss spikes to 1000 at step 13,700"), (50_000, "loss plunges to -1000 at step 50,000")]
    );
}

#[test]
fn a_spike_that_takes_a_while_to_pass_is_one_spike() {
    let bump = |step: f64| if step < 500.0 { 0.0 } else { 3.0 * ((500.0 - step) / 20.0).exp() };
    assert_only(&examine(&[("loss", &noisy(2, |step| learning(step) + bump(step)))]), Spike, "loss", 500..=503);
}

#[test]
fn overfitting_is_found_across_step_counters() {
    let validation: Points = (0..20).map(|epoch| (epoch, 0.8 + 0.004 * ((epoch - 6) as f64).powi(2))).collect();
    let found = examine(&[("loss", &noisy(3, learning)), ("val_loss", &validation)]);
    assert_only(&found, Overfit, "val_loss", 6..=6);
    let found = examine(&[("loss", &noisy(3, learning)), ("eval_wiki_loss", &validation)]);
    assert_only(&found, Overfit, "eval_wiki_loss", 6..=6);
}

#[test]
fn a_loss_that_rests_high_is_a_plateau_and_one_that_rests_low_has_converged() {
    let resting_at = |level: f64| noisy(4, move |step| level + (2.3 - level) * (-step / 30.0).exp());
    assert_only(&examine(&[("loss", &resting_at(2.3))]), Plateau, "loss", 0..=0);
    assert_only(&examine(&[("loss", &resting_at(1.7))]), Plateau, "loss", 50..=200);
    assert_eq!(kinds(&[("loss", &resting_at(0.4))]), []);
}

#[test]
fn a_flat_loss_is_no_plateau_with_a_warm_up_a_rising_score_or_a_checkpoint() {
    let flat = noisy(5, |_| 2.3);
    let rising = (0..1000).map(|step| (step, step as f64 / 1e3)).collect::<Points>();
    assert_eq!(kinds(&[("loss", &flat), ("lr", &rising)]), []);
    assert_eq!(kinds(&[("loss", &flat), ("val/acc", &rising)]), []);
    assert_eq!(kinds(&[("loss", &flat.iter().map(|&(step, value)| (step + 9000, value)).collect::<Points>())]), []);
}

#[test]
fn a_gradient_that_dies_after_its_first_point_was_not_always_dead() {
    let dying: Vec<(i64, f64)> = (0..300).map(|step| (step, if step == 0 { 0.5 } else { 0.0 })).collect();
    let stuck: Vec<(i64, f64)> = (0..300).map(|step| (step, 2.3)).collect();
    let run = trainscape_store::testing::run_of(0, "run", &[("grad_norm", &dying), ("loss", &stuck)]);
    let findings = Detector::default().findings(&[run], 0.0);
    let vanished = findings.iter().find(|it| it.kind == VanishingGradient).unwrap();
    assert_eq!(vanished.message, "grad_norm vanishes at step 1, from about 0.5000 at the start to 0");
}

#[test]
fn gradients_explode_and_vanish() {
    let with_loss = |gradient: &Points| examine(&[("loss", &noisy(6, learning)), ("grad_norm", gradient)]);
    assert_only(&with_loss(&noisy(7, runaway)), ExplodingGradient, "grad_norm", 600..=620);
    assert_only(&with_loss(&noisy(7, |step| 1.0 / runaway(step))), VanishingGradient, "grad_norm", 780..=820);
    // The gradient of a frozen layer is zero throughout.
    assert_eq!(with_loss(&noisy(7, |_| 0.0)), []);
}

#[test]
fn incremental_findings_equal_those_from_scratch() {
    let mut detector = Detector::default();
    let mut log = log_of(&[("rests", &[(0, f64::NAN)])]);
    let mut run: Option<Arc<Run>> = None;
    let track = log.track(Kind::Scalar, "loss");
    for batch in noisy(8, |step| learning(step) * runaway(step)).chunks(37) {
        for &(step, value) in batch {
            log.push(track, point(step, value));
        }
        log.flush();
        let runs = [Arc::new(Run::assemble(info(0, "run"), [&log], run.as_deref()))];
        assert_eq!(detector.findings(&runs, 0.0), Detector::default().findings(&runs, 0.0));
        let report = detector.reports["run"].clone();
        detector.findings(&runs, 1.0);
        assert!(Arc::ptr_eq(&report, &detector.reports["run"]));
        run = Some(runs[0].clone());
    }
    assert_eq!(detector.findings(&[], 0.0), []);
}

fn any_points() -> impl Strategy<Value = Vec<Point>> {
    let value = prop_oneof![4 => 0.9..1.1, 1 => Just(0.0), 1 => Just(f64::NAN), 2 => prop::num::f64::ANY];
    let stride = prop_oneof![40 => Just(1), 2 => -5..5_i64, 1 => any::<i64>()];
    // Each value is held for a while, or the rules would never get past their first condition.
    prop::collection::vec((stride, prop::num::f64::ANY, value, 1..30_usize), 0..20).prop_map(|pieces| {
        let mut step = 0_i64;
        let pieces = pieces.into_iter().flat_map(|piece| std::iter::repeat_n(piece, piece.3));
        let next = |(stride, wall_time, value, _)| {
            step = step.wrapping_add(stride);
            Point { step: Step(step), wall_time, value }
        };
        pieces.map(next).collect()
    })
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn any_series_is_examined_without_a_panic(series in prop::collection::vec(any_points(), 8), now_secs in prop::num::f64::ANY) {
        let tags = ["loss", "val_loss", "box_loss", "d_loss", "grad_norm", "val_acc", "lr", "other"];
        let mut log = Log::new(origin());
        log.hparams.insert("max_steps".into(), trainscape_store::Hparam::Number(1000.0));
        for (tag, points) in tags.into_iter().zip(series) {
            let track = log.track(Kind::Scalar, tag);
            for point in points {
                log.push(track, point);
            }
        }
        log.flush();
        let run = Arc::new(Run::assemble(info(0, "run"), [&log], None));
        let found = Detector::default().findings(std::slice::from_ref(&run), now_secs);
        let broken = run.series.values().filter(|series| series.extent().non_finite > 0).count();
        prop_assert_eq!(found.iter().filter(|finding| finding.kind == NonFinite).count(), broken);
    }
}

#[test]
fn a_layer_is_dead_once_nine_tenths_of_it_stay_so() {
    let found = |shares: &[f64]| {
        examine(&[("dead_units/fc1", &(0..).step_by(10).zip(shares.iter().copied()).collect::<Points>())])
    };
    let dead = found(&[0.95, 0.1, 0.5, 0.92, 1.0, 0.97]);
    let sentence = "dead_units/fc1 is 97% of the layer's units, and has been 90% or more since step 30";
    assert_eq!((dead.len(), dead[0].kind, dead[0].message.as_str()), (1, DeadLayer, sentence));
    assert_eq!([found(&[0.0, 0.6, 0.7, 0.8]), found(&[1.0, 1.0, 1.0, 0.2]), found(&[0.0, 1.0, 1.0])], [[], [], []]);
}

#[test]
fn a_loss_that_is_first_logged_as_zero_has_no_spike() {
    assert_eq!(kinds(&[("loss", &[(0, 0.0), (100, 3.0)])]), []);
}
