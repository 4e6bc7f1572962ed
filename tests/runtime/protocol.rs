//! What a test tells the runtime, and what it gets back. Both sides compile this file.

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

/// The environment variable that names the folder of the files below.
pub const FOLDER: &str = "SCRIPTED_RUNTIME";
pub const SCRIPT: &str = "script.json";
/// The cues of the next frame, in a script that `is_stepped`.
pub const NEXT: &str = "next.json";
/// The file that has a `Record` on each line.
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
    /// Whether the runtime offers `XR_FB_passthrough`.
    pub offers_passthrough_layer: bool,
    /// Whether each frame ends only once the test has seen it and said what happens next.
    pub is_stepped: bool,
    /// Whether each frame is drawn before the next begins, and they come no faster than a display takes them.
    pub is_paced: bool,
    /// Each cue takes effect when that many frames have ended. The session is visible and focused from frame 1.
    pub cues: Vec<(u32, Cue)>,
}

/// A pose in the room, whose origin is where the head starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub position: Vec3,
    pub orientation: Quat,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Cue {
    Head(Pose),
    /// Sets which parts of the head's pose are valid.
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
    /// Loses the session. With a warning, the application gets an event. Without one, its next call fails.
    LoseSession {
        warns: bool,
    },
    LoseInstance {
        warns: bool,
    },
    /// Puts controllers in both hands, by what follows `/interaction_profiles/`.
    Controllers(String),
    /// Sets a button, trigger or axis, by its whole path.
    Input(String, f32),
    /// Sets a grip or aim pose, by its whole path. `None` means that it is not tracked.
    Hold(String, Option<Pose>),
    /// Sets all 26 joints of a hand, or none for a hand that is not tracked.
    Joints {
        is_left: bool,
        poses: Vec<Pose>,
    },
    /// Refuses the cameras, as if the user had not allowed them.
    DenyCameras,
    /// Saves the pixels of this frame's layers.
    Capture,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Record {
    /// The session's state, as the application learned it.
    State(String),
    /// A submitted frame. Its layers are listed from back to front.
    Frame {
        number: u32,
        blend: String,
        layers: Vec<Layer>,
    },
    /// A vibration. Stopping one is recorded as an amplitude of 0.
    Haptic {
        frame: u32,
        path: String,
        amplitude: f32,
        nanoseconds: i64,
    },
    Destroyed(String),
    /// A call that the specification forbids, or that this runtime lacks.
    Error {
        call: String,
        code: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Layer {
    /// The picture of each eye, with its angles as in `FIELD_OF_VIEW`.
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
    /// The name of a file of raw RGBA bytes, if the frame was captured.
    pub file: Option<String>,
}
