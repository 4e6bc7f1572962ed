//! How a plugin declares a view.

#![warn(missing_docs, clippy::missing_errors_doc)]

use egui::Key;

use crate::view::{
    id::ViewId,
    info::{ViewGroup, ViewInfo},
};

/// A view that a plugin adds. It gets a tab in the window and in the headset.
///
/// Its name is what `--view`, the config's `view.name` and workspaces call it, and consists of ASCII letters, digits,
/// `-` and `_`. A view whose name is taken or invalid is left out, and that is listed among the problems.
#[derive(Clone, Debug)]
#[must_use]
pub struct ViewSpec {
    pub(super) info: ViewInfo,
    pub(super) has_details: bool,
}

impl ViewSpec {
    /// Declares a page, which `Plugin::view_ui` lays out.
    pub fn flat(name: &'static str, title: &'static str) -> Self {
        let info = ViewInfo {
            id: ViewId::new(name),
            title,
            summary: title,
            key: None,
            group: ViewGroup::Plugins,
            is_3d: false,
            has_search: false,
        };
        Self { info, has_details: false }
    }

    /// Declares a 3D view. The plugin builds it on `Context::view_node`, or draws while `Context::is_in_sight`.
    pub fn scene(name: &'static str, title: &'static str) -> Self {
        let mut spec = Self::flat(name, title);
        spec.info.is_3d = true;
        spec
    }

    /// Sets the line that the tab's tooltip and `--help` show. It has no full stop.
    pub fn summary(mut self, summary: &'static str) -> Self {
        self.info.summary = summary;
        self
    }

    /// Sets the key that goes to the view. If the key is in use, the view gets none, and that is listed among the
    /// problems.
    pub fn key(mut self, key: Key) -> Self {
        self.info.key = Some(key);
        self
    }

    /// Gives a 3D view a panel below the scene, which `Plugin::view_ui` lays out.
    pub fn with_details(mut self) -> Self {
        self.has_details = true;
        self
    }
}
