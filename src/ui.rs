//! The egui overlay: a bar on top, findings and runs on the left, a timeline below, and an exhibit or a page between.

// What any page is built from.
mod chart;
mod kit;

// What is in the middle.
mod dock;
mod empty;
mod inspector;
mod pages;
mod viewport;

// What is around it.
mod header;
mod problems;
mod shortcuts;
mod sidebar;
mod timeline;
mod training;

// The same, in a headset.
mod panels;

// What they all change.
mod room;
mod state;

use std::sync::Arc;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};

pub use self::{
    chart::Export,
    empty::Emptiness,
    kit::theme::install,
    pages::{media_kind, media_tab},
    panels::{CORNER_POINTS, Command, Painting, Panels, Report, Situation, Wearer},
    problems::Notice,
    room::{Role, RoomView, Talk},
    state::State,
    viewport::READOUT_CORNER_POINTS,
};
use self::{
    kit::{memory, theme},
    state::Seat,
};
use crate::{
    analysis::{Digest, Plot, Pointed, Roster, Scatter, Study, Timeline},
    camera::{Eye, Framing, Orbit, Ray},
    exhibit::{Subject, Tableau},
    jobs::Jobs,
    look::Palette,
    room::Wish,
    source::media,
    store::Tag,
    train::Control,
};

/// A window narrower than this shows the runs only when asked to.
const NARROW_POINTS: f32 = 630.0;

/// Where the overlay goes.
pub struct Window<'a> {
    pub ui: &'a mut Ui,
    /// The texture that the shell will draw the scene to, once the layout has given its size.
    pub scene: egui::TextureId,
}

/// What the study and the user's choices come to.
#[derive(Default)]
pub struct Derived {
    pub roster: Arc<Roster>,
    /// The metric of the curves and the timeline.
    pub tag: Option<Tag>,
    pub timeline: Arc<Timeline>,
    pub digest: Arc<Digest>,
    /// While the curves are in sight.
    pub plot: Option<Arc<Plot>>,
    /// While the sweep is in sight.
    pub scatter: Option<Arc<Scatter>>,
    /// While an exhibit of the inside of a model is in sight, and a shown run has something for it.
    pub subject: Option<Subject>,
    /// What has been made of that, or why nothing could be.
    pub tableau: Option<Result<Arc<Tableau>, String>>,
}

impl Derived {
    pub fn tableau(&self) -> Option<&Arc<Tableau>> {
        self.tableau.as_ref()?.as_ref().ok()
    }
}

/// How far the headset's session has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Vr {
    #[default]
    Off,
    Starting,
    /// It is open, but draws no frames, as when the headset is taken off.
    Idle,
    Worn,
}

/// What the overlay shows.
pub struct Model<'a> {
    /// Grows whenever anything here may have changed, other than by the user's doing.
    pub revision: u64,
    pub vr: Vr,
    pub source: &'a str,
    pub room: &'a RoomView,
    pub study: &'a Arc<Study>,
    pub derived: &'a Derived,
    pub notices: &'a [Notice],
    pub training: Option<&'a Control>,
    pub framing: Framing,
    /// The views of the scene's cameras.
    pub cameras: &'a [Orbit],
    /// What a ray points at, within some radians.
    pub pick: &'a dyn Fn(Ray, f32) -> Option<Pointed>,
    /// The plugins that have a page, each with its title, and what lays one out.
    pub pages: &'a [(&'static str, &'static str)],
    pub page_ui: &'a dyn Fn(&str, &mut Ui),
    pub jobs: &'a Jobs,
    pub payloads: &'a Arc<media::Cache>,
}

/// What the overlay cannot do by itself.
pub enum Request {
    OpenFolder,
    /// Ask where to.
    Save(Export),
    /// Enter it or leave it.
    SwitchVr,
    Replay,
    /// Forget what went wrong in the past.
    Dismiss,
    Room(Wish),
}

/// How the scene is to be drawn.
pub struct Viewport {
    pub eye: Eye,
    pub size_pixels: glam::UVec2,
    pub pixels_per_point: f32,
    /// Where the scene is to be frosted for a tooltip, in points from its top left.
    pub readout: Option<egui::Rect>,
}

