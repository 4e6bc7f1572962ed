//! The simulated physical world.

use std::collections::HashMap;

use openxr::sys::ViewStateFlags;

use crate::protocol::Pose;

/// The simulated head, controllers and hands, as the script has set them so far.
#[derive(Default)]
pub struct World {
    pub head: Pose,
    /// The parts of the head's pose that are not known.
    pub untracked: ViewStateFlags,
    /// The origin of the local space.
    pub local: Pose,
    pub skips_rendering: bool,
    pub denies_cameras: bool,
    pub profile: Option<String>,
    pub inputs: HashMap<String, f32>,
    pub held_poses: HashMap<String, Option<Pose>>,
    /// The joints of each hand. The key is true for the left hand.
    pub joints: HashMap<bool, Vec<Pose>>,
    pub captured_frame: Option<u32>,
}
