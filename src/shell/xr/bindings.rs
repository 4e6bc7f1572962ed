//! The input bindings of each controller. Runtimes map other controllers onto these, and let users rebind them.

/// A controller's input paths, relative to a hand's `input/`. Every controller also has an aim pose and a haptic
/// output.
pub struct Profile {
    pub path: &'static str,
    pub trigger: &'static str,
    pub grip: Option<&'static str>,
    pub stick: Option<&'static str>,
    /// A trackpad, which acts as the stick only while it is pressed, so that a resting thumb does nothing.
    pub pad: Option<&'static str>,
    /// The menu buttons of the left hand and of the right hand.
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
        // This controller's `squeeze/value` is at its maximum as soon as the fingers close around the handle.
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
