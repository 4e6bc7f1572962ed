//! Declaring actions, and binding them.

use std::collections::HashMap;

use openxr::sys::{self, ActionType, Result as Code};

use crate::{
    call::{Answer, Out, items, read_name, require},
    input::Reading,
    instance::is_name,
    profiles,
    state::{Runtime, Table},
};

#[derive(Default)]
pub struct Actions {
    sets: Table<Names>,
    pub all: Table<Action>,
    /// By profile, with the component that each action reads.
    pub bindings: HashMap<String, Vec<(sys::Action, String)>>,
    pub attached: Option<Vec<sys::ActionSet>>,
    /// As of the last sync.
    pub profile: Option<String>,
}

pub struct Action {
    names: Names,
    pub set: sys::ActionSet,
    pub kind: ActionType,
    /// Its subaction paths, and the null path.
    pub hands: Vec<sys::Path>,
    /// For each of `hands`, as of the last sync.
    pub readings: HashMap<sys::Path, Reading>,
}

struct Names([String; 2]);

impl Names {
    fn new<'a>(name: String, localized: String, siblings: impl Iterator<Item = &'a Self>) -> Answer<Self> {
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

impl Action {
    pub fn check(&self, kind: ActionType, hand: sys::Path) -> Answer {
        require(self.kind == kind, Code::ERROR_ACTION_TYPE_MISMATCH)?;
        require(self.hands.contains(&hand), Code::ERROR_PATH_UNSUPPORTED)
    }
}

impl Actions {
    pub fn require_attached(&self, set: sys::ActionSet) -> Answer {
        require(self.attached.as_ref().is_some_and(|sets| sets.contains(&set)), Code::ERROR_ACTIONSET_NOT_ATTACHED)
    }
}

pub fn create_set(
    runtime: &mut Runtime,
    _: sys::Instance,
    info: &sys::ActionSetCreateInfo,
    out: Out<sys::ActionSet>,
) -> Answer {
    let sets = &mut runtime.actions.sets;
    let names =
        Names::new(read_name(&info.action_set_name), read_name(&info.localized_action_set_name), sets.all.values())?;
    out.set(sets.add(names))
}

pub fn destroy_set(runtime: &mut Runtime, set: sys::ActionSet) -> Answer {
    runtime.actions.all.all.retain(|_, action| action.set != set);
    runtime.actions.sets.remove(set)
}

pub fn create(
    runtime: &mut Runtime,
    set: sys::ActionSet,
    info: &sys::ActionCreateInfo,
    out: Out<sys::Action>,
) -> Answer {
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
    out.set(runtime.actions.all.add(Action { names, set, kind: info.action_type, hands, readings: HashMap::new() }))
}

pub fn destroy(runtime: &mut Runtime, action: sys::Action) -> Answer {
    runtime.actions.all.remove(action)
}

/// Stricter than a real runtime, which accepts a binding of the wrong type and leaves it dead.
pub fn suggest(runtime: &mut Runtime, _: sys::Instance, info: &sys::InteractionProfileSuggestedBinding) -> Answer {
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
    let bindings = suggested.iter().map(resolve).collect::<Answer<_>>()?;
    runtime.actions.bindings.insert(profile, bindings);
    Ok(())
}

pub fn attach(runtime: &mut Runtime, _: sys::Session, info: &sys::SessionActionSetsAttachInfo) -> Answer {
    require(runtime.actions.attached.is_none(), Code::ERROR_ACTIONSETS_ALREADY_ATTACHED)?;
    // SAFETY: the count is that of the array.
    runtime.actions.attached = Some(unsafe { items(info.action_sets, info.count_action_sets) }.to_vec());
    Ok(())
}
