//! The `sweep` view: runs placed in 3D by three hyperparameters or results, above their table.

mod scene;

use std::sync::Arc;

use egui::{Key, Ui};
use trainscape_analysis::{ColumnEvaluator, Goals, RunColumn, RunList, Scatter, SweepAxes};
use trainscape_base::tasks::{ByPtr, Memo, Task};
use trainscape_store::Step;

use crate::{
    query::{
        context::{QueryContext, SceneStyle},
        payloads::check_panic,
    },
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
        output::ViewOutput,
        scene::ViewScene,
    },
    widgets::{
        dock::dock_ui,
        empty::python_ui,
        kit::choice::{choose_ui, dropdown_ui, menu_ui},
        run_table::RunTable,
        toolbar::toolbar_ui,
    },
};

const LOG_HPARAMS: &str = "writer.add_hparams({\"lr\": lr, \"batch\": 32}, {\"final/loss\": loss})";

type ScatterKey = (ByPtr<RunList>, SweepAxes, Goals, Option<Step>);

#[derive(Default)]
pub struct SweepView {
    scatter: Task<ScatterKey, Arc<Scatter>>,
    scene: Memo<(ByPtr<Scatter>, Option<String>, SceneStyle), Arc<ViewScene>>,
    table: RunTable,
}

impl View for SweepView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::new("sweep"),
            title: "Sweep",
            summary: "Runs by their settings and results, in 3D",
            key: Some(Key::Num2),
            group: ViewGroup::Runs,
            is_3d: true,
            has_search: false,
        }
    }

    fn update(&mut self, context: &QueryContext<'_>) -> ViewOutput {
        ViewOutput { scene: self.build(context), ..ViewOutput::default() }
    }

    fn options_ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let scatter = self.scatter.latest().map(|scatter| &**scatter);
        toolbar_ui(ui, |ui| axes_ui(ui, scatter, model, state));
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        dock_ui(ui, state, |ui, state| self.table.ui(ui, model, state));
    }

    fn click(&self, _is_modified: bool, state: &mut State) {
        state.pick_pointed_run();
    }
}

impl SweepView {
    fn build(&mut self, context: &QueryContext<'_>) -> Result<Arc<ViewScene>, EmptyState> {
        let run_list = &context.queries.run_list;
        if run_list.shown_count == 0 {
            return Err(EmptyState::no_curves(context.analysis));
        }
        let State { workspace, cursor, pointed, .. } = context.state;
        let key = (ByPtr::of(run_list), workspace.sweep_axes.clone(), workspace.goals.clone(), *cursor);
        let analysis = context.analysis.clone();
        let scatter = self.scatter.get(context.jobs(), "the sweep", key, move |(run_list, axes, goals, until), _| {
            Arc::new(Scatter::new(&ColumnEvaluator { analysis: &analysis, goals: &goals, until }, &run_list.0, &axes))
        });
        check_panic(&self.scatter)?;
        let pointed_run = pointed.as_ref().and_then(|pointed| pointed.run.clone());
        let key = (ByPtr(scatter.ok_or(EmptyState::READING)?), pointed_run, context.style);
        Ok(self.scene.get(key, |(scatter, pointed_run, style), _| {
            Arc::new(scene::build(&scatter.0, pointed_run.as_deref(), *style))
        }))
    }
}

fn axes_ui(ui: &mut Ui, scatter: Option<&Scatter>, model: &Model<'_>, state: &mut State) {
    let analysis = model.analysis;
    let axes = &mut state.workspace.sweep_axes;
    let shown = scatter.map(|scatter| scatter.dimensions.each_ref().map(|it| it.quantity.clone()));
    let shown = shown.unwrap_or_else(|| Scatter::quantities(analysis, axes));
    for (axis, name) in [(0, "Across"), (2, "Depth"), (1, "Up")] {
        dropdown_ui(ui, name, &shown[axis].title(), |ui| {
            let hparams = analysis.differing_hparams().cloned().map(RunColumn::Hparam);
            let metrics = analysis
                .tag_index
                .tags
                .iter()
                .flat_map(|tag| [RunColumn::Best, RunColumn::Last, RunColumn::BestStep].map(|it| it(tag.clone())));
            let quantities: Vec<RunColumn> = hparams.chain([RunColumn::Name]).chain(metrics).collect();
            if let Some(chosen) = choose_ui(ui, &quantities, |it| it.title().into(), |it| *it == shown[axis]) {
                *axes = shown.clone().map(Some);
                axes[axis] = Some(chosen.clone());
                ui.close();
            }
        });
    }
    if analysis.hparams.is_empty() {
        menu_ui(&ui.button("No hyperparameters are logged…"), |ui| {
            ui.set_width(520.0);
            ui.label("Metrics stand in for them. To place runs by their settings, log those:");
            python_ui(ui, LOG_HPARAMS);
        });
    }
}
