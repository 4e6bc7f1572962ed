//! Runs the model over the validation set.

use tch::{Kind, Reduction, Tensor};

use crate::{data::Samples, model::Model, torch::floats};

/// The most samples whose individual results are kept.
pub const MAX_SHOWN: i64 = 1000;
/// A batch is at least this many input values, where that is no more than `MAX_SHOWN` samples.
const BATCH_VALUES: i64 = 1 << 18;
const MAX_FEATURES: i64 = 512;

#[derive(Default)]
pub struct Validation {
    pub mean_loss: f64,
    pub accuracy: f64,
    /// Each layer's output for the first batch. Empty for a module.
    pub activations: Vec<Tensor>,
    // The next three fields have an element for each sample that is shown.
    pub predicted: Vec<i64>,
    pub confidence: Vec<f32>,
    pub loss: Vec<f32>,
    /// The last layer's input, or else the scores, sample after sample. It is empty if both are too wide.
    pub features: Vec<f32>,
    /// How many scores the model gives. A module may know of more classes than the data has.
    pub classes: i64,
}

impl Validation {
    pub fn of(model: &mut Model, samples: &Samples, batch_size: i64) -> tch::Result<Self> {
        model.set_training(false)?;
        let _guard = tch::no_grad_guard();
        let batch_size = batch_size.max((BATCH_VALUES / samples.shape().iter().product::<i64>()).min(MAX_SHOWN));
        let mut all = Self::default();
        for start in (0..samples.len()).step_by(batch_size as usize) {
            let batch = samples.slice(start, batch_size)?;
            let mut features = None;
            let scores = model.forward(&batch.inputs, |index, output| {
                all.activations.extend((start == 0).then(|| output.shallow_clone()));
                if index + 2 == model.layers.len() {
                    features = Some(output.shallow_clone());
                }
                Ok(())
            })?;
            let loss = cross_entropy(&scores, &batch.labels, Reduction::None)?;
            let (confidence, predicted) = scores.f_softmax(1, Kind::Float)?.f_max_dim(1, false)?;
            let share = batch.len() as f64 / samples.len() as f64;
            all.mean_loss += share * loss.f_mean(Kind::Double)?.f_double_value(&[])?;
            all.accuracy += share * accuracy(&scores, &batch.labels)?;
            all.classes = scores.size2()?.1;

            let shown = |tensor: &Tensor| tensor.f_narrow(0, 0, (MAX_SHOWN - start).clamp(0, batch.len()));
            all.predicted.extend(Vec::<i64>::try_from(&shown(&predicted)?)?);
            all.confidence.extend(floats(&shown(&confidence)?)?);
            all.loss.extend(floats(&shown(&loss)?)?);
            if let Some(features) = features.iter().chain([&scores]).find(|it| it.size()[1] <= MAX_FEATURES) {
                all.features.extend(floats(&shown(features)?)?);
            }
        }
        Ok(all)
    }
}

pub fn cross_entropy(scores: &Tensor, labels: &Tensor, reduction: Reduction) -> tch::Result<Tensor> {
    const NO_IGNORED_LABEL: i64 = -100;
    scores.f_cross_entropy_loss(labels, None::<Tensor>, reduction, NO_IGNORED_LABEL, 0.0)
}

pub fn accuracy(scores: &Tensor, labels: &Tensor) -> tch::Result<f64> {
    scores.f_argmax(1, false)?.f_eq_tensor(labels)?.f_mean(Kind::Double)?.f_double_value(&[])
}
