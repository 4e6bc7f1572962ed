//! The plugin API, used through its public test harness.

#[expect(dead_code, reason = "the tests do not run the example's `main`")]
#[path = "../../examples/leaderboard.rs"]
mod leaderboard;

use trainscape::{
    egui::{Key, Ui},
    plugin::{Context, Hparam, Package, Plugin, PluginResult, Registry, ViewSpec, testing::Harness},
    render::{DrawCommand, Layer},
    scene::Cuboid,
};

use self::leaderboard::Leaderboard;

/// What a probe saw in a frame.
struct Seen(String);

impl DrawCommand for Seen {
    const LAYER: Layer = Layer::Translucent;
}

struct Probe {
    name: &'static str,
    panics_in: &'static str,
    views: Vec<ViewSpec>,
    look: fn(&mut Context<'_>) -> PluginResult<String>,
}

impl Probe {
    fn new(look: fn(&mut Context<'_>) -> PluginResult<String>) -> Self {
        Self { name: "probe", panics_in: "", views: Vec::new(), look }
    }

    fn named(name: &'static str, views: Vec<ViewSpec>) -> Self {
        Self { name, views, ..Self::new(|_| Ok(String::new())) }
    }

    fn answer<T>(&self, hook: &str, value: T) -> T {
        assert!(self.panics_in != hook, "no luck");
        value
    }
}

impl Plugin for Probe {
    fn name(&self) -> &'static str {
        self.answer("name", self.name)
    }

    fn is_default(&self) -> bool {
        self.answer("is_default", true)
    }

    fn manifest(&self) -> &'static str {
        self.answer("manifest", "")
    }

    fn page_title(&self) -> Option<&'static str> {
        self.answer("page_title", Some("Probe"))
    }

    fn page_ui(&mut self, ui: &mut Ui, _: &mut Context<'_>) -> PluginResult {
        ui.label("a page");
        Ok(())
    }

    fn views(&self) -> Vec<ViewSpec> {
        self.answer("views", self.views.clone())
    }

    fn view_ui(&mut self, view: &str, ui: &mut Ui, _: &mut Context<'_>) -> PluginResult {
        ui.label(self.answer("view_ui", format!("{} shows {view}", self.name)));
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let seen = (self.look)(context)?;
        context.draw(Seen(seen));
        Ok(())
    }
}

struct Probes<const N: usize>([Probe; N]);

impl<const N: usize> Package for Probes<N> {
    fn register(self, registry: &mut Registry) {
        for probe in self.0 {
            registry.plugin(probe);
        }
    }
}

fn seen(harness: &mut Harness) -> String {
    harness.frame().commands::<Seen>()[0].0.clone()
}

#[test]
fn a_series_leaves_out_superseded_points_and_answers_at_the_cursor() {
    let mut harness = Harness::new(Probes([Probe::new(|context| {
        let series = context.trainings().next().unwrap().series(&context.metric().unwrap()).unwrap();
        let values = Vec::from_iter(series.points().map(|point| point.value));
        let at_cursor = series.at_cursor(context.cursor()).map(|point| point.step);
        Ok(format!("{} {values:?} {at_cursor:?}", series.len()))
    })]));
    harness.add_points("a", "loss", [(0, 9.0), (10, 8.0), (20, 7.0), (30, 6.0), (10, 3.0), (20, 2.0), (30, 1.0)]);
    assert_eq!(seen(&mut harness), "4 [9.0, 3.0, 2.0, 1.0] Some(30)");
    assert!(seen(harness.set_cursor(Some(15))).ends_with("Some(10)"));
    assert!(seen(harness.set_cursor(Some(-1))).ends_with("None"));
    assert_eq!(seen(harness.add_points("a", "lr", [(-5, 0.5)]).set_metric("lr")), "1 [0.5] Some(-5)");
}

#[test]
fn trainings_follow_the_selection() {
    let mut harness = Harness::new(Probes([Probe::new(|context| {
        let trainings = Vec::from_iter(context.trainings());
        assert_ne!(trainings[0].color(), trainings[1].color());
        let described = trainings.iter().map(|it| (it.name(), it.is_shown(), it.is_picked(), it.hparam("lr")));
        Ok(format!("{:?}", Vec::from_iter(described)))
    })]));
    harness.add_points("a", "loss", [(0, 1.0)]).add_points("b", "loss", [(0, 1.0)]);
    harness.set_hparam("b", "lr", Hparam::Number(0.1)).set_shown("a", false).set_picked(Some("b"));
    assert_eq!(seen(&mut harness), r#"[("a", false, false, None), ("b", true, true, Some(Number(0.1)))]"#);
}

#[test]
fn logs_are_read_from_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("metrics.csv"), "step,loss\n0,2\n1,1\n").unwrap();
    let mut harness = Harness::new(Probes([Probe::new(|context| {
        Ok(context.trainings().map(|training| training.tags().collect::<String>()).collect())
    })]));
    assert!(harness.load_logs(folder.path().join("nowhere")).is_err());
    assert_eq!(seen(harness.load_logs(folder.path()).unwrap()), "loss");
}

