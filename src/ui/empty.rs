//! Says why a view is empty, and what would fill it.

use egui::{Align2, Area, Frame, Id, Label, Rect, RichText, Ui};

use super::kit::theme::{color, palette};
use crate::{analysis::Study, store::Progress};

const SCALAR: &str = "from torch.utils.tensorboard import SummaryWriter

writer = SummaryWriter(\"runs/first\", flush_secs=2)
writer.add_scalar(\"train/loss\", loss, step)";

const MEDIA: &str = "writer.add_image(\"samples\", image, step)
writer.add_text(\"notes\", \"**best** so far\", step)
writer.add_pr_curve(\"cats\", labels, scores, step)
writer.add_histogram(\"fc/weight\", model.fc.weight, step)";

pub const HPARAMS: &str = "writer.add_hparams({\"lr\": lr, \"batch\": 32}, {\"final/loss\": loss})";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emptiness {
    Loading,
    NoLogs,
    NoScalars,
    NoMedia,
    NoRunShown,
    NoMatch,
    NoFindings,
}

impl Emptiness {
    /// Why there are no curves, given that there are none.
    pub fn of(study: &Study) -> Self {
        Self::unless_loading(study, if study.catalogue.tags.is_empty() { Self::NoScalars } else { Self::NoRunShown })
    }

    /// `cause`, unless it is too early to tell or there are no logs at all.
    pub fn unless_loading(study: &Study, cause: Self) -> Self {
        match study.progress {
            Progress::Following if study.runs.is_empty() => Self::NoLogs,
            Progress::Following => cause,
            Progress::Replaying { .. } if !study.runs.is_empty() => cause,
            _ if !study.runs.is_empty() && matches!(cause, Self::NoRunShown | Self::NoMatch) => cause,
            _ => Self::Loading,
        }
    }

    pub fn headline(self) -> &'static str {
        self.words().0
    }

    /// A headline, advice, and lines of Python.
    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Loading => ("Loading…", "", ""),
            Self::NoLogs => (
                "No logs here yet",
                "Trainscape is watching for TensorBoard, CSV, JSON, MLflow and W&B logs at any depth, and shows them as they appear. \
                 Open or drop another folder, or log from your training:",
                SCALAR,
            ),
            Self::NoScalars => (
                "No scalars in these logs yet",
                "Curves appear as soon as the training writes and flushes a number:",
                SCALAR,
            ),
            Self::NoMedia => (
                "No media in these logs yet",
                "Images, text, PR curves and histograms appear here once they are logged:",
                MEDIA,
            ),
            Self::NoRunShown => {
                ("No shown run has this", "Click a run on the left to show it, or clear the filter of runs.", "")
            }
            Self::NoMatch => (
                "Nothing matches the search",
                "Every word must be in the tag. A word can be a pattern, as in loss|acc.",
                "",
            ),
            Self::NoFindings => (
                "Nothing looks wrong",
                "No shown run has NaN, divergence, spikes, overfitting or a plateau, has stalled, or has gradients that explode or \
                 vanish. Gradients are examined where their norm is logged:",
                "norm = torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)\nwriter.add_scalar(\"grad_norm\", norm, step)",
            ),
        }
    }
}

pub fn empty_ui(ui: &Ui, within: Rect, emptiness: Emptiness) {
    let (headline, advice, python) = emptiness.words();
    if emptiness == Emptiness::Loading {
        return;
    }
    Area::new(Id::unique(("empty", headline))).pivot(Align2::CENTER_CENTER).fixed_pos(within.center()).show(
        ui.ctx(),
        |ui| {
            Frame::popup(ui.style()).inner_margin(20).corner_radius(10).show(ui, |ui| {
                ui.set_width((within.width() - 70.0).clamp(160.0, 500.0));
                ui.heading(headline);
                ui.label(RichText::new(advice).weak());
                if !python.is_empty() {
                    python_ui(ui, python);
                }
            });
        },
    );
}

pub fn python_ui(ui: &mut Ui, python: &str) {
    Frame::new().fill(color(palette(ui).well)).inner_margin(12).corner_radius(6).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.add(Label::new(RichText::new(python).monospace()).selectable(true));
    });
    if ui.button("Copy").clicked() {
        ui.ctx().copy_text(python.to_owned());
    }
}
