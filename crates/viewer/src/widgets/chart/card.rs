//! The state that a chart keeps between frames.

use egui::{Id, Pos2};
use trainscape_analysis::ChartSpec;
use trainscape_base::tasks::Task;

use super::picture::{Picture, RasterKey};

/// The state that a chart keeps while it is visible.
#[derive(Default)]
pub struct ChartCard {
    pub(super) picture: Task<RasterKey, Picture>,
    /// The width for the vertical axis's labels. It only grows, since each change redraws the picture.
    pub(super) gutter: f32,
    /// The vertical zoom, and whether it was chosen on a logarithmic axis.
    pub(super) zoom_y: Option<((f64, f64), bool)>,
    /// Where a box is being dragged from.
    pub(super) drag_start: Option<Pos2>,
}

pub fn chart_id(spec: &ChartSpec) -> Id {
    Id::unique(("chart", &spec.tags[0]))
}
