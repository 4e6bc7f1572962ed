//! What must raise nothing, at any moment of its growth.

use super::*;

fn assert_always_quiet(series: &[(&str, Points)]) {
    let len = series.iter().map(|it| it.1.len()).max().unwrap() as i64;
    for end in std::iter::successors(Some(1), |end| (*end < len).then_some(end + 1 + end / 8)) {
        let so_far = |points: &Points| points.partition_point(|point| point.0 < end);
        let prefixes: Vec<_> = series.iter().map(|(tag, points)| (*tag, &points[..so_far(points)])).collect();
        assert_eq!(examine(&prefixes), [], "by step {end}");
    }
}

#[test]
fn schedules_counters_and_timers_raise_nothing_whatever_they_are_called() {
    let shapes: [fn(f64) -> f64; 6] = [
        |step| step * 4096.0,
        |step| step * step,
        |step| (step / 100.0).floor().exp2() * 128.0,
        |step| 1e-3 * (1.0 + (step % 250.0 / 80.0).cos()),
        |step| 0.1_f64.powf((step / 300.0).floor()),
        |step| if step < 500.0 { 1.0 } else { 5000.0 },
    ];
    for shape in shapes {
        let points: Points = (0..1000).map(|step| (step, shape(step as f64))).collect();
        assert_always_quiet(&["lr", "tokens", "loss_scale", "unheard_of"].map(|tag| (tag, points.clone())));
    }
}

#[test]
fn what_is_known_to_grow_may_grow_by_any_factor() {
    assert_always_quiet(&["reward", "step_time", "loss_scale", "gpu/memory"].map(|tag| (tag, noisy(0, runaway))));
    assert_always_quiet(&[("weight_norm", noisy(0, |step| 3.0 + step / 5.0))]);
}

#[test]
fn losses_against_an_opponent_or_for_a_reward_may_rise() {
    let rising = noisy(0, |step| 0.7 + step / 50.0);
    assert_always_quiet(&[("g_loss", rising.clone()), ("d_loss", noisy(1, |_| 0.69))]);
    assert_always_quiet(&[("loss", rising.clone()), ("rollout/ep_rew_mean", rising)]);
}

#[test]
fn a_gradient_may_vanish_along_with_its_loss() {
    let falling = |seed| noisy(seed, |step| (-step / 40.0).exp());
    assert_always_quiet(&[("loss", falling(0)), ("grad_norm", falling(1))]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, ..seeded() })]
    #[test]
    fn a_noisy_run_that_learns_raises_nothing(
        seed: u64,
        len in 20..3000_i64,
        spread in 0.0..0.5_f64,
        floor in 0.0..1.0_f64,
        pace in 2.0..30.0_f64,
        scale in -3..4_i32,
    ) {
        let curve = |seed: u64, spread: f64, every: usize| -> Points {
            let level = |step: i64| 10_f64.powi(scale) * (floor + 2.0 * (-pace * step as f64 / len as f64).exp());
            (0..len).step_by(every).map(|step| (step, level(step) * (spread * noise(seed, step)).exp())).collect()
        };
        assert_always_quiet(&[
            ("train/loss", curve(seed, spread, 1)),
            ("val/loss", curve(seed ^ 1, spread / 5.0, 20)),
            ("grad_norm", curve(seed ^ 2, spread, 1)),
            ("unheard_of", curve(seed ^ 3, 2.0 * spread, 1)),
        ]);
    }
}
