//! Turns two hands into pointing, clicks, and moves of the panels and the exhibit.

use glam::{Vec2, Vec3};

use super::{Arrangement, Hand, PanelName, Pose, hand::Button};
use crate::{analysis::Pointed, camera::Ray};

/// How near to a thing in the exhibit a ray must pass.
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
    /// Left and right. `None` is out of sight, as both are without the focus.
    pub hands: [Option<Hand>; 2],
    /// Since the last frame.
    pub secs: f32,
}

/// At rest.
pub struct Exhibit<'a> {
    pub bounds: [Vec3; 2],
    /// What a ray points at, within some radians.
    pub pick: &'a dyn Fn(Ray, f32) -> Option<Pointed>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointer {
    pub spot: Vec2,
    pub is_down: bool,
    /// By which what is under it moves down.
    pub scroll_points: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    pub end: Vec3,
    /// Whether it ends on something.
    pub has_cursor: bool,
    pub is_pressed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pulse {
    /// The ray has come onto something.
    Touch,
    Press,
}

#[derive(Debug, Default)]
pub struct Effects {
    /// At most one for each panel.
    pub pointers: Vec<(PanelName, Pointer)>,
    pub pointed: Option<Pointed>,
    /// On `pointed`, or on nothing in the exhibit.
    pub is_clicked: bool,
    /// How hard time is pushed, from -1 to 1.
    pub scrub: f32,
    pub beams: [Option<Beam>; 2],
    pub pulses: [Option<Pulse>; 2],
}

/// What a panel asks the hand that is pressing on it to do from now on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gesture {
    Move,
    Resize,
    /// Open another panel just in front, and carry that.
    Pull(PanelName),
}

#[derive(Clone, Default)]
enum Doing {
    #[default]
    Nothing,
    Pressing {
        panel: PanelName,
        /// `None` once it has moved on from there.
        steady_at: Option<Vec2>,
        start: Vec2,
    },
    /// A press on the exhibit is a click unless the hand moves, so that a pinch or a lone button can grab too.
    Undecided {
        aim: Pose,
        reach: f32,
        pointed: Option<Pointed>,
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
        /// From the spot that is held to the bottom right.
        to_corner: Vec2,
    },
}

#[derive(Clone, Default)]
struct HandState {
    trigger: Button,
    grip: Button,
    menu: Button,
    doing: Doing,
    /// In the last frame.
    aim: Pose,
    /// The panel that its ray was on, and whether it was on data.
    target: (Option<PanelName>, bool),
}

#[derive(Default)]
pub struct Controls {
    hands: [HandState; 2],
    /// The hand that pressed last has the pointer, where both would.
    prefers_left: bool,
}

/// One hand's part in a frame.
struct Turn<'a> {
    side: usize,
    hand: &'a Hand,
    /// Along its stronger axis only.
    stick: Vec2,
    input: &'a Input,
    exhibit: &'a Exhibit<'a>,
    arrangement: &'a mut Arrangement,
    effects: &'a mut Effects,
}

impl Controls {
    /// Whether a hand is moving a panel or the exhibit.
    pub fn is_arranging(&self) -> bool {
        self.hands
            .iter()
            .any(|it| matches!(it.doing, Doing::Holding { .. } | Doing::Carrying { .. } | Doing::Resizing { .. }))
    }

    pub fn update(&mut self, input: &Input, exhibit: &Exhibit<'_>, arrangement: &mut Arrangement) -> Effects {
        let (mut effects, mut presses) = (Effects::default(), [[false; 2]; 2]);
        for (side, (state, hand)) in self.hands.iter_mut().zip(&input.hands).enumerate() {
            let Some(hand) = hand else {
                *state = HandState::default();
                continue;
            };
            presses[side] = [state.trigger.follow(hand.trigger), state.grip.follow(hand.grip)];
            if presses[side].contains(&true) {
                self.prefers_left = side == 0;
            }
            if state.menu.follow(hand.presses_menu.into()) {
                arrangement.summon_menu(input.head);
            }
        }
        self.move_exhibit(input, arrangement);

        // A press that is under way keeps its panel's pointer, whichever hand pressed last.
        let mut sides = if self.prefers_left { [0, 1] } else { [1, 0] };
        sides.sort_by_key(|&side| !matches!(self.hands[side].doing, Doing::Pressing { .. }));
        let mut may_pick = true;
        for side in sides {
            let Some(hand) = &input.hands[side] else { continue };
            let (stick, state) = (stick_of(hand), &mut self.hands[side]);
            let mut turn = Turn { side, hand, stick, input, exhibit, arrangement, effects: &mut effects };
            state.doing = match std::mem::take(&mut state.doing) {
                Doing::Nothing => turn.point(&mut state.target, presses[side], std::mem::take(&mut may_pick)),
                doing => turn.go_on(doing, state.trigger == Button::Down, state.grip == Button::Down),
            };
            state.aim = hand.aim;
        }
        self.join_hands();
        effects
    }

