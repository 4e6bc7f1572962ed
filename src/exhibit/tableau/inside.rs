//! Keeps a tableau in the scene, and lets its sprites glide to their new places.

use std::time::{Duration, Instant};

use glam::Vec3;

use super::{NODE, Tableau};
use crate::{
    exhibit::{label, node},
    jobs::Same,
    look::Palette,
    scene::{Parts, PointCloud, Retained, Scene, SceneError},
};

const GLIDE: Duration = Duration::from_millis(550);

#[derive(Default)]
pub struct Inside {
    shown: Option<Same<Tableau>>,
    fixed: Retained,
    swarm: Retained,
    marks: Retained,
    /// Where the sprites are.
    points: Vec<[f32; 3]>,
    /// Where they set out from, and when.
    glide: Option<(Vec<[f32; 3]>, Instant)>,
}

impl Inside {
    /// Without `now`, sprites are in their places at once.
    pub fn show(
        &mut self,
        scene: &mut Scene,
        tableau: Option<Same<Tableau>>,
        now: Option<Instant>,
    ) -> Result<(), SceneError> {
        let before = std::mem::replace(&mut self.shown, tableau);
        let Some(Same(tableau)) = &self.shown else {
            self.fixed.clear(scene);
            self.swarm.clear(scene);
            self.glide = None;
            return Ok(());
        };
        if before != self.shown {
            self.fixed.show(scene, NODE, node(), tableau.parts.clone())?;
            let before = before.filter(|it| it.0.subject.is_about_the_same(&tableau.subject));
            if before.as_ref().is_none_or(|it| it.0.swarm.points != tableau.swarm.points) {
                self.glide = before.and(now).map(|now| (std::mem::take(&mut self.points), now));
            }
        } else if self.glide.is_none() {
            return Ok(());
        }

        let mut swarm = tableau.swarm.clone();
        let elapsed =
            |(_, start): &(_, Instant)| now.map_or(1.0, |now| now.duration_since(*start).div_duration_f32(GLIDE));
        self.glide.take_if(|glide| elapsed(glide) >= 1.0);
        if let Some(glide) = &self.glide {
            let left = (1.0 - elapsed(glide)).powi(3);
            swarm
                .points
                .iter_mut()
                .zip(&glide.0)
                .for_each(|(to, &from)| *to = Vec3::from(*to).lerp(from.into(), left).into());
        }
        self.points.clone_from(&swarm.points);
        let mut parts = Parts::default();
        parts.add("sprites", swarm);
        self.swarm.show(scene, &format!("{NODE}/swarm"), node(), parts)
    }

    pub fn is_moving(&self) -> bool {
        self.glide.is_some()
    }

    /// A halo on what is pointed at, and what to say where there is no tableau.
    pub fn mark(
        &mut self,
        scene: &mut Scene,
        spot: Option<[f32; 3]>,
        status: &str,
        palette: &Palette,
    ) -> Result<(), SceneError> {
        let mut parts = Parts::default();
        if let Some(spot) = spot {
            parts.add("halo", PointCloud::default().points(vec![spot]).size(22.0).color(palette.text.opacity(0.22)));
            parts.add("dot", PointCloud::default().points(vec![spot]).size(5.0).color(palette.text));
        }
        if self.shown.is_none() && !status.is_empty() {
            parts.add("status", label(status, [0.0, 0.2, 0.0], palette.text));
        }
        self.marks.show(scene, &format!("{NODE}/marks"), node(), parts)
    }
}
