//! The `curves` view: one metric, with the charts' horizontal axis across, its value up, and a lane in depth for each
//! run or group. It is drawn from the charts' model, so it follows their options.

mod axes;
mod cursor;
mod layout;
mod legend;
mod metrics;
mod ribbon;
mod scene;

#[cfg(test)]
mod tests;

use std::sync::Arc;

use egui::{Key, Ui};
use trainscape_analysis::{XAxis, chart::LaneFigure};
use trainscape_base::tasks::{ByPtr, Memo, Task};
use trainscape_store::Step;

use self::{
    metrics::MetricList,
    scene::{CurvesQuery, CurvesScene},
};
use crate::{
    config::Theme,
    query::{context::QueryContext, payloads::check_panic},
    state::{hover::HoverInfo, model::Model, shared::State},
    theme::Palette,
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
        output::ViewOutput,
        scene::NodeParts,
    },
    widgets::{
        chart,
        dock::{dock_ui, top_charts_ui},
        kit::theme::is_in_headset,
        toolbar::toolbar_ui,
    },
};

const NO_X_AXIS: EmptyState = EmptyState::new(
    "No shown run has this horizontal axis",
    "The runs that have this metric lack what is chosen as X. Choose another X among the options of the charts.",
    "",
);

type MarksKey = (ByPtr<LaneFigure>, Option<Step>, Option<HoverInfo>, Theme);

#[derive(Default)]
pub struct CurvesView {
    scene: Task<CurvesQuery, Result<Arc<CurvesScene>, XAxis>>,
    marks: Memo<MarksKey, NodeParts>,
    metrics: MetricList,
}

impl View for CurvesView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::CURVES,
            title: "Curves",
            summary: "One metric across runs, in 3D",
            key: Some(Key::Num1),
            group: ViewGroup::Runs,
            is_3d: true,
            has_search: true,
        }
    }

    fn update(&mut self, context: &QueryContext<'_>) -> ViewOutput {
        let built = match self.build(context) {
            Ok(built) => built,
            Err(empty_state) => return ViewOutput { scene: Err(empty_state), ..ViewOutput::default() },
        };
        let state = context.state;
        let step = state.hover.map(|hover| hover.step).or(state.cursor);
        let key = (ByPtr::of(&built.figure), step, state.pointed.clone(), context.style.theme);
        let marks = self.marks.get(key, |(figure, step, pointed, theme), _| {
            NodeParts::new("curves/cursor", cursor::describe(&figure.0, *step, pointed.as_ref(), Palette::of(*theme)))
        });
        ViewOutput { scene: Ok(built.scene.clone()), marks: Some(marks), timeline: None }
    }

    fn options_ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        // In the window, the options are in the dock.
        if is_in_headset(ui) && model.queries.tag.is_some() {
            toolbar_ui(ui, |ui| chart::options_ui(ui, model, state));
        }
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        if model.queries.tag.is_some() {
            dock_ui(ui, state, |ui, state| top_charts_ui(ui, model, state));
        }
    }

    fn sidebar_ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        self.metrics.ui(ui, model, state);
    }

    fn click(&self, is_modified: bool, state: &mut State) {
        if is_modified {
            state.pick_pointed_run();
        } else {
            state.set_cursor(state.pointed.as_ref().and_then(|pointed| Some(pointed.point?.step)));
        }
    }
}

impl CurvesView {
    fn build(&mut self, context: &QueryContext<'_>) -> Result<Arc<CurvesScene>, EmptyState> {
        let queries = context.queries;
        let has_points = queries.timeline.span.is_some();
        let tag = queries.tag.clone().filter(|_| has_points).ok_or_else(|| EmptyState::no_curves(context.analysis))?;
        let options = &context.state.workspace.charts;
        let query =
            CurvesQuery { run_list: ByPtr::of(&queries.run_list), tag, options: options.clone(), style: context.style };
        let built = self.scene.get(context.jobs(), "the curves", query, |query, before| {
            CurvesScene::new(&query, before.and_then(Result::ok).as_ref()).ok_or(query.options.x_axis)
        });
        check_panic(&self.scene)?;
        match built {
            Some(Ok(built)) => Ok(built),
            Some(Err(x_axis)) if x_axis == options.x_axis => Err(NO_X_AXIS),
            _ => Err(EmptyState::READING),
        }
    }
}
