//! A layer's measures at a step: from its scalars, or else from a checkpoint, or else estimated from its histograms.

use std::{collections::HashMap, sync::Arc};

use trainscape_analysis::{
    Axis, Scale, brief,
    network::{Layer, Logged, Measure, Network, layer_of},
};
use trainscape_store::{
    Kind, Run, Step, Tag,
    payload::{Payload, TensorSummary},
};

use super::{payloads::Payloads, view_query::ViewQuery};

/// A scale extends at most this factor from the usual value, so that one diverged step does not flatten it.
const REACH: f64 = 1e4;

#[derive(Clone, Copy)]
pub struct LayerValue {
    pub value: f64,
    pub step: Step,
    pub is_estimate: bool,
}

/// A series about one layer.
pub struct LayerSeries {
    pub kind: Kind,
    pub tag: Tag,
    /// For a checkpoint, the name of the tensor and whether the tensor is a matrix.
    pub tensor: Option<(Tag, bool)>,
}

struct Checkpoint {
    tag: Tag,
    step: Step,
    payload: Arc<Payload>,
    /// The indices of each layer's tensors.
    layers: HashMap<String, Vec<usize>>,
}

pub struct LayerValues<'a> {
    run: &'a Run,
    payloads: &'a Payloads<'a>,
    logged: HashMap<String, Vec<Logged>>,
    checkpoint: Option<Checkpoint>,
}

/// Combines the values of a layer's parts into one. If any value is NaN, so is the result.
fn combine(measure: Measure, parts: impl Iterator<Item = LayerValue>) -> Option<LayerValue> {
    parts.reduce(|a, b| {
        let is_norm = matches!(measure, Measure::GradientNorm | Measure::WeightNorm);
        let value =
            if is_norm || a.value.is_nan() || b.value.is_nan() { a.value.hypot(b.value) } else { a.value.max(b.value) };
        LayerValue { value, step: a.step.max(b.step), ..a }
    })
}

impl<'a> LayerValues<'a> {
    pub fn new(query: &ViewQuery, run: &'a Run, network: &Network, payloads: &'a Payloads<'a>) -> Self {
        let mut layer_values = Self { run, payloads, logged: Logged::of(run, network), checkpoint: None };
        // A checkpoint may be gigabytes, and is read only for what the logs lack.
        let is_source = query.source.id.kind == Kind::Checkpoint;
        let is_wanted = |key: &(Kind, Tag)| {
            key.0 == Kind::Checkpoint
                && if is_source { key.1 == query.source.id.tag } else { !layer_values.has(Measure::WeightNorm) }
        };
        layer_values.checkpoint = run.media.iter().find(|it| is_wanted(it.0)).and_then(|((kind, tag), series)| {
            let index = series.index_at(query.cursor);
            let payload = payloads.nth(*kind, series, index).ok()?;
            let mut layers = HashMap::<String, Vec<usize>>::new();
            let Payload::Checkpoint(tensors) = &*payload else { return None };
            for (place, (layer, _)) in
                tensors.iter().enumerate().filter_map(|(place, it)| Some((place, layer_of(&it.name)?)))
            {
                layers.entry(layer.to_owned()).or_default().push(place);
            }
            layers.retain(|name, _| layer_values.logged.contains_key(name));
            Some(Checkpoint { tag: tag.clone(), step: series.nth(index)?.step, payload, layers })
        });
        layer_values
    }

    pub fn has(&self, measure: Measure) -> bool {
        self.logged.values().flatten().any(|it| it.measure == Some(measure))
            || (measure == Measure::WeightNorm && self.checkpoint.as_ref().is_some_and(|it| !it.layers.is_empty()))
    }

    fn logged(&self, name: &str) -> &[Logged] {
        self.logged.get(name).map_or(&[], Vec::as_slice)
    }

    fn tensors(&self, name: &str) -> impl Iterator<Item = (&Checkpoint, &TensorSummary)> {
        let places = self
            .checkpoint
            .iter()
            .flat_map(move |it| it.layers.get(name).into_iter().flatten().map(move |&place| (it, place)));
        places.filter_map(|(it, place)| {
            if let Payload::Checkpoint(tensors) = &*it.payload { Some((it, &tensors[place])) } else { None }
        })
    }

