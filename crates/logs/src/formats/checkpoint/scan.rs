//! Streams a tensor's values out of its file, through a window of fixed size.
//!
//! No statistic depends on the order of the values, so they are taken in the order of the file whatever the strides.

use std::{
    cmp::Reverse,
    collections::HashSet,
    io::{Read as _, Seek as _, SeekFrom},
    ops::Range,
    path::Path,
    sync::Arc,
};

use anyhow::{Context as _, ensure};
use trainscape_base::tasks::JobControl;

use super::{
    dtype::Dtype,
    input::{length_of, open, unreadable},
};
use crate::{limits, vfs::File};

const WINDOW_BYTES: usize = 256 << 10;
/// The values of a preview lie far apart.
const PREVIEW_WINDOW_BYTES: usize = 4 << 10;
const BATCH_VALUES: usize = 2048;
/// Views may overlap, but not so that a small file takes for ever. The work, in bytes read and values converted,
/// is at most this many times the files' length, plus the allowance.
const WORK_PER_BYTE: u64 = 64;
const WORK_ALLOWANCE: u64 = 1 << 27;
/// What it costs to begin a batch, as a number of values.
const BATCH_WORK: usize = 8;

/// Where a tensor's values are. All of them are inside the file, and their number fits a `usize`.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub dtype: &'static Dtype,
    pub shape: Vec<usize>,
    /// The strides, in elements.
    strides: Vec<usize>,
    /// The range of the file from the first element to the end of the last.
    bytes: Range<u64>,
}

impl Layout {
    /// `storage` is a range of the file. `offset` and `strides` are in elements.
    pub fn new(
        dtype: &'static Dtype,
        storage: Range<u64>,
        offset: usize,
        shape: Vec<usize>,
        strides: Vec<usize>,
    ) -> anyhow::Result<Self> {
        ensure!(shape.len() <= limits::NESTING, "it has more than {} dimensions, which is the limit", limits::NESTING);
        ensure!(shape.len() == strides.len(), "it has {} dimensions and {} strides", shape.len(), strides.len());
        let count = shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len.max(1)));
        count.context("its shape has more elements than can be counted")?;
        if shape.contains(&0) {
            return Ok(Self { dtype, shape, strides, bytes: 0..0 });
        }
        let position = |element: usize| storage.start.checked_add((element as u64).checked_mul(dtype.bytes as u64)?);
        let mut reaches = shape.iter().zip(&strides).map(|(len, stride)| (len - 1).checked_mul(*stride));
        let last = reaches.try_fold(offset, |last, reach| last.checked_add(reach?));
        let bytes = last.and_then(|last| Some(position(offset)?..position(last.checked_add(1)?)?));
        let bytes = bytes.filter(|bytes| bytes.end <= storage.end).context("it reaches beyond its storage")?;
        Ok(Self { dtype, shape, strides, bytes })
    }

    /// Makes a row-major layout that is as large as `storage`.
    pub fn filling(dtype: &'static Dtype, storage: Range<u64>, shape: Vec<usize>) -> anyhow::Result<Self> {
        let mut strides = vec![1_usize; shape.len()];
        for axis in (1..shape.len()).rev() {
            strides[axis - 1] = strides[axis].saturating_mul(shape[axis]);
        }
        let len = |bytes: &Range<u64>| bytes.end.saturating_sub(bytes.start);
        let layout = Self::new(dtype, storage.clone(), 0, shape, strides)?;
        ensure!(len(&layout.bytes) == len(&storage), "its shape does not fill its {} bytes", len(&storage));
        Ok(layout)
    }

    /// Returns the distance from the first element to the end of the last.
    pub fn span_bytes(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// Returns how many times each scanned value occurs, since a dimension of stride 0 is not scanned.
    pub fn repeats(&self) -> usize {
        self.shape.iter().zip(&self.strides).filter(|(_, stride)| **stride == 0).map(|(len, _)| len).product()
    }

    pub fn bytes(&self) -> Range<u64> {
        self.bytes.clone()
    }

    /// Returns how many elements after the first one is, given its index in each dimension from `first_dimension` on.
    pub fn element(&self, first_dimension: usize, index: impl Iterator<Item = usize>) -> usize {
        index.zip(&self.strides[first_dimension..]).map(|(index, stride)| index * stride).sum()
    }

    /// Returns the dimensions that are scanned, slowest first.
    fn axes(&self) -> Vec<Axis> {
        let all = self.shape.iter().zip(&self.strides).enumerate();
        let moving = all.filter(|(_, (len, stride))| **len > 1 && **stride > 0);
        let size = self.dtype.bytes as u64;
        let mut axes: Vec<Axis> = moving
            .map(|(dimension, (&len, &stride))| Axis { dimension, len, stride_bytes: stride as u64 * size })
            .collect();
        axes.sort_by_key(|axis| Reverse(axis.stride_bytes));
        axes
    }
}

