//! The `sweep` exhibit: each run as a bead in a box whose axes are three hyperparameters or results.

use glam::Vec3;

use super::{
    ORIGIN,
    cage::{Cage, Ruler},
    label, notes_of, show,
};
use crate::{
    analysis::{Pointed, Scatter, Spot, exact_hparam},
    camera::{Framing, Ray},
    config::Theme,
    jobs::Same,
    look::{Palette, mix},
    scene::{Color, LineSet, Parts, PointCloud, PointShape, Retained, Scene, SceneError},
    text,
};

const CAGE: Cage = Cage(Vec3::new(0.9, 0.4, 0.54));
/// Up to this many runs are named. Of more, only the best and the picked one are.
const NAMED_RUNS: usize = 16;
/// More stems than this would be a thicket.
const STEMMED_RUNS: usize = 150;

/// All that decides how the exhibit looks.
#[derive(Clone, Default, PartialEq)]
pub struct SweepInput {
    pub scatter: Option<Same<Scatter>>,
    pub theme: Theme,
    pub status: String,
    pub pointed_run: Option<String>,
}

#[derive(Default)]
pub struct Sweep {
    shown: SweepInput,
    entities: Retained,
}

impl Sweep {
    pub fn show(&mut self, scene: &mut Scene, input: &SweepInput) -> Result<(), SceneError> {
        if std::mem::replace(&mut self.shown, input.clone()) == *input {
            return Ok(());
        }
        let (mut parts, palette) = (Parts::default(), Palette::of(input.theme));
        match &input.scatter {
            Some(Same(scatter)) => {
                let rulers = scatter.dimensions.each_ref().map(|it| Ruler {
                    title: text::shorten(&it.quantity.title(), 22) + if it.is_log { " (log)" } else { "" },
                    ticks: it.ticks.clone(),
                });
                CAGE.describe(&mut parts, &rulers, palette);
                describe_runs(&mut parts, scatter, input.pointed_run.as_deref(), palette);
                let title = scatter.dimensions[1].quantity.title();
                CAGE.add_heading(&mut parts, &title, &notes(scatter, &input.status), palette);
            }
            None if input.status.is_empty() => {}
            None => parts.add("status", label(&input.status, [0.0, 0.2, 0.0], palette.text)),
        }
        show(&mut self.entities, scene, "sweep", parts)
    }

    pub fn framing() -> Framing {
        CAGE.framing(130.0)
    }

    /// The run that `ray` passes nearest to, within `reach` radians.
    pub fn pick(scatter: &Scatter, ray: Ray, reach: f32) -> Option<Pointed> {
        let misses = scatter.spots.iter().map(|spot| (ray.miss(ORIGIN + Vec3::from(CAGE.place(spot.position))), spot));
        let (_, spot) = misses.filter(|(miss, _)| *miss <= reach).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let facts = [0, 2, 1].map(|axis| (scatter.dimensions[axis].quantity.title(), exact_hparam(&spot.values[axis])));
        let (run, spot) = (spot.member.name().to_owned(), (ORIGIN + Vec3::from(CAGE.place(spot.position))).into());
        Some(Pointed { run, facts: facts.into(), spot, ..Pointed::default() })
    }
}

