//! Turns two hands into pointing, clicks, and moves of the panels and the 3D view.

use glam::{Vec2, Vec3};
use trainscape_engine::camera::Ray;

use super::{
    hand::{Button, Hand},
    panel::PanelName,
    panel_layout::PanelLayout,
    pose::Pose,
};
use crate::state::hover::HoverInfo;

/// A ray must pass this near to something in the 3D view to point at it.
const REACH_RADIANS: f32 = 0.02;
/// Pressing shakes a hand. Until it has moved this far, the pointer stays where the press began.
const STEADY_POINTS: f32 = 18.0;
const STICK_DEAD_ZONE: f32 = 0.25;
const SCROLL_POINTS_PER_SEC: f32 = 900.0;
const TURN_RADIANS_PER_SEC: f32 = 2.2;
/// The length of a ray that meets nothing.
const IDLE_BEAM_METRES: f32 = 0.5;

#[derive(Clone, Copy, Default)]
pub struct Input {
    pub head: Pose,
    /// The left and the right hand. An untracked hand is `None`, as both are while the application lacks the focus.
    pub hands: [Option<Hand>; 2],
    /// The time since the last frame.
    pub secs: f32,
}

/// The 3D view, before it is moved, turned or scaled.
pub struct ViewTarget<'a> {
    pub bounds: [Vec3; 2],
    /// Returns what a ray points at, within an angle in radians.
    pub pick: &'a dyn Fn(Ray, f32) -> Option<HoverInfo>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointer {
    pub spot: Vec2,
    pub is_down: bool,
    /// How far the contents under the pointer scroll down.
    pub scroll_points: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    pub end: Vec3,
    /// Whether the beam ends on something.
    pub has_cursor: bool,
    pub is_pressed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HapticPulse {
    /// The ray has come onto something.
    Touch,
    Press,
}

#[derive(Debug, Default)]
pub struct Effects {
    /// The pointers, at most one for each panel.
    pub pointers: Vec<(PanelName, Pointer)>,
    pub pointed: Option<HoverInfo>,
    /// Whether the user clicked on `pointed`, or on an empty part of the 3D view.
    pub is_clicked: bool,
    /// How far the stick that scrubs time is deflected, from -1 to 1.
    pub scrub: f32,
    pub beams: [Option<Beam>; 2],
    pub pulses: [Option<HapticPulse>; 2],
}

/// The gesture that a panel starts for the hand that is pressing on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gesture {
    Move,
    Resize,
    /// Opens another panel just in front, and carries the new panel.
    Pull(PanelName),
}

#[derive(Clone, Default)]
enum Activity {
    #[default]
    Idle,
    Pressing {
        panel: PanelName,
        /// The spot at which the pointer is held still, or `None` once the hand has moved away.
        steady_at: Option<Vec2>,
        start: Vec2,
    },
    /// A press on the 3D view is a click unless the hand moves, so that a pinch or a lone button can grab too.
    Undecided {
        aim: Pose,
        reach: f32,
        pointed: Option<HoverInfo>,
    },
    Holding {
        reach: f32,
    },
    Carrying {
        panel: PanelName,
        spot: Vec2,
        reach: f32,
    },
    Resizing {
        panel: PanelName,
        /// The offset from the held spot to the panel's bottom right.
        to_corner: Vec2,
    },
}

#[derive(Clone, Default)]
struct HandState {
    trigger: Button,
    grip: Button,
    menu: Button,
    activity: Activity,
    /// The aim in the last frame.
    aim: Pose,
    /// The panel that the hand's ray was on, and whether the ray was on data.
    target: (Option<PanelName>, bool),
}

#[derive(Default)]
pub struct Controls {
    hands: [HandState; 2],
    /// If both hands point at one panel, the hand that pressed last has the pointer.
    prefers_left: bool,
}

