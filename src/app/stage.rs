//! Keeps the chosen exhibit in the scene, and the others out of it.

use crate::{
    analysis::Pointed,
    camera::{Framing, Orbit, Ray},
    config::ViewName,
    exhibit::{Curves, CurvesInput, Sweep, SweepInput},
    jobs::Same,
    scene::{Camera, Scene, SceneError},
    ui::{Derived, State},
};

#[derive(Default)]
pub struct Stage {
    curves: Curves,
    sweep: Sweep,
}

impl Stage {
    /// `status` is what the exhibit should say of the data.
    pub fn show(
        &mut self,
        scene: &mut Scene,
        exhibit: ViewName,
        (derived, state): (&Derived, &State),
        status: String,
        is_seen_from_seat: bool,
    ) -> Result<(), SceneError> {
        let (mut curves, mut sweep) = (CurvesInput::default(), SweepInput::default());
        let theme = state.workspace.theme;
        if exhibit == ViewName::Sweep {
            let pointed_run = state.pointed.as_ref().map(|pointed| pointed.run.clone());
            sweep = SweepInput { scatter: derived.scatter.clone().map(Same), theme, status, pointed_run };
        } else {
            let cursor = state.hover.map(|hover| hover.step).or(state.cursor);
            curves = CurvesInput {
                plot: derived.plot.clone(),
                theme,
                is_seen_from_seat,
                status,
                cursor,
                pointed: state.pointed.clone(),
            };
        }
        self.curves.show(scene, &curves)?;
        self.sweep.show(scene, &sweep)
    }

    pub fn framing(exhibit: Option<ViewName>, derived: &Derived) -> Framing {
        if exhibit == Some(ViewName::Sweep) { Sweep::framing() } else { Curves::framing(derived.plot.as_deref()) }
    }

    pub fn pick(derived: &Derived, ray: Ray, reach: f32) -> Option<Pointed> {
        let on_curves = derived.plot.as_ref().and_then(|plot| Curves::pick(plot, ray, reach));
        on_curves.or_else(|| Sweep::pick(derived.scatter.as_ref()?, ray, reach))
    }

    /// The views of the scene's visible cameras.
    pub fn cameras(scene: &Scene, framing: Framing) -> Vec<Orbit> {
        let cameras = scene.all::<Camera>().map(|(handle, camera)| (scene.placement(&handle), camera.fov));
        let visible = cameras.filter(|(placement, _)| placement.is_visible);
        visible
            .map(|(it, fov)| Orbit::from_camera(it.world_from_local, fov, framing.min.midpoint(framing.max)))
            .collect()
    }
}
