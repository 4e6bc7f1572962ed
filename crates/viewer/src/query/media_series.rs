//! One run's payloads of one tag, and the payload among them that a card shows.

use std::sync::Arc;

use egui::Id;
use image::RgbaImage;
use trainscape_analysis::RunEntry;
use trainscape_base::tasks::ByPtr;
use trainscape_store::{
    Kind, Series, Step, Tag,
    payload::{NotReady, Payload, Tensor},
};

use super::payloads::Payloads;

#[derive(Clone)]
pub struct MediaSeries {
    pub member: RunEntry,
    pub kind: Kind,
    pub tag: Tag,
    pub series: Arc<Series>,
    /// The title of the card. Without one, the card is named after the run.
    pub title: Option<String>,
    /// If this is set, the series holds checkpoints, and the tensor of this name in each is shown as `kind`.
    pub tensor: Option<Tag>,
}

/// Identifies the payload to decode.
#[derive(Clone, PartialEq)]
pub struct MediaItem {
    pub series: ByPtr<Series>,
    pub kind: Kind,
    pub index: usize,
    pub tensor: Option<Tag>,
}

impl MediaItem {
    pub fn decode(&self, payloads: &Payloads<'_>) -> Result<Arc<Payload>, NotReady> {
        let Some(name) = &self.tensor else { return payloads.nth(self.kind, &self.series.0, self.index) };
        let payload = payloads.nth(Kind::Checkpoint, &self.series.0, self.index)?;
        let tensors = if let Payload::Checkpoint(tensors) = &*payload { &tensors[..] } else { &[] };
        let tensor = tensors.iter().find(|it| it.name == **name).ok_or("this checkpoint does not have that tensor")?;
        Ok(Arc::new(match self.kind {
            Kind::Image => Payload::Images(tensor.preview.iter().filter_map(heat_map).collect()),
            _ => Payload::Histogram(tensor.buckets.clone()),
        }))
    }

    pub fn step(&self) -> Step {
        self.series.0.nth(self.index).map(|point| point.step).unwrap_or_default()
    }
}

/// Draws a matrix blue below zero and red above, as the probe draws weights. Values that are not finite are black.
fn heat_map(Tensor { shape, values }: &Tensor) -> Option<RgbaImage> {
    let largest =
        values.iter().filter(|it| it.is_finite()).fold(f64::MIN_POSITIVE, |largest, it| largest.max(it.abs()));
    let pixel = |&value: &f64| {
        let (red, green, blue) = if value.is_finite() {
            colorous::RED_BLUE.eval_continuous(0.5 - value / largest / 2.0).into_tuple()
        } else {
            (0, 0, 0)
        };
        [red, green, blue, u8::MAX]
    };
    RgbaImage::from_raw(*shape.get(1)? as u32, shape[0] as u32, values.iter().flat_map(pixel).collect())
}

impl MediaSeries {
    pub fn of(member: &RunEntry, key: &(Kind, Tag)) -> Option<Self> {
        let series = member.run.media.get(key).filter(|series| series.len() > 0)?.clone();
        Some(Self { member: member.clone(), kind: key.0, tag: key.1.clone(), series, title: None, tensor: None })
    }

    pub fn id(&self) -> Id {
        Id::unique((self.member.name(), self.kind, &self.tag, &self.tensor))
    }

    /// Returns the last item at or before the cursor, or else the first.
    pub fn at(&self, cursor: Option<Step>) -> MediaItem {
        let index = self.series.index_at(cursor);
        MediaItem { series: ByPtr::of(&self.series), kind: self.kind, index, tensor: self.tensor.clone() }
    }
}
