//! Says why a view is empty, and what would fill it.

use egui::{Align2, Area, Frame, Id, Label, Rect, RichText, Ui};

use super::{
    Derived,
    kit::{
        theme::{color, palette},
        widgets::BODY,
    },
};
use crate::{analysis::Study, config::ViewName, exhibit::Subject, store::Progress, text};

const SCALAR: &str = "from torch.utils.tensorboard import SummaryWriter

writer = SummaryWriter(\"runs/first\", flush_secs=2)
writer.add_scalar(\"train/loss\", loss, step)";

const MEDIA: &str = "writer.add_image(\"samples\", image, step)
writer.add_text(\"notes\", \"**best** so far\", step)
writer.add_pr_curve(\"cats\", labels, scores, step)
writer.add_histogram(\"fc/weight\", model.fc.weight, step)";

pub const HPARAMS: &str = "writer.add_hparams({\"lr\": lr, \"batch\": 32}, {\"final/loss\": loss})";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emptiness<'a> {
    Loading,
    /// A payload is being read, which can take a while.
    Reading,
    Unreadable(&'a str),
    /// No run has what an exhibit of the inside of a model shows.
    NothingFor(ViewName),
    NotReplayedYet,
    NoLogs,
    NoScalars,
    NoMedia,
    NoRunShown,
    NoMatch,
    NoFindings {
        has_gradients: bool,
    },
}

impl<'a> Emptiness<'a> {
    /// `None` if the exhibit has something to show.
    pub fn of_exhibit(exhibit: ViewName, study: &Study, derived: &'a Derived) -> Option<Self> {
        let is_hidden = || study.runs.iter().any(|run| !Subject::tags(exhibit, run).is_empty());
        match (exhibit, &derived.tableau) {
            (ViewName::Curves, _) if derived.plot.is_some() => None,
            (ViewName::Curves, _) => {
                let has_points = |tag| {
                    derived.roster.shown().any(|it| it.run.series.get(tag).is_some_and(|it| it.steps().is_some()))
                };
                Some(if derived.tag.as_ref().is_some_and(has_points) { Self::Reading } else { Self::of(study) })
            }
            (ViewName::Sweep, _) => derived.roster.shown().next().is_none().then(|| Self::of(study)),
            (_, Some(Ok(_))) => None,
            (_, Some(Err(reason))) => Some(Self::Unreadable(reason)),
            _ if derived.subject.is_some() => Some(Self::Reading),
            _ if is_hidden() => Some(Self::NoRunShown),
            _ if matches!(study.progress, Progress::Replaying { .. }) => Some(Self::NotReplayedYet),
            _ => Some(Self::unless_loading(study, Self::NothingFor(exhibit))),
        }
    }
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
    fn words(self) -> (&'static str, &'a str, &'static str) {
        match self {
            Self::Reading => ("Reading…", "", ""),
            Self::Unreadable(reason) => ("This cannot be shown", reason, ""),
            Self::NotReplayedYet => ("Not logged yet", "The replay will come to it in a few seconds.", ""),
            Self::NothingFor(ViewName::Network) => (
                "No model in these logs yet",
                "A graph or a checkpoint gives the layers. The probe also logs how each of them trains:",
                "probe = trainscape.watch(model, writer)\n...\noptimizer.step()\nprobe.step()",
            ),
            Self::NothingFor(ViewName::Histograms) => (
                "No histograms in these logs yet",
                "The probe logs them for every layer. For one tensor:",
                "writer.add_histogram(\"fc/weight\", model.fc.weight, step)",
            ),
            Self::NothingFor(ViewName::Embedding) => (
                "No embeddings in these logs yet",
                "Log the same points at several steps to see them move:",
                "writer.add_embedding(features, labels, images, step)",
            ),
            Self::NothingFor(ViewName::Samples) => (
                "No samples in these logs yet",
                "The probe logs how each validation sample fares:",
                "probe = trainscape.watch(model, writer)\nprobe.samples(inputs, labels, images=inputs)",
            ),
            Self::NothingFor(ViewName::Landscape) => (
                "No loss landscape in these logs yet",
                "The probe measures one around the weights, given a function for the loss:",
                "probe = trainscape.watch(model, writer)\nprobe.landscape(lambda model: criterion(model(x), y))",
            ),
            Self::NothingFor(_) => (
                "No meshes in these logs yet",
                "Without faces, it is a cloud of points:",
                "writer.add_mesh(\"shape\", vertices, colors, faces, global_step=step)",
            ),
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
                ("No shown run has this", "Click a run in the list of runs to show it, or clear the filter there.", "")
            }
            Self::NoMatch => (
                "Nothing matches the search",
                "Every word must be in the tag. A word can be a pattern, as in loss|acc.",
                "",
            ),
            Self::NoFindings { has_gradients: true } => (
                "Nothing looks wrong",
                "No shown run has NaN, divergence, spikes, overfitting or a plateau, has stalled, or has gradients that \
                 explode or vanish.",
                "",
            ),
            Self::NoFindings { has_gradients: false } => (
                "Nothing looks wrong",
                "No shown run has NaN, divergence, spikes, overfitting or a plateau, or has stalled. To have gradients \
                 examined too, log their norm:",
                "norm = torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)\nwriter.add_scalar(\"grad_norm\", norm, step)",
            ),
        }
    }
}

pub fn empty_ui(ui: &Ui, within: Rect, emptiness: Emptiness<'_>) {
    let (headline, advice, python) = emptiness.words();
    if matches!(emptiness, Emptiness::Loading | Emptiness::Reading) {
        ui.painter().text(within.center(), Align2::CENTER_CENTER, headline, BODY, color(palette(ui).faint_text));
        return;
    }
    Area::new(Id::unique(("empty", headline))).pivot(Align2::CENTER_CENTER).fixed_pos(within.center()).show(
        ui.ctx(),
        |ui| {
            Frame::popup(ui.style()).inner_margin(20).corner_radius(10).show(ui, |ui| {
                ui.set_width((within.width() - 70.0).clamp(160.0, 500.0));
                ui.heading(headline);
                ui.label(RichText::new(text::shorten(advice, 500)).weak());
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
