//! The grid on the floor and two walls, with ticks and titles.

use trainscape_analysis::{Axis, Scale, chart::LaneFigure};
use trainscape_base::text;
use trainscape_engine::scene::{LineSet, Parts};

use super::layout::{LEFT, Layout, RIGHT, TOP};
use crate::{theme::Palette, widgets::scene::label};

const TICK: f32 = 0.008;

pub fn describe(parts: &mut Parts, figure: &LaneFigure, palette: &Palette) {
    let layout = Layout::of(figure);
    let front = layout.front();
    let back = -layout.front();
    let mut grid = vec![vec![[LEFT, TOP, back], [LEFT, 0.0, back], [RIGHT, 0.0, back]]];
    let mut axes = vec![vec![[LEFT, TOP, front], [LEFT, 0.0, front], [RIGHT, 0.0, front], [RIGHT, 0.0, back]]];

    for (index, tick) in figure.x.ticks().enumerate() {
        let x = layout.x(tick);
        grid.push(vec![[x, 0.0, front], [x, 0.0, back], [x, TOP, back]]);
        axes.push(vec![[x, 0.0, front], [x, 0.0, front + TICK]]);
        let tick = label(&figure.x.label(tick), [x, 0.0, front + TICK], palette.faint_text);
        parts.add(format!("step tick {index}"), tick.anchor([0.5, 1.0]).offset([-0.15, -0.3]).priority(20));
    }
    let has_values = figure.drawn.iter().any(|drawn| drawn.raw.active().any(|bin| bin.extent.finite().is_some()));
    for (index, value) in figure.y.ticks().enumerate().filter(|_| has_values) {
        let y = layout.y(value);
        grid.push(vec![[LEFT, y, front], [LEFT, y, back], [RIGHT, y, back]]);
        axes.push(vec![[LEFT, y, front], [LEFT - TICK, y, front]]);
        let tick = label(&figure.y.label(value), [LEFT - TICK, y, front], palette.faint_text);
        parts.add(format!("value tick {index}"), tick.anchor([1.0, 0.5]).offset([-0.45, 0.0]).priority(21));
    }
    parts.add("grid", LineSet::default().lines(grid).color(palette.grid).width(1.0));
    parts.add("axes", LineSet::default().lines(axes).color(palette.axis).width(1.25));

    let x_title = label(&axis_title(&figure.chart.x_title(), figure.x), [0.0, 0.0, front + TICK], palette.text);
    parts.add("step title", x_title.anchor([0.5, 1.0]).offset([-0.6, -2.0]).priority(30));
    let value_title = label(&axis_title(figure.tag(), figure.y), [LEFT, TOP, front], palette.text);
    parts.add("value title", value_title.anchor([0.5, 0.0]).offset([-0.6, 0.9]).priority(30));
}

fn axis_title(name: &str, axis: Axis) -> String {
    text::shorten(name, 18) + if axis.scale == Scale::Log { " (log)" } else { "" }
}
