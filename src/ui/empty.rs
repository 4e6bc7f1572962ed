//! Says why there are no curves, and what would make some.

use egui::{Align2, Area, Frame, Id, Label, RichText, Ui};

use super::{Model, theme::color};
use crate::{
    look::Palette,
    store::{Progress, Snapshot},
};

const PYTHON: &str = "from torch.utils.tensorboard import SummaryWriter

writer = SummaryWriter(\"runs/first\", flush_secs=2)
writer.add_scalar(\"train/loss\", loss, step)";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emptiness {
    Loading,
    NoLogs,
    NoScalars,
    NoRunShown,
}

impl Emptiness {
    /// Given that there is no plot.
    pub fn of(snapshot: &Snapshot) -> Self {
        match snapshot.progress {
            _ if !snapshot.tags.is_empty() => Self::NoRunShown,
            Progress::Following if snapshot.runs.is_empty() => Self::NoLogs,
            Progress::Following => Self::NoScalars,
            _ => Self::Loading,
        }
    }

    pub fn headline(self) -> &'static str {
        match self {
            Self::Loading => "Loading…",
            Self::NoLogs => "No logs here yet",
            Self::NoScalars => "No scalars in these logs yet",
            Self::NoRunShown => "No shown run has this metric",
        }
    }
}

pub fn empty_ui(ui: &Ui, model: &Model<'_>, palette: &Palette) {
    let emptiness = Emptiness::of(model.snapshot);
    let (advice, shows_python) = match emptiness {
        Emptiness::Loading => return,
        Emptiness::NoLogs => (
            "Trainscape is watching for TensorBoard, CSV, JSON, MLflow and W&B logs at any depth, and shows them as they appear. \
             Open or drop another folder, or log from your training:",
            true,
        ),
        Emptiness::NoScalars => ("Curves appear as soon as the training writes and flushes a number:", true),
        Emptiness::NoRunShown => {
            ("Click a run on the left to show it, clear the filter, or choose another metric.", false)
        }
    };
    let within = ui.max_rect();
    Area::new(Id::unique("empty")).pivot(Align2::CENTER_CENTER).fixed_pos(within.center()).show(ui.ctx(), |ui| {
        Frame::popup(ui.style()).inner_margin(20).corner_radius(10).show(ui, |ui| {
            ui.set_width((within.width() - 70.0).clamp(160.0, 440.0));
            ui.heading(emptiness.headline());
            ui.label(RichText::new(advice).weak());
            if shows_python {
                Frame::new().fill(color(palette.well)).inner_margin(12).corner_radius(6).show(ui, |ui| {
                    ui.set_width(ui.available_width());
                    ui.add(Label::new(RichText::new(PYTHON).monospace()).selectable(true));
                });
                if ui.button("Copy").clicked() {
                    ui.ctx().copy_text(PYTHON.to_owned());
                }
            }
        });
    });
}
