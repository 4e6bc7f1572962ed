//! Finds what a run has logged about each layer, by the layer's name within a tag.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use trainscape_store::{Kind, Run, Tag};

use super::Network;
use crate::tags::tag_semantics::mentions;

/// What layers are coloured by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Measure {
    GradientNorm,
    WeightNorm,
    UpdateRatio,
    DeadUnits,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::GradientNorm, Self::WeightNorm, Self::UpdateRatio, Self::DeadUnits];

    pub fn title(self) -> &'static str {
        ["gradient norm", "weight norm", "update ratio", "dead units"][self as usize]
    }

    /// Infers the measure from the words of a tag besides the layer's name.
    fn of(kind: Kind, words: &str) -> Option<Self> {
        let has = |names: &[&str]| mentions(words, names);
        let is_sized = kind == Kind::Histogram || has(&["norm"]);
        match () {
            () if kind == Kind::Scalar && has(&["dead"]) => Some(Self::DeadUnits),
            () if kind == Kind::Scalar && has(&["update"]) => Some(Self::UpdateRatio),
            () if has(&["grad", "grads", "gradient", "gradients"]) => is_sized.then_some(Self::GradientNorm),
            () if has(&["activation", "activations", "moving", "running"]) => None,
            () => (is_sized && has(&["weight", "weights", "bias", "kernel", "gamma", "beta", "param", "parameters"]))
                .then_some(Self::WeightNorm),
        }
    }
}

/// One series about a layer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logged {
    pub kind: Kind,
    pub tag: Tag,
    /// The measure that the series is a part of, or for a histogram the measure that can be estimated from it.
    pub measure: Option<Measure>,
}

impl Logged {
    /// Returns the series about each layer, by the layer's name.
    pub fn of(run: &Run, network: &Network) -> HashMap<String, Vec<Self>> {
        let names = network.layers.iter().map(|layer| layer.name.clone()).filter(|name| !name.is_empty());
        let mut found: HashMap<String, Vec<Self>> = names.map(|name| (name, Vec::new())).collect();
        let media = run.media.keys().filter(|it| matches!(it.0, Kind::Histogram | Kind::Image)).cloned();
        for (kind, tag) in run.series.keys().map(|tag| (Kind::Scalar, tag.clone())).chain(media) {
            // A name starts the tag or follows a slash, and ends it or comes before a dot or a slash.
            let starts = [0].into_iter().chain(tag.match_indices('/').map(|(at, _)| at + 1)).take(8);
            let ends = || tag.match_indices(['.', '/']).map(|(at, _)| at).take(32).chain([tag.len()]);
            let spans = starts.flat_map(|start| ends().filter(move |&end| end > start).map(move |end| start..end));
            let Some(span) =
                spans.filter(|span| found.contains_key(&tag[span.clone()])).max_by_key(ExactSizeIterator::len)
            else {
                continue;
            };
            let measure = Measure::of(kind, &format!("{} {}", &tag[..span.start], &tag[span.end..]))
                .filter(|_| kind != Kind::Image);
            found.get_mut(&tag[span]).into_iter().for_each(|it| it.push(Self { kind, tag: tag.clone(), measure }));
        }
        found
    }
}