/// The inputs and outputs of one hand in one frame.
struct HandFrame<'a> {
    side: usize,
    hand: &'a Hand,
    /// The stick's deflection, along its stronger axis only.
    stick: Vec2,
    input: &'a Input,
    view_target: &'a ViewTarget<'a>,
    panel_layout: &'a mut PanelLayout,
    effects: &'a mut Effects,
}

impl Controls {
    /// Says whether a hand is moving a panel or the 3D view.
    pub fn is_arranging(&self) -> bool {
        self.hands.iter().any(|it| {
            matches!(it.activity, Activity::Holding { .. } | Activity::Carrying { .. } | Activity::Resizing { .. })
        })
    }

    pub fn update(&mut self, input: &Input, view_target: &ViewTarget<'_>, panel_layout: &mut PanelLayout) -> Effects {
        let mut effects = Effects::default();
        let mut presses = [[false; 2]; 2];
        for (side, (state, hand)) in self.hands.iter_mut().zip(&input.hands).enumerate() {
            let Some(hand) = hand else {
                *state = HandState::default();
                continue;
            };
            presses[side] = [state.trigger.update(hand.trigger), state.grip.update(hand.grip)];
            if presses[side].contains(&true) {
                self.prefers_left = side == 0;
            }
            if state.menu.update(hand.presses_menu.into()) {
                panel_layout.recall_menu(input.head);
            }
        }
        self.move_view(input, panel_layout);

        // A press that is under way keeps its panel's pointer, whichever hand pressed last.
        let mut sides = if self.prefers_left { [0, 1] } else { [1, 0] };
        sides.sort_by_key(|&side| !matches!(self.hands[side].activity, Activity::Pressing { .. }));
        let mut may_pick = true;
        for side in sides {
            let Some(hand) = &input.hands[side] else { continue };
            let stick = stick_of(hand);
            let state = &mut self.hands[side];
            let mut hand_frame =
                HandFrame { side, hand, stick, input, view_target, panel_layout, effects: &mut effects };
            state.activity = match std::mem::take(&mut state.activity) {
                Activity::Idle => hand_frame.point(&mut state.target, presses[side], std::mem::take(&mut may_pick)),
                activity => {
                    hand_frame.continue_activity(activity, state.trigger == Button::Down, state.grip == Button::Down)
                }
            };
            state.aim = hand.aim;
        }
        self.start_two_handed_grab();
        effects
    }

    fn move_view(&mut self, input: &Input, panel_layout: &mut PanelLayout) {
        let mut holders =
            self.hands.iter_mut().zip(&input.hands).filter_map(|(state, hand)| match &mut state.activity {
                Activity::Holding { reach } => Some((state.aim, hand.as_ref()?, reach)),
                _ => None,
            });
        let view_transform = panel_layout.view_transform;
        panel_layout.view_transform = match (holders.next(), holders.next()) {
            (Some(left), Some(right)) => view_transform
                .stretched([left.0.position, right.0.position], [left.1.aim.position, right.1.aim.position]),
            (Some((before, hand, reach)), None) => {
                let stick = stick_of(hand);
                let was = *reach;
                *reach = pushed(was, stick.y, input.secs);
                view_transform
                    .carried([before, hand.aim], [was, *reach])
                    .turned(stick.x * TURN_RADIANS_PER_SEC * input.secs)
            }
            (None, _) => view_transform.snapped_to_table(),
        };
    }

    /// Turns presses of both hands on the 3D view into a grab, so that neither is a click.
    fn start_two_handed_grab(&mut self) {
        let reaches = self.hands.each_ref().map(|state| match state.activity {
            Activity::Undecided { reach, .. } | Activity::Holding { reach } => Some(reach),
            _ => None,
        });
        if let [Some(left), Some(right)] = reaches {
            [self.hands[0].activity, self.hands[1].activity] = [left, right].map(|reach| Activity::Holding { reach });
        }
    }

