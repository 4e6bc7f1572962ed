//! Keeps the chosen exhibit in the scene, and the others out of it.

use crate::{
    analysis::Pointed,
    camera::{Framing, Orbit, Ray},
    config::ViewName,
    exhibit::{self, Curves, CurvesInput, Hands, Inside, People, Sweep, SweepInput},
    jobs::Same,
    look::Palette,
    scene::{Camera, Scene, SceneError},
    ui::{Derived, State, Wearer},
};

#[derive(Default)]
pub struct Stage {
    /// Whether things glide. In a picture they are where they belong at once.
    is_animated: bool,
    curves: Curves,
    sweep: Sweep,
    inside: Inside,
    hands: Hands,
    pub people: People,
}

impl Stage {
    pub fn new(is_animated: bool) -> Self {
        Self { is_animated, ..Self::default() }
    }

    /// `status` is what the exhibit should say of the data.
    pub fn show(
        &mut self,
        scene: &mut Scene,
        exhibit: ViewName,
        (derived, state): (&Derived, &State),
        status: String,
        is_seen_from_seat: bool,
    ) -> Result<(), SceneError> {
        let (mut curves, mut sweep, mut inner_status) = (CurvesInput::default(), SweepInput::default(), String::new());
        let theme = state.workspace.theme;
        match exhibit {
            ViewName::Sweep => {
                let pointed_run = state.pointed.as_ref().map(|pointed| pointed.run.clone());
                sweep = SweepInput { scatter: derived.scatter.clone().map(Same), theme, status, pointed_run };
            }
            ViewName::Curves => {
                let (cursor, pointed) = (state.hover.map(|hover| hover.step).or(state.cursor), state.pointed.clone());
                let (plot, is_paced) = (derived.plot.clone(), self.is_animated && is_seen_from_seat);
                curves = CurvesInput { plot, theme, is_seen_from_seat, status, cursor, pointed, is_paced };
            }
            _ => inner_status = status,
        }
        self.curves.show(scene, &curves)?;
        self.sweep.show(scene, &sweep)?;
        self.inside.show(scene, derived.tableau().map(Same::of), self.is_animated)?;
        self.inside.mark(scene, state.pointed.as_ref().map(|it| it.spot), &inner_status, Palette::of(theme))
    }

    /// Each frame sets these for whom it is drawn, so the window never sees the headset's hands, or what they moved.
    pub fn fit_to(&mut self, scene: &mut Scene, wearer: &Wearer, palette: &Palette) -> Result<(), SceneError> {
        exhibit::place(scene, wearer.stance)?;
        self.hands.show(scene, &wearer.hands, palette)
    }

    pub fn framing(exhibit: Option<ViewName>, derived: &Derived) -> Framing {
        match derived.tableau() {
            Some(tableau) => tableau.framing,
            None if exhibit == Some(ViewName::Sweep) => Sweep::framing(),
            None => Curves::framing(derived.plot.as_deref()),
        }
    }

    pub fn pick(derived: &Derived, ray: Ray, reach: f32) -> Option<Pointed> {
        let on_curves = derived.plot.as_ref().and_then(|plot| Curves::pick(plot, ray, reach));
        on_curves
            .or_else(|| Sweep::pick(derived.scatter.as_ref()?, ray, reach))
            .or_else(|| derived.tableau()?.pick(ray, reach))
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