#[derive(Clone, Copy)]
struct Axis {
    dimension: usize,
    len: usize,
    stride_bytes: u64,
}

/// Joins the axes that continue each other, which makes for longer batches.
fn joined(mut axes: Vec<Axis>) -> Vec<Axis> {
    axes.dedup_by(|inner, outer| {
        let is_joined = inner.stride_bytes.checked_mul(inner.len as u64) == Some(outer.stride_bytes);
        if is_joined {
            *outer = Axis { len: outer.len * inner.len, ..*inner };
        }
        is_joined
    });
    axes
}

/// The part of a tensor that is in one place of one file.
#[derive(PartialEq, Eq, Hash)]
pub struct Chunk {
    pub file: Arc<Path>,
    pub layout: Layout,
    /// The index in the whole tensor of the chunk's first value.
    pub offsets: Vec<usize>,
}

/// Where in the whole tensor a batch of values is.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    /// The index of the first value.
    pub index: &'a [usize],
    /// The dimension along which the others follow.
    pub dimension: usize,
}

/// Reads the files of one checkpoint, of which one is open at a time.
pub struct Scanner<'c> {
    control: &'c JobControl,
    read_bytes: u64,
    total_bytes: u64,
    file: Option<(Arc<Path>, File)>,
    /// The files whose lengths have been added to `work_left`.
    known_files: HashSet<Arc<Path>>,
    window: Vec<u8>,
    window_start: u64,
    batch: Vec<f64>,
    work_left: u64,
}

impl<'c> Scanner<'c> {
    /// Progress is reported to `control`, as a share of `total_bytes`.
    pub fn new(control: &'c JobControl, total_bytes: u64) -> Self {
        Self {
            control,
            read_bytes: 0,
            total_bytes,
            file: None,
            known_files: HashSet::new(),
            window: Vec::new(),
            window_start: 0,
            batch: vec![0.0; BATCH_VALUES],
            work_left: WORK_ALLOWANCE,
        }
    }

    /// Visits every value in batches, less the repeats.
    pub fn scan(&mut self, chunk: &Chunk, mut visit: impl FnMut(&[f64])) -> anyhow::Result<()> {
        self.scan_along(chunk, joined(chunk.layout.axes()), |values, _| visit(values))
    }

