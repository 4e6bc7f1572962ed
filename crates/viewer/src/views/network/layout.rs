//! The positions of slabs and wires. Rows read like lines of text, on platforms that step down toward the viewer.

use glam::Vec3;
use trainscape_analysis::network::{Block, Diagram, Layer};

use crate::widgets::scene::axes3d::Axes3d;

const WIDTH: f32 = 1.1;
const WIDEST_PITCH: f32 = 0.13;
const LONGEST_SINGLE_ROW: usize = 16;
/// The width of a junction's slot, as a fraction of a slab's slot.
const JUNCTION_SLOT_WIDTH: f32 = 0.5;

pub struct Layout {
    pub axes3d: Axes3d,
    /// The lowest and the highest corner of each slab.
    pub boxes: Vec<[Vec3; 2]>,
    pub platforms: Vec<[Vec3; 2]>,
    rows: Vec<usize>,
    pitch: f32,
    tallest: f32,
}

/// Returns the shape of a layer's output, or else of its largest parameter.
pub fn shape_of(layer: &Layer) -> &[usize] {
    let parameters = layer.parameters.iter().map(|it| &it.1[..]).max_by_key(|shape| shape.len());
    if layer.output.is_empty() { parameters.unwrap_or_default() } else { &layer.output }
}

/// Returns a layer's thickness, height and depth. A feature map is as thick as it has channels, on whichever axis its
/// framework puts them. A vector is a column.
fn sizes(layer: &Layer) -> Vec3 {
    let sizes = match (shape_of(layer), layer.output.is_empty()) {
        ([], _) => [2, 8, 8],
        (&[outputs, inputs, ref window @ ..], true) => [window.len() * 2, outputs, inputs],
        (&[len], _) => [1, len, 1],
        (&[positions, features], _) => [1, features, positions],
        (&[height, width, channels], _) if height == width && width != channels => [channels, height, width],
        (&[channels, .., height, width], _) => [channels, height, width],
    };
    Vec3::from(sizes.map(|size| (size as f32 + 1.0).ln()))
}

impl Layout {
    pub fn new(diagram: &Diagram) -> Self {
        let count = diagram.slabs.len();
        let layer = |slab: usize| &diagram.network.layers[diagram.slabs[slab].layers[0]];
        let slot_width = |slab: usize| if layer(slab).is_merge() { JUNCTION_SLOT_WIDTH } else { 1.0 };
        let total: f32 = (0..count).map(slot_width).sum();
        let capacity =
            if count <= LONGEST_SINGLE_ROW { total } else { total / (total / 10.0).sqrt().ceil().max(2.0) + 2.5 };

        // A block goes whole to the next row, unless it is longer than one.
        let mut places = Vec::new();
        let mut row = 0;
        let mut used = 0.0;
        let mut widest = 1.0_f32;
        for Block { slabs, .. } in &diagram.blocks {
            let length: f32 = slabs.clone().map(slot_width).sum();
            for slab in slabs.clone() {
                if used > 0.0 && used + if slab == slabs.start { length } else { slot_width(slab) } > capacity {
                    row += 1;
                    used = 0.0;
                }
                places.push((row, used + slot_width(slab) / 2.0));
                used += slot_width(slab);
                widest = widest.max(used);
            }
        }

        let rows = (row + 1) as f32;
        let pitch = (WIDTH / widest).min(WIDEST_PITCH);
        let tallest = (0.26 / rows).min(0.24);
        let depth = (0.22 / rows).min(0.17);
        let rise = tallest * 1.65 + 0.062;
        let width = pitch * widest;
        let axes3d =
            Axes3d(Vec3::new(width, rise * (rows - 1.0) + tallest * 1.3 + 0.036, depth * 0.8 * (rows - 1.0) + depth));
        let floor = |row: usize| {
            Vec3::new(
                -width / 2.0,
                (rows - 1.0 - row as f32) * rise + 0.004,
                (row as f32 - (rows - 1.0) / 2.0) * depth * 0.8,
            )
        };
        let largest = (0..count).map(|slab| sizes(layer(slab))).fold(Vec3::ONE, Vec3::max);
        let largest = Vec3::new(largest.x.max(4.0), largest.y, largest.z.max(largest.y));
        let place = |(slab, &(row, along)): (usize, &(usize, f32))| {
            let shares = sizes(layer(slab)) / largest;
            let repeats = diagram.slabs[slab].layers.len() as f32;
            let mut size = Vec3::new(pitch * 0.5, tallest, depth.min(tallest) * 0.9) * (shares * 0.84 + 0.16);
            size.y = size.y.max(0.008 * repeats).min(tallest);
            let middle = floor(row) + Vec3::new(along * pitch, tallest / 2.0, 0.0);
            if layer(slab).is_merge() { [middle; 2] } else { [middle - size / 2.0, middle + size / 2.0] }
        };
        let half_depth = depth.min(tallest) * 0.5;
        let platform = |platform: usize| {
            let length = places.iter().filter(|it| it.0 == platform).map(|it| it.1 + 0.5).fold(0.0, f32::max) * pitch;
            [
                floor(platform) - Vec3::new(0.0, 0.004, half_depth),
                floor(platform) + Vec3::new(length, -0.001, half_depth),
            ]
        };
        let boxes = places.iter().enumerate().map(place).collect();
        let platforms = (0..=row).map(platform).collect();
        Self { axes3d, boxes, platforms, rows: places.iter().map(|it| it.0).collect(), pitch, tallest }
    }

