//! Draws each run as a point in a box of three axes.

use std::sync::Arc;

use glam::Vec3;
use trainscape_analysis::{Scatter, ScatterPoint, exact_hparam};
use trainscape_base::{color::mix, text};
use trainscape_engine::{
    camera::Ray,
    scene::{Color, LineSet, Parts, PointCloud, PointShape},
};

use crate::{
    query::context::SceneStyle,
    state::hover::HoverInfo,
    theme::Palette,
    view::scene::{NodeParts, ViewScene},
    widgets::scene::{
        axes3d::{Axes3d, AxisTicks},
        join_notes, label,
    },
};

const AXES3D: Axes3d = Axes3d(Vec3::new(0.9, 0.4, 0.54));
/// Up to this many runs are named. With more runs, only the best and the picked run are named.
const NAMED_RUNS: usize = 16;
/// With more runs than this, stems would hide the points and are left out.
const STEMMED_RUNS: usize = 150;

pub fn build(scatter: &Arc<Scatter>, pointed_run: Option<&str>, style: SceneStyle) -> ViewScene {
    let mut parts = Parts::default();
    let palette = style.palette();
    let ticks = scatter.dimensions.each_ref().map(|it| AxisTicks {
        title: text::shorten(&it.quantity.title(), 22) + if it.is_log { " (log)" } else { "" },
        ticks: it.ticks.clone(),
    });
    AXES3D.describe(&mut parts, &ticks, palette);
    describe_runs(&mut parts, scatter, pointed_run, palette);
    AXES3D.add_heading(&mut parts, &scatter.dimensions[1].quantity.title(), &notes(scatter, style), palette);
    let scatter = scatter.clone();
    ViewScene::new(vec![NodeParts::new("sweep", parts)], AXES3D.framing(130.0), move |ray, reach| {
        pick(&scatter, ray, reach)
    })
}

/// Returns the run that `ray` passes nearest to, within `reach` radians.
fn pick(scatter: &Scatter, ray: Ray, reach: f32) -> Option<HoverInfo> {
    let misses = scatter.spots.iter().map(|spot| (ray.miss(AXES3D.place(spot.position).into()), spot));
    let (_, spot) = misses.filter(|(miss, _)| *miss <= reach).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let facts = [0, 2, 1].map(|axis| (scatter.dimensions[axis].quantity.title(), exact_hparam(&spot.values[axis])));
    let member = &spot.member;
    Some(HoverInfo {
        run: Some(member.name().to_owned()),
        label: member.label().to_owned(),
        swatch: member.swatch,
        facts: facts.into(),
        spot: AXES3D.place(spot.position),
        ..HoverInfo::default()
    })
}

fn describe_runs(parts: &mut Parts, scatter: &Scatter, pointed_run: Option<&str>, palette: &Palette) {
    let spots = &scatter.spots;
    let ink = |spot: &ScatterPoint| palette.run_in_scene(spot.member.swatch, spot.member.is_dimmed);
    let cloud = |spots: Vec<&ScatterPoint>, height: f32, ink: &dyn Fn(&ScatterPoint) -> Color| {
        let points = spots.iter().map(|&&ScatterPoint { position: [x, y, z], .. }| AXES3D.place([x, y * height, z]));
        PointCloud::default().points(points.collect()).colors(spots.iter().map(|spot| ink(spot)).collect())
    };
    let size = (70.0 / (spots.len() as f32).sqrt()).clamp(6.5, 16.0);
    let (finite, non_finite) = spots.iter().partition(|spot| spot.is_finite);
    parts.add("beads", cloud(finite, 1.0, &ink).size(size));
    parts.add("not finite", cloud(non_finite, 1.0, &ink).size(size).shape(PointShape::Cross));
    // A dot on the floor, and a stem up from it, show the depth of a point.
    parts.add("feet", cloud(spots.iter().collect(), 0.0, &|spot| mix(ink(spot), palette.grid, 0.6)).size(size * 0.4));
    let stem = |&ScatterPoint { position: [x, y, z], .. }: &ScatterPoint| {
        vec![AXES3D.place([x, 0.0, z]), AXES3D.place([x, y, z])]
    };
    let stems = spots.iter().filter(|_| spots.len() <= STEMMED_RUNS).map(stem);
    parts.add("stems", LineSet::default().lines(stems.collect()).color(palette.axis.opacity(0.75)).width(1.0));

    let has_pick = spots.iter().any(|spot| spot.member.is_dimmed);
    let stands_out =
        |spot: &ScatterPoint| (has_pick && !spot.member.is_dimmed) || pointed_run == Some(spot.member.name());
    let chosen: Vec<&ScatterPoint> = spots.iter().filter(|spot| stands_out(spot)).collect();
    let guides = chosen.iter().flat_map(|&&ScatterPoint { position: [x, y, z], .. }| {
        let to_floor = [[x, 0.0, 0.0], [x, 0.0, z], [x, y, z]];
        [to_floor, [[x, 0.0, z], [x, 0.0, z], [1.0, 0.0, z]], [[x, y, z], [0.0, y, z], [0.0, y, 0.0]]]
            .map(|it| it.map(|corner| AXES3D.place(corner)).to_vec())
    });
    parts.add("guides", LineSet::default().lines(guides.collect()).color(palette.accent.opacity(0.8)).width(1.25));
    parts.add("halos", cloud(chosen, 1.0, &|_| palette.accent.opacity(0.3)).size(size + 14.0));

    for spot in spots.iter().filter(|spot| spots.len() <= NAMED_RUNS || spot.is_best || stands_out(spot)) {
        let caption = format!("{}{}", if spot.is_best { "★ " } else { "" }, text::shorten(spot.member.label(), 28));
        let [x, y, z] = AXES3D.place(spot.position);
        let id = spot.member.run.info.id.0;
        // Among many runs, a name stands on a post, clear of the points.
        let (at, clearance) = if spots.len() > STEMMED_RUNS {
            let post = vec![vec![[x, y, z], [x, y + 0.1, z]]];
            parts.add(format!("post {id}"), LineSet::default().lines(post).color(ink(spot)).width(1.0));
            ([x, y + 0.1, z], 0.0)
        } else {
            ([x, y, z], size + if stands_out(spot) { 10.0 } else { 0.0 })
        };
        let name = label(&caption, at, ink(spot)).anchor([0.5, 0.0]).offset([0.0, clearance / 26.0 + 0.15]);
        let priority = 10 + 25 * i32::from(spot.is_best) + 26 * i32::from(stands_out(spot));
        parts.add(format!("name {id}"), name.priority(priority));
    }
}