    pub fn at(&self, layer: &Layer, measure: Measure, cursor: Option<Step>) -> Option<LayerValue> {
        // Units die in the activation that follows a layer.
        let names = [&layer.name].into_iter().chain(layer.absorbed.iter().filter(|_| measure == Measure::DeadUnits));
        let of = |kind| {
            names
                .clone()
                .flat_map(|name| self.logged(name))
                .filter(move |it| (it.kind, it.measure) == (kind, Some(measure)))
        };
        let scalar = |it: &Logged| {
            let series = self.run.series.get(&it.tag)?;
            let point = series.latest(cursor).or_else(|| series.nth(0))?;
            Some(LayerValue { value: point.value, step: point.step, is_estimate: false })
        };
        let stored = |(checkpoint, tensor): (&Checkpoint, &TensorSummary)| LayerValue {
            value: tensor.norm,
            step: checkpoint.step,
            is_estimate: false,
        };
        let estimate = |it: &Logged| {
            let series = self.run.media.get(&(it.kind, it.tag.clone()))?;
            let index = series.index_at(cursor);
            let payload = self.payloads.nth(it.kind, series, index).ok()?;
            let squares = payload
                .buckets()
                .iter()
                .filter(|it| it.count > 0.0)
                .map(|it| it.count * it.left.midpoint(it.right).powi(2));
            Some(LayerValue { value: squares.sum::<f64>().sqrt(), step: series.nth(index)?.step, is_estimate: true })
        };
        combine(measure, of(Kind::Scalar).filter_map(scalar))
            .or_else(|| {
                combine(measure, self.tensors(&layer.name).filter(|_| measure == Measure::WeightNorm).map(stored))
            })
            .or_else(|| combine(measure, of(Kind::Histogram).filter_map(estimate)))
    }

    /// Returns an axis that covers the values at the start and at the end of the run, and the axis `before`.
    pub fn scale(&self, measure: Measure, network: &Network, before: Option<(Measure, Axis)>) -> Axis {
        if measure == Measure::DeadUnits {
            return Axis::new(Scale::Linear, (0.0, 1.0), 2.0);
        }
        let at = |cursor| {
            let layer_values = network.layers.iter().filter_map(|layer| self.at(layer, measure, cursor));
            let mut values: Vec<f64> = layer_values.map(|it| it.value).filter(|&it| Scale::Log.holds(it)).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let first = at(Some(Step(i64::MIN)));
        let last = at(None);
        let usual = first.get(first.len() / 2).or(last.get(last.len() / 2)).copied().unwrap_or(1.0);
        let earlier = before.filter(|it| it.0 == measure).into_iter().flat_map(|it| [it.1.min, it.1.max]);
        let values = first.into_iter().chain(last).chain(earlier).map(|it| it.clamp(usual / REACH, usual * REACH));
        Axis::new(Scale::Log, values.fold((usual, usual), |(low, high), it| (low.min(it), high.max(it))), 6.0)
    }

    /// Returns the statistics of a layer's tensors in the checkpoint.
    pub fn facts(&self, layer: &Layer) -> Vec<(String, String)> {
        let fact = |(_, it): (_, &TensorSummary)| {
            let [mean, std, min, max] = [it.mean, it.std, it.min, it.max].map(brief);
            (
                layer_of(&it.name).unwrap_or_default().1.to_owned(),
                format!("{}, {mean} ± {std}, {min} to {max}", it.dtype),
            )
        };
        self.tensors(&layer.name).take(4).map(fact).collect()
    }

    /// Lists the series that are logged for a layer, for the overlay to show.
    pub fn series(&self, layer: &Layer) -> Vec<LayerSeries> {
        let logged =
            self.logged(&layer.name).iter().map(|it| LayerSeries { kind: it.kind, tag: it.tag.clone(), tensor: None });
        let stored = self.tensors(&layer.name).map(|(it, tensor)| LayerSeries {
            kind: Kind::Checkpoint,
            tag: it.tag.clone(),
            tensor: Some((tensor.name.as_str().into(), tensor.preview.is_some())),
        });
        logged.chain(stored).collect()
    }
}
