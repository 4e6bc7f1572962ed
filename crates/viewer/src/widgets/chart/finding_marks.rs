//! The marks of findings along the bottom of a chart.

use egui::{Stroke, Ui};
use trainscape_analysis::{FindingGroup, XAxis, chart::Figure};

use super::frame::PlotFrame;
use crate::{
    state::model::Model,
    widgets::kit::theme::{color, palette},
};

const MOST_MARKS: usize = 12;

/// Lists the worst findings of the chart's runs. Every chart marks them, so that an event can be seen in any metric.
pub fn marked_findings<'a>(figure: &'a Figure, model: &Model<'a>) -> impl Iterator<Item = &'a FindingGroup> {
    let chart = &figure.chart;
    let groups =
        model.queries.finding_summary.groups.iter().take(MOST_MARKS).filter(|_| chart.options.x_axis == XAxis::Step);
    groups.filter(|group| chart.tags.iter().any(|tag| group.member.run.series.contains_key(tag)))
}

pub fn paint_finding_marks(ui: &Ui, frame: &PlotFrame, figure: &Figure, model: &Model<'_>) {
    for group in marked_findings(figure, model) {
        let x = frame.at_x(group.findings[0].step.as_f64());
        if frame.rect.x_range().contains(x) {
            let ink = color(palette(ui).run(group.member.swatch));
            ui.painter().vline(x, frame.rect.bottom() - 3.0..=frame.rect.bottom() + 3.0, Stroke::new(2.0, ink));
        }
    }
}
