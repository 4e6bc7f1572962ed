//! A box of three axes, with a grid on its floor and two walls, and the legends that stand beside it.

use glam::{Vec2, Vec3};
use trainscape_analysis::Axis;
use trainscape_base::text;
use trainscape_engine::{
    camera::Framing,
    scene::{Color, FaceSet, LineSet, Material, Parts},
};

use super::{ORIGIN, add_heading, label};
use crate::{
    query::context::SceneStyle,
    theme::{Palette, ramp},
    view::scene::NODE,
};

/// The title and the ticks of one axis.
pub struct AxisTicks {
    pub title: String,
    /// The position of each tick, as a fraction of the axis, and its label.
    pub ticks: Vec<(f32, String)>,
}

impl AxisTicks {
    pub fn of(title: impl Into<String>, axis: Axis) -> Self {
        Self { title: title.into(), ticks: axis.ticks().map(|it| (axis.fraction(it) as f32, axis.label(it))).collect() }
    }
}

/// The layout of one axis's grid and labels. Places are fractions of the box, and a `None` in a place stands for the
/// position along this axis.
struct AxisStyle {
    /// The line that a tick draws across the floor and the walls. Its label is at the first corner.
    grid_line: [[Option<f32>; 3]; 3],
    anchor: [f32; 2],
    tick_offset: [f32; 2],
    title_at: f32,
    title_anchor: [f32; 2],
    title_offset: [f32; 2],
}

const NEAR: Option<f32> = Some(0.0);
const FAR: Option<f32> = Some(1.0);
const AXIS_STYLES: [AxisStyle; 3] = [
    AxisStyle {
        grid_line: [[None, NEAR, NEAR], [None, NEAR, FAR], [None, FAR, FAR]],
        anchor: [0.5, 1.0],
        tick_offset: [-0.25, -0.45],
        title_at: 0.5,
        title_anchor: [0.5, 1.0],
        title_offset: [-0.8, -2.2],
    },
    AxisStyle {
        grid_line: [[NEAR, None, NEAR], [NEAR, None, FAR], [FAR, None, FAR]],
        anchor: [1.0, 0.5],
        tick_offset: [-0.6, 0.0],
        title_at: 1.0,
        title_anchor: [0.7, 0.0],
        title_offset: [0.0, 0.9],
    },
    AxisStyle {
        grid_line: [[FAR, NEAR, None], [NEAR, NEAR, None], [NEAR, FAR, None]],
        anchor: [0.0, 0.5],
        tick_offset: [0.9, -0.2],
        title_at: 1.0,
        title_anchor: [0.0, 0.0],
        title_offset: [0.9, 0.5],
    },
];

/// A box of three axes, given by its width, height and depth.
#[derive(Clone, Copy)]
pub struct Axes3d(pub Vec3);

impl Axes3d {
    /// Returns the position at some fractions of the axes. Depth runs away from the viewer.
    pub fn place(self, [across, up, depth]: [f32; 3]) -> [f32; 3] {
        (Vec3::new(across - 0.5, up, 0.5 - depth) * self.0).into()
    }

    /// Returns the camera's framing of the box. `right_points` is the margin for the text at its right.
    pub fn framing(self, right_points: f32) -> Framing {
        let [min, max] = [[0.0; 3], [1.0; 3]].map(|corner| ORIGIN + Vec3::from(self.place(corner)));
        Framing::of(min.min(max), min.max(max), [Vec2::new(84.0, 50.0), Vec2::new(right_points, 62.0)])
    }

