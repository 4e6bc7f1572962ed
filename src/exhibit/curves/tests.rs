use glam::Vec3;

use super::*;
use crate::{
    exhibit::ORIGIN,
    scene::{Group, LineSet, PointCloud, Text},
    store::Run,
    testing::{roster_of, run_of},
};

fn input(runs: &[Arc<Run>], previous: Option<&CurvesInput>) -> CurvesInput {
    let previous = previous.and_then(|previous| previous.plot.as_ref());
    CurvesInput { plot: Plot::new(&roster_of(runs.to_vec()), &"loss".into(), true, previous), ..CurvesInput::default() }
}

fn entity<'a, T: crate::scene::Item>(scene: &'a Scene, name: &str) -> &'a T {
    scene.get(&scene.find_entity(name).unwrap_or_else(|| panic!("no {name}")).cast().unwrap()).unwrap()
}

fn falling(id: usize, name: &str) -> Arc<Run> {
    run_of(id, name, &[("loss", &[(0, 4.0), (50, 1.0), (100, 0.0)])])
}

#[test]
fn points_land_where_the_titled_axes_say() {
    let mut scene = Scene::default();
    Curves::default().show(&mut scene, &input(&[falling(0, "only")], None)).unwrap();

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
fn what_a_line_cannot_show_is_marked_and_explained() {
    let value = |step| match step {
        20 => 1e9,
        60 => f64::NAN,
        _ => 1.0 + (step % 2) as f64,
    };
    let points: Vec<_> = (0..=100).map(|step| (step, value(step))).collect();
    let mut scene = Scene::default();
    Curves::default().show(&mut scene, &input(&[run_of(0, "a", &[("loss", &points)])], None)).unwrap();

    let marks = |kind: &str| entity::<PointCloud>(&scene, &format!("curves/run 0/{kind}")).points.len();
    assert_eq!(["above", "below", "not finite"].map(marks), [1, 0, 1]);
    assert_eq!(entity::<Text>(&scene, "curves/notes").caption, "1 run   ·   ▲ above the axis   ·   × NaN or Inf");
}

#[test]
fn only_the_run_that_grew_fires_events_and_one_that_goes_leaves_nothing() {
    let (mut scene, mut curves) = (Scene::default(), Curves::default());
    let resting = falling(0, "a");
    let first = input(&[resting.clone(), run_of(1, "b", &[("loss", &[(0, 2.0), (10, 2.0)])])], None);
    curves.show(&mut scene, &first).unwrap();
    let listener = scene.connect(Group::ALL);
    _ = listener.take();

    let second = input(&[resting.clone(), falling(1, "b")], Some(&first));
    curves.show(&mut scene, &second).unwrap();
    scene.dispatch();
    let events = listener.take();
    assert!(!events.is_empty() && events.iter().all(|event| event.subject.starts_with("curves/run 1/")), "{events:?}");

    curves.show(&mut scene, &input(&[resting], Some(&second))).unwrap();
    assert!(scene.find_entity("curves/run 1/edge").is_none() && scene.find_entity("curves/legend 1").is_none());
}

#[test]
fn pointing_finds_the_exact_point_even_in_a_crowded_column() {
    let points: Vec<_> = (0..=100_000).map(|step| (step, if step == 50_077 { 4.0 } else { 0.0 })).collect();
    let plot = input(&[falling(0, "a"), run_of(1, "b", &[("loss", &points)])], None).plot.unwrap();
    let origin = Vec3::new(0.4, 1.4, 1.5);
    let toward = |spot: Vec3| Ray { origin, direction: (ORIGIN + spot - origin).normalize() };

    let pointed = Curves::pick(&plot, toward(Layout::of(&plot).mark(50_077.0, 3.9, 1)), 0.01).unwrap();
    assert_eq!((pointed.run.as_str(), pointed.point), ("b", Some(crate::testing::point(50_077, 4.0))));
    assert_eq!(Curves::pick(&plot, toward(Vec3::new(0.3, 0.3, 0.0)), 0.01), None);
}

fn long_runs() -> Vec<Arc<Run>> {
    let points = Vec::from_iter((0..400).map(|step| (step, step as f64)));
    (0..9).map(|id| run_of(id, &format!("run {id}"), &[("loss", &points)])).collect()
}

#[test]
fn paced_ribbons_come_a_few_to_a_frame_until_all_are_there() {
    let (mut scene, mut curves) = (Scene::default(), Curves::default());
    let input = CurvesInput { is_paced: true, ..input(&long_runs(), None) };
    let counts = [(); 4].map(|()| {
        curves.show(&mut scene, &input).unwrap();
        (0..9).filter(|id| scene.find_entity(&format!("curves/run {id}/edge")).is_some()).count()
    });
    assert_eq!(counts, [4, 8, 9, 9]);
}

#[test]
fn a_point_of_a_long_run_is_picked_from_every_side() {
    let plot = input(&long_runs()[..1], None).plot.unwrap();
    let spot = ORIGIN + Layout::of(&plot).mark(123.0, 123.0, 0);
    for side in [Vec3::Z, Vec3::NEG_Z, Vec3::X, Vec3::Y, Vec3::new(-1.0, 0.5, 0.3), Vec3::new(1.0, 0.2, -0.4)] {
        let pointed = Curves::pick(&plot, Ray { origin: spot + side, direction: -side.normalize() }, 0.01);
        assert_eq!(pointed.unwrap().point.unwrap().step, Step(123), "from {side}");
    }
}
