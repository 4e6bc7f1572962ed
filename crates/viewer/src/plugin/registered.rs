//! A plugin, with what it said of itself when it was registered.

use egui::Key;
use trainscape_base::tasks::catch_panic;

use super::{hooks::Plugin, view_adapter::PluginView, view_spec::ViewSpec};
use crate::view::{info::ViewInfo, registry::ViewRegistry};

/// The keys that no built-in shortcut, gesture or view uses.
const FREE_KEYS: [Key; 14] = {
    use Key::{B, G, I, J, K, Num0, Num7, Num8, Num9, Q, U, V, W, Z};
    [Num7, Num8, Num9, Num0, B, G, I, J, K, Q, U, V, W, Z]
};

pub struct Registered {
    pub plugin: Box<dyn Plugin>,
    /// The plugin's name, or the name of its type if asking for that panicked.
    pub name: &'static str,
    pub(super) is_default: bool,
    pub(super) views: Vec<PluginView>,
    /// Why views or their keys were refused.
    pub(super) warnings: Vec<String>,
    /// A panic during registration. The plugin never runs.
    pub(super) failure: Option<String>,
}

/// Calls a hook that describes a plugin, and returns its panic as the reason for a failure.
pub(super) fn describe<R>(hook: &str, call: impl FnOnce() -> R) -> Result<R, String> {
    catch_panic(call).map_err(|message| format!("it panicked in `{hook}`: {message}"))
}

impl Registered {
    pub(super) fn new<P: Plugin>(plugin: P) -> Self {
        let name = describe("name", || plugin.name());
        let is_default = describe("is_default", || plugin.is_default());
        Self {
            plugin: Box::new(plugin),
            name: name.clone().unwrap_or(std::any::type_name::<P>()),
            is_default: is_default == Ok(true),
            views: Vec::new(),
            warnings: Vec::new(),
            failure: name.err().or(is_default.err()),
        }
    }

    /// Adds the plugin's views to `registry`.
    pub(super) fn add_views(&mut self, registry: &mut ViewRegistry) {
        match describe("views", || self.plugin.views()) {
            Ok(specs) => specs.into_iter().for_each(|spec| self.add_view(spec, registry)),
            Err(reason) => _ = self.failure.get_or_insert(reason),
        }
    }

    fn add_view(&mut self, mut spec: ViewSpec, registry: &mut ViewRegistry) {
        let name = spec.info.id.as_str();
        if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)) {
            return self.warnings.push(format!("its view {name:?} is left out: a name has letters, digits, - and _"));
        }
        if ViewInfo::find(registry.infos(), &spec.info.id).is_some() {
            return self.warnings.push(format!("its view {name:?} is left out: another view has that name"));
        }
        let is_free = |key: Key| FREE_KEYS.contains(&key) && registry.infos().iter().all(|info| info.key != Some(key));
        if let Some(key) = spec.info.key.take_if(|key| !is_free(*key)) {
            let free = Vec::from_iter(FREE_KEYS.into_iter().filter(|&key| is_free(key)).map(Key::name)).join(" ");
            self.warnings.push(format!("its view {name:?} cannot have the key {}; these are free: {free}", key.name()));
        }
        let view = PluginView::new(spec, self.name);
        self.views.push(view.clone());
        registry.add_with(move || view.clone());
    }
}
