//! What stands below an exhibit: charts below the curves, the table below the sweep, a layer below the network.

use egui::{CentralPanel, Panel, Rect, Ui, vec2};

use super::{
    Model, State, chart,
    empty::{self, Emptiness},
    inspector, keep_size,
    kit::{
        choice::{choose_ui, dropdown_ui, menu_ui},
        grid::GAP,
        theme::is_in_headset,
    },
    pages, panel_frame,
};
use crate::{
    analysis::{Quantity, Scatter},
    config::ViewName,
};

/// The exhibit keeps this much of the window, and a window with less to spare has no dock.
const LEAST_SCENE_HEIGHT: f32 = 210.0;
const LEAST_HEIGHT: f32 = 150.0;

fn options_ui(ui: &mut Ui, exhibit: ViewName, model: &Model<'_>, state: &mut State) {
    if exhibit == ViewName::Sweep || model.derived.subject.is_some() {
        let options_ui = if exhibit == ViewName::Sweep { axes_ui } else { inspector::options_ui };
        pages::toolbar_ui(ui, |ui| options_ui(ui, model, state));
    }
}

/// All the same in a room of its own, with no scene to share it with. Charts fill what is left.
pub fn alone_ui(ui: &mut Ui, exhibit: ViewName, model: &Model<'_>, state: &mut State) {
    options_ui(ui, exhibit, model, state);
    if let Some(emptiness) = Emptiness::of_exhibit(exhibit, model.study, model.derived) {
        return empty::empty_ui(ui, ui.available_rect_before_wrap(), emptiness);
    }
    match exhibit {
        ViewName::Curves => pages::toolbar_ui(ui, |ui| chart::options_ui(ui, model, state)),
        ViewName::Embedding | ViewName::Samples => inspector::shortlist_ui(ui, model, state),
        _ => {}
    }
    let contents_ui = match exhibit {
        ViewName::Sweep => pages::table_ui,
        ViewName::Network => inspector::layer_ui,
        _ => charts_ui,
    };
    CentralPanel::default().frame(panel_frame(ui, 10, 8)).show(ui, |ui| contents_ui(ui, model, state));
}

pub fn dock_ui(ui: &mut Ui, exhibit: ViewName, model: &Model<'_>, state: &mut State) {
    options_ui(ui, exhibit, model, state);
    let contents_ui = match exhibit {
        ViewName::Curves if model.derived.tag.is_some() => charts_ui,
        ViewName::Sweep => pages::table_ui,
        ViewName::Network if model.derived.tableau().is_some() && ui.available_height() > 440.0 => inspector::layer_ui,
        ViewName::Embedding | ViewName::Samples => return inspector::shortlist_ui(ui, model, state),
        _ => return,
    };
    let height = ui.available_height();
    if height < LEAST_SCENE_HEIGHT + LEAST_HEIGHT {
        return;
    }
    let dock = Panel::bottom(("dock", state.visit)).frame(panel_frame(ui, 10, 8)).resizable(true);
    let dock = dock.default_size(state.workspace.dock_height_points.unwrap_or(height * 0.33));
    let shown = dock.size_range(LEAST_HEIGHT..=height - LEAST_SCENE_HEIGHT).show(ui, |ui| {
        ui.set_min_size(ui.available_size());
        contents_ui(ui, model, state);
    });
    keep_size(ui, "dock", &mut state.workspace.dock_height_points, shown.response.rect.height());
}

/// The chart of the exhibit's metric, and as many of the pinned and the leading ones as fit beside it.
fn charts_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    if ui.available_height() > 190.0 && ui.available_width() > 760.0 && !is_in_headset(ui) {
        ui.horizontal(|ui| chart::options_ui(ui, model, state));
    }
    let (room, catalogue, grid) = (ui.available_rect_before_wrap(), &model.study.catalogue, &state.workspace.grid);
    let named =
        model.derived.tag.iter().chain(grid.pinned.iter()).filter_map(|tag| catalogue.topic_of(tag, grid.pairs_splits));
    let columns = ((room.width() / 520.0) as usize).max(1);
    let rows = if is_in_headset(ui) { ((room.height() / 200.0) as usize).max(1) } else { 1 };
    let (mut topics, most) = (Vec::new(), columns * rows);
    for topic in named.chain(catalogue.topics(grid.pairs_splits)) {
        if topics.len() == most {
            break;
        }
        topics.extend((!topics.contains(&topic)).then_some(topic));
    }
    let counts = vec2(topics.len().min(columns) as f32, topics.len().div_ceil(columns) as f32);
    let pitch = ((room.size() + vec2(GAP, GAP)) / counts).floor();
    for (index, topic) in topics.into_iter().enumerate() {
        let corner = room.min + vec2((index % columns) as f32, (index / columns) as f32) * pitch;
        chart::card_ui(ui, Rect::from_min_size(corner, pitch - vec2(GAP, GAP)), topic, model, state);
    }
}

fn axes_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (study, axes) = (model.study, &mut state.workspace.sweep_axes);
    let shown =
        model.derived.scatter.as_ref().map(|scatter| scatter.dimensions.each_ref().map(|it| it.quantity.clone()));
    let shown = shown.unwrap_or_else(|| Scatter::quantities(study, axes));
    for (axis, name) in [(0, "Across"), (2, "Depth"), (1, "Up")] {
        dropdown_ui(ui, name, &shown[axis].title(), |ui| {
            let hparams = study.differing_hparams().cloned().map(Quantity::Hparam);
            let metrics = study
                .catalogue
                .tags
                .iter()
                .flat_map(|tag| [Quantity::Best, Quantity::Last, Quantity::BestStep].map(|it| it(tag.clone())));
            let quantities: Vec<Quantity> = hparams.chain([Quantity::Name]).chain(metrics).collect();
            if let Some(chosen) = choose_ui(ui, &quantities, |it| it.title().into(), |it| *it == shown[axis]) {
                *axes = shown.clone().map(Some);
                axes[axis] = Some(chosen.clone());
                ui.close();
            }
        });
    }
    if study.hparams.is_empty() {
        menu_ui(&ui.button("No hyperparameters are logged…"), |ui| {
            ui.set_width(520.0);
            ui.label("Metrics stand in for them. To place runs by their settings, log those:");
            empty::python_ui(ui, empty::HPARAMS);
        });
    }
}
