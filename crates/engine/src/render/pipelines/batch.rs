//! Packs many entities' vertices into one buffer, for one draw call.

use crate::render::{FrameContext, commands::Key};

/// A buffer that is reused from frame to frame, and written only where it changed.
pub struct Batch<V> {
    usage: wgpu::BufferUsages,
    buffer: Option<wgpu::Buffer>,
    /// The key and first element of each piece in the buffer.
    pieces: Vec<(Key, usize)>,
    len: usize,
    scratch: Vec<V>,
}

impl<V: bytemuck::Pod> Batch<V> {
    pub fn new(usage: wgpu::BufferUsages) -> Self {
        Self {
            usage: usage | wgpu::BufferUsages::COPY_DST,
            buffer: None,
            pieces: Vec::new(),
            len: 0,
            scratch: Vec::new(),
        }
    }

    /// Lays pieces of the given keys and lengths end to end. `fill` appends piece `index`, and is called only for
    /// those that are new or have moved.
    pub fn sync(
        &mut self,
        frame: &mut FrameContext<'_>,
        wanted: &[(Key, usize)],
        mut fill: impl FnMut(usize, &mut Vec<V>),
    ) {
        self.len = wanted.iter().map(|(_, len)| len).sum();
        let needed = (self.len * size_of::<V>()) as u64;
        if self.buffer.as_ref().is_some_and(|buffer| buffer.size() < needed) {
            self.buffer = None;
            self.pieces.clear();
        }
        let buffer = self.buffer.get_or_insert_with(|| {
            let size = needed.next_power_of_two().max(4096).min(frame.device().limits().max_buffer_size).max(needed);
            let label = Some(std::any::type_name::<V>());
            frame.device().create_buffer(&wgpu::BufferDescriptor {
                label,
                size,
                usage: self.usage,
                mapped_at_creation: false,
            })
        });

        let mut flush = |scratch: &mut Vec<V>, end: usize| {
            frame.write(buffer, ((end - scratch.len()) * size_of::<V>()) as u64, bytemuck::cast_slice(scratch));
            scratch.clear();
        };
        let mut start = 0;
        let known = std::mem::take(&mut self.pieces);
        for (index, &(key, len)) in wanted.iter().enumerate() {
            if known.get(index) == Some(&(key, start)) {
                flush(&mut self.scratch, start);
            } else {
                fill(index, &mut self.scratch);
            }
            self.pieces.push((key, start));
            start += len;
        }
        flush(&mut self.scratch, start);
    }

    /// Returns the index of the first element of piece `index`.
    pub fn start(&self, index: usize) -> usize {
        self.pieces[index].1
    }

    /// Returns the buffer, and how many of its elements are in use.
    pub fn contents(&self) -> Option<(wgpu::BufferSlice<'_>, u32)> {
        Some((self.buffer.as_ref()?.slice(..), self.len as u32))
    }
}
