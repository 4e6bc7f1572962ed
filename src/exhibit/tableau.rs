//! What the exhibits of the inside of a model share: each is composed off the frame thread, whole, from an order.

mod inside;
mod subject;

use std::{any::Any, sync::Arc};

use glam::Vec3;
use image::RgbaImage;

pub use self::{inside::Inside, subject::Subject};
use super::{ORIGIN, embedding, histograms, landscape, meshes, network, notes_of, samples};
use crate::{
    analysis::{Choice, Inspection, Pointed, network::Measure},
    camera::{Framing, Ray},
    config::{Theme, ViewName},
    jobs::Same,
    look::Palette,
    scene::{Parts, Sprites},
    source::media::{Cache, Payload},
    store::{Kind, Run, Step, Tag},
    text,
};

/// The name of the node that holds it.
pub const NODE: &str = "inside";

/// All that decides a tableau.
#[derive(Clone, PartialEq)]
pub struct Order {
    pub subject: Subject,
    /// Which of the subject's items.
    pub index: usize,
    /// For the exhibits that read more than the subject, and so change with the run.
    pub run: Option<Same<Run>>,
    /// For those that change between the subject's items.
    pub cursor: Option<Step>,
    pub options: Inspection,
    pub item: Option<usize>,
    pub theme: Theme,
    pub status: String,
    /// Head on, as in a headset, and not from the side as in a window.
    pub is_seen_from_seat: bool,
}

impl Order {
    pub fn new(subject: Subject, run: &Arc<Run>, cursor: Option<Step>, options: &Inspection) -> Self {
        let (view, series) = (subject.view, &subject.series.0);
        Self {
            index: series.index_at(cursor.filter(|_| subject.kind != Kind::Graph)),
            run: matches!(view, ViewName::Network | ViewName::Meshes).then(|| Same::of(run)),
            cursor: cursor.filter(|_| matches!(view, ViewName::Network | ViewName::Landscape)),
            subject,
            options: options.clone(),
            item: None,
            theme: Theme::default(),
            status: String::new(),
            is_seen_from_seat: false,
        }
    }

    pub(super) fn palette(&self) -> &'static Palette {
        Palette::of(self.theme)
    }

    pub(super) fn step_of(&self, index: usize) -> Step {
        self.subject.series.0.nth(index).map(|point| point.step).unwrap_or_default()
    }

    pub(super) fn decode(&self, cache: &Cache, index: usize) -> Result<Arc<Payload>, String> {
        cache.nth(self.subject.kind, &self.subject.series.0, index)
    }

    /// The run and the step, and then those of `more` that apply.
    pub(super) fn notes(&self, step: Option<Step>, more: impl IntoIterator<Item = (String, bool)>) -> String {
        let step = step.map(|step| (format!("step {}", text::grouped(step)), true));
        let first = [(text::shorten(&self.subject.label, 32), true)].into_iter().chain(step);
        notes_of(first.chain(more).chain([(self.status.clone(), !self.status.is_empty())]))
    }

    pub(super) fn misfit(&self) -> String {
        format!("\"{}\" does not hold what a {} should", self.subject.tag, self.subject.kind.name())
    }
}

/// One of a short list, with which the overlay leads to what is hard to point at.
pub struct Entry {
    pub item: usize,
    pub title: String,
    pub detail: String,
    pub picture: Option<RgbaImage>,
}

/// What the overlay shows beside an exhibit.
#[derive(Default)]
pub struct Aside {
    /// The layers, the columns of labels, or the meshes of a batch; and which of them is chosen.
    pub choices: Vec<String>,
    pub chosen: usize,
    /// Those that are logged, and the one in use.
    pub measures: Vec<Measure>,
    pub measure: Option<Measure>,
    /// Whether the exhibit's switch would change anything: unfolding blocks, or hiding pictures.
    pub has_switch: bool,
    pub title: String,
    pub entries: Vec<Entry>,
    pub series: Vec<LayerSeries>,
}

/// A series about the chosen layer.
pub struct LayerSeries {
    pub kind: Kind,
    pub tag: Tag,
    /// In a checkpoint: the name of the tensor, and whether that is a matrix.
    pub tensor: Option<(Tag, bool)>,
}

/// What a ray from the exhibit's origin meets, within some radians.
pub(super) type Picker = Box<dyn Fn(Ray, f32) -> Option<Found> + Send + Sync>;

pub(super) struct Found {
    pub spot: [f32; 3],
    pub facts: Vec<(String, String)>,
    pub choice: Option<Choice>,
}

/// An exhibit at one moment.
pub struct Tableau {
    pub subject: Subject,
    pub framing: Framing,
    pub aside: Aside,
    pub(super) parts: Parts,
    /// Sprites that glide from where the last tableau had them.
    pub(super) swarm: Sprites,
    picker: Picker,
    /// What the next need not compute again, or must agree with.
    pub(super) memory: Option<Arc<dyn Any + Send + Sync>>,
}

impl Tableau {
    pub(super) fn of(
        order: &Order,
        parts: Parts,
        framing: Framing,
        picker: impl Fn(Ray, f32) -> Option<Found> + Send + Sync + 'static,
    ) -> Self {
        let (aside, swarm) = Default::default();
        Self { subject: order.subject.clone(), framing, aside, parts, swarm, picker: Box::new(picker), memory: None }
    }

    /// Reads files, so it does not belong on the frame thread. The error is a sentence for the user.
    pub fn new(order: &Order, cache: &Cache, before: Option<&Self>) -> Result<Self, String> {
        let memory = before.filter(|it| it.subject.is_about_the_same(&order.subject)).and_then(|it| it.memory.clone());
        match order.subject.view {
            ViewName::Network => network::compose(order, cache, memory.and_then(|it| it.downcast().ok())),
            ViewName::Embedding => embedding::compose(order, cache, memory.and_then(|it| it.downcast().ok()).as_ref()),
            ViewName::Samples => samples::compose(order, cache, memory.and_then(|it| it.downcast().ok())),
            ViewName::Histograms => histograms::compose(order, cache),
            ViewName::Landscape => landscape::compose(order, cache),
            _ => meshes::compose(order, cache),
        }
    }

    pub fn pick(&self, ray: Ray, reach: f32) -> Option<Pointed> {
        let Found { spot, facts, choice } = (self.picker)(Ray { origin: ray.origin - ORIGIN, ..ray }, reach)?;
        Some(Pointed {
            run: self.subject.run.clone(),
            point: None,
            facts,
            spot: (ORIGIN + Vec3::from(spot)).into(),
            choice,
        })
    }
}

pub(super) fn facts<const N: usize>(facts: [(&str, String); N]) -> Vec<(String, String)> {
    facts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

/// The nearest sprite that a ray passes through, or else the one that it misses least, within `reach`.
pub(super) fn sprite_at(swarm: &Sprites, ray: Ray, reach: f32) -> Option<usize> {
    let rank = |(index, &point): (usize, &[f32; 3])| {
        let (size, miss) = (swarm.sizes.get(index).copied().unwrap_or(swarm.size), ray.miss(point.into()));
        let distance = ray.origin.distance(Vec3::from(point));
        let is_hit = miss * distance <= size / 2.0;
        (size > 0.0 && (is_hit || miss <= reach)).then_some((!is_hit, if is_hit { distance } else { miss }, index))
    };
    swarm
        .points
        .iter()
        .enumerate()
        .filter_map(rank)
        .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .map(|it| it.2)
}
