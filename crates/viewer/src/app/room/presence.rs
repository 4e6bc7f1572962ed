//! Describes this participant's head, rays and pointer for the others in a room.

use glam::Vec3;
use trainscape_room::Presence;

use crate::{
    chrome::viewport::Viewport,
    state::shared::State,
    theme::TABLE_HEIGHT,
    view::id::ViewId,
    vr::{
        geometry::{Pose, SEAT},
        panels::XrUser,
    },
};

/// Positions are rounded to this, so that a head or a hand that moves by less is not sent again.
const RESOLUTION_METRES: f32 = 0.004;

fn rounded(position: Vec3) -> [f32; 3] {
    ((position / RESOLUTION_METRES).round() * RESOLUTION_METRES).into()
}

/// Returns the point on the line of sight that is as far away as the 3D view.
fn gaze(head: Pose) -> Vec3 {
    head.ray().at(head.position.distance(Vec3::Y * (TABLE_HEIGHT + 0.2)))
}

fn pointing(state: &State, view: Option<&ViewId>) -> Presence {
    let step = state.hover.map(|it| it.step).or(state.pointed.as_ref().and_then(|it| Some(it.point?.step)));
    Presence { pointer: state.pointed.as_ref().map(|it| it.spot), step, ..Presence::in_view(view.map(ViewId::as_str)) }
}

pub fn at_window(viewport: Option<&Viewport>, state: &State) -> Presence {
    let head = viewport.map(|it| Pose { position: it.eye.position, orientation: it.eye.orientation });
    let presence = pointing(state, state.router.scene_in_window());
    Presence { gaze: head.map(gaze).map(rounded), rays: [None, presence.pointer], ..presence }
}

pub fn in_headset(head: Pose, user: &XrUser, state: &State) -> Presence {
    let at_rest = |position| rounded(user.view_transform.world_from_rest().inverse().transform_point3(position));
    Presence {
        is_in_headset: true,
        lean: rounded(head.position - SEAT.position),
        gaze: Some(at_rest(gaze(head))),
        rays: user.hands.map(|hand| hand.map(|(_, beam)| at_rest(beam.end))),
        ..pointing(state, Some(state.router.scene_in_headset()))
    }
}
