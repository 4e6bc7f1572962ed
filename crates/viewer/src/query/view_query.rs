//! The inputs that decide the scene of a view of one series.

use std::sync::Arc;

use trainscape_base::{tasks::ByPtr, text};
use trainscape_store::{
    Run, Step,
    payload::{NotReady, Payload},
};

use super::{context::SceneStyle, payloads::Payloads, series_ref::SeriesRef};
use crate::{theme::Palette, widgets::scene::join_notes, workspace::ModelViewOptions};

#[derive(Clone, PartialEq)]
pub struct ViewQuery {
    pub source: SeriesRef,
    /// The index of the source's payload at the time cursor.
    pub index: usize,
    /// The source's run, if the view reads more of it than the source.
    pub run: Option<ByPtr<Run>>,
    /// The time cursor, if the view changes between the source's payloads.
    pub cursor: Option<Step>,
    pub options: ModelViewOptions,
    /// The sample, point or mesh that is picked.
    pub item: Option<usize>,
    pub style: SceneStyle,
}

impl ViewQuery {
    pub fn palette(&self) -> &'static Palette {
        self.style.palette()
    }

    pub fn step_of(&self, index: usize) -> Step {
        self.source.series.0.nth(index).map(|point| point.step).unwrap_or_default()
    }

    pub fn payload(&self, payloads: &Payloads<'_>, index: usize) -> Result<Arc<Payload>, NotReady> {
        payloads.nth(self.source.id.kind, &self.source.series.0, index)
    }

    /// Returns the payload of another tag of the source's run and kind, at the source's step.
    pub fn sibling(&self, payloads: &Payloads<'_>, tag: &str) -> Result<Option<Arc<Payload>>, NotReady> {
        let kind = self.source.id.kind;
        let series = self.run.as_ref().and_then(|run| run.0.media.get(&(kind, tag.into())));
        series.map(|series| payloads.nth(kind, series, series.index_at(Some(self.step_of(self.index))))).transpose()
    }

    /// Joins the run, the step, the notes in `more` that apply, and the status into the line below a heading.
    pub fn notes(&self, step: Option<Step>, more: impl IntoIterator<Item = (String, bool)>) -> String {
        let step = step.map(|step| (format!("step {}", text::grouped(step)), true));
        let first = [(text::shorten(&self.source.label, 32), true)].into_iter().chain(step);
        join_notes(first.chain(more).chain([self.style.status_note()]))
    }

    /// Returns the failure for a payload that is not of the source's kind.
    pub fn mismatch(&self) -> NotReady {
        format!("\"{}\" does not hold what a {} should", self.source.id.tag, self.source.id.kind.name()).into()
    }
}