/// Returns `None` while a page covers the scene.
pub fn show(Window { ui, scene }: Window<'_>, model: &Model<'_>, state: &mut State) -> Option<Viewport> {
    memory::belong_to(ui, state.visit);
    state.follow_workspace();
    state.begin_frame(model);
    state.follow_summons(model);
    let before = state.outline();
    if model.vr != Vr::Worn && timeline::play(&model.derived.timeline, ui.input(|input| input.stable_dt), state) {
        ui.ctx().request_repaint();
    }
    theme::select(ui, state.workspace.theme);
    let viewport = memory::provide(ui, Palette::of(state.workspace.theme), |ui| layout_ui(ui, scene, model, state));
    memory::sweep(ui);
    state.note_route();
    state.end_frame(Seat::Window, model.vr);
    // What was laid out ahead of a change has yet to show it.
    if state.outline() != before {
        ui.ctx().request_repaint();
    }
    viewport
}

fn panel_frame(ui: &Ui, x: i8, y: i8) -> Frame {
    Frame::new().fill(theme::color(theme::palette(ui).panel)).inner_margin(Margin::symmetric(x, y))
}

fn layout_ui(ui: &mut Ui, scene: egui::TextureId, model: &Model<'_>, state: &mut State) -> Option<Viewport> {
    // Taken first, so that a click on a tab changes nothing that this frame's model was not derived for.
    let (destination, width) = (state.router.top().clone(), ui.available_width());
    shortcuts::follow(ui, model, state);
    let asked = memory::retain::<bool>(ui);
    let mut asks_for_runs = (width < NARROW_POINTS).then(|| asked.lock());
    Panel::top("header")
        .frame(panel_frame(ui, 14, 8))
        .show(ui, |ui| header::header_ui(ui, asks_for_runs.as_deref_mut(), model, state));
    if let Some(control) = model.training {
        Panel::top("training").frame(panel_frame(ui, 14, 6)).show(ui, |ui| training::training_ui(ui, control));
    }
    if let Some(error) = model.notices.iter().find(|notice| notice.is_error) {
        problems::banner_ui(ui, error, state);
    }
    if !model.study.runs.is_empty() && asks_for_runs.is_none_or(|asks| *asks) {
        let sidebar = Panel::left(("sidebar", state.visit)).frame(panel_frame(ui, 10, 10));
        let sidebar = sidebar.default_size(state.workspace.sidebar_width_points.unwrap_or(272.0));
        let shown = sidebar
            .size_range(210.0..=(width * 0.4).max(210.0))
            .show(ui, |ui| sidebar::sidebar_ui(ui, state.exhibit(), model, state));
        keep_size(ui, "sidebar", &mut state.workspace.sidebar_width_points, shown.response.rect.width());
    }
    if !model.study.runs.is_empty() {
        Panel::bottom("timeline").frame(panel_frame(ui, 14, 6)).show(ui, |ui| timeline::timeline_ui(ui, model, state));
    }
    let exhibit = destination.exhibit();
    if let Some(exhibit) = exhibit.filter(|_| !model.study.runs.is_empty()) {
        dock::dock_ui(ui, exhibit, model, state);
    }
    let central = CentralPanel::no_frame().show(ui, |ui| {
        let viewport = exhibit.map(|exhibit| viewport::viewport_ui(ui, scene, exhibit, model, state));
        if viewport.is_none() {
            pages::page_ui(ui, &destination, model, state);
        }
        viewport
    });
    problems::list_ui(ui, central.response.rect, model.notices, &mut state.shows_problems);
    problems::announcement_ui(ui, central.response.rect, state);
    shortcuts::help_ui(ui, &mut state.shows_help);
    kit::widgets::drop_hint_ui(ui);
    central.inner
}

/// Notes the size of a panel that is being dragged. One that a small window squeezes gets its size back next time.
fn keep_size(ui: &Ui, panel: &str, kept: &mut Option<f32>, size: f32) {
    let last = memory::retain_keyed::<Option<f32>>(ui, panel);
    let has_changed = last.lock().replace(size).is_some_and(|last| (last - size).abs() > 0.5);
    if has_changed
        && ui.input(|input| input.pointer.any_down() || input.pointer.any_released() || !input.keys_down.is_empty())
    {
        *kept = Some(size);
    }
}
