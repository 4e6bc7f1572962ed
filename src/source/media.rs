//! Decodes, when it is wanted, what loading only indexed: histograms, pictures, text, graphs and tensors.

mod cache;
mod packing;

use std::{
    io::{self, Cursor, Read, Seek},
    path::{Component, Path, PathBuf},
};

use anyhow::{Context as _, anyhow, ensure};
use image::{ImageDecoder as _, RgbaImage};

pub use self::cache::Cache;
pub use super::probe::{Landscape, Samples, Waypoint};
use super::{
    checkpoint,
    disk::{self, File},
    limits,
    listing::is_event_file_name,
    projector, tensorboard, wandb,
};
use crate::{
    store::{Kind, Origin, Point, Problem, Series},
    text,
};

/// Why a payload is not where it was indexed.
pub(super) const FILE_CHANGED: &str = "the file has changed since it was read";

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Bucket {
    pub left: f64,
    pub right: f64,
    pub count: f64,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Tensor {
    pub shape: Vec<usize>,
    /// Row-major, and as many as the shape says.
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct GraphNode {
    pub name: String,
    pub operation: String,
    /// The shape of what it gives, without the batch if it is a layer. Empty where that is not known.
    pub output: Vec<usize>,
    /// Their names within it, and their shapes.
    pub parameters: Vec<(String, Vec<usize>)>,
    /// The names of the nodes that feed it.
    pub inputs: Vec<String>,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Embedding {
    /// One after another.
    pub vectors: Vec<f32>,
    pub dimensions: usize,
    /// None, or a row for each vector, with tabs between its columns.
    pub labels: Vec<String>,
    /// The names of those columns, if there are several.
    pub columns: Vec<String>,
    /// A grid with a picture for each vector, and the size of one.
    #[serde(skip)]
    pub sprite: Option<(RgbaImage, [u32; 2])>,
}

/// Rooms send these as they are declared, so a change to any is a new version of their protocol.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub enum Payload {
    Histogram(Vec<Bucket>),
    Images(#[serde(skip)] Vec<RgbaImage>),
    /// Markdown.
    Text(String),
    /// A PR curve, as rows of TP, FP, TN, FN, precision and recall; or a mesh's vertices, faces or colours.
    Tensor(Tensor),
    /// Single operations, as a trace or TensorFlow gives them.
    Graph(Vec<GraphNode>),
    /// Whole layers, as Keras and the probe give them.
    Layers(Vec<GraphNode>),
    Samples(Samples),
    Landscape(Landscape),
    Embedding(Embedding),
    /// Each node's name, and its time in microseconds.
    Profile(Vec<(String, i64)>),
    /// In the order of the file.
    Checkpoint(Vec<checkpoint::TensorSummary>),
}

impl Payload {
    /// Empty unless it is a histogram.
    pub fn buckets(&self) -> &[Bucket] {
        if let Self::Histogram(buckets) = self { buckets } else { &[] }
    }
}

/// Where one payload is.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    /// Its value is the place in the file.
    pub point: Point,
    kind: Kind,
    tag: &'a str,
    origin: &'a Origin,
}

/// The items of one of a run's `media` that are not superseded, in write order.
pub fn items(kind: Kind, series: &Series) -> impl Iterator<Item = Item<'_>> {
    let tag = series.tag();
    let stretches = series.standing().filter_map(|stretch| Some((stretch, series.origin_of(stretch)?)));
    stretches.flat_map(move |(stretch, origin)| stretch.points().map(move |point| Item { point, kind, tag, origin }))
}

impl Item<'_> {
    /// Reads the file or waits for its holder, so it does not belong on the frame thread.
    pub fn decode(&self) -> Result<Payload, Problem> {
        let (Self { point, kind, tag, origin }, step) = (*self, self.point.step);
        let problem = |message| Problem { file: text::from_path(&origin.file), message };
        let decoded = match &origin.holder {
            Some(holder) => Payload::unpack(&holder.fetch(kind, tag, point).map_err(problem)?),
            None => self.read(),
        };
        decoded.map_err(|error| {
            problem(format!("the {} \"{tag}\" at step {step} cannot be decoded: {error:#}", kind.name()))
        })
    }

    fn read(&self) -> anyhow::Result<Payload> {
        let (path, position) = (&*self.origin.file, self.point.value as u64);
        if self.kind == Kind::Checkpoint {
            return checkpoint::Checkpoint::open(path)?.summarise().map(Payload::Checkpoint);
        }
        if self.kind == Kind::Embedding {
            return projector::read_payload(path, position as usize, self.tag);
        }
        let (mut file, mut head) = (File::open(path)?, [0; wandb::MAGIC.len()]);
        // Its name saves a request to an object store.
        if !is_event_file_name(path.file_name().unwrap_or_default()) {
            file.read_exact(&mut head)?;
        }
        if head == wandb::MAGIC {
            wandb::read_payload(file, path, position, self.kind, self.tag)
        } else {
            tensorboard::read_payload(file, position, self.kind, self.tag)
        }
    }
}

/// Decodes PNG, JPEG and GIF files. Each one's size is checked from its header, before room is made for it.
pub fn images<B: AsRef<[u8]>>(files: impl IntoIterator<Item = anyhow::Result<B>>) -> anyhow::Result<Vec<RgbaImage>> {
    let mut total_bytes = 0;
    let decode = |file: anyhow::Result<B>| {
        let decoder = image::ImageReader::new(Cursor::new(file?)).with_guessed_format()?.into_decoder()?;
        let (width, height) = decoder.dimensions();
        let side = limits::IMAGE_SIDE_PIXELS;
        ensure!(
            width.max(height) <= side,
            "it is {width} by {height} pixels, and the limit is {} each way",
            text::grouped(side)
        );
        total_bytes += decoder.total_bytes().max(4 * u64::from(width) * u64::from(height));
        ensure!(total_bytes <= limits::IMAGE_BYTES as u64, "its pixels are {}", limits::over(limits::IMAGE_BYTES));
        Ok(image::DynamicImage::from_decoder(decoder)?.into_rgba8())
    };
    files.into_iter().map(decode).collect()
}

/// The file that a log names. A log cannot point outside its folder: of a path that would, only the last name counts,
/// which also finds the files of a run that was copied from another machine.
pub fn locate_beside(folder: &Path, named: &str) -> anyhow::Result<PathBuf> {
    let named = PathBuf::from(named.replace('\\', "/"));
    let stays_inside = named.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    let path = folder.join(if stays_inside { named.as_os_str() } else { named.file_name().unwrap_or_default() });
    disk::is_file(&path).then_some(path.clone()).ok_or_else(|| anyhow!("{} is missing", text::from_path(&path)))
}

/// A picture in a folder, by a name that someone else chose.
pub fn picture_beside(folder: &Path, named: &str) -> anyhow::Result<RgbaImage> {
    images([read_beside(folder, named, limits::IMAGE_BYTES)])?.pop().context("it holds no picture")
}

pub fn read_beside(folder: &Path, named: &str, limit_bytes: usize) -> anyhow::Result<Vec<u8>> {
    let mut input = File::open(&locate_beside(folder, named)?).with_context(|| named.to_owned())?;
    ensure!(
        input.seek(io::SeekFrom::End(0))? <= limit_bytes as u64,
        "the size of {named} is {}",
        limits::over(limit_bytes)
    );
    let mut bytes = Vec::new();
    input.rewind().and_then(|()| input.read_to_end(&mut bytes)).with_context(|| named.to_owned())?;
    Ok(bytes)
}