fn notes(scatter: &Scatter, style: SceneStyle) -> String {
    join_notes([
        (text::counted(scatter.spots.len(), "run"), true),
        (format!("{} without these values", text::grouped(scatter.unplaced)), scatter.unplaced > 0),
        style.status_note(),
        ("★ best".to_owned(), scatter.spots.iter().any(|spot| spot.is_best)),
        ("× NaN or Inf".to_owned(), scatter.spots.iter().any(|spot| !spot.is_finite)),
    ])
}

#[cfg(test)]
mod tests {
    use trainscape_analysis::{ColumnEvaluator, Goals, RunList, Selection, testing::analysis_of};
    use trainscape_engine::scene::Text;
    use trainscape_store::testing::run_with;

    use super::*;
    use crate::widgets::scene::ORIGIN;

    #[test]
    fn runs_land_where_the_titled_axes_say_and_can_be_pointed_at() {
        let run = |id, name, lr, depth, loss| {
            run_with(id, name, &[("lr", lr), ("depth", depth)], &[("val_loss", &[(0, 9.0), (1, loss)])])
        };
        let runs = [run(0, "a", 1e-4, 2.0, 3.0), run(1, "b", 1e-3, 4.0, 1.0), run(2, "c", 1e-2, 2.0, 2.0)];
        let analysis = analysis_of(runs.into_iter().chain([run_with(3, "d", &[], &[("val_loss", &[(0, 5.0)])])]));
        let evaluator = ColumnEvaluator { analysis: &analysis, goals: &Goals::default(), until: None };
        let scatter =
            Arc::new(Scatter::new(&evaluator, &RunList::new(&analysis, &Selection::default()), &[None, None, None]));
        let built = build(&scatter, None, SceneStyle::default());
        let scene = crate::app::scene_sync::scene_of(&built);

        let text = |name: &str| {
            scene.get(&scene.find_entity(&format!("sweep/{name}")).unwrap().cast::<Text>().unwrap()).unwrap()
        };
        assert_eq!(
            ["title 0", "title 1", "title 2"].map(|it| &text(it).caption),
            ["lr (log)", "best val_loss", "depth"]
        );
        assert_eq!(text("notes").caption, "3 runs   ·   1 without these values   ·   ★ best");
        let best = text("name 1");
        let tick = text("tick 0 1");
        assert_eq!((best.caption.as_str(), tick.caption.as_str()), ("★ b", "0.001"));
        assert!(best.at[0].abs() < 1e-6 && tick.at[0].abs() < 1e-6 && best.at[1] < text("name 2").at[1]);

        let origin = Vec3::new(0.3, 1.5, 1.5);
        let pointed = built.pick(Ray { origin, direction: (ORIGIN + Vec3::from(best.at) - origin).normalize() }, 0.01);
        let facts = pointed.unwrap().facts.into_iter().map(|(name, value)| format!("{name} {value}"));
        assert_eq!(facts.collect::<Vec<_>>(), ["lr 0.001", "depth 4", "best val_loss 1"]);
    }
}
