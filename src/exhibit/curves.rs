//! The `curves` exhibit: one metric, with step across, value up, and a lane in depth for each run.

mod axes;
mod cursor;
mod layout;
mod legend;
mod ribbon;

#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, sync::Arc};

use self::layout::Layout;
use super::{label, show};
use crate::{
    analysis::{Plot, Pointed, Trace},
    camera::{Framing, Ray},
    config::Theme,
    look::Palette,
    scene::{Color, Parts, Retained, Scene, SceneError},
    store::{RunId, Step},
};

/// All that decides how the exhibit looks.
#[derive(Clone, Default)]
pub struct CurvesInput {
    pub plot: Option<Arc<Plot>>,
    pub theme: Theme,
    /// Head on, as in a headset, and not from the side as in a window.
    pub is_seen_from_seat: bool,
    /// Shown beside the title or, without a plot, on the empty table. A headset has no other place for it.
    pub status: String,
    pub cursor: Option<Step>,
    pub pointed: Option<Pointed>,
    /// Whether large ribbons are made a few to a frame, so that no frame is missed.
    pub is_paced: bool,
}

/// With this many bins made into ribbons, a paced frame leaves the rest to the next.
const BINS_A_FRAME: usize = 1500;

#[derive(Default)]
pub struct Curves {
    shown: Option<CurvesInput>,
    frame: Retained,
    cursor: Retained,
    lanes: BTreeMap<RunId, ShownLane>,
    /// The lane at which the last frame stopped short. The next begins there, so that each gets its turn.
    next_lane: Option<usize>,
}

#[derive(Default)]
struct ShownLane {
    entities: Retained,
    /// What they were made from.
    source: Option<(Arc<Trace>, Layout, usize, Color)>,
}

impl Curves {
    /// Changes only the entities whose input changed, so a still frame costs a few comparisons.
    pub fn show(&mut self, scene: &mut Scene, input: &CurvesInput) -> Result<(), SceneError> {
        let before = self.shown.replace(input.clone());
        let plot_of = |input: &CurvesInput| (input.plot.as_ref().map(Arc::as_ptr), input.theme);
        let same_plot = before.as_ref().filter(|before| plot_of(before) == plot_of(input));
        let palette = Palette::of(input.theme);

        if same_plot.is_none() || self.next_lane.is_some() {
            let most_bins = if input.is_paced { BINS_A_FRAME } else { usize::MAX };
            self.show_lanes(scene, input.plot.as_deref(), palette, most_bins)?;
        }
        if same_plot
            .is_none_or(|before| (&before.status, before.is_seen_from_seat) != (&input.status, input.is_seen_from_seat))
        {
            let mut parts = Parts::default();
            if let Some(plot) = &input.plot {
                axes::describe(&mut parts, plot, palette);
                legend::describe(&mut parts, plot, input, palette);
            } else if !input.status.is_empty() {
                parts.add("status", label(&input.status, [0.0, 0.2, 0.0], palette.text));
            }
            show(&mut self.frame, scene, "curves", parts)?;
        }
        if same_plot.is_none_or(|before| (before.cursor, &before.pointed) != (input.cursor, &input.pointed)) {
            show(&mut self.cursor, scene, "curves/cursor", cursor::describe(input, palette))?;
        }
        Ok(())
    }

    fn show_lanes(
        &mut self,
        scene: &mut Scene,
        plot: Option<&Plot>,
        palette: &Palette,
        most_bins: usize,
    ) -> Result<(), SceneError> {
        let (first, mut bins) = (self.next_lane.take().unwrap_or(0), 0);
        for (_, mut gone) in
            self.lanes.extract_if(.., |&id, _| plot.is_none_or(|plot| plot.lanes.iter().all(|lane| lane.id() != id)))
        {
            gone.entities.clear(scene);
        }
        let Some(plot) = plot else { return Ok(()) };
        let layout = Layout::of(plot);
        for (index, lane) in plot.lanes.iter().enumerate().cycle().skip(first).take(plot.lanes.len()) {
            let (shown, color) = (
                self.lanes.entry(lane.id()).or_default(),
                palette.run_in_scene(lane.member.swatch, lane.member.is_dimmed),
            );
            let is_current = shown.source.as_ref().is_some_and(|(trace, old_layout, old_index, old_color)| {
                Arc::ptr_eq(trace, &lane.trace) && (*old_layout, *old_index, *old_color) == (layout, index, color)
            });
            if !is_current && bins >= most_bins {
                self.next_lane = Some(index);
                break;
            }
            if !is_current {
                bins += lane.trace.curve.len();
                shown.source = Some((lane.trace.clone(), layout, index, color));
                let name = format!("curves/run {}", lane.id().0);
                let parts = ribbon::describe(&name, &lane.trace, &layout, index, color, palette);
                show(&mut shown.entities, scene, &name, parts)?;
            }
        }
        Ok(())
    }

    /// What a camera must hold to show all of it.
    pub fn framing(plot: Option<&Plot>) -> Framing {
        Layout::framing(plot.map_or(8, |plot| plot.lanes.len()), plot.map_or(0.0, legend::width_points))
    }

    /// The logged point that `ray` passes nearest to, within `reach` radians.
    pub fn pick(plot: &Plot, ray: Ray, reach: f32) -> Option<Pointed> {
        cursor::pick(plot, ray, reach)
    }
}
