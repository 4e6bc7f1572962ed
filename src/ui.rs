//! The egui overlay: a bar on top, runs and metrics on the left, a flat chart below, and the scene between them.

mod chart;
mod empty;
mod header;
mod problems;
mod raster;
mod sidebar;
mod strokes;
mod theme;
mod viewport;
mod widgets;

use std::sync::Arc;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};

pub use self::{empty::Emptiness, problems::Notice, theme::install};
use crate::{
    analysis::{Plot, Pointed, Selection},
    camera::{Eye, Framing, Orbit, Ray},
    config::Theme,
    look::Palette,
    store::{Snapshot, Step, Tag},
};

/// Where the overlay goes.
pub struct Window<'a> {
    pub ui: &'a mut Ui,
    /// The texture that the shell will draw the scene to, once the layout has given its size.
    pub scene: egui::TextureId,
}

/// What the overlay shows.
pub struct Model<'a> {
    pub source: &'a str,
    pub snapshot: &'a Snapshot,
    pub tags: &'a [Tag],
    /// The one that is plotted.
    pub tag: Option<&'a Tag>,
    pub plot: Option<&'a Arc<Plot>>,
    pub notices: &'a [Notice],
    pub framing: Framing,
    /// The scene's cameras.
    pub viewpoints: &'a [Orbit],
    /// What a ray points at, within some radians.
    pub pick: &'a dyn Fn(Ray, f32) -> Option<Pointed>,
}

/// What the overlay changes.
#[derive(Default)]
pub struct State {
    pub selection: Selection,
    pub theme: Theme,
    /// The time cursor, where it was left.
    pub cursor: Option<Step>,
    /// Takes its place while the pointer is over the chart.
    pub hovered_step: Option<Step>,
    pub pointed: Option<Pointed>,
    pub camera: viewport::Camera,
    tag_filter: String,
    shows_problems: bool,
    chart: chart::Cache,
}

/// What the overlay cannot do by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    OpenFolder,
    Replay,
    /// Forget the failure to open something.
    Dismiss,
}

pub struct Output {
    pub eye: Eye,
    /// Of the scene's place in the window.
    pub size_pixels: glam::UVec2,
    pub pixels_per_point: f32,
    pub request: Option<Request>,
}

pub fn show(Window { ui, scene }: Window<'_>, model: &Model<'_>, state: &mut State) -> Output {
    theme::select(ui, state.theme);
    let palette = Palette::of(state.theme);
    let panel = |x, y| Frame::new().fill(theme::color(palette.panel)).inner_margin(Margin::symmetric(x, y));
    let size = ui.available_size();
    (state.hovered_step, state.pointed) = (None, None);

    let mut request = Panel::top("header").frame(panel(14, 8)).show(ui, |ui| header::header_ui(ui, model, state)).inner;
    if let Some(error) = model.notices.iter().find(|notice| notice.is_error) {
        request = request.or(problems::banner_ui(ui, error, palette));
    }
    if !model.snapshot.runs.is_empty() {
        let sidebar = Panel::left("sidebar")
            .frame(panel(10, 10))
            .default_size(272.0)
            .size_range(150.0..=(size.x * 0.4).max(150.0));
        sidebar.show(ui, |ui| sidebar::sidebar_ui(ui, model, state));
    }
    if let Some(plot) = model.plot {
        let chart = Panel::bottom("chart").frame(panel(14, 10)).resizable(true).default_size(size.y * 0.27);
        chart.size_range(110.0..=(size.y - 340.0).max(110.0)).show(ui, |ui| chart::chart_ui(ui, plot, state));
    }
    let central = CentralPanel::no_frame().show(ui, |ui| {
        let output = viewport::viewport_ui(ui, scene, model, state);
        if model.plot.is_none() {
            empty::empty_ui(ui, model, palette);
        }
        output
    });
    problems::list_ui(ui, central.response.rect, model.notices, &mut state.shows_problems, palette);
    widgets::drop_hint_ui(ui, palette);
    Output { request, ..central.inner }
}