    fn move_exhibit(&mut self, input: &Input, arrangement: &mut Arrangement) {
        let mut holders = self.hands.iter_mut().zip(&input.hands).filter_map(|(state, hand)| match &mut state.doing {
            Doing::Holding { reach } => Some((state.aim, hand.as_ref()?, reach)),
            _ => None,
        });
        let stance = arrangement.stance;
        arrangement.stance = match (holders.next(), holders.next()) {
            (Some(left), Some(right)) => {
                stance.stretched([left.0.position, right.0.position], [left.1.aim.position, right.1.aim.position])
            }
            (Some((before, hand, reach)), None) => {
                let (stick, was) = (stick_of(hand), *reach);
                *reach = pushed(was, stick.y, input.secs);
                stance.carried([before, hand.aim], [was, *reach]).turned(stick.x * TURN_RADIANS_PER_SEC * input.secs)
            }
            (None, _) => stance.set_down(),
        };
    }

    /// Two presses on the exhibit are no click.
    fn join_hands(&mut self) {
        let reaches = self.hands.each_ref().map(|state| match state.doing {
            Doing::Undecided { reach, .. } | Doing::Holding { reach } => Some(reach),
            _ => None,
        });
        if let [Some(left), Some(right)] = reaches {
            [self.hands[0].doing, self.hands[1].doing] = [left, right].map(|reach| Doing::Holding { reach });
        }
    }

    /// Has the hand that is pressing on a panel, or has just clicked there, make a gesture.
    pub fn seize(&mut self, on: &PanelName, gesture: Gesture, head: Vec3, arrangement: &mut Arrangement) {
        let presses = |state: &HandState| matches!(&state.doing, Doing::Pressing { panel, .. } if panel == on);
        let side = self.hands.iter().position(presses).unwrap_or(usize::from(!self.prefers_left));
        let (state, Some(panel)) = (&mut self.hands[side], arrangement.panel(on)) else { return };
        let Some((reach, here)) = panel.meets(state.aim.ray()) else { return };
        let spot = if let Doing::Pressing { start, .. } = state.doing { start } else { here };
        state.doing = match gesture {
            Gesture::Move => Doing::Carrying { panel: on.clone(), spot, reach },
            Gesture::Resize => Doing::Resizing { panel: on.clone(), to_corner: panel.size_points - spot },
            Gesture::Pull(name) => {
                arrangement.open(&name);
                let Some(pulled) = arrangement.panel_mut(&name) else { return };
                let (spot, reach) = (Vec2::new(pulled.size_points.x / 2.0, 16.0), reach * 0.7);
                pulled.carry(spot, state.aim.ray().at(reach), head);
                Doing::Carrying { panel: name, spot, reach }
            }
        };
    }
}

fn stick_of(hand: &Hand) -> Vec2 {
    let along = hand.stick * if hand.stick.x.abs() > hand.stick.y.abs() { Vec2::X } else { Vec2::Y };
    along.signum() * ((along.abs() - STICK_DEAD_ZONE) / (1.0 - STICK_DEAD_ZONE)).clamp(Vec2::ZERO, Vec2::ONE)
}

/// The stick pushes what is held away, and pulls it near.
fn pushed(reach: f32, stick: f32, secs: f32) -> f32 {
    (reach + stick * (reach + 0.3) * secs).clamp(reach.min(0.2), reach.max(4.0))
}

