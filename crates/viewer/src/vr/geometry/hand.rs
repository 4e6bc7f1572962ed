//! One hand, with a controller in it or bare.

use glam::{Quat, Vec2, Vec3};

use super::pose::Pose;

/// The poses of a hand's joints, in the order of `XR_EXT_hand_tracking`.
pub type Joints = [Pose; 26];

const PALM: usize = 0;
const THUMB_TIP: usize = 5;
const INDEX_KNUCKLE: usize = 7;
const INDEX_TIP: usize = 10;
/// The joints of each finger, from the wrist to the tip.
pub const FINGERS: [&[usize]; 5] = [
    &[1, 2, 3, 4, 5],
    &[1, 6, 7, 8, 9, 10],
    &[1, 11, 12, 13, 14, 15],
    &[1, 16, 17, 18, 19, 20],
    &[1, 21, 22, 23, 24, 25],
];

/// The distance between the middles of the fingertips in a full pinch, and with no pinch.
const PINCH_METRES: [f32; 2] = [0.005, 0.045];
/// The right shoulder, relative to the eyes. It is set low, so that a hand at rest points ahead and not at the floor.
const SHOULDER: Vec3 = Vec3::new(0.15, -0.22, 0.1);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hand {
    pub aim: Pose,
    /// How far the trigger is pulled, from 0 to 1. `grip` has the same range.
    pub trigger: f32,
    pub grip: f32,
    /// The stick's deflection to the right and forward, from -1 to 1.
    pub stick: Vec2,
    pub presses_menu: bool,
    /// The joints of a bare hand, for drawing it.
    pub joints: Option<Joints>,
}

impl Hand {
    /// Returns a hand without a controller, whose trigger is a pinch. It aims from the shoulder through the knuckle,
    /// neither of which a pinch moves.
    pub fn bare(joints: &Joints, is_left: bool, head: Pose) -> Self {
        let shoulder = SHOULDER * Vec3::new(if is_left { -1.0 } else { 1.0 }, 1.0, 1.0);
        let shoulder = head.level().then(Pose { position: shoulder, ..Pose::default() }).position;
        let knuckle = joints[INDEX_KNUCKLE].position;
        let palm = joints[PALM];
        let direction = (knuckle - shoulder).normalize_or(Vec3::NEG_Z);
        // The palm gives the roll.
        let orientation = Quat::from_rotation_arc(palm.ray().direction, direction) * palm.orientation;
        let gap = joints[THUMB_TIP].position.distance(joints[INDEX_TIP].position);
        Self {
            aim: Pose { position: knuckle + direction * 0.06, orientation: orientation.normalize() },
            trigger: ((PINCH_METRES[1] - gap) / (PINCH_METRES[1] - PINCH_METRES[0])).clamp(0.0, 1.0),
            joints: Some(*joints),
            ..Self::default()
        }
    }
}

/// Turns a noisy analogue value into presses, with hysteresis.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Button {
    /// The button has not been seen up yet. A button that is held as tracking starts, or as the focus returns, presses
    /// nothing.
    #[default]
    Unknown,
    Up,
    Down,
}

impl Button {
    /// Takes the current value, and says whether the button has just been pressed.
    pub fn update(&mut self, value: f32) -> bool {
        let is_pressed = *self == Self::Up && value > 0.65;
        if is_pressed || value < 0.4 {
            *self = if is_pressed { Self::Down } else { Self::Up };
        }
        is_pressed
    }
}
