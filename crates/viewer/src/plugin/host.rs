//! Runs the chosen plugins, and contains their failures.

use std::any::{Any, TypeId};

use trainscape_base::tasks::catch_panic;

use super::{
    context::{Context, OtherPlugins, SettingsSource},
    hooks::Plugin,
    permission::PermissionRequest,
    registered::{Registered, describe},
    result::PluginResult,
    view_adapter::PluginView,
    world::World,
};
use crate::config::PluginChoice;

#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    Off,
    Resumed,
    Suspended,
    /// The plugin is off for this reason, until the config is saved again.
    Failed(String),
}

struct Slot {
    registered: Registered,
    state: State,
    choice: Option<PluginChoice>,
    /// JSON that a test gave in place of the settings file.
    settings_text: Option<String>,
    /// Whether `on_started` has been called since the program last came into sight.
    has_started: bool,
}

impl Slot {
    fn is_running(&self) -> bool {
        matches!(self.state, State::Resumed | State::Suspended)
    }

    /// Changes the state, and has the plugin's views follow if it is no longer running.
    fn set_state(&mut self, state: State, world: &mut World) {
        self.state = state;
        let failure = match &self.state {
            State::Resumed | State::Suspended => return,
            State::Off => None,
            State::Failed(reason) => Some(reason.as_str()),
        };
        self.registered.views.iter().for_each(|view| view.stop(failure, &mut world.scene));
    }
}

impl OtherPlugins for Vec<Slot> {
    fn find_running(&mut self, plugin_type: TypeId) -> Option<&mut dyn Any> {
        let running = self.iter_mut().filter(|slot| slot.is_running());
        running
            .map(|slot| &mut *slot.registered.plugin as &mut dyn Any)
            .find(|plugin| (**plugin).type_id() == plugin_type)
    }
}

/// Starts plugins in the order they were registered, and stops them in the reverse.
pub struct PluginHost {
    slots: Vec<Slot>,
    is_resumed: bool,
}

impl PluginHost {
    /// Makes a host that is suspended, and has chosen no plugin.
    pub fn new(plugins: Vec<Registered>) -> Self {
        let slot =
            |registered| Slot { registered, state: State::Off, choice: None, settings_text: None, has_started: false };
        Self { slots: plugins.into_iter().map(slot).collect(), is_resumed: false }
    }

    /// Stops a plugin and gives it JSON in place of its settings file. The next [`Self::choose`] starts it again.
    pub fn set_settings(&mut self, name: &str, json: &str, world: &mut World) {
        if let Some(index) = self.slots.iter().position(|slot| slot.registered.name == name) {
            self.stop(index, world);
            self.slots[index].settings_text = Some(json.to_owned());
        }
    }

    /// Stops the plugins that are no longer wanted or whose settings changed, and starts those that are wanted.
    pub fn choose(&mut self, chosen: &[PluginChoice], world: &mut World) {
        for index in (0..self.slots.len()).rev() {
            let choice = chosen.iter().find(|choice| choice.name == self.slots[index].registered.name);
            if choice != self.slots[index].choice.as_ref() || !self.slots[index].is_running() {
                self.stop(index, world);
                let slot = &mut self.slots[index];
                slot.set_state(slot.registered.failure.clone().map_or(State::Off, State::Failed), world);
                slot.choice = choice.cloned();
                slot.has_started = false;
            }
        }
        world.needs.clear();
        for index in 0..self.slots.len() {
            let Slot { registered, choice, .. } = &self.slots[index];
            let name = registered.name;
            registered.warnings.iter().for_each(|warning| world.context(name).warn(warning));
            if choice.is_some() && registered.failure.is_none() {
                let manifest = describe("manifest", || registered.plugin.manifest());
                match manifest.and_then(|manifest| PermissionRequest::all_in(manifest, name)) {
                    Ok(requests) => world.needs.extend(requests),
                    Err(reason) => self.fail(index, reason, world),
                }
            }
        }
        world.refused.retain(|&permission| world.needs.iter().any(|request| request.permission == permission));
        for index in 0..self.slots.len() {
            if self.slots[index].choice.is_some() && self.slots[index].state == State::Off {
                self.slots[index].registered.views.iter().for_each(PluginView::start);
                self.advance(index, world, Plugin::on_configured, State::Suspended);
            }
        }
        if self.is_resumed {
            self.resume(world);
        }
    }

    pub fn start(&mut self, world: &mut World) {
        for index in 0..self.slots.len() {
            if self.slots[index].state == State::Suspended
                && !std::mem::replace(&mut self.slots[index].has_started, true)
            {
                self.advance(index, world, Plugin::on_started, State::Suspended);
            }
        }
    }

