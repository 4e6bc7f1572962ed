//! Keeps a tableau in the scene, and lets its sprites glide to their new places.

use glam::Vec3;

use super::{NODE, Tableau};
use crate::{
    exhibit::{ORIGIN, label, show},
    jobs::Same,
    look::Palette,
    scene::{Parts, PointCloud, Retained, Scene, SceneError},
};

const GLIDE_SECS: f32 = 0.55;

#[derive(Default)]
pub struct Inside {
    shown: Option<Same<Tableau>>,
    fixed: Retained,
    swarm: Retained,
    marks: Retained,
}

impl Inside {
    pub fn show(
        &mut self,
        scene: &mut Scene,
        tableau: Option<Same<Tableau>>,
        is_animated: bool,
    ) -> Result<(), SceneError> {
        let before = std::mem::replace(&mut self.shown, tableau);
        let Some(Same(tableau)) = &self.shown else {
            self.fixed.clear(scene);
            self.swarm.clear(scene);
            return Ok(());
        };
        if before == self.shown {
            return Ok(());
        }
        show(&mut self.fixed, scene, NODE, tableau.parts.clone())?;
        let glides = is_animated && before.is_some_and(|it| it.0.subject.is_about_the_same(&tableau.subject));
        let mut parts = Parts::default();
        parts.add("sprites", tableau.swarm.clone().glide(if glides { GLIDE_SECS } else { 0.0 }));
        show(&mut self.swarm, scene, &format!("{NODE}/swarm"), parts)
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
        if let Some(spot) = spot.filter(|_| self.shown.is_some()).map(|spot| (Vec3::from(spot) - ORIGIN).into()) {
            parts.add("halo", PointCloud::default().points(vec![spot]).size(22.0).color(palette.text.opacity(0.22)));
            parts.add("dot", PointCloud::default().points(vec![spot]).size(5.0).color(palette.text));
        }
        if self.shown.is_none() && !status.is_empty() {
            parts.add("status", label(status, [0.0, 0.2, 0.0], palette.text));
        }
        show(&mut self.marks, scene, &format!("{NODE}/marks"), parts)
    }
}
