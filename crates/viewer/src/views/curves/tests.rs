use std::sync::Arc;

use glam::Vec3;
use trainscape_analysis::{
    Grouping, RunList, Selection, XAxis,
    chart::ChartOptions,
    testing::{analysis_of, run_list_of},
};
use trainscape_base::tasks::ByPtr;
use trainscape_engine::{
    camera::Ray,
    scene::{FaceSet, Group, Item, LineSet, PointCloud, Scene, Text},
};
use trainscape_store::{
    Run, Step,
    testing::{point, run_of},
};

use super::{
    layout::Layout,
    scene::{CurvesQuery, CurvesScene},
};
use crate::{
    app::scene_sync::{SceneSync, scene_of},
    query::context::SceneStyle,
    state::hover::HoverInfo,
    widgets::scene::ORIGIN,
};

fn build_with(run_list: RunList, options: ChartOptions, before: Option<&Arc<CurvesScene>>) -> Arc<CurvesScene> {
    let query =
        CurvesQuery { run_list: ByPtr(run_list.into()), tag: "loss".into(), options, style: SceneStyle::default() };
    CurvesScene::new(&query, before).unwrap()
}

fn build(runs: &[Arc<Run>], before: Option<&Arc<CurvesScene>>) -> Arc<CurvesScene> {
    build_with(run_list_of(runs.to_vec()), ChartOptions::default(), before)
}

fn entity<'a, T: Item>(scene: &'a Scene, name: &str) -> &'a T {
    scene.get(&scene.find_entity(name).unwrap_or_else(|| panic!("no {name}")).cast().unwrap()).unwrap()
}

fn falling(id: usize, name: &str) -> Arc<Run> {
    run_of(id, name, &[("loss", &[(0, 4.0), (50, 1.0), (100, 0.0)])])
}

/// Returns the corners of the first lane's line, in the units of the axes.
fn drawn(built: &CurvesScene, part: &str) -> Vec<[f64; 2]> {
    let corners = entity::<LineSet>(&scene_of(&built.scene), &format!("curves/run 0/{part}")).lines.concat();
    let round = |value: f64| (value * 1e3).round() / 1e3;
    let values =
        |[x, y, _]: [f32; 3]| [built.figure.x.value(f64::from(x) + 0.5), built.figure.y.value(f64::from(y) / 0.36)];
    corners.into_iter().map(|corner| values(corner).map(round)).collect()
}

fn point_at(built: &CurvesScene, x: f64, value: f64) -> HoverInfo {
    let spot = ORIGIN + Layout::of(&built.figure).mark(x, value, 0);
    built.scene.pick(Ray { origin: spot + Vec3::Z, direction: Vec3::NEG_Z }, 0.01).unwrap()
}

#[test]
fn points_land_where_the_titled_axes_say() {
    let scene = scene_of(&build(&[falling(0, "only")], None).scene);
    assert_eq!(
        entity::<LineSet>(&scene, "curves/run 0/edge").lines,
        [[[-0.5, 0.36, 0.0], [0.0, 0.09, 0.0], [0.5, 0.0, 0.0]]]
    );
    let tick = entity::<Text>(&scene, "curves/value tick 1");
    assert_eq!((tick.caption.as_str(), tick.at[1]), ("1", 0.09));
    let captions = ["step title", "value title", "run title", "legend 0"]
        .map(|name| &entity::<Text>(&scene, &format!("curves/{name}")).caption);
    assert_eq!(captions, ["step", "loss", "run", "● only"]);
}

#[test]
fn the_curves_are_smoothed_as_the_charts_are() {
    let options = ChartOptions { smoothing: 0.5, ..ChartOptions::default() };
    let built = build_with(run_list_of([falling(0, "a")]), options, None);
    assert_eq!(drawn(&built, "edge"), [[0.0, 4.0], [50.0, 2.0], [100.0, 0.857]]);
    assert_eq!(drawn(&built, "raw"), [[0.0, 4.0], [50.0, 1.0], [100.0, 0.0]]);
    let facts = point_at(&built, 50.0, 2.0).facts.into_iter().map(|(name, value)| format!("{name} {value}"));
    assert_eq!(facts.collect::<Vec<_>>(), ["step 50", "loss 1", "smoothed 2"]);
}

#[test]
fn the_curves_take_the_horizontal_axis_and_the_scales_of_the_charts() {
    let run =
        run_of(0, "a", &[("loss", &[(1, 100.0), (2, 10.0), (3, 1.0)]), ("tokens", &[(1, 1e1), (2, 1e3), (3, 1e5)])]);
    let options = ChartOptions {
        x_axis: XAxis::Series("tokens".into()),
        is_log_x: true,
        is_log_y: true,
        ..ChartOptions::default()
    };
    let built = build_with(run_list_of([run]), options, None);
    let scene = scene_of(&built.scene);
    assert_eq!(
        entity::<LineSet>(&scene, "curves/run 0/edge").lines,
        [[[-0.5, 0.36, 0.0], [0.0, 0.18, 0.0], [0.5, 0.0, 0.0]]]
    );
    let titles = ["step title", "value title"].map(|name| &entity::<Text>(&scene, &format!("curves/{name}")).caption);
    assert_eq!(titles, ["tokens (log)", "loss (log)"]);
    assert_eq!(point_at(&built, 1e3, 10.0).point, Some(point(2, 10.0)));
}