    pub fn leave_sight(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.has_started = false);
    }

    /// Returns the name and the page title of each running plugin that has a page.
    pub fn pages(&mut self, world: &mut World) -> Vec<(&'static str, &'static str)> {
        let mut pages = Vec::new();
        for index in 0..self.slots.len() {
            let slot = &self.slots[index];
            if slot.is_running() {
                match describe("page_title", || slot.registered.plugin.page_title()) {
                    Ok(title) => pages.extend(title.map(|title| (slot.registered.name, title))),
                    Err(reason) => self.fail(index, reason, world),
                }
            }
        }
        pages
    }

    pub fn page_ui(&mut self, name: &str, ui: &mut egui::Ui, world: &mut World) {
        if let Some(index) = self.slots.iter().position(|slot| slot.is_running() && slot.registered.name == name) {
            self.advance(index, world, |plugin, context| plugin.page_ui(ui, context), self.slots[index].state.clone());
        }
    }

    /// Has the plugin that added the view `name` lay it out.
    pub fn view_ui(&mut self, name: &str, ui: &mut egui::Ui, world: &mut World) {
        let has_view = |slot: &Slot| slot.registered.views.iter().any(|view| view.name() == name);
        if let Some(index) = self.slots.iter().position(|slot| slot.is_running() && has_view(slot)) {
            let state = self.slots[index].state.clone();
            self.advance(index, world, |plugin, context| plugin.view_ui(name, ui, context), state);
        }
    }

    pub fn resume(&mut self, world: &mut World) {
        self.start(world);
        self.is_resumed = true;
        for index in 0..self.slots.len() {
            if self.slots[index].state == State::Suspended {
                self.advance(index, world, Plugin::on_resumed, State::Resumed);
            }
        }
    }

    pub fn frame(&mut self, world: &mut World) {
        for view in self.slots.iter().flat_map(|slot| &slot.registered.views) {
            let is_in_sight = world.scene_view.as_ref().is_some_and(|id| id.as_str() == view.name());
            view.set_in_sight(is_in_sight, &mut world.scene);
        }
        for index in 0..self.slots.len() {
            if self.slots[index].state == State::Resumed {
                self.advance(index, world, Plugin::on_frame, State::Resumed);
            }
        }
    }

    pub fn suspend(&mut self, world: &mut World) {
        self.is_resumed = false;
        (0..self.slots.len()).rev().for_each(|index| self.suspend_one(index, world));
    }

    pub fn shutdown(&mut self, world: &mut World) {
        self.suspend(world);
        (0..self.slots.len()).rev().for_each(|index| self.stop(index, world));
    }

    /// Returns why each plugin that failed was switched off.
    pub fn failures(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.slots.iter().filter_map(|slot| match &slot.state {
            State::Failed(reason) => Some((slot.registered.name, reason.as_str())),
            _ => None,
        })
    }

    fn suspend_one(&mut self, index: usize, world: &mut World) {
        if self.slots[index].state == State::Resumed {
            self.advance(index, world, Plugin::on_suspended, State::Suspended);
        }
    }

    fn stop(&mut self, index: usize, world: &mut World) {
        self.suspend_one(index, world);
        if self.slots[index].state == State::Suspended {
            let result = self.call(index, world, Plugin::on_shutdown);
            self.slots[index].set_state(result.map_or_else(State::Failed, |()| State::Off), world);
        }
    }

    fn advance(
        &mut self,
        index: usize,
        world: &mut World,
        hook: impl FnOnce(&mut dyn Plugin, &mut Context<'_>) -> PluginResult,
        next: State,
    ) {
        match self.call(index, world, hook) {
            Ok(()) => self.slots[index].state = next,
            Err(reason) => self.shut_down_failed(index, reason, world),
        }
    }

    /// Switches a plugin off for a failure outside its lifecycle hooks.
    fn fail(&mut self, index: usize, reason: String, world: &mut World) {
        if self.slots[index].is_running() {
            self.shut_down_failed(index, reason, world);
        } else {
            self.slots[index].set_state(State::Failed(reason), world);
        }
    }

    fn shut_down_failed(&mut self, index: usize, reason: String, world: &mut World) {
        // The plugin gets a chance to clean up. If that fails too, the first failure is the one worth reporting.
        _ = self.call(index, world, Plugin::on_shutdown);
        self.slots[index].set_state(State::Failed(reason), world);
    }

    fn call(
        &mut self,
        index: usize,
        world: &mut World,
        hook: impl FnOnce(&mut dyn Plugin, &mut Context<'_>) -> PluginResult,
    ) -> Result<(), String> {
        // The slot is taken out, so that the hook can borrow all the others.
        let mut slot = self.slots.remove(index);
        let file = slot.choice.as_ref().and_then(|choice| choice.settings.as_ref()).map(SettingsSource::File);
        let settings = slot.settings_text.as_deref().map(SettingsSource::Text).or(file);
        let Registered { plugin, name, views, .. } = &mut slot.registered;
        let mut context = Context {
            world,
            plugin: name,
            settings: settings.unwrap_or(SettingsSource::Defaults),
            views,
            others: Some(&mut self.slots),
        };
        let result = catch_panic(|| hook(&mut **plugin, &mut context).map_err(|error| error.to_string()));
        self.slots.insert(index, slot);
        result.unwrap_or_else(|message| Err(format!("it panicked: {message}")))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use parking_lot::Mutex;

    use super::*;
    use crate::plugin::world::Platform;

    type EachFrame = fn(&mut Context<'_>) -> PluginResult;
    type CallLog = Arc<Mutex<Vec<String>>>;

    struct Probe {
        name: &'static str,
        calls: CallLog,
        each_frame: EachFrame,
    }

    impl Probe {
        #[expect(clippy::unnecessary_wraps)]
        fn note(&self, hook: &str) -> PluginResult {
            self.calls.lock().push(format!("{} {hook}", self.name));
            Ok(())
        }
    }

    impl Plugin for Probe {
        fn name(&self) -> &'static str {
            self.name
        }

        fn on_resumed(&mut self, _: &mut Context<'_>) -> PluginResult {
            self.note("resumed")
        }

        fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
            self.note("frame").and((self.each_frame)(context))
        }

        fn on_suspended(&mut self, _: &mut Context<'_>) -> PluginResult {
            self.note("suspended")
        }

        fn on_shutdown(&mut self, _: &mut Context<'_>) -> PluginResult {
            self.note("shutdown")
        }
    }

    /// Starts the plugins `a`, which does `each_frame`, and `b`.
    fn started(each_frame: EachFrame) -> (PluginHost, World, impl Fn() -> String) {
        let calls = CallLog::default();
        let a = Probe { name: "a", calls: calls.clone(), each_frame };
        let b = Probe { name: "b", calls: calls.clone(), each_frame: |_| Ok(()) };
        let mut host = PluginHost::new(vec![Registered::new(a), Registered::new(b)]);
        let mut world = World::new(Platform::Offscreen);
        host.choose(&choices(&["a", "b"]), &mut world);
        host.resume(&mut world);
        let read = move || std::mem::take(&mut *calls.lock()).join(", ");
        assert_eq!(read(), "a resumed, b resumed");
        (host, world, read)
    }

    fn choices(names: &[&'static str]) -> Vec<PluginChoice> {
        names.iter().map(|&name| PluginChoice { name, settings: None }).collect()
    }

    #[test]
    fn the_lifecycle_follows_the_program_and_the_config() {
        let (mut host, mut world, read) = started(|_| Ok(()));
        host.suspend(&mut world);
        host.frame(&mut world);
        host.resume(&mut world);
        assert_eq!(read(), "b suspended, a suspended, a resumed, b resumed");

        host.choose(&choices(&["b"]), &mut world);
        host.frame(&mut world);
        host.shutdown(&mut world);
        assert_eq!(read(), "a suspended, a shutdown, b frame, b suspended, b shutdown");
    }

    #[test]
    fn a_failing_plugin_is_switched_off_alone_until_the_next_save() {
        let failures: [(EachFrame, &str); 2] =
            [(|_| Err("no luck".into()), "no luck"), (|_| panic!("worse luck"), "it panicked: worse luck")];
        for (each_frame, reason) in failures {
            let (mut host, mut world, read) = started(each_frame);
            host.frame(&mut world);
            host.frame(&mut world);
            assert_eq!(read(), "a frame, a shutdown, b frame, b frame");
            assert_eq!(host.failures().collect::<Vec<_>>(), [("a", reason)]);

            host.choose(&choices(&["a", "b"]), &mut world);
            assert_eq!((read().as_str(), host.failures().count()), ("a resumed", 0));
        }
    }

    #[test]
    fn a_plugin_reaches_another_by_type_while_that_runs() {
        let (mut host, mut world, read) =
            started(|context| context.with_plugin(|other: &mut Probe| other.note("visited")).unwrap_or(Ok(())));
        host.frame(&mut world);
        host.choose(&choices(&["a"]), &mut world);
        host.frame(&mut world);
        assert_eq!(read(), "a frame, b visited, b frame, b suspended, b shutdown, a frame");
    }
}
