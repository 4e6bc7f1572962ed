//! Spaces, and what each is attached to.

use openxr::sys;

use crate::protocol::Pose;

pub struct Space {
    pub anchor: Anchor,
    pub offset: Pose,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Head,
    Local,
    Floor,
    Action(sys::Action, sys::Path),
}
