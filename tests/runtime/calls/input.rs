//! The calls that read actions and drive haptics.

use glam::Vec2;
use openxr::sys::{self, ActionType, Handle as _, Result as Code};

use crate::{
    ffi::{CallResult, Out, items, require},
    profiles,
    protocol::{Pose, Record},
    state::{Runtime, actions::ActionValue, session::Event},
};

impl Runtime {
    /// Returns the components bound to an action, of one hand or of either.
    fn sources(&self, action: sys::Action, hand: sys::Path) -> impl Iterator<Item = &String> {
        let bindings = self.actions.profile.as_ref().and_then(|profile| self.actions.bindings.get(profile));
        let hand = self.path(hand).unwrap_or_default();
        bindings.into_iter().flatten().filter(move |it| it.0 == action && it.1.starts_with(hand)).map(|it| &it.1)
    }

    /// Returns the value of the source that is pushed furthest.
    fn measure(&self, kind: ActionType, sources: &[String]) -> Vec2 {
        let input = |path: &str| self.world.inputs.get(path).copied().unwrap_or_default();
        let values = sources.iter().map(|source| match kind {
            ActionType::BOOLEAN_INPUT => Vec2::X * f32::from(input(source) > 0.5),
            ActionType::VECTOR2F_INPUT => Vec2::new(input(&format!("{source}/x")), input(&format!("{source}/y"))),
            _ => Vec2::X * input(source),
        });
        values.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default()
    }

    fn action_value(&self, action: sys::Action, hand: sys::Path, kind: ActionType) -> CallResult<ActionValue> {
        let action = self.actions.all.get(action)?;
        self.actions.require_attached(action.set)?;
        action.check(kind, hand)?;
        Ok(action.values.get(&hand).cloned().unwrap_or_default())
    }

    pub fn held_pose(&self, action: sys::Action, hand: sys::Path) -> Option<Pose> {
        *self.world.held_poses.get(self.action_value(action, hand, ActionType::POSE_INPUT).ok()?.sources.first()?)?
    }

    fn record_haptic(&self, info: &sys::HapticActionInfo, amplitude: f32, nanoseconds: i64) -> CallResult {
        let current = self.action_value(info.action, info.subaction_path, ActionType::VIBRATION_OUTPUT)?;
        require(self.has_focus(), Code::SESSION_NOT_FOCUSED)?;
        for path in current.sources {
            self.record(&Record::Haptic { frame: self.frame, path, amplitude, nanoseconds });
        }
        Ok(())
    }
}

pub fn sync(runtime: &mut Runtime, _: sys::Session, info: &sys::ActionsSyncInfo) -> CallResult {
    // SAFETY: the count is that of the array.
    let active = unsafe { items(info.active_action_sets, info.count_active_action_sets) };
    active.iter().try_for_each(|set| runtime.actions.require_attached(set.action_set))?;
    let profile = runtime.world.profile.clone().filter(|profile| runtime.actions.bindings.contains_key(profile));
    if runtime.has_focus() && profile != runtime.actions.profile {
        runtime.actions.profile = profile;
        runtime.events.push_back(Event::ProfileChanged);
    }

    let mut values = Vec::new();
    for (&handle, action) in &runtime.actions.all.all {
        let handle = sys::Action::from_raw(handle);
        let is_active = |source: &&String| {
            let mut sets = active.iter().filter(|set| runtime.has_focus() && set.action_set == action.set);
            sets.any(|set| source.starts_with(runtime.path(set.subaction_path).unwrap_or_default()))
        };
        for &hand in &action.hands {
            let sources: Vec<_> = runtime.sources(handle, hand).filter(is_active).cloned().collect();
            let value = runtime.measure(action.kind, &sources);
            let last = action.values.get(&hand).cloned().unwrap_or_default();
            let has_changed = !sources.is_empty() && !last.sources.is_empty() && value != last.value;
            let change_nanoseconds = if has_changed { runtime.now().as_nanos() } else { last.change_nanoseconds };
            values.push((handle, hand, ActionValue { sources, value, has_changed, change_nanoseconds }));
        }
    }
    for (action, hand, value) in values {
        runtime.actions.all.get_mut(action)?.values.insert(hand, value);
    }
    require(runtime.has_focus(), Code::SESSION_NOT_FOCUSED)
}

pub fn profile(
    runtime: &mut Runtime,
    _: sys::Session,
    hand: sys::Path,
    out: Out<sys::InteractionProfileState>,
) -> CallResult {
    require(runtime.actions.attached.is_some(), Code::ERROR_ACTIONSET_NOT_ATTACHED)?;
    require(profiles::HANDS.contains(&runtime.path(hand)?), Code::ERROR_PATH_UNSUPPORTED)?;
    let profile = runtime.actions.profile.as_ref().map(|profile| format!("{}{profile}", profiles::PREFIX));
    out.fill(|state| state.interaction_profile = profile.map_or(sys::Path::NULL, |profile| runtime.intern(&profile)))
}

/// Declares a call that reads an action. The three structures have the same fields, and differ in the type of the
/// value.
macro_rules! getter {
    ($name:ident, $State:ident, $kind:ident, $convert:expr) => {
        pub fn $name(
            runtime: &mut Runtime,
            _: sys::Session,
            info: &sys::ActionStateGetInfo,
            out: Out<sys::$State>,
        ) -> CallResult {
            let current = runtime.action_value(info.action, info.subaction_path, ActionType::$kind)?;
            out.fill(|state| {
                state.current_state = $convert(current.value);
                state.changed_since_last_sync = current.has_changed.into();
                state.last_change_time = sys::Time::from_nanos(current.change_nanoseconds);
                state.is_active = (!current.sources.is_empty()).into();
            })
        }
    };
}

getter!(boolean, ActionStateBoolean, BOOLEAN_INPUT, |value: Vec2| (value.x > 0.0).into());
getter!(float, ActionStateFloat, FLOAT_INPUT, |value: Vec2| value.x);
getter!(vector, ActionStateVector2f, VECTOR2F_INPUT, |Vec2 { x, y }| sys::Vector2f { x, y });

pub fn pose(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::ActionStateGetInfo,
    out: Out<sys::ActionStatePose>,
) -> CallResult {
    let current = runtime.action_value(info.action, info.subaction_path, ActionType::POSE_INPUT)?;
    out.fill(|state| state.is_active = (!current.sources.is_empty()).into())
}

/// Records a vibration, which is the only kind of haptic feedback in core OpenXR.
pub fn vibrate(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::HapticActionInfo,
    vibration: &sys::HapticVibration,
) -> CallResult {
    runtime.record_haptic(info, vibration.amplitude, vibration.duration.as_nanos())
}

pub fn stop_vibrating(runtime: &mut Runtime, _: sys::Session, info: &sys::HapticActionInfo) -> CallResult {
    runtime.record_haptic(info, 0.0, 0)
}
