//! The components of five controllers, as the OpenXR registry lists them.

use openxr::sys::ActionType;

pub const PREFIX: &str = "/interaction_profiles/";
pub const HANDS: [&str; 2] = ["/user/hand/left", "/user/hand/right"];

/// Returns the components under `input/`: those of both hands, of the left alone and of the right alone. Every
/// controller also has a grip, an aim and a haptic output.
fn inputs(profile: &str) -> Option<[&'static str; 3]> {
    Some(match profile {
        "khr/simple_controller" => ["select/click menu/click", "", ""],
        "htc/vive_controller" => [
            "system/click squeeze/click menu/click trigger/click trigger/value \
             trackpad/x trackpad/y trackpad/click trackpad/touch",
            "",
            "",
        ],
        "microsoft/motion_controller" => [
            "menu/click squeeze/click trigger/value thumbstick/x thumbstick/y thumbstick/click \
             trackpad/x trackpad/y trackpad/click trackpad/touch",
            "",
            "",
        ],
        "oculus/touch_controller" => [
            "squeeze/value trigger/value trigger/touch thumbrest/touch \
             thumbstick/x thumbstick/y thumbstick/click thumbstick/touch",
            "x/click x/touch y/click y/touch menu/click",
            "a/click a/touch b/click b/touch system/click",
        ],
        "valve/index_controller" => [
            "system/click system/touch a/click a/touch b/click b/touch squeeze/value squeeze/force \
             trigger/click trigger/value trigger/touch thumbstick/x thumbstick/y thumbstick/click thumbstick/touch \
             trackpad/x trackpad/y trackpad/force trackpad/touch",
            "",
            "",
        ],
        _ => return None,
    })
}

pub fn exists(profile: &str) -> bool {
    inputs(profile).is_some()
}

fn components(profile: &str) -> Vec<String> {
    let Some([both, left, right]) = inputs(profile) else { return Vec::new() };
    let of_hand = |(hand, own): (&'static str, &'static str)| {
        let inputs = [both, own, "grip/pose aim/pose"].into_iter().flat_map(str::split_whitespace);
        inputs.map(move |input| format!("{hand}/input/{input}")).chain([format!("{hand}/output/haptic")])
    };
    HANDS.into_iter().zip([left, right]).flat_map(of_hand).collect()
}

pub fn has(profile: &str, component: &str) -> bool {
    components(profile).iter().any(|known| known == component)
}

/// Returns the component that an action of this type reads through a binding, which may leave out the last part of the
/// path. For a vector it is the parent of `x` and `y`.
pub fn resolve(profile: &str, binding: &str, kind: ActionType) -> Option<String> {
    let endings: &[&str] = match kind {
        ActionType::BOOLEAN_INPUT => &["", "/click", "/value"],
        ActionType::FLOAT_INPUT => &["", "/value", "/click"],
        ActionType::POSE_INPUT => &["", "/pose"],
        ActionType::VECTOR2F_INPUT => return has(profile, &format!("{binding}/x")).then(|| binding.to_owned()),
        _ => &[""],
    };
    let component = endings.iter().map(|ending| format!("{binding}{ending}")).find(|path| has(profile, path))?;
    let fits = component.ends_with("/pose") == (kind == ActionType::POSE_INPUT)
        && component.ends_with("/haptic") == (kind == ActionType::VIBRATION_OUTPUT);
    fits.then_some(component)
}
