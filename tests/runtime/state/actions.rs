//! The actions that the application has declared, with their bindings and values.

use std::collections::HashMap;

use glam::Vec2;
use openxr::sys::{self, ActionType, Result as Code};

use super::table::Table;
use crate::ffi::{CallResult, require};

#[derive(Default)]
pub struct Actions {
    pub sets: Table<Names>,
    pub all: Table<Action>,
    /// The bindings of each profile: an action, and the component that it reads.
    pub bindings: HashMap<String, Vec<(sys::Action, String)>>,
    pub attached: Option<Vec<sys::ActionSet>>,
    /// The interaction profile at the last sync.
    pub profile: Option<String>,
}

pub struct Action {
    pub names: Names,
    pub set: sys::ActionSet,
    pub kind: ActionType,
    /// The action's subaction paths, and the null path.
    pub hands: Vec<sys::Path>,
    /// The action's value for each of `hands`, at the last sync.
    pub values: HashMap<sys::Path, ActionValue>,
}

pub struct Names(pub [String; 2]);

#[derive(Clone, Default)]
pub struct ActionValue {
    /// The components that the value came from. If there are none, the action is not active.
    pub sources: Vec<String>,
    pub value: Vec2,
    pub has_changed: bool,
    pub change_nanoseconds: i64,
}

impl Action {
    pub fn check(&self, kind: ActionType, hand: sys::Path) -> CallResult {
        require(self.kind == kind, Code::ERROR_ACTION_TYPE_MISMATCH)?;
        require(self.hands.contains(&hand), Code::ERROR_PATH_UNSUPPORTED)
    }
}

impl Actions {
    pub fn require_attached(&self, set: sys::ActionSet) -> CallResult {
        require(self.attached.as_ref().is_some_and(|sets| sets.contains(&set)), Code::ERROR_ACTIONSET_NOT_ATTACHED)
    }
}
