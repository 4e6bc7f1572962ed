//! A simulated user of the window, who finds controls by their labels as a screen reader does.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, vec2};
use egui_kittest::{
    Harness, Node,
    kittest::{NodeT as _, Queryable as _},
};
use trainscape_base::testing::{Scratch, wait_until};
use trainscape_engine::scene::Item;
use trainscape_store::Progress;
use trainscape_viewer::{
    app::{App, Overrides, Setup},
    chrome::{viewport::Viewport, window::WindowUi},
    plugin::Platform,
    state::request::Request,
    widgets::kit::theme::install,
};

pub const RUN_VIEWS: [&str; 6] = ["curves", "sweep", "charts", "runs", "media", "findings"];
pub const MODEL_VIEWS: [&str; 6] = ["network", "histograms", "embedding", "samples", "landscape", "meshes"];

pub fn title(view: &str) -> &'static str {
    trainscape_viewer::views::registry().infos().iter().find(|info| info.id.as_str() == view).unwrap().title
}

pub struct Session {
    pub app: App,
    /// The last request that the application made of the shell.
    pub request: Option<Request>,
    /// The 3D viewport that the last frame asked the shell to draw.
    pub viewport: Option<Viewport>,
}

pub struct User(pub Harness<'static, Session>);

impl User {
    pub fn opens(folder: &Scratch, view: &str) -> Self {
        Self::returns_to(folder, Some(view))
    }

    /// Opens the runs in `folder`. If `view` is `None`, the saved workspace chooses the view.
    pub fn returns_to(folder: &Scratch, view: Option<&str>) -> Self {
        Self::open_source(folder.path("runs"), folder, view)
    }

    /// Opens logs that are checked into the project. The workspace is saved in `folder`.
    pub fn opens_recorded(logs: &str, folder: &Scratch, view: &str) -> Self {
        Self::open_source(Path::new(env!("CARGO_MANIFEST_DIR")).join(logs), folder, Some(view))
    }

    fn open_source(source: PathBuf, folder: &Scratch, view: Option<&str>) -> Self {
        let view = view.map(|name| name.to_owned().into());
        let overrides = Overrides { sources: vec![source], view, code: None };
        let backend = crate::backend::native(Some(folder.path("state")));
        let config = Some(folder.path("apeCore.json")).filter(|file| file.exists());
        let setup = Setup::new(crate::plugins::registry(), backend, config.as_deref(), overrides).unwrap();
        let app = App::new(setup, Platform::Desktop, Arc::new(|| ())).unwrap();
        let frame = |ui: &mut egui::Ui, session: &mut Session| {
            session.viewport = session.app.window_frame(WindowUi { ui, scene: egui::TextureId::User(0) });
            session.request = session.app.state.request.take().or(session.request.take());
        };
        let builder = Harness::builder()
            .with_size([1440.0, 900.0])
            .with_context_setup(install)
            .with_step_dt(0.1)
            .with_max_steps(60);
        let mut user = Self(
            builder
                .with_accessibility_check(true)
                .build_ui_state(frame, Session { app, request: None, viewport: None }),
        );
        user.waits_for("the load", |user| user.app().analysis().progress == Progress::Following);
        user
    }

    /// Returns the name of the view that the window is on.
    pub fn view(&self) -> &'static str {
        let view = self.app().state.router.location().view;
        RUN_VIEWS.into_iter().chain(MODEL_VIEWS).find(|name| *name == view.as_str()).unwrap()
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

    /// Runs frames until the window is idle. Fails if it never is, or if a control has no accessible name.
    pub fn waits(&mut self) {
        let mut idle_frames = 0;
        wait_until("the window to rest", || {
            self.0.step();
            idle_frames = if self.app().jobs.finish() { 0 } else { idle_frames + 1 };
            idle_frames == 4
        });
        self.0.run();
    }

    /// Returns the labels that contain `part`, in the order in which they were laid out.
    pub fn reads(&self, part: &str) -> Vec<String> {
        let label = |node: Node<'_>| node.accesskit_node().label().or_else(|| node.value());
        self.0.query_all_by_label_contains(part).filter_map(label).collect()
    }

    #[track_caller]
    pub fn sees(&self, part: &str) {
        assert!(!self.reads(part).is_empty(), "no {part:?} among {:#?}", self.reads(""));
    }

    /// Returns the last control or picture whose label is `label`, or else starts with it. Popups come last.
    #[track_caller]
    pub fn finds<'a>(&'a self, label: &'a str) -> Node<'a> {
        let all = || self.0.query_all_by_label_contains(label).filter(|it| it.accesskit_node().role() != Role::Label);
        let has_prefix = |node: &Node<'_>| node.accesskit_node().label().is_some_and(|it| it.starts_with(label));
        let exact = all().rfind(|node| node.accesskit_node().label().as_deref() == Some(label));
        exact.or_else(|| all().rfind(has_prefix)).unwrap_or_else(|| panic!("no {label:?} among {:#?}", self.reads("")))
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

    /// Returns a position in the widget with this label. `x` and `y` are fractions of its size, from its top left.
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

    /// Returns the position in the window of a point that is given in an entity's local space.
    #[track_caller]
    pub fn spot_in_scene(&self, entity: &str, place: [f32; 3]) -> Pos2 {
        let scene = &self.app().world.scene;
        let world =
            scene.placement(&scene.find_entity(entity).unwrap()).world_from_local.transform_point3(place.into());
        let clip = self.0.state().viewport.as_ref().unwrap().eye.clip_from_world().project_point3(world);
        self.spot(&format!("{} in 3D", title(self.view())), 0.5 + clip.x / 2.0, 0.5 - clip.y / 2.0)
    }

    /// Asserts that `words` occur in all the labels joined by spaces, which include the cells of a tooltip.
    #[track_caller]
    pub fn sees_in_a_row(&self, words: &str) {
        let all = self.reads("").join(" ");
        assert!(all.contains(words), "no {words:?} in {all:?}");
    }

    /// Drags with the primary button. If `from` equals `to`, the drag is a click.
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

    /// Returns the titles of the charts that are laid out.
    pub fn charts(&self) -> Vec<String> {
        let title = |label: &String| label["Chart of ".len()..].split(':').next().unwrap().to_owned();
        self.reads("Chart of ").iter().map(title).collect()
    }

    /// Returns the names of the table's rows.
    pub fn rows(&self) -> Vec<String> {
        self.reads(", state ").iter().map(|label| label["run ".len()..].split(',').next().unwrap().to_owned()).collect()
    }

    pub fn leaves(mut self) {
        self.0.state_mut().app.shut_down().unwrap();
    }
}
