//! A box of three axes, with a grid on its floor and two walls, and the legends that stand beside it.

use glam::{Vec2, Vec3};

use super::{
    ORIGIN, add_heading, label,
    tableau::{NODE, Order},
};
use crate::{
    analysis::Axis,
    camera::Framing,
    look::{Palette, ramp},
    scene::{Color, FaceSet, LineSet, Material, Parts},
    text,
};

/// What one axis says.
pub struct Ruler {
    pub title: String,
    /// At fractions of it.
    pub ticks: Vec<(f32, String)>,
}

impl Ruler {
    pub fn of(title: impl Into<String>, axis: Axis) -> Self {
        Self { title: title.into(), ticks: axis.ticks().map(|it| (axis.fraction(it) as f32, axis.label(it))).collect() }
    }
}

/// How one axis is dressed. Places are fractions of the box, and a `None` in one stands for the place along this axis.
struct Dress {
    /// The line that a tick draws across the floor and the walls. Its label is at the first corner.
    rule: [[Option<f32>; 3]; 3],
    anchor: [f32; 2],
    tick_offset: [f32; 2],
    title_at: f32,
    title_anchor: [f32; 2],
    title_offset: [f32; 2],
}

const NEAR: Option<f32> = Some(0.0);
const FAR: Option<f32> = Some(1.0);
const DRESSES: [Dress; 3] = [
    Dress {
        rule: [[None, NEAR, NEAR], [None, NEAR, FAR], [None, FAR, FAR]],
        anchor: [0.5, 1.0],
        tick_offset: [-0.25, -0.45],
        title_at: 0.5,
        title_anchor: [0.5, 1.0],
        title_offset: [-0.8, -2.2],
    },
    Dress {
        rule: [[NEAR, None, NEAR], [NEAR, None, FAR], [FAR, None, FAR]],
        anchor: [1.0, 0.5],
        tick_offset: [-0.6, 0.0],
        title_at: 1.0,
        title_anchor: [0.7, 0.0],
        title_offset: [0.0, 0.9],
    },
    Dress {
        rule: [[FAR, NEAR, None], [NEAR, NEAR, None], [NEAR, FAR, None]],
        anchor: [0.0, 0.5],
        tick_offset: [0.9, -0.2],
        title_at: 1.0,
        title_anchor: [0.0, 0.0],
        title_offset: [0.9, 0.5],
    },
];

/// Its width, height and depth.
#[derive(Clone, Copy)]
pub struct Cage(pub Vec3);

impl Cage {
    /// From fractions of the axes. Depth runs away from the viewer.
    pub fn place(self, [across, up, deep]: [f32; 3]) -> [f32; 3] {
        (Vec3::new(across - 0.5, up, 0.5 - deep) * self.0).into()
    }

    /// `right_points` is the room for what is written beside it.
    pub fn framing(self, right_points: f32) -> Framing {
        let [min, max] = [[0.0; 3], [1.0; 3]].map(|corner| ORIGIN + Vec3::from(self.place(corner)));
        Framing::of(min.min(max), min.max(max), [Vec2::new(84.0, 50.0), Vec2::new(right_points, 62.0)])
    }

    /// The rulers are across, up and in depth.
    pub fn describe(self, parts: &mut Parts, rulers: &[Ruler; 3], palette: &Palette) {
        let line = |corners: &[[f32; 3]]| corners.iter().map(|&corner| self.place(corner)).collect::<Vec<_>>();
        let mut grid =
            vec![line(&[[0.0, 1.0, 1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 1.0]]), line(&[[0.0; 3], [0.0, 0.0, 1.0]])];
        for (axis, (ruler, dress)) in rulers.iter().zip(&DRESSES).enumerate() {
            let rule = |along: f32| line(&dress.rule.map(|corner| corner.map(|it| it.unwrap_or(along))));
            for (index, (along, caption)) in ruler.ticks.iter().enumerate() {
                let tick = label(&text::shorten(caption, 16), rule(*along)[0], palette.faint_text);
                parts.add(
                    format!("tick {axis} {index}"),
                    tick.anchor(dress.anchor).offset(dress.tick_offset).priority(20),
                );
                grid.push(rule(*along));
            }
            let title = label(&text::shorten(&ruler.title, 28), rule(dress.title_at)[0], palette.text)
                .anchor(dress.title_anchor);
            parts.add(format!("title {axis}"), title.offset(dress.title_offset).priority(30));
        }
        let axes = vec![line(&[[0.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0], [1.0, 0.0, 1.0]])];
        parts.add("grid", LineSet::default().lines(grid).color(palette.grid).width(1.0));
        parts.add("axes", LineSet::default().lines(axes).color(palette.axis).width(1.25));
    }

    pub fn add_heading(self, parts: &mut Parts, title: &str, notes: &str, palette: &Palette) {
        add_heading(parts, title, notes, self.place([0.0, 1.0, 1.0]), palette);
    }

    /// The top right corner that the rest of the cage is not seen behind.
    fn free_corner(self, order: &Order) -> [f32; 3] {
        self.place([1.0, 1.0, f32::from(!order.is_seen_from_seat)])
    }

    /// The scale of [`ramp`], upright at the right.
    pub fn add_ramp(self, parts: &mut Parts, ruler: &Ruler, order: &Order) {
        const STEPS: u32 = 24;
        let (top, palette) = (Vec3::from(self.free_corner(order)) + Vec3::X * 0.05, order.palette());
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
        let title = label(&text::shorten(&ruler.title, 20), at(1.0, 0.0), palette.text);
        parts.add("legend title", title.anchor([0.0, 0.0]).offset([0.0, 0.7]).priority(30));
        for (index, (along, caption)) in ruler.ticks.iter().enumerate() {
            let tick = label(caption, at(*along, 0.014), palette.faint_text).anchor([0.0, 0.5]).offset([0.5, 0.0]);
            parts.add(format!("legend {index}"), tick.priority(25));
        }
    }

    /// A list of colours and what they stand for, hanging at the right.
    pub fn add_key(self, parts: &mut Parts, title: &str, entries: &[(String, Color)], order: &Order) {
        const MOST_ROWS: usize = 12;
        let palette = order.palette();
        let more = (entries.len() > MOST_ROWS)
            .then(|| (format!("and {} more", text::grouped(entries.len() - MOST_ROWS)), palette.faint_text));
        let rows =
            entries.iter().take(MOST_ROWS).map(|(name, color)| (format!("● {}", text::shorten(name, 16)), *color));
        for (row, (caption, color)) in
            [(text::shorten(title, 18), palette.text)].into_iter().chain(rows).chain(more).enumerate()
        {
            let entry = label(&caption, self.free_corner(order), color).anchor([0.0, 0.0]);
            parts.add(format!("key {row}"), entry.offset([2.2, 0.6 - 1.25 * row as f32]).priority(32));
        }
    }
}