impl Turn<'_> {
    fn beam_to(&mut self, reach: f32, is_pressed: bool) {
        self.effects.beams[self.side] = Some(Beam { end: self.hand.aim.ray().at(reach), has_cursor: true, is_pressed });
    }

    /// Says whether the panel's pointer was free.
    fn take_pointer(&mut self, panel: &PanelName, spot: Vec2, is_down: bool) -> bool {
        let is_free = self.effects.pointers.iter().all(|(taken, _)| taken != panel);
        let scroll_points = self.stick.y * self.stick.y.abs() * SCROLL_POINTS_PER_SEC * self.input.secs;
        self.effects.pointers.extend(is_free.then(|| (panel.clone(), Pointer { spot, is_down, scroll_points })));
        is_free
    }

    /// A hand that is doing nothing points, and may begin something.
    fn point(&mut self, target: &mut (Option<PanelName>, bool), [presses, grips]: [bool; 2], may_pick: bool) -> Doing {
        let (ray, stance) = (self.hand.aim.ray(), self.arrangement.stance);
        let hit = self.arrangement.hit(ray).map(|(panel, reach, spot)| (panel.name.clone(), reach, spot));
        let is_unhidden = |reach: &f32| hit.as_ref().is_none_or(|hit| *reach < hit.1);
        let reach_of = |spot: Vec3| stance.world_from_rest().transform_point3(spot).distance(ray.origin);
        let pointed = may_pick.then(|| (self.exhibit.pick)(stance.at_rest(ray), REACH_RADIANS)).flatten();
        let pointed = pointed.filter(|it| is_unhidden(&reach_of(it.spot.into())));
        let entry = stance.entry(ray, self.exhibit.bounds).filter(is_unhidden);
        let on_exhibit = pointed.as_ref().map(|it| reach_of(it.spot.into())).or(entry);
        // A panel can be used through the empty parts of an exhibit.
        let hit = hit.filter(|_| pointed.is_none() && !(grips && entry.is_some()));

        let now = (hit.as_ref().map(|hit| hit.0.clone()), pointed.is_some());
        let has_arrived = std::mem::replace(target, now) != *target && *target != (None, false);
        self.effects.scrub = (self.effects.scrub + self.stick.x).clamp(-1.0, 1.0);
        match hit.as_ref().map(|hit| hit.1).or(on_exhibit) {
            Some(reach) => self.beam_to(reach, presses || grips),
            None => {
                self.effects.beams[self.side] =
                    Some(Beam { end: ray.at(IDLE_BEAM_METRES), has_cursor: false, is_pressed: false });
            }
        }
        self.effects.pointed = self.effects.pointed.take().or_else(|| pointed.clone());

        let [min, max] = self.exhibit.bounds;
        let doing = match (hit, on_exhibit) {
            (Some((panel, reach, spot)), _) if grips => Doing::Carrying { panel, spot, reach },
            (Some((panel, _, spot)), _) => {
                let has_pointer = self.take_pointer(&panel, spot, presses);
                if has_pointer && presses {
                    Doing::Pressing { panel, steady_at: Some(spot), start: spot }
                } else {
                    Doing::Nothing
                }
            }
            (None, reach) if grips => Doing::Holding { reach: reach.unwrap_or_else(|| reach_of(min.midpoint(max))) },
            (None, Some(reach)) if presses => Doing::Undecided { aim: self.hand.aim, reach, pointed },
            _ => Doing::Nothing,
        };
        let has_begun = !matches!(doing, Doing::Nothing);
        self.effects.pulses[self.side] = has_begun.then_some(Pulse::Press).or(has_arrived.then_some(Pulse::Touch));
        doing
    }

    fn go_on(&mut self, mut doing: Doing, is_pressed: bool, is_gripped: bool) -> Doing {
        let (aim, ray, is_held) = (self.hand.aim, self.hand.aim.ray(), is_pressed || is_gripped);
        match &mut doing {
            Doing::Nothing => {}
            Doing::Pressing { panel, steady_at, .. } => {
                let Some((reach, spot)) = self.arrangement.panel(panel).and_then(|it| it.meets(ray)) else {
                    return Doing::Nothing;
                };
                steady_at.take_if(|start| is_pressed && start.distance(spot) > STEADY_POINTS);
                self.take_pointer(panel, steady_at.unwrap_or(spot), is_pressed);
                self.beam_to(reach, is_pressed);
                return if is_pressed { doing } else { Doing::Nothing };
            }
            Doing::Undecided { aim: start, reach, pointed } => {
                let has_moved = start.ray().direction.angle_between(ray.direction) > 2.5_f32.to_radians()
                    || start.orientation.angle_between(aim.orientation) > 12_f32.to_radians()
                    || start.position.distance(aim.position) > 0.025;
                self.beam_to(*reach, is_pressed);
                if is_pressed && has_moved {
                    return Doing::Holding { reach: *reach };
                }
                (self.effects.pointed, self.effects.is_clicked) = (pointed.clone(), !is_pressed);
                return if is_pressed { doing } else { Doing::Nothing };
            }
            Doing::Holding { reach } => self.beam_to(*reach, is_held),
            Doing::Carrying { panel, spot, reach } => {
                *reach = pushed(*reach, self.stick.y, self.input.secs);
                if let Some(panel) = self.arrangement.panel_mut(panel).filter(|_| is_held) {
                    panel.carry(*spot, ray.at(*reach), self.input.head.position);
                }
                self.beam_to(*reach, is_held);
            }
            Doing::Resizing { panel, to_corner } => {
                let Some(panel) = self.arrangement.panel_mut(panel) else { return Doing::Nothing };
                let Some((reach, spot)) = panel.meets(ray) else { return Doing::Nothing };
                panel.resize(spot + *to_corner);
                self.beam_to(reach, is_held);
            }
        }
        if is_held { doing } else { Doing::Nothing }
    }
}
