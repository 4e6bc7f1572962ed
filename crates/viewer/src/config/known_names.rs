//! The names that a config may use, which depend on the plugins that the program was built with.

use crate::view::info::ViewInfo;

/// A plugin that the program has, and whether it runs when the config does not say.
#[derive(Clone, Copy, Debug)]
pub struct KnownPlugin {
    pub name: &'static str,
    pub is_default: bool,
    /// Whether the plugin runs even where the config leaves it out.
    pub is_essential: bool,
}

/// The plugins and the views that a config may name.
#[derive(Clone, Debug)]
pub struct KnownNames {
    pub plugins: Vec<KnownPlugin>,
    pub views: Vec<ViewInfo>,
}
