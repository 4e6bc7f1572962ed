//! Someone at the window, who finds things by their labels as a screen reader would.

use std::{
    fmt::Write as _,
    path::{Path, PathBuf},
    sync::Arc,
};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, vec2};
use egui_kittest::{
    Harness, Node,
    kittest::{NodeT as _, Queryable as _},
};

use crate::{
    app::{App, Overrides, Setup},
    config::ViewName,
    plugin::Platform,
    scene::Item,
    store::Progress,
    testing::{Scratch, wait_until},
    ui,
};

pub struct Session {
    pub app: App,
    /// What the shell was last asked to do, and to draw.
    pub request: Option<ui::Request>,
    pub viewport: Option<ui::Viewport>,
}

pub struct User(pub Harness<'static, Session>);

/// Writes a run as Lightning's CSV logger would.
pub fn write_run(folder: &Scratch, name: &str, hparams: &str, columns: &str, rows: impl Iterator<Item = Vec<f64>>) {
    let mut table = format!("step,{columns}\n");
    for (step, row) in rows.enumerate() {
        writeln!(table, "{step},{}", row.iter().map(f64::to_string).collect::<Vec<_>>().join(",")).unwrap();
    }
    folder.append(&format!("runs/{name}/metrics.csv"), table.as_bytes());
    folder.append(&format!("runs/{name}/hparams.yaml"), hparams.as_bytes());
}

/// Two optimisers with two seeds each, for steps 0 to 100. The validation loss is lowest at step 80 plus the seed,
/// where it is a tenth of the seed for adam and one more for sgd.
pub fn sweep() -> Scratch {
    let folder = Scratch::new();
    for (optimiser, floor, seed) in [("adam", 0.0, 1.0), ("adam", 0.0, 2.0), ("sgd", 1.0, 1.0), ("sgd", 1.0, 2.0)] {
        let row = |step: f64| {
            let held_out = floor
                + seed / 10.0
                + 4.0 * ((step - 80.0 - seed) / if step > 80.0 + seed { 4000.0 } else { 80.0 }).powi(2);
            vec![floor + seed * (100.0 - step) / 25.0, held_out, (step / 10.0).floor(), 0.5, step * 2.0]
        };
        let hparams = format!("optimiser: {optimiser}\nseed: {seed}\nbatch: 32\n");
        let rows = (0..=100).map(f64::from).map(row);
        write_run(
            &folder,
            &format!("{optimiser}_s{seed}"),
            &hparams,
            "train/loss,val/loss,epoch,opt/lr,opt/tokens",
            rows,
        );
    }
    folder
}

impl User {
    pub fn opens(folder: &Scratch, view: ViewName) -> Self {
        Self::returns_to(folder, Some(view))
    }

    /// Without a view, it is the workspace's.
    pub fn returns_to(folder: &Scratch, view: Option<ViewName>) -> Self {
        Self::at(folder.path("runs"), folder, view)
    }

    /// On logs within the project. `folder` takes the workspace.
    pub fn opens_recorded(logs: &str, folder: &Scratch, view: ViewName) -> Self {
        Self::at(Path::new(env!("CARGO_MANIFEST_DIR")).join(logs), folder, Some(view))
    }

    fn at(source: PathBuf, folder: &Scratch, view: Option<ViewName>) -> Self {
        let overrides = Overrides { sources: vec![source], view, state_folder: Some(folder.path("state")), code: None };
        let config = Some(folder.path("apeCore.json")).filter(|file| file.exists());
        let setup = Setup::new(crate::builtin::registry(), config.as_deref(), overrides).unwrap();
        let app = App::new(setup, Platform::Desktop, Arc::new(|| ())).unwrap();
        let frame = |ui: &mut egui::Ui, session: &mut Session| {
            session.viewport = session.app.window_frame(ui::Window { ui, scene: egui::TextureId::User(0) });
            session.request = session.app.state.request.take().or(session.request.take());
        };
        let builder = Harness::builder()
            .with_size([1440.0, 900.0])
            .with_context_setup(ui::install)
            .with_step_dt(0.1)
            .with_max_steps(60);
        let mut user = Self(
            builder
                .with_accessibility_check(true)
                .build_ui_state(frame, Session { app, request: None, viewport: None }),
        );
        user.waits_for("the load", |user| user.app().data.study.progress == Progress::Following);
        user
    }

    pub fn app(&self) -> &App {
        &self.0.state().app
    }

    pub fn waits_for(&mut self, what: &str, has_happened: impl Fn(&Self) -> bool) {
        wait_until(what, || {
            self.0.step();
            has_happened(self)
        });
        self.waits();
    }

    /// Until the window is at rest, which it must come to, with a name on every control.
    pub fn waits(&mut self) {
        let mut calm_frames = 0;
        wait_until("the window to rest", || {
            self.0.step();
            calm_frames = if self.app().jobs.finish() { 0 } else { calm_frames + 1 };
            calm_frames == 4
        });
        self.0.run();
    }

    /// The labels that hold `part`, in the order they were laid out.
    pub fn reads(&self, part: &str) -> Vec<String> {
        let label = |node: Node<'_>| node.accesskit_node().label().or_else(|| node.value());
        self.0.query_all_by_label_contains(part).filter_map(label).collect()
    }

    #[track_caller]
    pub fn sees(&self, part: &str) {
        assert!(!self.reads(part).is_empty(), "no {part:?} among {:#?}", self.reads(""));
    }

    /// The last control or picture with this label, or else with one that starts so. Popups come last.
    #[track_caller]
    pub fn finds<'a>(&'a self, label: &'a str) -> Node<'a> {
        let all = || self.0.query_all_by_label_contains(label).filter(|it| it.accesskit_node().role() != Role::Label);
        let starts_so = |node: &Node<'_>| node.accesskit_node().label().is_some_and(|it| it.starts_with(label));
        let exact = all().rfind(|node| node.accesskit_node().label().as_deref() == Some(label));
        exact.or_else(|| all().rfind(starts_so)).unwrap_or_else(|| panic!("no {label:?} among {:#?}", self.reads("")))
    }

    #[track_caller]
    pub fn clicks(&mut self, label: &str) -> &mut Self {
        self.finds(label).click();
        self.waits();
        self
    }

    #[track_caller]
    pub fn types(&mut self, field: &str, text: &str) -> &mut Self {
        self.finds(field).focus();
        self.0.step();
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.key_press(Key::Backspace);
        self.0.event(Event::Text(text.to_owned()));
        self.waits();
        self
    }

    pub fn presses(&mut self, keys: &[Key]) -> &mut Self {
        for &key in keys {
            self.0.key_press(key);
            self.waits();
        }
        self
    }

    /// A spot in something, by fractions from its top left.
    #[track_caller]
    pub fn spot(&self, label: &str, x: f32, y: f32) -> Pos2 {
        let rect = self.finds(label).rect();
        rect.min + rect.size() * vec2(x, y)
    }

    pub fn points_at(&mut self, spot: Pos2) -> &mut Self {
        self.0.hover_at(spot);
        self.waits();
        self
    }

    #[track_caller]
    pub fn entity<T: Item>(&self, name: &str) -> &T {
        let scene = &self.app().world.scene;
        scene.get(&scene.find_entity(name).unwrap_or_else(|| panic!("no {name}")).cast().unwrap()).unwrap()
    }

    /// Where in the window a place within an entity is.
    #[track_caller]
    pub fn spot_in_scene(&self, entity: &str, place: [f32; 3]) -> Pos2 {
        let scene = &self.app().world.scene;
        let world =
            scene.placement(&scene.find_entity(entity).unwrap()).world_from_local.transform_point3(place.into());
        let clip = self.0.state().viewport.as_ref().unwrap().eye.clip_from_world().project_point3(world);
        self.spot(&format!("{} in 3D", self.app().state.workspace.view.title()), 0.5 + clip.x / 2.0, 0.5 - clip.y / 2.0)
    }

    /// All that can be read, a tooltip's cells among it, on one line.
    #[track_caller]
    pub fn sees_in_a_row(&self, words: &str) {
        let all = self.reads("").join(" ");
        assert!(all.contains(words), "no {words:?} in {all:?}");
    }

    /// From one spot to the same is a click.
    pub fn drags(&mut self, from: Pos2, to: Pos2) -> &mut Self {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        for event in [
            Event::PointerMoved(from),
            button(from, true),
            Event::PointerMoved(from.lerp(to, 0.5)),
            Event::PointerMoved(to),
            Event::PointerMoved(to),
            button(to, false),
        ] {
            self.0.event(event);
        }
        self.waits();
        self
    }

    /// The titles of the charts that are laid out.
    pub fn charts(&self) -> Vec<String> {
        let title = |label: &String| label["Chart of ".len()..].split(':').next().unwrap().to_owned();
        self.reads("Chart of ").iter().map(title).collect()
    }

    /// The names of the table's rows.
    pub fn rows(&self) -> Vec<String> {
        self.reads(", state ").iter().map(|label| label["run ".len()..].split(',').next().unwrap().to_owned()).collect()
    }

    pub fn leaves(mut self) {
        self.0.state_mut().app.shut_down().unwrap();
    }
}
