//! What a test tells the runtime, and what it gets back. Both sides compile this file.

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

/// The environment variable that names the folder of the files below.
pub const FOLDER: &str = "SCRIPTED_RUNTIME";
pub const SCRIPT: &str = "script.json";
/// The cues of the next frame, in a script that `is_stepped`.
pub const NEXT: &str = "next.json";
/// A `Record` on each line.
pub const RECORD: &str = "record.jsonl";

pub const EYE_DISTANCE_METRES: f32 = 0.064;
/// The left eye's angles to the left, right, top and bottom edges. The right eye's are their mirror image.
pub const FIELD_OF_VIEW: [f32; 4] = [-0.85, 0.7, 0.75, -0.8];
pub const EYE_PIXELS: [u32; 2] = [320, 300];
/// How far the floor is below where the head starts.
pub const HEAD_HEIGHT_METRES: f32 = 1.2;

#[derive(Debug, Default, Serialize, Deserialize)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch of its own")]
pub struct Script {
    pub offers_hand_tracking: bool,
    pub offers_alpha_blend: bool,
    /// `XR_FB_passthrough`.
    pub offers_passthrough_layer: bool,
    /// Whether each frame ends only once the test has seen it and said what happens next.
    pub is_stepped: bool,
    /// Whether each frame is drawn before the next begins, and they come no faster than a display takes them.
    pub is_paced: bool,
    /// Each takes effect when that many frames have ended. The session is visible and focused from frame 1.
    pub cues: Vec<(u32, Cue)>,
}

/// In the room, whose origin is where the head starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub position: Vec3,
    pub orientation: Quat,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Cue {
    Head(Pose),
    /// Which parts of the head's pose are valid.
    Tracking {
        position: bool,
        orientation: bool,
    },
    ShouldRender(bool),
    Focus(bool),
    /// Stops the session, and leaves it idle for this many polls before it is ready again.
    TakeOff {
        polls: u32,
    },
    /// Stops the session, and has it exit.
    Quit,
    /// Moves the local space to the head, level.
    Recentre,
    /// With a warning there is an event. Without, the next call fails.
    LoseSession {
        warns: bool,
    },
    LoseInstance {
        warns: bool,
    },
    /// Puts controllers in both hands, by what follows `/interaction_profiles/`.
    Controllers(String),
    /// A button, trigger or axis, by its whole path.
    Input(String, f32),
    /// A grip or aim pose, by its whole path. `None` is out of sight.
    Hold(String, Option<Pose>),
    /// All 26 of a hand, or none for one that is out of sight.
    Joints {
        is_left: bool,
        poses: Vec<Pose>,
    },
    /// As a user who has not allowed them.
    DenyCameras,
    /// Saves the pixels of this frame's layers.
    Capture,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Record {
    /// The session's, as the application learned it.
    State(String),
    /// The layers are from back to front.
    Frame {
        number: u32,
        blend: String,
        layers: Vec<Layer>,
    },
    /// Stopping is an amplitude of 0.
    Haptic {
        frame: u32,
        path: String,
        amplitude: f32,
        nanoseconds: i64,
    },
    Destroyed(String),
    /// What the specification forbids, or this runtime lacks.
    Error {
        call: String,
        code: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Layer {
    /// For each eye, with its angles as in `FIELD_OF_VIEW`.
    Projection(Vec<(Picture, [f32; 4])>),
    Quad {
        picture: Picture,
        metres: [f32; 2],
        is_head_locked: bool,
    },
    Passthrough,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub pose: Pose,
    pub pixels: [u32; 2],
    pub uses_alpha: bool,
    /// How many images its swapchain has been asked for.
    pub version: usize,
    /// Of bare RGBA bytes, if the frame was captured.
    pub file: Option<String>,
}