fn describe_runs(parts: &mut Parts, scatter: &Scatter, pointed_run: Option<&str>, palette: &Palette) {
    let spots = &scatter.spots;
    let ink = |spot: &Spot| palette.run_in_scene(spot.member.swatch, spot.member.is_dimmed);
    let cloud = |spots: Vec<&Spot>, height: f32, ink: &dyn Fn(&Spot) -> Color| {
        let points = spots.iter().map(|&&Spot { position: [x, y, z], .. }| CAGE.place([x, y * height, z]));
        PointCloud::default().points(points.collect()).colors(spots.iter().map(|spot| ink(spot)).collect())
    };
    let size = (70.0 / (spots.len() as f32).sqrt()).clamp(6.5, 16.0);
    let (finite, broken) = spots.iter().partition(|spot| spot.is_finite);
    parts.add("beads", cloud(finite, 1.0, &ink).size(size));
    parts.add("not finite", cloud(broken, 1.0, &ink).size(size).shape(PointShape::Cross));
    // A foot on the floor, and a stem up from it, tell the eye where in depth a bead is.
    parts.add("feet", cloud(spots.iter().collect(), 0.0, &|spot| mix(ink(spot), palette.grid, 0.6)).size(size * 0.4));
    let stem = |&Spot { position: [x, y, z], .. }: &Spot| vec![CAGE.place([x, 0.0, z]), CAGE.place([x, y, z])];
    let stems = spots.iter().filter(|_| spots.len() <= STEMMED_RUNS).map(stem);
    parts.add("stems", LineSet::default().lines(stems.collect()).color(palette.axis.opacity(0.75)).width(1.0));

    let has_pick = spots.iter().any(|spot| spot.member.is_dimmed);
    let stands_out = |spot: &Spot| (has_pick && !spot.member.is_dimmed) || pointed_run == Some(spot.member.name());
    let chosen: Vec<&Spot> = spots.iter().filter(|spot| stands_out(spot)).collect();
    let guides = chosen.iter().flat_map(|&&Spot { position: [x, y, z], .. }| {
        let to_floor = [[x, 0.0, 0.0], [x, 0.0, z], [x, y, z]];
        [to_floor, [[x, 0.0, z], [x, 0.0, z], [1.0, 0.0, z]], [[x, y, z], [0.0, y, z], [0.0, y, 0.0]]]
            .map(|it| it.map(|corner| CAGE.place(corner)).to_vec())
    });
    parts.add("guides", LineSet::default().lines(guides.collect()).color(palette.accent.opacity(0.8)).width(1.25));
    parts.add("halos", cloud(chosen, 1.0, &|_| palette.accent.opacity(0.3)).size(size + 14.0));

    for spot in spots.iter().filter(|spot| spots.len() <= NAMED_RUNS || spot.is_winner || stands_out(spot)) {
        let caption = format!("{}{}", if spot.is_winner { "★ " } else { "" }, text::shorten(spot.member.label(), 28));
        let ([x, y, z], id) = (CAGE.place(spot.position), spot.member.run.info.id.0);
        // In a crowd, a name stands on a post, clear of the beads.
        let (at, clearance) = if spots.len() > STEMMED_RUNS {
            let post = vec![vec![[x, y, z], [x, y + 0.1, z]]];
            parts.add(format!("post {id}"), LineSet::default().lines(post).color(ink(spot)).width(1.0));
            ([x, y + 0.1, z], 0.0)
        } else {
            ([x, y, z], size + if stands_out(spot) { 10.0 } else { 0.0 })
        };
        let name = label(&caption, at, ink(spot)).anchor([0.5, 0.0]).offset([0.0, clearance / 26.0 + 0.15]);
        let priority = 10 + 25 * i32::from(spot.is_winner) + 26 * i32::from(stands_out(spot));
        parts.add(format!("name {id}"), name.priority(priority));
    }
}

fn notes(scatter: &Scatter, status: &str) -> String {
    notes_of([
        (text::counted(scatter.spots.len(), "run"), true),
        (format!("{} without these values", text::grouped(scatter.unplaced)), scatter.unplaced > 0),
        (status.to_owned(), !status.is_empty()),
        ("★ best".to_owned(), scatter.spots.iter().any(|spot| spot.is_winner)),
        ("× NaN or Inf".to_owned(), scatter.spots.iter().any(|spot| !spot.is_finite)),
    ])
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{
        analysis::{Gauge, Goals, Roster, Selection},
        scene::Text,
        testing::{run_with, study_of},
    };

    #[test]
    fn runs_land_where_the_titled_axes_say_and_can_be_pointed_at() {
        let run = |id, name, lr, depth, loss| {
            run_with(id, name, &[("lr", lr), ("depth", depth)], &[("val_loss", &[(0, 9.0), (1, loss)])])
        };
        let runs = [run(0, "a", 1e-4, 2.0, 3.0), run(1, "b", 1e-3, 4.0, 1.0), run(2, "c", 1e-2, 2.0, 2.0)];
        let study = study_of(runs.into_iter().chain([run_with(3, "d", &[], &[("val_loss", &[(0, 5.0)])])]));
        let gauge = Gauge { study: &study, goals: &Goals::default(), until: None };
        let scatter = Arc::new(Scatter::new(&gauge, &Roster::new(&study, &Selection::default()), &[None, None, None]));
        let mut scene = Scene::default();
        Sweep::default()
            .show(&mut scene, &SweepInput { scatter: Some(Same::of(&scatter)), ..SweepInput::default() })
            .unwrap();

        let text = |name: &str| {
            scene.get(&scene.find_entity(&format!("sweep/{name}")).unwrap().cast::<Text>().unwrap()).unwrap()
        };
        assert_eq!(
            ["title 0", "title 1", "title 2"].map(|it| &text(it).caption),
            ["lr (log)", "best val_loss", "depth"]
        );
        assert_eq!(text("notes").caption, "3 runs   ·   1 without these values   ·   ★ best");
        let (best, tick) = (text("name 1"), text("tick 0 1"));
        assert_eq!((best.caption.as_str(), tick.caption.as_str()), ("★ b", "0.001"));
        assert!(best.at[0].abs() < 1e-6 && tick.at[0].abs() < 1e-6 && best.at[1] < text("name 2").at[1]);

        let origin = Vec3::new(0.3, 1.5, 1.5);
        let pointed =
            Sweep::pick(&scatter, Ray { origin, direction: (ORIGIN + Vec3::from(best.at) - origin).normalize() }, 0.01);
        let facts = pointed.unwrap().facts.into_iter().map(|(name, value)| format!("{name} {value}"));
        assert_eq!(facts.collect::<Vec<_>>(), ["lr 0.001", "depth 4", "best val_loss 1"]);
    }
}
