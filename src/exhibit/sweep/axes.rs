//! The grid on the floor and two walls, with ticks and titles.

use super::place;
use crate::{
    analysis::Scatter,
    exhibit::label,
    look::Palette,
    scene::{LineSet, Parts},
    text,
};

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

pub fn describe(parts: &mut Parts, scatter: &Scatter, palette: &Palette) {
    let line = |corners: &[[f32; 3]]| corners.iter().copied().map(place).collect::<Vec<_>>();
    let mut grid = vec![line(&[[0.0, 1.0, 1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 1.0]]), line(&[[0.0; 3], [0.0, 0.0, 1.0]])];
    for (axis, (dimension, dress)) in scatter.dimensions.iter().zip(&DRESSES).enumerate() {
        let rule = |along: f32| line(&dress.rule.map(|corner| corner.map(|it| it.unwrap_or(along))));
        for (index, (along, caption)) in dimension.ticks.iter().enumerate() {
            let tick = label(&text::shorten(caption, 16), rule(*along)[0], palette.faint_text);
            parts.add(format!("tick {axis} {index}"), tick.anchor(dress.anchor).offset(dress.tick_offset).priority(20));
            grid.push(rule(*along));
        }
        let caption = text::shorten(&dimension.quantity.title(), 22) + if dimension.is_log { " (log)" } else { "" };
        let title = label(&caption, rule(dress.title_at)[0], palette.text).anchor(dress.title_anchor);
        parts.add(format!("title {axis}"), title.offset(dress.title_offset).priority(30));
    }
    let axes = vec![line(&[[0.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0], [1.0, 0.0, 1.0]])];
    parts.add("grid", LineSet::default().lines(grid).color(palette.grid).width(1.0));
    parts.add("axes", LineSet::default().lines(axes).color(palette.axis).width(1.25));
}
