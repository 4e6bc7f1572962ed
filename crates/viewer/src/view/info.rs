//! The description of a view that the tabs, the keys, the flags and the config use.

use std::fmt::Debug;

use egui::Key;

use super::id::ViewId;
use crate::state::router::Route;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ViewInfo {
    pub id: ViewId,
    pub title: &'static str,
    /// One line for tooltips, `--help` and the config's schema, with no full stop.
    pub summary: &'static str,
    pub key: Option<Key>,
    pub group: ViewGroup,
    /// Whether the view is a 3D scene, and not a flat page.
    pub is_3d: bool,
    /// Whether the view has its own search box, which the `/` key focuses.
    pub has_search: bool,
}

/// The group of tabs that a view is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewGroup {
    /// The view compares runs.
    Runs,
    /// The view shows one run's model.
    Model,
    /// A plugin adds the view.
    Plugins,
}

impl ViewInfo {
    pub fn find<'a>(all: &'a [Self], id: &ViewId) -> Option<&'a Self> {
        all.iter().find(|info| info.id == *id)
    }

    pub fn route(&self) -> Route {
        if self.is_3d { Route::Scene(self.id.clone()) } else { Route::Page(self.id.clone()) }
    }
}
