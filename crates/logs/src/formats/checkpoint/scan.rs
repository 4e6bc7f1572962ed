//! Streams a tensor's values out of its file, through a window of fixed size.
//!
//! No statistic depends on the order of the values, so they are taken in the order of the file whatever the strides.

use std::{
    cmp::Reverse,
    io::{Read as _, Seek as _, SeekFrom},
    ops::Range,
};

use anyhow::{Context as _, ensure};
use trainscape_base::tasks::JobControl;
use trainscape_store::payload::Tensor;

use super::{
    dtype::Dtype,
    input::{length_of, unreadable},
};
use crate::{limits, vfs::File};

const WINDOW_BYTES: usize = 256 << 10;
/// The values of a preview lie far apart.
const PREVIEW_WINDOW_BYTES: usize = 4 << 10;
const BATCH_VALUES: usize = 2048;
/// Views may overlap, but not so that a small file takes for ever. The work on a file, in bytes read and values
/// converted, is at most this many times its length, plus the allowance.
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

    /// Returns the dimensions that are scanned, slowest first. Dimensions that continue each other are joined.
    fn axes(&self) -> Vec<Axis> {
        let moving = self.shape.iter().zip(&self.strides).filter(|(len, stride)| **len > 1 && **stride > 0);
        let mut axes: Vec<Axis> =
            moving.map(|(&len, &stride)| Axis { len, stride_bytes: stride as u64 * self.dtype.bytes as u64 }).collect();
        axes.sort_by_key(|axis| Reverse(axis.stride_bytes));
        axes.dedup_by(|inner, outer| {
            let is_joined = inner.stride_bytes.checked_mul(inner.len as u64) == Some(outer.stride_bytes);
            if is_joined {
                *outer = Axis { len: outer.len * inner.len, ..*inner };
            }
            is_joined
        });
        axes
    }
}

#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    stride_bytes: u64,
}

/// How far the scans of all the files of a checkpoint have come.
pub struct ScanProgress<'a> {
    pub control: &'a JobControl,
    pub read_bytes: u64,
    pub total_bytes: u64,
}

pub struct Scanner<'p, 'c> {
    file: File,
    progress: &'p mut ScanProgress<'c>,
    window: Vec<u8>,
    window_start: u64,
    batch: Vec<f64>,
    work_left: u64,
}

impl<'p, 'c> Scanner<'p, 'c> {
    pub fn new(file: File, progress: &'p mut ScanProgress<'c>) -> anyhow::Result<Self> {
        let work_left = length_of(&file)?.saturating_mul(WORK_PER_BYTE).saturating_add(WORK_ALLOWANCE);
        Ok(Self { file, progress, window: Vec::new(), window_start: 0, batch: vec![0.0; BATCH_VALUES], work_left })
    }

    /// Visits every value in batches, less the repeats.
    pub fn scan(&mut self, layout: &Layout, mut visit: impl FnMut(&[f64])) -> anyhow::Result<()> {
        if layout.bytes.is_empty() {
            return Ok(());
        }
        let mut axes = layout.axes();
        let line = axes.pop().unwrap_or(Axis { len: 1, stride_bytes: layout.dtype.bytes as u64 });
        let lines: usize = axes.iter().map(|axis| axis.len).product();
        self.spend(lines.saturating_mul(line.len.saturating_add(BATCH_WORK)))?;
        let most = ((WINDOW_BYTES as u64 / 4 / line.stride_bytes) as usize).clamp(1, BATCH_VALUES);
        let read_before = self.progress.read_bytes;
        for number in 0..lines {
            let mut rest = number;
            let mut position = layout.bytes.start;
            for axis in axes.iter().rev() {
                let index = rest % axis.len;
                rest /= axis.len;
                position += index as u64 * axis.stride_bytes;
            }
            for first in (0..line.len).step_by(most) {
                let position = position + first as u64 * line.stride_bytes;
                let count = most.min(line.len - first);
                visit(self.values(layout, position, line.stride_bytes, count, WINDOW_BYTES)?);
                let scanned_bytes = position - layout.bytes.start;
                self.progress.read_bytes = self.progress.read_bytes.max(read_before.saturating_add(scanned_bytes));
            }
        }
        self.progress.read_bytes = read_before.saturating_add(layout.span_bytes());
        Ok(())
    }

    /// Samples rows and columns of the matrix of the first dimension by the rest, to fit `most`.
    pub fn preview(&mut self, layout: &Layout, most: [usize; 2]) -> anyhow::Result<Option<Tensor>> {
        if layout.shape.len() < 2 || layout.count() == 0 {
            return Ok(None);
        }
        let spread = |len: usize, most: usize| (0..len).step_by(len.div_ceil(most));
        let rows = spread(layout.shape[0], most[0]).map(|row| row * layout.strides[0]);
        let columns = spread(layout.count() / layout.shape[0], most[1]).map(|column| {
            let axes = layout.shape[1..].iter().zip(&layout.strides[1..]).rev();
            axes.fold((column, 0), |(rest, element), (len, stride)| (rest / len, element + rest % len * stride)).1
        });
        let columns: Vec<usize> = columns.collect();
        let shape = vec![rows.len(), columns.len()];
        let mut elements: Vec<(usize, usize)> =
            rows.flat_map(|row| columns.iter().map(move |column| row + column)).zip(0..).collect();
        elements.sort_unstable();

        let mut values = vec![0.0; elements.len()];
        let size = layout.dtype.bytes as u64;
        for (element, index) in elements {
            let position = layout.bytes.start + element as u64 * size;
            values[index] = self.values(layout, position, size, 1, PREVIEW_WINDOW_BYTES)?[0];
        }
        Ok(Some(Tensor { shape, values }))
    }

    fn values(
        &mut self,
        layout: &Layout,
        position: u64,
        stride_bytes: u64,
        count: usize,
        window_bytes: usize,
    ) -> anyhow::Result<&[f64]> {
        let len = (count as u64 - 1) * stride_bytes + layout.dtype.bytes as u64;
        if position < self.window_start || position + len > self.window_start + self.window.len() as u64 {
            let window_len = (layout.bytes.end - position).min(window_bytes as u64) as usize;
            self.spend(window_len)?;
            self.progress.control.report(self.progress.read_bytes, self.progress.total_bytes)?;
            self.window.resize(window_len, 0);
            self.window_start = position;
            let read = self.file.seek(SeekFrom::Start(position)).and_then(|_| self.file.read_exact(&mut self.window));
            read.map_err(|error| unreadable(&error))?;
        }
        let bytes = &self.window[(position - self.window_start) as usize..][..len as usize];
        (layout.dtype.convert)(bytes, stride_bytes.min(len) as usize, &mut self.batch[..count]);
        Ok(&self.batch[..count])
    }

    fn spend(&mut self, work: usize) -> anyhow::Result<()> {
        self.work_left = (self.work_left.checked_sub(work as u64))
            .context("the tensors overlap so much that reading them would take too long")?;
        Ok(())
    }
}
