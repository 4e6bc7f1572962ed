//! The calls that declare actions and bind them.

use std::collections::HashMap;

use openxr::sys::{self, Result as Code};

use super::instance::is_name;
use crate::{
    ffi::{CallResult, Out, items, read_name, require},
    profiles,
    state::{
        Runtime,
        actions::{Action, Names},
    },
};

impl Names {
    fn new<'a>(name: String, localized: String, siblings: impl Iterator<Item = &'a Self>) -> CallResult<Self> {
        require(!name.is_empty(), Code::ERROR_NAME_INVALID)?;
        require(is_name(&name), Code::ERROR_PATH_FORMAT_INVALID)?;
        require(!localized.is_empty(), Code::ERROR_LOCALIZED_NAME_INVALID)?;
        for Self([other, other_localized]) in siblings {
            require(name != *other, Code::ERROR_NAME_DUPLICATED)?;
            require(localized != *other_localized, Code::ERROR_LOCALIZED_NAME_DUPLICATED)?;
        }
        Ok(Self([name, localized]))
    }
}

pub fn create_set(
    runtime: &mut Runtime,
    _: sys::Instance,
    info: &sys::ActionSetCreateInfo,
    out: Out<sys::ActionSet>,
) -> CallResult {
    let sets = &mut runtime.actions.sets;
    let names =
        Names::new(read_name(&info.action_set_name), read_name(&info.localized_action_set_name), sets.all.values())?;
    out.set(sets.add(names))
}

pub fn destroy_set(runtime: &mut Runtime, set: sys::ActionSet) -> CallResult {
    runtime.actions.all.all.retain(|_, action| action.set != set);
    runtime.actions.sets.remove(set)
}

pub fn create(
    runtime: &mut Runtime,
    set: sys::ActionSet,
    info: &sys::ActionCreateInfo,
    out: Out<sys::Action>,
) -> CallResult {
    require(runtime.actions.require_attached(set).is_err(), Code::ERROR_ACTIONSETS_ALREADY_ATTACHED)?;
    let siblings = runtime.actions.all.all.values().filter(|action| action.set == set).map(|action| &action.names);
    let names = Names::new(read_name(&info.action_name), read_name(&info.localized_action_name), siblings)?;
    let mut hands = vec![sys::Path::NULL];
    // SAFETY: the count is that of the array.
    for &hand in unsafe { items(info.subaction_paths, info.count_subaction_paths) } {
        require(
            profiles::HANDS.contains(&runtime.path(hand)?) && !hands.contains(&hand),
            Code::ERROR_PATH_UNSUPPORTED,
        )?;
        hands.push(hand);
    }
    out.set(runtime.actions.all.add(Action { names, set, kind: info.action_type, hands, values: HashMap::new() }))
}

pub fn destroy(runtime: &mut Runtime, action: sys::Action) -> CallResult {
    runtime.actions.all.remove(action)
}

/// Checks bindings more strictly than a real runtime, which accepts one of the wrong type and leaves it inactive.
pub fn suggest(runtime: &mut Runtime, _: sys::Instance, info: &sys::InteractionProfileSuggestedBinding) -> CallResult {
    require(runtime.actions.attached.is_none(), Code::ERROR_ACTIONSETS_ALREADY_ATTACHED)?;
    let profile = runtime.path(info.interaction_profile)?.strip_prefix(profiles::PREFIX);
    let profile = profile.filter(|profile| profiles::exists(profile)).ok_or(Code::ERROR_PATH_UNSUPPORTED)?.to_owned();
    let resolve = |suggested: &sys::ActionSuggestedBinding| {
        let kind = runtime.actions.all.get(suggested.action)?.kind;
        let component = profiles::resolve(&profile, runtime.path(suggested.binding)?, kind);
        Ok((suggested.action, component.ok_or(Code::ERROR_PATH_UNSUPPORTED)?))
    };
    // SAFETY: the count is that of the array.
    let suggested = unsafe { items(info.suggested_bindings, info.count_suggested_bindings) };
    let bindings = suggested.iter().map(resolve).collect::<CallResult<_>>()?;
    runtime.actions.bindings.insert(profile, bindings);
    Ok(())
}

pub fn attach(runtime: &mut Runtime, _: sys::Session, info: &sys::SessionActionSetsAttachInfo) -> CallResult {
    require(runtime.actions.attached.is_none(), Code::ERROR_ACTIONSETS_ALREADY_ATTACHED)?;
    // SAFETY: the count is that of the array.
    runtime.actions.attached = Some(unsafe { items(info.action_sets, info.count_action_sets) }.to_vec());
    Ok(())
}
