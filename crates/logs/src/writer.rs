//! Writes a run as ordinary TensorBoard files.

mod projector;

#[cfg(test)]
mod tests;

use std::{
    fs::File,
    io::{self, Write as _},
    path::{Path, PathBuf},
    time::SystemTime,
};

use image::{RgbImage, codecs::png::PngEncoder};
use prost::Message as _;
use trainscape_store::Hparam;

pub use self::projector::{Projector, SpriteSheet};
use crate::formats::tensorboard::{proto, record};

const BUCKETS: usize = 30;

/// One event file. What is recorded reaches it at the next [`Recorder::flush`], in whole records.
pub struct Recorder {
    file: File,
    unwritten: Vec<u8>,
    /// The wall time of what is recorded next. `None` stands for the time of recording.
    pub wall_time: Option<f64>,
}

impl Recorder {
    /// Starts a new file in a folder that exists.
    pub fn create(folder: &Path) -> io::Result<Self> {
        Self::resume(&Self::begin(folder)?)
    }

    /// Starts a new file without keeping it open. Its name sorts after the names of earlier files.
    pub fn begin(folder: &Path) -> io::Result<PathBuf> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let name = format!(
            "events.out.tfevents.{}.{:06}.trainscape.{}",
            now.as_secs(),
            now.subsec_micros(),
            std::process::id()
        );
        let path = folder.join(name);
        let mut recorder = Self { file: File::create_new(&path)?, unwritten: Vec::new(), wall_time: None };
        recorder.event(proto::FullEvent { file_version: Some("brain.Event:2".into()), ..Default::default() });
        recorder.flush().map(|()| path)
    }

    pub fn resume(file: &Path) -> io::Result<Self> {
        Ok(Self { file: File::options().append(true).open(file)?, unwritten: Vec::new(), wall_time: None })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(&std::mem::take(&mut self.unwritten))
    }

    pub fn scalar(&mut self, tag: &str, step: i64, value: f64) {
        self.value(tag, step, proto::FullValue { simple: Some(value as f32), ..Default::default() });
    }

    /// Records even buckets over the finite values. The other values count only in the total.
    pub fn histogram(&mut self, tag: &str, step: i64, values: &[f32]) {
        let finite = || values.iter().filter(|value| value.is_finite()).map(|&value| f64::from(value));
        let mut histogram = proto::Histogram { total: values.len() as f64, ..Default::default() };
        if let Some((min, max)) = finite().map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
            let buckets = if min < max { BUCKETS } else { 1 };
            let width = (max - min) / buckets as f64;
            histogram.right_edges = (1..buckets).map(|index| min + width * index as f64).chain([max]).collect();
            histogram.counts = vec![0.0; buckets];
            for value in finite() {
                histogram.counts[(((value - min) / width) as usize).min(buckets - 1)] += 1.0;
                histogram.sum += value;
                histogram.sum_of_squares += value * value;
            }
            histogram.min = min;
            histogram.max = max;
        }
        self.value(tag, step, proto::FullValue { histogram: Some(histogram), ..Default::default() });
    }

    pub fn image(&mut self, tag: &str, step: i64, picture: &RgbImage) -> io::Result<()> {
        let image = proto::Image { height: picture.height(), width: picture.width(), channels: 3, file: png(picture)? };
        self.value(tag, step, proto::FullValue { image: Some(image), ..Default::default() });
        Ok(())
    }

    /// Records a list of strings that only `plugin` understands.
    pub fn strings(&mut self, plugin: &str, tag: &str, step: i64, strings: Vec<Vec<u8>>) {
        let shape = proto::Shape { dimensions: vec![proto::Dimension { size: strings.len() as i64 }] };
        let tensor = Some(
            proto::Tensor { dtype: proto::dtype::STRING, shape: Some(shape), strings, ..Default::default() }
                .encode_to_vec(),
        );
        self.value(
            tag,
            step,
            proto::FullValue { tensor, metadata: Some(metadata(plugin, Vec::new())), ..Default::default() },
        );
    }

    pub fn hparams<'a>(&mut self, hparams: impl IntoIterator<Item = (&'a str, Hparam)>) {
        let value = |hparam| match hparam {
            Hparam::Number(number) => proto::HparamValue { number: Some(number), ..Default::default() },
            Hparam::Flag(flag) => proto::HparamValue { flag: Some(flag), ..Default::default() },
            other => proto::HparamValue { text: Some(other.to_string()), ..Default::default() },
        };
        let hparams = hparams.into_iter().map(|(name, hparam)| (name.to_owned(), value(hparam))).collect();
        let content =
            proto::HparamsData { session_start: Some(proto::SessionStart { hparams, start_secs: now_secs() }) };
        let metadata = Some(metadata("hparams", content.encode_to_vec()));
        self.value("_hparams_/session_start_info", 0, proto::FullValue { metadata, ..Default::default() });
    }

    fn value(&mut self, tag: &str, step: i64, value: proto::FullValue) {
        let summary = Some(proto::Summary { values: vec![proto::FullValue { tag: tag.into(), ..value }] });
        self.event(proto::FullEvent { step, summary, ..Default::default() });
    }

    fn event(&mut self, event: proto::FullEvent) {
        let data = proto::FullEvent { wall_time: self.wall_time.unwrap_or_else(now_secs), ..event }.encode_to_vec();
        record::write(&data, &mut self.unwritten);
    }
}

pub fn png(picture: &RgbImage) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    picture.write_with_encoder(PngEncoder::new(&mut file)).map_err(io::Error::other)?;
    Ok(file)
}

fn metadata(plugin: &str, content: Vec<u8>) -> proto::Metadata {
    proto::Metadata { plugin: Some(proto::PluginData { name: plugin.into(), content }), data_class: 0 }
}

fn now_secs() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |elapsed| elapsed.as_secs_f64())
}
