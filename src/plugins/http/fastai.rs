//! Handles `POST /setfastai`, which logs the data of ApertusVR's fastai sample for the `samples` view.
//!
//! Its client names the pictures once. After each epoch it sends a point on the unit sphere for each, whose polar angle
//! is π times the probability of the second of two classes, and whose azimuth is π times the loss over the epoch's
//! largest. It sends no label and no loss, but cross-entropy ties the three together, so both can be worked out.

use std::{f64::consts::PI, path::PathBuf};

use image::{RgbImage, imageops};
use serde_json::{Value, json};
use trainscape_logs::{media, writer};

use super::{
    body::{list, number},
    metrics::MetricWriter,
    reply::{ApiError, ApiResult, Reply},
};

const TILE_PIXELS: u32 = 32;
const MAX_SAMPLES: usize = 16_384;

pub struct FastAi {
    resource_folders: Vec<PathBuf>,
    training: Option<Training>,
}

struct Training {
    run: String,
    samples: usize,
    classes: Vec<String>,
    /// A PNG file with a tile for each sample, or `None` if no picture was found.
    atlas: Option<Vec<u8>>,
    epochs: i64,
}

impl FastAi {
    pub fn new(resource_folders: Vec<PathBuf>) -> Self {
        Self { resource_folders, training: None }
    }

    pub fn handle_post(&mut self, body: &Value, metric_writer: &mut MetricWriter) -> ApiResult {
        if body["classes"].is_null() {
            self.write_epoch(body, metric_writer)
        } else {
            self.begin_training(body, metric_writer)
        }
    }

    fn begin_training(&mut self, body: &Value, metric_writer: &MetricWriter) -> ApiResult {
        let names = list(&body["IDs"]);
        if !(1..=MAX_SAMPLES).contains(&names.len()) {
            return Err(ApiError::missing(format!("\"IDs\" must name from 1 to {MAX_SAMPLES} pictures")));
        }
        let columns = (names.len() as f64).sqrt().ceil() as u32;
        let mut atlas = RgbImage::new(columns * TILE_PIXELS, (names.len() as u32).div_ceil(columns) * TILE_PIXELS);
        let mut found = 0;
        for (index, name) in (0..).zip(names) {
            let Some(picture) = name.as_str().and_then(|name| self.picture(name)) else { continue };
            let [x, y] = [index % columns, index / columns].map(|place| i64::from(place * TILE_PIXELS));
            imageops::replace(&mut atlas, &picture, x, y);
            found += 1;
        }
        let classes = match list(&body["classes"]) {
            [Value::String(first), Value::String(second)] => vec![first.clone(), second.clone()],
            _ => vec!["0".to_owned(), "1".to_owned()],
        };
        let run = (1..u32::MAX)
            .map(|number| format!("fastai_{number}"))
            .find(|run| !metric_writer.has_run(run))
            .unwrap_or_default();
        let reply = Reply::of(json!({ "run": run, "samples": names.len(), "pictures": found }));
        let atlas = writer::png(&atlas).ok().filter(|_| found > 0);
        self.training = Some(Training { run, samples: names.len(), classes, atlas, epochs: 0 });
        Ok(reply)
    }

    fn picture(&self, name: &str) -> Option<RgbImage> {
        let picture = self.resource_folders.iter().find_map(|folder| media::picture_beside(folder, name).ok())?;
        Some(image::DynamicImage::from(imageops::thumbnail(&picture, TILE_PIXELS, TILE_PIXELS)).into_rgb8())
    }

    fn write_epoch(&mut self, body: &Value, metric_writer: &mut MetricWriter) -> ApiResult {
        let training =
            self.training.as_mut().ok_or_else(|| ApiError::missing("\"classes\" and \"IDs\" must be sent first"))?;
        let axis = |key: &str| {
            let numbers: Option<Vec<f64>> = list(&body[key]).iter().map(number).collect();
            let numbers = numbers.filter(|numbers| numbers.len() == training.samples);
            numbers.ok_or_else(|| {
                ApiError::missing(format!("{key:?} must have a number for each of the {} IDs", training.samples))
            })
        };
        let x = axis("x")?;
        let y = axis("y")?;
        let z = axis("z")?;
        let angles = |index: usize| [z[index].clamp(-1.0, 1.0).acos() / PI, y[index].abs().atan2(x[index]) / PI];
        let angles: Vec<[f64; 2]> = (0..training.samples).map(angles).collect();
        let (label, loss): (Vec<_>, Vec<_>) = labels_and_losses(&angles).into_iter().unzip();

        let mut samples = json!({
            "version": 1, "classes": training.classes, "label": label, "loss": loss,
            "predicted": Vec::from_iter(angles.iter().map(|[second, _]| u8::from(*second > 0.5))),
            "confidence": Vec::from_iter(angles.iter().map(|[second, _]| second.max(1.0 - second))),
        });
        if training.atlas.is_some() {
            samples["tile"] = json!([TILE_PIXELS, TILE_PIXELS]);
            samples["picturesStep"] = json!(0);
        }
        let step = training.epochs;
        let strings =
            [samples.to_string().into()].into_iter().chain(training.atlas.clone().filter(|_| step == 0)).collect();
        metric_writer.write(&training.run, |recorder| {
            recorder.strings("trainscape_samples", "samples", step, strings);
            recorder.scalar("val/loss", step, loss.iter().sum::<f64>() / loss.len() as f64);
        })?;
        training.epochs += 1;
        Ok(Reply::of(json!({ "run": training.run, "step": step })))
    }
}

/// Works out labels and losses from each sample's probability of the second class, and its share of the largest loss.
///
/// The worst sample has one of two labels, and each would fix the scale. The scale that fits best is taken.
fn labels_and_losses(samples: &[[f64; 2]]) -> Vec<(u8, f64)> {
    let entropies = |second: f64| [1.0 - second, second].map(|probability| -probability.max(1e-12).ln());
    let residuals =
        |&[second, share]: &[f64; 2], largest: f64| entropies(second).map(|loss| (loss - share * largest).abs());
    let total_residual = |largest: f64| {
        samples.iter().map(|it| residuals(it, largest)).map(|[a, b]| a.min(b)).filter(|it| !it.is_nan()).sum::<f64>()
    };
    let worst = samples.iter().filter(|it| !it[1].is_nan()).max_by(|a, b| a[1].total_cmp(&b[1]));
    let scales = worst.into_iter().flat_map(|&[second, share]| entropies(second).map(|loss| loss / share.max(1e-12)));
    let largest = scales.min_by(|&a, &b| total_residual(a).total_cmp(&total_residual(b))).unwrap_or(f64::NAN);
    let label_and_loss = |sample: &[f64; 2]| {
        let [first, second] = residuals(sample, largest);
        (u8::from(second < first), sample[1] * largest)
    };
    samples.iter().map(label_and_loss).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(trainscape_base::testing::seeded())]

        #[test]
        fn labels_and_losses_come_back_from_what_the_client_sends(truth in prop::collection::vec((0.001..0.999_f64, 0..2_u8), 3..30)) {
            let loss = |&(second, label): &(f64, u8)| -(if label == 1 { second } else { 1.0 - second }).ln();
            let largest = truth.iter().map(loss).fold(0.0, f64::max);
            let sent = Vec::from_iter(truth.iter().map(|sample| [sample.0, loss(sample) / largest]));
            for (found, sample) in labels_and_losses(&sent).into_iter().zip(&truth) {
                prop_assert!(found.0 == sample.1 && (found.1 - loss(sample)).abs() < 1e-9, "{found:?} for {sample:?}");
            }
        }
    }
}
