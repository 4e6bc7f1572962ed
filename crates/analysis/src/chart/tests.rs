//! What users of other viewers have asked of their charts.

use trainscape_store::{Step, testing::run_of};

use super::*;
use crate::{
    Bin, Downsampled, Grouping, Selection,
    testing::{analysis_of, run_list_of},
};

type Points<'a> = &'a [(i64, f64)];

fn figure_of(series: &[(&str, Points<'_>)], options: &ChartOptions, window: Window) -> (Figure, Vec<Drawn>) {
    let run_list = run_list_of([run_of(0, "run", series)]);
    Figure::new(Chart::new(&run_list, &[series[0].0.into()], options, None), window, 400, [6.0; 2])
}

fn figure(points: Points<'_>, options: &ChartOptions) -> (Figure, Vec<Drawn>) {
    figure_of(&[("loss", points)], options, Window::default())
}

fn curve(len: i64, value: impl Fn(i64) -> f64) -> Vec<(i64, f64)> {
    (0..len).map(|step| (step, value(step))).collect()
}

fn corners(bins: &[Bin]) -> Vec<[f64; 2]> {
    bins.iter().flat_map(Bin::corners).collect()
}

fn csv(chart: &Chart) -> String {
    let mut bytes = Vec::new();
    chart.write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_spike_is_drawn_or_marked_at_every_zoom_on_every_axis_and_can_be_pointed_at() {
    let points = curve(100_000, |step| if step == 61_803 { 900.0 } else { 1.0 + (step % 7) as f64 });
    for (x_axis, smoothing) in [(XAxis::Step, 0.0), (XAxis::Step, 0.99), (XAxis::RelativeTime, 0.0)] {
        for (reach, clips_outliers) in [(30.0, false), (3000.0, true), (90_000.0, false), (90_000.0, true)] {
            let options = ChartOptions { x_axis: x_axis.clone(), smoothing, clips_outliers, ..ChartOptions::default() };
            let window = Window { x: Some((61_803.0 - reach, 61_803.0 + reach)), y: None };
            let (figure, drawn) = figure_of(&[("loss", &points)], &options, window);
            assert!(drawn[0].raw.curve.len() <= 402 && corners(&drawn[0].raw.curve).iter().any(|it| it[1] > 899.0));
            assert_eq!(figure.notes, if clips_outliers { &["▲ up to 900"][..] } else { &[] });
            let pointed = figure.pick([0.501, 0.99], 0.008, 2.0).unwrap().point;
            assert_eq!((pointed.step, pointed.value), (Step(61_803), 900.0));
        }
    }
}

#[test]
fn a_mostly_nan_run_has_a_broken_line_and_a_count() {
    let (figure, drawn) =
        figure(&curve(50, |step| if step % 5 == 0 { 1.0 } else { f64::NAN }), &ChartOptions::default());
    assert_eq!(Downsampled::unbroken(&drawn[0].raw.curve).count(), 10);
    assert_eq!(figure.notes, ["× 40 NaN or Inf"]);
    assert_eq!(self::figure(&[(0, f64::NAN)], &ChartOptions::default()).0.y.ticks().count(), 0);
}

#[test]
fn a_resumed_run_goes_forward_and_keeps_its_tail_and_a_mark() {
    let points: Vec<_> = (0..=150).chain(110..=200).map(|step| (step, 1.0)).collect();
    let (figure, drawn) = figure(&points, &ChartOptions::default());
    assert!(corners(&drawn[0].raw.curve).is_sorted_by(|a, b| a[0] < b[0]));
    assert_eq!(drawn[0].raw.superseded[0].iter().map(|bin| bin.count).sum::<usize>(), 41);
    assert_eq!((&drawn[0].restarts[..], &figure.notes[..]), (&[110.0][..], &["1 restart".to_owned()][..]));
}

#[test]
fn a_smoothed_constant_is_a_flat_line_amid_its_axis() {
    let (figure, drawn) = figure(&curve(5000, |_| 1e-4), &ChartOptions { smoothing: 0.97, ..ChartOptions::default() });
    let heights = corners(&drawn[0].smoothed.as_ref().unwrap().curve).into_iter().map(|it| figure.y.fraction(it[1]));
    assert!(heights.into_iter().all(|height| (height - 0.5).abs() < 1e-9) && figure.y.min > 8e-5);
}

#[test]
fn a_sparse_high_run_is_never_silently_out_of_view() {
    let dense = run_of(0, "dense", &[("loss", &curve(5000, |step| (step % 3) as f64))]);
    let run_list = run_list_of([dense, run_of(1, "sparse", &[("loss", &[(0, 1.0), (2000, 1e6), (4000, 1e6)])])]);
    let chart = Chart::new(&run_list, &["loss".into()], &ChartOptions::default(), None);
    let (figure, drawn) = Figure::new(chart, Window::default(), 400, [6.0; 2]);
    assert_eq!(
        (drawn[1].raw.marks(1, |bin| bin.is_above(figure.y)), figure.notes),
        (vec![2000.0, 4000.0], vec!["▲ up to 1000000".into()])
    );
}

#[test]
fn a_log_axis_draws_the_positive_values_and_counts_the_rest() {
    let options = ChartOptions { is_log_y: true, ..ChartOptions::default() };
    let (figure, drawn) = figure(&[(0, 1.0), (1, 0.1), (2, 0.0), (3, -1.0), (4, 0.01)], &options);
    assert_eq!(corners(&drawn[0].raw.curve), [[0.0, 1.0], [1.0, 0.1], [4.0, 0.01]]);
    assert!((figure.y.fraction(0.1) - 0.5).abs() < 1e-12);
    assert_eq!(figure.notes, ["○ 2 at or below 0"]);
}

#[test]
fn a_power_law_is_straight_on_log_axes_and_step_zero_is_noted() {
    let options = ChartOptions { is_log_x: true, is_log_y: true, ..ChartOptions::default() };
    let (figure, drawn) = figure(&curve(10_001, |step| (step.max(1) as f64).powf(-0.5)), &options);
    let places = corners(&drawn[0].raw.curve).into_iter().map(|[x, y]| [figure.x.fraction(x), figure.y.fraction(y)]);
    let slope = 1.03 / 1.14;
    assert!(places.into_iter().all(|[x, y]| (y - 0.5 + slope * (x - 0.5)).abs() < 1e-9));
    assert_eq!(figure.notes, ["1 at step ≤ 0 left out"]);
}

#[test]
fn any_series_can_be_x_even_one_that_goes_to_and_fro() {
    let options = ChartOptions { x_axis: XAxis::Series("epoch".into()), ..ChartOptions::default() };
    let loss: Points<'_> = &[(0, 9.0), (10, 4.0), (25, 3.0), (30, 1.0)];
    let (figure, drawn) =
        figure_of(&[("loss", loss), ("epoch", &[(5, 1.0), (20, 2.0), (30, 3.0)])], &options, Window::default());
    assert_eq!(corners(&drawn[0].raw.curve), [[1.0, 4.0], [2.0, 3.0], [3.0, 1.0]]);
    assert_eq!(
        (figure.near_x(2.2).next().unwrap().point.step, figure.notes.clone()),
        (Step(25), vec!["1 with no epoch left out".into()])
    );

    let swinging = curve(100_000, |step| (step * 7919 % 1000) as f64);
    let drawn = figure_of(&[("loss", &swinging), ("epoch", &swinging)], &options, Window::default()).1;
    assert!(drawn[0].raw.curve.len() <= 6400);
    assert_eq!(drawn[0].raw.curve.iter().map(|bin| bin.count).sum::<usize>(), 100_000);
    assert_eq!(figure_of(&[("loss", loss)], &options, Window::default()).0.notes, ["1 run with no epoch"]);
}

#[test]
fn relative_time_starts_with_the_run_and_not_with_the_tag() {
    let options = ChartOptions { x_axis: XAxis::RelativeTime, ..ChartOptions::default() };
    let drawn = figure_of(&[("val", &[(130, 2.0), (160, 1.0)]), ("lr", &[(100, 1.0)])], &options, Window::default()).1;
    assert_eq!(corners(&drawn[0].raw.curve), [[30.0, 2.0], [60.0, 1.0]]);
}

#[test]
fn each_series_keeps_its_own_steps_and_a_zoom_that_misses_it_leaves_it_whole() {
    let by_batch = curve(1000, |_| 1.0);
    let by_epoch = curve(10, |_| 1.0);
    let window = Window { x: Some((500.0, 600.0)), y: None };
    let (figure, _) = figure_of(&[("b", &by_epoch), ("a", &by_batch)], &ChartOptions::default(), window);
    assert!(figure.x.max < 10.0 && figure.notes == ["shown whole: nothing in the zoom"]);
}

#[test]
fn overlaid_tags_share_their_runs_colour_and_differ_in_dashes() {
    let one: Points<'_> = &[(0, 1.0)];
    let run_list = run_list_of([run_of(0, "a", &[("loss", one), ("val_loss", one)]), run_of(1, "b", &[("loss", one)])]);
    let chart = |tags: &[&str]| {
        Chart::new(&run_list, &tags.iter().map(|&it| it.into()).collect::<Vec<_>>(), &ChartOptions::default(), None)
    };
    let lines: Vec<_> = chart(&["loss", "val_loss"]).lines.iter().map(|line| (line.swatch.slot, line.tag)).collect();
    assert_eq!(lines, [(0, 0), (0, 1), (1, 0)]);
    assert_eq!(chart(&["loss_step", "loss_epoch", "val_loss"]).dashes(), [0, 2, 1]);
    assert_eq!(chart(&["loss", "lr", "x"]).dashes(), [0, 1, 2]);
}

#[test]
fn the_data_of_a_chart_is_every_raw_point() {
    let points = curve(14_000, |step| 1.0 / (step as f64 + 3.0));
    let window = Window { x: Some((5.0, 9.0)), y: None };
    let text = csv(&figure_of(&[("=loss", &points)], &ChartOptions::default(), window).0.chart);
    let rows = text.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>());
    assert!(text.starts_with("run,tag,step,wall_time,value\nrun,'=loss,0,0.0,"));
    assert_eq!(rows.map(|row| (row[2].parse().unwrap(), row[4].parse().unwrap())).collect::<Vec<_>>(), points);
}

#[test]
fn a_groups_line_reads_and_saves_with_its_band_and_n() {
    let analysis =
        analysis_of([run_of(0, "a1", &[("loss", &[(0, 1.0), (1, 5.0)])]), run_of(1, "a2", &[("loss", &[(0, 3.0)])])]);
    let run_list =
        RunList::new(&analysis, &Selection { grouping: Grouping::Pattern("a".into()), ..Selection::default() });
    let options = ChartOptions { statistic: Statistic::MeanRange, smoothing: 0.5, ..ChartOptions::default() };
    let (figure, _) =
        Figure::new(Chart::new(&run_list, &["loss".into()], &options, None), Window::default(), 9, [2.0; 2]);
    assert_eq!(figure.at_step(Step(0)).map(|it| it.band).collect::<Vec<_>>(), [Some(([1.0, 3.0], 2))]);
    let expected = "run,tag,step,wall_time,value,smoothed,low,high,n\na,loss,0,,2.0,2.0,1.0,3.0,2.0\na,loss,1,,5.0,4.0,5.0,5.0,1.0\n";
    assert_eq!(csv(&figure.chart), expected);
}

#[test]
fn only_the_curve_that_grew_is_computed_again() {
    let tags = ["loss".into()];
    let options = ChartOptions::default();
    let resting = run_of(0, "a", &[("loss", &[(0, 1.0)])]);
    let run_list = |points| run_list_of([resting.clone(), run_of(1, "b", &[("loss", points)])]);
    let before = run_list(&[(0, 1.0)]);
    let first = Chart::new(&before, &tags, &options, None);
    assert!(Arc::ptr_eq(&first, &Chart::new(&before, &tags, &options, Some(&first))));
    let second = Chart::new(&run_list(&[(0, 1.0), (1, 1.0)]), &tags, &options, Some(&first));
    assert_eq!([0, 1].map(|line| Arc::ptr_eq(&first.lines[line].curve, &second.lines[line].curve)), [true, false]);
}
