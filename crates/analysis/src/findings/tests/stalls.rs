//! In these runs a step takes a second, from time 0.

use trainscape_store::Hparam;

use super::*;

const MUCH_LATER: f64 = 1e6;

fn run_until(name: &str, end: i64, plan: Option<(&str, f64)>, others: &[(&str, &[(i64, f64)])]) -> Arc<Run> {
    let loss: Points = (1..=end).map(|step| (step, learning(step as f64))).collect();
    let mut log = log_of(&[&[("loss", loss.as_slice())], others].concat());
    log.hparams.extend(plan.map(|(key, count)| (key.to_owned(), Hparam::Number(count))));
    Arc::new(Run::assemble(info(0, name), [&log], None))
}

fn messages(runs: &[Arc<Run>], now_secs: f64) -> Vec<String> {
    let found = Detector::default().findings(runs, now_secs);
    found.iter().map(|finding| format!("{}: {}", finding.run, finding.message)).collect()
}

#[test]
fn silence_alone_is_no_stall() {
    assert!(messages(&[run_until("a", 437, None, &[])], 2000.0).is_empty());
    assert!(messages(&[run_until("a", 1000, Some(("max_steps", 1000.0)), &[])], MUCH_LATER).is_empty());
    assert!(messages(&[run_until("a", 437, Some(("env.max_steps", 1000.0)), &[])], MUCH_LATER).is_empty());
}

#[test]
fn a_run_short_of_its_plan_stalls_once_it_is_overdue() {
    let runs = [run_until("a", 437, Some(("max_steps", 1000.0)), &[])];
    assert!(messages(&runs, 600.0).is_empty());
    assert_eq!(messages(&runs, 800.0), ["a: loss has not been written since step 437, of 1,000 planned"]);

    let runs = [run_until("a", 437, Some(("epochs", 10.0)), &[("epoch", &[(200, 3.0), (400, 4.0)])])];
    assert_eq!(messages(&runs, 800.0), ["a: loss has not been written since step 437, in epoch 4 of 10 planned"]);
}

#[test]
fn an_early_stop_or_a_closing_result_is_no_stall() {
    let plan = Some(("max_steps", 1000.0));
    let validation: &[_] = &[(100, 1.0), (200, 0.8), (300, 0.81), (400, 0.8)];
    assert!(messages(&[run_until("a", 400, plan, &[("val_loss", validation)])], MUCH_LATER).is_empty());
    assert_eq!(messages(&[run_until("a", 437, plan, &[("val_loss", validation)])], MUCH_LATER).len(), 1);
    assert!(messages(&[run_until("a", 437, plan, &[("test/acc", &[(437, 0.9)])])], MUCH_LATER).is_empty());
}

#[test]
fn a_run_stalls_when_its_peers_go_on_without_it() {
    let sweep = |ends: &[i64]| -> Vec<_> {
        ends.iter().enumerate().map(|(index, &end)| run_until(&index.to_string(), end, None, &[])).collect()
    };
    let stalled = "0: loss has not been written since step 437, while 2 runs like it";
    assert_eq!(messages(&sweep(&[437, 980, 990]), 1000.0), [format!("{stalled} are still writing, up to step 990")]);
    assert_eq!(messages(&sweep(&[437, 1000, 1000]), MUCH_LATER), [format!("{stalled} went on to step 1,000")]);
    for ends in [&[437, 1000][..], &[437, 700, 1000], &[437, 437, 1000, 1000]] {
        assert!(messages(&sweep(ends), MUCH_LATER).is_empty(), "{ends:?}");
    }
}

#[test]
fn a_run_that_is_seen_to_grow_has_not_stalled_whatever_its_clock_says() {
    let mut detector = Detector::default();
    let mut count =
        |end, now_secs| detector.findings(&[run_until("a", end, Some(("max_steps", 1000.0)), &[])], now_secs).len();
    count(400, MUCH_LATER);
    assert_eq!([count(410, MUCH_LATER + 10.0), count(410, MUCH_LATER + 1000.0)], [0, 1]);
}