    /// Does as `scan` does, in batches that keep to one line of the tensor.
    pub fn scan_lines(&mut self, chunk: &Chunk, visit: impl FnMut(&mut [f64], Position<'_>)) -> anyhow::Result<()> {
        self.scan_along(chunk, chunk.layout.axes(), visit)
    }

    fn scan_along(
        &mut self,
        chunk: &Chunk,
        mut axes: Vec<Axis>,
        mut visit: impl FnMut(&mut [f64], Position<'_>),
    ) -> anyhow::Result<()> {
        let layout = &chunk.layout;
        if layout.bytes.is_empty() {
            return Ok(());
        }
        self.select(&chunk.file)?;
        let line = axes.pop().unwrap_or(Axis { dimension: 0, len: 1, stride_bytes: layout.dtype.bytes as u64 });
        let lines: usize = axes.iter().map(|axis| axis.len).product();
        self.spend(lines.saturating_mul(line.len.saturating_add(BATCH_WORK)))?;
        let most = ((WINDOW_BYTES as u64 / 4 / line.stride_bytes) as usize).clamp(1, BATCH_VALUES);
        let read_before = self.read_bytes;
        let mut index = chunk.offsets.clone();
        for number in 0..lines {
            let mut rest = number;
            let mut position = layout.bytes.start;
            for axis in axes.iter().rev() {
                let step = rest % axis.len;
                rest /= axis.len;
                position += step as u64 * axis.stride_bytes;
                index[axis.dimension] = chunk.offsets[axis.dimension].saturating_add(step);
            }
            for first in (0..line.len).step_by(most) {
                if let Some(start) = chunk.offsets.get(line.dimension) {
                    index[line.dimension] = start.saturating_add(first);
                }
                let position = position + first as u64 * line.stride_bytes;
                let count = most.min(line.len - first);
                let values = self.values(layout, position, line.stride_bytes, count, WINDOW_BYTES)?;
                visit(values, Position { index: &index, dimension: line.dimension });
                let scanned_bytes = position - layout.bytes.start;
                self.read_bytes = self.read_bytes.max(read_before.saturating_add(scanned_bytes));
            }
        }
        self.read_bytes = read_before.saturating_add(layout.span_bytes());
        Ok(())
    }

    /// Reads one value, which is `element` elements after the chunk's first.
    pub fn value(&mut self, chunk: &Chunk, element: usize) -> anyhow::Result<f64> {
        self.select(&chunk.file)?;
        let size = chunk.layout.dtype.bytes as u64;
        let position = chunk.layout.bytes.start + element as u64 * size;
        Ok(self.values(&chunk.layout, position, size, 1, PREVIEW_WINDOW_BYTES)?[0])
    }

    fn select(&mut self, path: &Arc<Path>) -> anyhow::Result<()> {
        if self.file.as_ref().is_some_and(|(open, _)| Arc::ptr_eq(open, path)) {
            return Ok(());
        }
        let file = open(path)?;
        if self.known_files.insert(path.clone()) {
            self.work_left = self.work_left.saturating_add(length_of(&file)?.saturating_mul(WORK_PER_BYTE));
        }
        self.file = Some((path.clone(), file));
        self.window.clear();
        Ok(())
    }

    fn values(
        &mut self,
        layout: &Layout,
        position: u64,
        stride_bytes: u64,
        count: usize,
        window_bytes: usize,
    ) -> anyhow::Result<&mut [f64]> {
        let len = (count as u64 - 1) * stride_bytes + layout.dtype.bytes as u64;
        if position < self.window_start || position + len > self.window_start + self.window.len() as u64 {
            let window_len = (layout.bytes.end - position).min(window_bytes as u64) as usize;
            self.spend(window_len)?;
            self.control.report(self.read_bytes.min(self.total_bytes), self.total_bytes)?;
            self.window.resize(window_len, 0);
            self.window_start = position;
            let (_, file) = self.file.as_mut().context("no file is open")?;
            let read = file.seek(SeekFrom::Start(position)).and_then(|_| file.read_exact(&mut self.window));
            read.map_err(|error| unreadable(&error))?;
        }
        let bytes = &self.window[(position - self.window_start) as usize..][..len as usize];
        (layout.dtype.convert)(bytes, stride_bytes.min(len) as usize, &mut self.batch[..count]);
        Ok(&mut self.batch[..count])
    }

    fn spend(&mut self, work: usize) -> anyhow::Result<()> {
        self.work_left = (self.work_left.checked_sub(work as u64))
            .context("the tensors overlap so much that reading them would take too long")?;
        Ok(())
    }
}