    fn middle(&self, slab: usize) -> Vec3 {
        self.boxes[slab][0].midpoint(self.boxes[slab][1])
    }

    /// Returns the point on a slab's platform that is below the slab's front.
    pub fn label_position(&self, slab: usize) -> [f32; 3] {
        [self.middle(slab).x, self.platforms[self.rows[slab]][1].y, self.boxes[slab][1].z]
    }

    /// Returns about how long a name can be without touching its neighbours.
    pub fn name_characters(&self) -> usize {
        (self.pitch * 250.0).clamp(9.0, 16.0) as usize
    }

    /// Says whether there are so many rows that one line of text fits between them, but no wire.
    pub fn is_stacked(&self) -> bool {
        self.platforms.len() > 3
    }

    /// Says whether names alternate between two lines.
    pub fn is_crowded(&self) -> bool {
        self.pitch < 0.09
    }

    /// Returns a bracket over the part of a block that is in the block's first row.
    pub fn bracket(&self, block: &Block) -> Option<[[f32; 3]; 4]> {
        let first = block.slabs.start;
        let last = block.slabs.clone().rfind(|&slab| self.rows[slab] == self.rows[first])?;
        let top = self.middle(first) + Vec3::Y * self.tallest * 0.8;
        let left = top.x - 0.4 * self.pitch;
        let right = self.middle(last).x + 0.15 * self.pitch;
        let drop = self.tallest * 0.07;
        Some([[left, top.y - drop, top.z], [left, top.y, top.z], [right, top.y, top.z], [right, top.y - drop, top.z]])
    }

    /// Returns the wires between neighbours, and the wires that skip slabs.
    pub fn wires(&self, diagram: &Diagram) -> [Vec<Vec<[f32; 3]>>; 2] {
        const PIECES: u8 = 24;
        let mut near = Vec::new();
        let mut far = Vec::new();
        for (to, from) in
            diagram.slabs.iter().enumerate().flat_map(|(to, slab)| slab.inputs.iter().map(move |&from| (to, from)))
        {
            // A wire that leaves a row at its end enters the next at its start, and goes on from there.
            let is_carried = self.rows[from] + 1 == self.rows[to] && self.rows[from + 1] != self.rows[from];
            let mut start = self.middle(from);
            let end = self.middle(to);
            let entry = end.with_x(self.platforms[self.rows[to]][0].x - 0.3 * self.pitch);
            let top_of = |slab: usize| self.middle(slab).with_y(self.boxes[slab][1].y);
            let line: Vec<Vec3> = if self.rows[from] != self.rows[to] && (from + 1 == to || !is_carried) {
                let out = start.with_x(self.platforms[self.rows[from]][1].x + 0.1 * self.pitch);
                let lane = entry + Vec3::Y * self.tallest * 1.12;
                if self.is_stacked() && from + 1 == to {
                    near.extend([[start, out], [entry, end]].map(|stub| stub.map(Into::into).to_vec()));
                    continue;
                }
                vec![start, out, lane.with_x(out.x), lane, entry, end]
            } else if from + 1 == to {
                vec![start, end]
            } else {
                start = if is_carried { entry } else { top_of(from) };
                let end = top_of(to);
                let crest = self.middle(to).y + self.tallest * (0.6 + 0.025 * (to - from).min(7) as f32);
                let arch = |share: f32| {
                    let chord = start.lerp(end, share * share * (3.0 - 2.0 * share));
                    chord.with_y(chord.y + (crest - chord.y) * (1.0 - (2.0 * share - 1.0).powi(4)))
                };
                (0..=PIECES).map(|piece| arch(f32::from(piece) / f32::from(PIECES))).collect()
            };
            (if from + 1 == to { &mut near } else { &mut far }).push(line.into_iter().map(Into::into).collect());
        }
        [near, far]
    }
}
