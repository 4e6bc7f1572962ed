//! Builds the curves' scene, off the frame thread.

use std::sync::Arc;

use trainscape_analysis::{
    RunList,
    chart::{ChartOptions, Drawn, LaneFigure, Line},
};
use trainscape_base::tasks::ByPtr;
use trainscape_engine::scene::{Color, Parts};
use trainscape_store::Tag;

use super::{axes, cursor, layout::Layout, legend, ribbon};
use crate::{
    config::Theme,
    query::context::SceneStyle,
    view::scene::{NodeParts, ViewScene},
};

/// The inputs that decide the scene.
#[derive(Clone, PartialEq)]
pub struct CurvesQuery {
    pub run_list: ByPtr<RunList>,
    pub tag: Tag,
    pub options: ChartOptions,
    pub style: SceneStyle,
}

pub struct CurvesScene {
    pub figure: Arc<LaneFigure>,
    pub scene: Arc<ViewScene>,
    style: SceneStyle,
    lanes: Vec<(LaneKey, NodeParts)>,
}

/// The inputs that decide one lane's entities.
#[derive(PartialEq)]
struct LaneKey {
    drawn: ByPtr<Drawn>,
    layout: Layout,
    lane: usize,
    color: Color,
    theme: Theme,
}

impl CurvesScene {
    /// Keeps the nodes of `before` whose lines did not change. The result is `None` if there is no line.
    pub fn new(query: &CurvesQuery, before: Option<&Arc<Self>>) -> Option<Arc<Self>> {
        let style = query.style;
        let figure = LaneFigure::new(&query.run_list.0, &query.tag, &query.options, before.map(|it| &it.figure))?;
        if let Some(before) = before.filter(|before| Arc::ptr_eq(&before.figure, &figure) && before.style == style) {
            return Some(before.clone());
        }
        let palette = style.palette();
        let layout = Layout::of(&figure);
        let lane = |(lane, (line, drawn)): (usize, (&Line, &Arc<Drawn>))| {
            let color = palette.run_in_scene(line.swatch, line.is_dimmed);
            let key = LaneKey { drawn: ByPtr::of(drawn), layout, lane, color, theme: style.theme };
            let known = before.and_then(|before| before.lanes.iter().find(|(other, _)| *other == key));
            let build = || {
                let name = format!("curves/run {}", line.first_run.0);
                let parts = ribbon::describe(&name, drawn, &layout, lane, color, palette);
                NodeParts { cost: drawn.raw.curve.len(), ..NodeParts::new(name, parts) }
            };
            (key, known.map_or_else(build, |(_, node)| node.clone()))
        };
        let lanes: Vec<(LaneKey, NodeParts)> = figure.lanes().enumerate().map(lane).collect();

        let mut frame = Parts::default();
        axes::describe(&mut frame, &figure, palette);
        legend::describe(&mut frame, &figure, style);
        let nodes = lanes.iter().map(|(_, node)| node.clone()).chain([NodeParts::new("curves", frame)]).collect();
        let framing = layout.framing(legend::width_points(&figure));
        let picked = figure.clone();
        let scene = Arc::new(ViewScene::new(nodes, framing, move |ray, reach| cursor::pick(&picked, ray, reach)));
        Some(Arc::new(Self { figure, scene, style, lanes }))
    }
}