#[test]
fn the_revision_changes_with_the_data_and_only_then() {
    let mut harness = Harness::new(Probes([Probe::new(|context| Ok(context.revision().to_string()))]));
    let changes: [fn(&mut Harness) -> &mut Harness; 5] = [
        |harness| harness.add_points("a", "loss", [(0, 1.0)]).add_points("a", "lr", [(0, 1.0)]),
        |harness| harness.set_cursor(Some(0)),
        |harness| harness.set_metric("lr"),
        |harness| harness.set_picked(Some("a")),
        |harness| harness.set_shown("a", false),
    ];
    for change in changes {
        let before = seen(&mut harness);
        assert_eq!(seen(&mut harness), before);
        assert_ne!(seen(change(&mut harness)), before);
    }
}

#[test]
fn a_panic_in_any_hook_switches_off_only_its_plugin() {
    for hook in ["name", "is_default", "manifest", "page_title", "views", "view_ui"] {
        let broken = Probe { panics_in: hook, ..Probe::named("broken", vec![ViewSpec::flat("list", "List")]) };
        let mut harness = Harness::new(Probes([broken, Probe::named("sound", Vec::new())]));
        harness.lay_out_view("list");
        assert_eq!(harness.frame().commands::<Seen>().len(), 1, "{hook}");
        let failures = harness.failures();
        assert!(
            matches!(&failures[..], [only] if only.contains("panicked") && only.ends_with("no luck")),
            "{failures:?}"
        );
        assert_eq!(harness.lay_out_page("sound"), ["a page"]);
    }
}

#[test]
fn a_name_or_a_key_that_is_taken_is_refused() {
    let flat = |name| ViewSpec::flat(name, "Title");
    let mut harness = Harness::new(Probes([
        Probe::named("first", vec![flat("replaced")]),
        Probe::named("first", vec![flat("replaced").key(Key::B), flat("curves"), flat("a/b")]),
        Probe::named("second", vec![flat("replaced"), flat("own").key(Key::B), flat("other").key(Key::T)]),
    ]));
    assert_eq!(harness.lay_out_view("replaced"), ["first shows replaced"]);
    assert_eq!(harness.lay_out_view("own"), ["second shows own"]);
    assert_eq!(
        Vec::from_iter(harness.warnings().iter().map(|warning| warning.split(';').next().unwrap())),
        [
            r#"first: its view "curves" is left out: another view has that name"#,
            r#"first: its view "a/b" is left out: a name has letters, digits, - and _"#,
            r#"second: its view "replaced" is left out: another view has that name"#,
            r#"second: its view "own" cannot have the key B"#,
            r#"second: its view "other" cannot have the key T"#,
        ]
    );
}

#[test]
fn bounds_that_no_camera_could_frame_are_an_error() {
    let probe = Probe::new(|context| {
        assert!(context.set_view_bounds("curves", [0.0; 3], [1.0; 3]).is_err());
        let corners = [[1.0; 3], [0.0; 3], [f32::NAN; 3], [f32::MAX; 3]];
        Ok(format!("{:?}", corners.map(|corner| context.set_view_bounds("box", [0.0; 3], corner).is_ok())))
    });
    let mut harness = Harness::new(Probes([Probe { views: vec![ViewSpec::scene("box", "Box")], ..probe }]));
    assert_eq!(seen(&mut harness), "[true, false, false, false]");
}

#[test]
fn the_leaderboard_ranks_the_shown_trainings_at_the_cursor() {
    let heights = |harness: &mut Harness| {
        let bars = harness.frame().scene().all::<Cuboid>();
        let mut centimetres = Vec::from_iter(bars.map(|(_, bar)| (100.0 * bar.size[1]).round() as i32));
        centimetres.sort_unstable();
        centimetres
    };
    let mut harness = Harness::new(Leaderboard::default());
    harness.add_points("fast", "accuracy", [(0, 0.1), (10, 0.9)]).add_points("slow", "accuracy", [(0, 0.2), (10, 0.3)]);
    assert!(heights(&mut harness).is_empty());
    assert_eq!(heights(harness.set_view(Some("leaderboard"))), [10, 30]);
    assert_eq!(heights(harness.set_cursor(Some(5))), [15, 30]);
    assert_eq!(harness.lay_out_view("leaderboard")[4..8], ["1", "slow", "0.20000", "0"]);
    assert_eq!(heights(harness.set_shown("slow", false)), [30]);
    assert_eq!(heights(harness.set_shown("slow", true).set_settings("leaderboard", r#"{ "bars": 1 }"#)), [30]);
    assert!(harness.failures().is_empty() && harness.warnings().is_empty());
    assert_eq!(harness.shut_down().scene().all::<Cuboid>().count(), 0);
}
