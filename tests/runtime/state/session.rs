//! The session's state, and the events that wait to be polled.

use std::time::Instant;

use openxr::sys::SessionState as State;

use crate::protocol::Pose;

#[derive(Default)]
pub struct Session {
    /// The state, which is `None` while there is no session.
    pub state: Option<State>,
    pub is_running: bool,
    /// How many polls an idle session waits to be ready. With `None` it exits.
    pub idle_polls: Option<u32>,
    pub has_waited: bool,
    pub frame_begun: Option<Instant>,
}

pub enum Event {
    State(State),
    /// The local space has moved. The pose is its new origin in the old space.
    Recentred(Pose),
    ProfileChanged,
    InstanceLoss,
}