    /// Starts a gesture for the hand that is pressing on a panel, or has just clicked there.
    pub fn start_gesture(&mut self, on: &PanelName, gesture: Gesture, head: Vec3, panel_layout: &mut PanelLayout) {
        let presses = |state: &HandState| matches!(&state.activity, Activity::Pressing { panel, .. } if panel == on);
        let side = self.hands.iter().position(presses).unwrap_or(usize::from(!self.prefers_left));
        let state = &mut self.hands[side];
        let Some(panel) = panel_layout.panel(on) else { return };
        let Some((reach, here)) = panel.meets(state.aim.ray()) else { return };
        let spot = if let Activity::Pressing { start, .. } = state.activity { start } else { here };
        state.activity = match gesture {
            Gesture::Move => Activity::Carrying { panel: on.clone(), spot, reach },
            Gesture::Resize => Activity::Resizing { panel: on.clone(), to_corner: panel.size_points - spot },
            Gesture::Pull(name) => {
                panel_layout.open(&name);
                let Some(pulled) = panel_layout.panel_mut(&name) else { return };
                let spot = Vec2::new(pulled.size_points.x / 2.0, 16.0);
                let reach = reach * 0.7;
                pulled.carry(spot, state.aim.ray().at(reach), head);
                Activity::Carrying { panel: name, spot, reach }
            }
        };
    }
}

fn stick_of(hand: &Hand) -> Vec2 {
    let along = hand.stick * if hand.stick.x.abs() > hand.stick.y.abs() { Vec2::X } else { Vec2::Y };
    along.signum() * ((along.abs() - STICK_DEAD_ZONE) / (1.0 - STICK_DEAD_ZONE)).clamp(Vec2::ZERO, Vec2::ONE)
}

/// Returns the distance of a held object after the stick has pushed it away or pulled it near.
fn pushed(reach: f32, stick: f32, secs: f32) -> f32 {
    (reach + stick * (reach + 0.3) * secs).clamp(reach.min(0.2), reach.max(4.0))
}