    /// Adds the grid, the axes and their labels. `all_ticks` has the ticks across, up and in depth.
    pub fn describe(self, parts: &mut Parts, all_ticks: &[AxisTicks; 3], palette: &Palette) {
        let line = |corners: &[[f32; 3]]| corners.iter().map(|&corner| self.place(corner)).collect::<Vec<_>>();
        let mut grid =
            vec![line(&[[0.0, 1.0, 1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 1.0]]), line(&[[0.0; 3], [0.0, 0.0, 1.0]])];
        for (axis, (axis_ticks, axis_style)) in all_ticks.iter().zip(&AXIS_STYLES).enumerate() {
            let grid_line = |along: f32| line(&axis_style.grid_line.map(|corner| corner.map(|it| it.unwrap_or(along))));
            for (index, (along, caption)) in axis_ticks.ticks.iter().enumerate() {
                let tick = label(&text::shorten(caption, 16), grid_line(*along)[0], palette.faint_text);
                parts.add(
                    format!("tick {axis} {index}"),
                    tick.anchor(axis_style.anchor).offset(axis_style.tick_offset).priority(20),
                );
                grid.push(grid_line(*along));
            }
            let title = label(&text::shorten(&axis_ticks.title, 28), grid_line(axis_style.title_at)[0], palette.text)
                .anchor(axis_style.title_anchor);
            parts.add(format!("title {axis}"), title.offset(axis_style.title_offset).priority(30));
        }
        let axes = vec![line(&[[0.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0], [1.0, 0.0, 1.0]])];
        parts.add("grid", LineSet::default().lines(grid).color(palette.grid).width(1.0));
        parts.add("axes", LineSet::default().lines(axes).color(palette.axis).width(1.25));
    }

    pub fn add_heading(self, parts: &mut Parts, title: &str, notes: &str, palette: &Palette) {
        add_heading(parts, title, notes, self.place([0.0, 1.0, 1.0]), palette);
    }

    /// Returns the top right corner behind which no other part of the box is seen.
    fn free_corner(self, style: SceneStyle) -> [f32; 3] {
        self.place([1.0, 1.0, f32::from(!style.is_seen_from_seat)])
    }

    /// Adds the scale of [`ramp`], upright at the right.
    pub fn add_color_bar(self, parts: &mut Parts, axis_ticks: &AxisTicks, style: SceneStyle) {
        const STEPS: u32 = 24;
        let top = Vec3::from(self.free_corner(style)) + Vec3::X * 0.05;
        let palette = style.palette();
        let at = |along: f32, right: f32| {
            (top + Vec3::new(right, (along - 1.0) * (self.0.y * 0.62).clamp(0.14, 0.22), 0.0)).into()
        };
        let mut strip = FaceSet::default().material(Some(format!("{NODE}/legend light")));
        for step in 0..=STEPS {
            let along = step as f32 / STEPS as f32;
            strip.positions.extend([at(along, 0.0), at(along, 0.014)]);
            strip.colors.extend([ramp(along); 2]);
            strip.triangles.extend(
                [[0, 1, 2], [2, 1, 3]].map(|it| it.map(|corner| corner + 2 * step)).iter().filter(|_| step < STEPS),
            );
        }
        parts.add("legend light", Material::default().color(Color::WHITE).glow(1.0));
        parts.add("legend", strip);
        let title = label(&text::shorten(&axis_ticks.title, 20), at(1.0, 0.0), palette.text);
        parts.add("legend title", title.anchor([0.0, 0.0]).offset([0.0, 0.7]).priority(30));
        for (index, (along, caption)) in axis_ticks.ticks.iter().enumerate() {
            let tick = label(caption, at(*along, 0.014), palette.faint_text).anchor([0.0, 0.5]).offset([0.5, 0.0]);
            parts.add(format!("legend {index}"), tick.priority(25));
        }
    }

    /// Adds a list of colours and what they stand for, at the right.
    pub fn add_legend(self, parts: &mut Parts, title: &str, entries: &[(String, Color)], style: SceneStyle) {
        const MOST_ROWS: usize = 12;
        let palette = style.palette();
        let more = (entries.len() > MOST_ROWS)
            .then(|| (format!("and {} more", text::grouped(entries.len() - MOST_ROWS)), palette.faint_text));
        let rows =
            entries.iter().take(MOST_ROWS).map(|(name, color)| (format!("● {}", text::shorten(name, 16)), *color));
        for (row, (caption, color)) in
            [(text::shorten(title, 18), palette.text)].into_iter().chain(rows).chain(more).enumerate()
        {
            let entry = label(&caption, self.free_corner(style), color).anchor([0.0, 0.0]);
            parts.add(format!("key {row}"), entry.offset([2.2, 0.6 - 1.25 * row as f32]).priority(32));
        }
    }
}
