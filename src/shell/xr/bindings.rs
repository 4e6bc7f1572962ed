//! Which part of each controller does what. Runtimes map other controllers onto these, and let users rebind them.

/// Paths below a hand's `input/`. Every controller also has an aim and a haptic output.
pub struct Profile {
    pub path: &'static str,
    pub trigger: &'static str,
    pub grip: Option<&'static str>,
    pub stick: Option<&'static str>,
    /// Stands in for the stick while it is pressed, so that a resting thumb does nothing.
    pub pad: Option<&'static str>,
    /// Of the left hand and of the right.
    pub menu: [&'static [&'static str]; 2],
}

const SIMPLE: Profile = Profile {
    path: "/interaction_profiles/khr/simple_controller",
    trigger: "select/click",
    grip: None,
    stick: None,
    pad: None,
    menu: [&["menu/click"]; 2],
};

pub const PROFILES: [Profile; 5] = [
    Profile {
        path: "/interaction_profiles/oculus/touch_controller",
        trigger: "trigger/value",
        grip: Some("squeeze/value"),
        stick: Some("thumbstick"),
        menu: [&["menu/click", "y/click"], &["b/click"]],
        ..SIMPLE
    },
    Profile {
        path: "/interaction_profiles/valve/index_controller",
        trigger: "trigger/value",
        // Its `value` is full as soon as the fingers close around the handle.
        grip: Some("squeeze/force"),
        stick: Some("thumbstick"),
        menu: [&["b/click"]; 2],
        ..SIMPLE
    },
    Profile {
        path: "/interaction_profiles/htc/vive_controller",
        trigger: "trigger/value",
        grip: Some("squeeze/click"),
        pad: Some("trackpad"),
        ..SIMPLE
    },
    Profile {
        path: "/interaction_profiles/microsoft/motion_controller",
        trigger: "trigger/value",
        grip: Some("squeeze/click"),
        stick: Some("thumbstick"),
        ..SIMPLE
    },
    SIMPLE,
];