#[test]
fn a_group_has_one_lane_with_its_band() {
    let run = |id, name, level| run_of(id, name, &[("loss", &[(0, level), (100, level)])]);
    let selection = Selection { grouping: Grouping::Pattern("adam".into()), ..Selection::default() };
    let run_list = RunList::new(&analysis_of([run(0, "adam_1", 1.0), run(1, "adam_2", 3.0)]), &selection);
    let built = build_with(run_list, ChartOptions::default(), None);
    assert_eq!(drawn(&built, "edge"), [[0.0, 2.0], [100.0, 2.0]]);

    let scene = scene_of(&built.scene);
    let heights: Vec<f32> = entity::<FaceSet>(&scene, "curves/run 0/veil").positions.iter().map(|it| it[1]).collect();
    let middle = Layout::of(&built.figure).y(2.0);
    assert!(heights.len() == 4 && heights.chunks(2).all(|pair| pair[0] > middle && pair[1] < middle), "{heights:?}");
    assert_eq!(entity::<Text>(&scene, "curves/legend 0").caption, "● adam (2)");
    let pointed = point_at(&built, 100.0, 2.0);
    assert_eq!((pointed.run, pointed.label.as_str()), (None, "adam"));
}

#[test]
fn what_a_line_cannot_show_is_marked_and_explained() {
    let value = |step| match step {
        20 => 1e9,
        60 => f64::NAN,
        _ => 1.0 + (step % 2) as f64,
    };
    let points: Vec<_> = (0..=100).map(|step| (step, value(step))).collect();
    let scene = scene_of(&build(&[run_of(0, "a", &[("loss", &points)])], None).scene);

    let marks = |kind: &str| entity::<PointCloud>(&scene, &format!("curves/run 0/{kind}")).points.len();
    assert_eq!(["above", "below", "not finite"].map(marks), [1, 0, 1]);
    assert_eq!(entity::<Text>(&scene, "curves/notes").caption, "1 run   ·   ▲ above the axis   ·   × NaN or Inf");
}

#[test]
fn only_the_run_that_grew_fires_events_and_one_that_goes_leaves_nothing() {
    let mut scene = Scene::default();
    let mut sync = SceneSync::default();
    let mut show =
        |scene: &mut Scene, built: &CurvesScene| sync.show(scene, &Vec::from_iter(&built.scene.nodes), false).unwrap();
    let resting = falling(0, "a");
    let first = build(&[resting.clone(), run_of(1, "b", &[("loss", &[(0, 2.0), (10, 2.0)])])], None);
    show(&mut scene, &first);
    let listener = scene.connect(Group::ALL);
    _ = listener.take();

    let second = build(&[resting.clone(), falling(1, "b")], Some(&first));
    show(&mut scene, &second);
    scene.dispatch();
    let events = listener.take();
    assert!(!events.is_empty() && events.iter().all(|event| event.subject.starts_with("curves/run 1/")), "{events:?}");

    show(&mut scene, &build(&[resting], Some(&second)));
    assert!(scene.find_entity("curves/run 1/edge").is_none() && scene.find_entity("curves/legend 1").is_none());
}

#[test]
fn pointing_finds_the_exact_point_even_in_a_crowded_column() {
    let points: Vec<_> = (0..=100_000).map(|step| (step, if step == 50_077 { 4.0 } else { 0.0 })).collect();
    let built = build(&[falling(0, "a"), run_of(1, "b", &[("loss", &points)])], None);
    let origin = Vec3::new(0.4, 1.4, 1.5);
    let toward = |spot: Vec3| Ray { origin, direction: (ORIGIN + spot - origin).normalize() };

    let pointed = built.scene.pick(toward(Layout::of(&built.figure).mark(50_077.0, 3.9, 1)), 0.01).unwrap();
    assert_eq!((pointed.run.as_deref(), pointed.point), (Some("b"), Some(point(50_077, 4.0))));
    assert_eq!(built.scene.pick(toward(Vec3::new(0.3, 0.3, 0.0)), 0.01), None);
}

#[test]
fn a_point_of_a_long_run_is_picked_from_every_side() {
    let points = Vec::from_iter((0..400).map(|step| (step, step as f64)));
    let built = build(&[run_of(0, "a", &[("loss", &points)])], None);
    let spot = ORIGIN + Layout::of(&built.figure).mark(123.0, 123.0, 0);
    for side in [Vec3::Z, Vec3::NEG_Z, Vec3::X, Vec3::Y, Vec3::new(-1.0, 0.5, 0.3), Vec3::new(1.0, 0.2, -0.4)] {
        let pointed = built.scene.pick(Ray { origin: spot + side, direction: -side.normalize() }, 0.01);
        assert_eq!(pointed.unwrap().point.unwrap().step, Step(123), "from {side}");
    }
}