impl HandFrame<'_> {
    fn beam_to(&mut self, reach: f32, is_pressed: bool) {
        self.effects.beams[self.side] = Some(Beam { end: self.hand.aim.ray().at(reach), has_cursor: true, is_pressed });
    }

    /// Takes a panel's pointer if it is free, and says whether it was.
    fn take_pointer(&mut self, panel: &PanelName, spot: Vec2, is_down: bool) -> bool {
        let is_free = self.effects.pointers.iter().all(|(taken, _)| taken != panel);
        let scroll_points = self.stick.y * self.stick.y.abs() * SCROLL_POINTS_PER_SEC * self.input.secs;
        self.effects.pointers.extend(is_free.then(|| (panel.clone(), Pointer { spot, is_down, scroll_points })));
        is_free
    }

    /// Points with an idle hand, and returns the activity that the hand starts.
    fn point(
        &mut self,
        target: &mut (Option<PanelName>, bool),
        [presses, grips]: [bool; 2],
        may_pick: bool,
    ) -> Activity {
        let ray = self.hand.aim.ray();
        let view_transform = self.panel_layout.view_transform;
        let hit = self.panel_layout.hit(ray).map(|(panel, reach, spot)| (panel.name.clone(), reach, spot));
        let is_unhidden = |reach: &f32| hit.as_ref().is_none_or(|hit| *reach < hit.1);
        let reach_of = |spot: Vec3| view_transform.world_from_rest().transform_point3(spot).distance(ray.origin);
        let pointed = may_pick.then(|| (self.view_target.pick)(view_transform.at_rest(ray), REACH_RADIANS)).flatten();
        let pointed = pointed.filter(|it| is_unhidden(&reach_of(it.spot.into())));
        let entry = view_transform.entry(ray, self.view_target.bounds).filter(is_unhidden);
        let on_view = pointed.as_ref().map(|it| reach_of(it.spot.into())).or(entry);
        // A panel can be used through the empty parts of a 3D view.
        let hit = hit.filter(|_| pointed.is_none() && !(grips && entry.is_some()));

        let now = (hit.as_ref().map(|hit| hit.0.clone()), pointed.is_some());
        let has_arrived = std::mem::replace(target, now) != *target && *target != (None, false);
        self.effects.scrub = (self.effects.scrub + self.stick.x).clamp(-1.0, 1.0);
        match hit.as_ref().map(|hit| hit.1).or(on_view) {
            Some(reach) => self.beam_to(reach, presses || grips),
            None => {
                self.effects.beams[self.side] =
                    Some(Beam { end: ray.at(IDLE_BEAM_METRES), has_cursor: false, is_pressed: false });
            }
        }
        self.effects.pointed = self.effects.pointed.take().or_else(|| pointed.clone());

        let [min, max] = self.view_target.bounds;
        let activity = match (hit, on_view) {
            (Some((panel, reach, spot)), _) if grips => Activity::Carrying { panel, spot, reach },
            (Some((panel, _, spot)), _) => {
                let has_pointer = self.take_pointer(&panel, spot, presses);
                if has_pointer && presses {
                    Activity::Pressing { panel, steady_at: Some(spot), start: spot }
                } else {
                    Activity::Idle
                }
            }
            (None, reach) if grips => Activity::Holding { reach: reach.unwrap_or_else(|| reach_of(min.midpoint(max))) },
            (None, Some(reach)) if presses => Activity::Undecided { aim: self.hand.aim, reach, pointed },
            _ => Activity::Idle,
        };
        let has_begun = !matches!(activity, Activity::Idle);
        self.effects.pulses[self.side] =
            has_begun.then_some(HapticPulse::Press).or(has_arrived.then_some(HapticPulse::Touch));
        activity
    }

    fn continue_activity(&mut self, mut activity: Activity, is_pressed: bool, is_gripped: bool) -> Activity {
        let aim = self.hand.aim;
        let ray = self.hand.aim.ray();
        let is_held = is_pressed || is_gripped;
        match &mut activity {
            Activity::Idle => {}
            Activity::Pressing { panel, steady_at, .. } => {
                let Some((reach, spot)) = self.panel_layout.panel(panel).and_then(|it| it.meets(ray)) else {
                    return Activity::Idle;
                };
                steady_at.take_if(|start| is_pressed && start.distance(spot) > STEADY_POINTS);
                self.take_pointer(panel, steady_at.unwrap_or(spot), is_pressed);
                self.beam_to(reach, is_pressed);
                return if is_pressed { activity } else { Activity::Idle };
            }
            Activity::Undecided { aim: start, reach, pointed } => {
                let has_moved = start.ray().direction.angle_between(ray.direction) > 2.5_f32.to_radians()
                    || start.orientation.angle_between(aim.orientation) > 12_f32.to_radians()
                    || start.position.distance(aim.position) > 0.025;
                self.beam_to(*reach, is_pressed);
                if is_pressed && has_moved {
                    return Activity::Holding { reach: *reach };
                }
                self.effects.pointed.clone_from(pointed);
                self.effects.is_clicked = !is_pressed;
                return if is_pressed { activity } else { Activity::Idle };
            }
            Activity::Holding { reach } => self.beam_to(*reach, is_held),
            Activity::Carrying { panel, spot, reach } => {
                *reach = pushed(*reach, self.stick.y, self.input.secs);
                if let Some(panel) = self.panel_layout.panel_mut(panel).filter(|_| is_held) {
                    panel.carry(*spot, ray.at(*reach), self.input.head.position);
                }
                self.beam_to(*reach, is_held);
            }
            Activity::Resizing { panel, to_corner } => {
                let Some(panel) = self.panel_layout.panel_mut(panel) else { return Activity::Idle };
                let Some((reach, spot)) = panel.meets(ray) else { return Activity::Idle };
                panel.resize(spot + *to_corner);
                self.beam_to(reach, is_held);
            }
        }
        if is_held { activity } else { Activity::Idle }
    }
}
