use std::{ops::Range, sync::Arc};

use crate::{
    FileUsage, Kind, Log, Origin, Point, Run, Step,
    testing::{info, log_of},
};

/// A file's label, which an event file lacks, and the points of the tag `x`.
type File<'a> = (Option<&'a str>, &'a [(i64, f64)]);

fn merged(files: &[File<'_>]) -> Vec<String> {
    let log = |(label, points): &File<'_>| {
        let mut log = log_of(&[("x", points)]);
        log.origin = Arc::new(Origin { label: label.map(String::from), ..Origin::new("") });
        log
    };
    let run = Run::assemble(info(0, "run"), &files.iter().map(log).collect::<Vec<_>>(), None);
    let values = |series: &crate::Series| {
        series.segments().iter().flat_map(|segment| segment.points().map(|point| point.value)).collect::<Vec<_>>()
    };
    run.series.iter().map(|(tag, series)| format!("{tag} {:?}", values(series))).collect()
}

#[test]
fn an_event_file_wins_over_a_text_log() {
    assert_eq!(merged(&[(Some("a"), &[(0, 1.0), (1, 2.0)]), (None, &[(0, 3.0)])]), ["x [3.0]"]);
}

#[test]
fn text_logs_are_copies_or_a_sequence_or_kept_apart() {
    let first: &[_] = &[(0, 1.0), (1, 2.0)];
    assert_eq!(merged(&[(Some("a"), &first[..1]), (Some("b"), first)]), ["x [1.0, 2.0]"]);
    assert_eq!(merged(&[(Some("part10"), &[(2, 3.0)]), (Some("part9"), first)]), ["x [1.0, 2.0, 3.0]"]);
    assert_eq!(merged(&[(Some("train"), first), (Some("val"), &[(2, 5.0)])]), ["train/x [1.0, 2.0]", "val/x [5.0]"]);
}

#[test]
fn a_text_log_that_repeats_another_but_for_rounding_gives_way_to_the_one_that_reaches_further() {
    let exact: &[_] = &[(1, 0.123_456), (2, 0.1)];
    let rounded: &[_] = &[(1, 0.1235), (2, 0.1), (3, 0.05)];
    assert_eq!(merged(&[(Some("a"), exact), (Some("b"), rounded)]), ["x [0.1235, 0.1, 0.05]"]);
    assert_eq!(merged(&[(Some("a"), exact), (Some("b"), &[(1, 0.1236), (2, 0.1)])]).len(), 2);
}

#[test]
fn tags_that_repeat_a_log_behind_a_prefix_are_left_out_once_that_log_has_points() {
    let events = log_of(&[("ray/tune/loss", &[(8, 1.0)]), ("own", &[(8, 2.0)])]);
    let run_with = |mut results: Log| {
        results.metadata.prefix_of_copies = Some("ray/tune/");
        Run::assemble(info(0, "run"), [&events, &results], None)
    };
    let tags = |run: &Run| run.series.keys().map(ToString::to_string).collect::<Vec<_>>();
    let run = run_with(log_of(&[("loss", &[(1, 1.0)])]));
    assert_eq!(tags(&run), ["loss", "own"]);
    assert_eq!(run.details.former_tag_prefixes, ["ray/tune/"]);
    assert_eq!(tags(&run_with(log_of(&[]))), ["own", "ray/tune/loss"]);
}

/// Makes an event file that is opened at `opened_secs`, and then logs one step each second.
fn events(name: &str, opened_secs: f64, restart: Option<i64>, steps: Range<i64>) -> Log {
    let mut log = Log::new(Origin::of(format!("events.{opened_secs}.{name}")));
    log.metadata.opened_secs = Some(opened_secs);
    if let Some(step) = restart {
        log.restart(Step(step));
    }
    for (secs, step) in (1..).zip(steps) {
        log.add(
            Kind::Scalar,
            "x",
            Point { step: Step(step), wall_time: opened_secs + f64::from(secs), value: opened_secs },
        );
    }
    log.flush();
    log
}

/// Returns each series' tag, its number of points, and the value of its last.
fn counted(logs: &[Log]) -> Vec<String> {
    let run = Run::assemble(info(0, "run"), logs, None);
    run.series.iter().map(|(tag, series)| format!("{tag} {} {}", series.len(), series.last().unwrap().value)).collect()
}

#[test]
fn event_files_that_overlap_in_time_are_ranks_numbered_by_host_and_process() {
    let logs = [
        events("node1.7", 100.0, None, 0..10),
        events("node0.10", 101.0, None, 0..10),
        events("node0.9", 102.0, None, 0..10),
        events("node0.21", 200.0, Some(5), 5..20),
        events("node0.22", 201.0, Some(5), 5..20),
    ];
    assert_eq!(counted(&logs), ["rank_1/x 20 201", "rank_2/x 5 100", "x 20 200"]);
}

#[test]
fn the_restart_of_an_idle_rank_supersedes_only_the_earlier_job() {
    let logs = [
        events("host.1", 100.0, None, 0..15),
        events("host.2", 200.0, None, 10..12),
        events("host.3", 200.5, Some(10), 0..0),
    ];
    assert_eq!(counted(&logs), ["x 12 200"]);
    assert_eq!(counted(&[events("host.1", 100.0, None, 0..15), events("host.2", 200.0, Some(0), 0..3)]), ["x 3 200"]);
}

#[test]
fn a_console_gives_way_to_a_structured_log_but_not_to_final_results() {
    let labelled = |label: &str, is_console, series: &[(&str, &[(i64, f64)])]| {
        let mut log = log_of(series);
        log.origin = Arc::new(Origin { label: Some(label.into()), is_console, ..Origin::new(label) });
        log
    };
    let two: &[_] = &[(0, 1.0), (1, 2.0)];
    let console = labelled("out", true, &[("loss", two)]);
    let run = Run::assemble(info(0, "run"), [&console, &labelled("log", false, &[("train/loss", two)])], None);
    assert_eq!(Vec::from_iter(run.series.keys().map(|tag| &**tag)), ["train/loss"]);
    assert_eq!(run.details.files[0].usage, FileUsage::Console);
    let run = Run::assemble(info(0, "run"), [&console, &labelled("results", false, &[("acc", two)])], None);
    assert_eq!(run.series.len(), 2);
}
