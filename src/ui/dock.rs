//! What stands below an exhibit: charts below the curves, the table below the sweep, a layer below the network.

use egui::{Panel, Rect, Ui, vec2};

use super::{
    Model, State, chart, empty, inspector, keep_size,
    kit::{
        choice::{choose_ui, dropdown_ui, menu_ui},
        grid::GAP,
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

pub fn dock_ui(ui: &mut Ui, exhibit: ViewName, model: &Model<'_>, state: &mut State) {
    if exhibit == ViewName::Sweep || model.derived.subject.is_some() {
        let options_ui = if exhibit == ViewName::Sweep { axes_ui } else { inspector::options_ui };
        pages::toolbar_ui(ui, |ui| options_ui(ui, model, state));
    }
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
    if ui.available_height() > 190.0 && ui.available_width() > 760.0 {
        ui.horizontal(|ui| chart::options_ui(ui, model, state));
    }
    let (room, catalogue, grid) = (ui.available_rect_before_wrap(), &model.study.catalogue, &state.workspace.grid);
    let named =
        model.derived.tag.iter().chain(grid.pinned.iter()).filter_map(|tag| catalogue.topic_of(tag, grid.pairs_splits));
    let (mut topics, most) = (Vec::new(), ((room.width() / 520.0) as usize).max(1));
    for topic in named.chain(catalogue.topics(grid.pairs_splits)) {
        if topics.len() == most {
            break;
        }
        topics.extend((!topics.contains(&topic)).then_some(topic));
    }
    let pitch = ((room.width() + GAP) / topics.len() as f32).floor();
    for (index, topic) in topics.into_iter().enumerate() {
        let rect = Rect::from_min_size(room.min + vec2(index as f32 * pitch, 0.0), vec2(pitch - GAP, room.height()));
        chart::card_ui(ui, rect, topic, model, state);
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
