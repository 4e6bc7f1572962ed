//! Runs the chosen plugins, and contains their failures.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Context, Need, Plugin, PluginResult, World};
use crate::config::PluginChoice;

#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    Off,
    Resumed,
    Suspended,
    /// Off, with the reason, until the config is saved again.
    Failed(String),
}

pub(super) struct Slot {
    pub plugin: Box<dyn Plugin>,
    state: State,
    choice: Option<PluginChoice>,
    /// Since the program last came into sight.
    has_started: bool,
}

impl Slot {
    pub fn is_running(&self) -> bool {
        matches!(self.state, State::Resumed | State::Suspended)
    }
}

/// Starts plugins in the order they were registered, and stops them in the reverse.
pub struct Host {
    slots: Vec<Slot>,
    is_resumed: bool,
}

impl Host {
    /// Suspended, and with none chosen.
    pub fn new(plugins: Vec<Box<dyn Plugin>>) -> Self {
        let slots =
            plugins.into_iter().map(|plugin| Slot { plugin, state: State::Off, choice: None, has_started: false });
        Self { slots: slots.collect(), is_resumed: false }
    }

    /// Stops the plugins that are no longer wanted or whose settings changed, and starts those that are wanted.
    pub fn choose(&mut self, chosen: &[PluginChoice], world: &mut World) {
        for index in (0..self.slots.len()).rev() {
            let choice = chosen.iter().find(|choice| choice.name == self.slots[index].plugin.name());
            if choice != self.slots[index].choice.as_ref() || !self.slots[index].is_running() {
                self.stop(index, world);
                self.slots[index].state = State::Off;
                (self.slots[index].choice, self.slots[index].has_started) = (choice.cloned(), false);
            }
        }
        world.needs.clear();
        for slot in self.slots.iter_mut().filter(|slot| slot.choice.is_some()) {
            match Need::all_in(slot.plugin.manifest(), slot.plugin.name()) {
                Ok(needs) => world.needs.extend(needs),
                Err(reason) => slot.state = State::Failed(reason),
            }
        }
        for index in 0..self.slots.len() {
            if self.slots[index].choice.is_some() && self.slots[index].state == State::Off {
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

    /// The name and the title of each.
    pub fn pages(&self) -> Vec<(&'static str, &'static str)> {
        let running = self.slots.iter().filter(|slot| slot.is_running());
        running.filter_map(|slot| Some((slot.plugin.name(), slot.plugin.page_title()?))).collect()
    }

    pub fn page_ui(&mut self, name: &str, ui: &mut egui::Ui, world: &mut World) {
        if let Some(index) = self.slots.iter().position(|slot| slot.is_running() && slot.plugin.name() == name) {
            self.advance(index, world, |plugin, context| plugin.page_ui(ui, context), self.slots[index].state.clone());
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

    /// Why each plugin that failed was switched off.
    pub fn failures(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.slots.iter().filter_map(|slot| match &slot.state {
            State::Failed(reason) => Some((slot.plugin.name(), reason.as_str())),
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
            self.slots[index].state = result.map_or_else(State::Failed, |()| State::Off);
        }
    }

    fn advance(
        &mut self,
        index: usize,
        world: &mut World,
        hook: impl FnOnce(&mut dyn Plugin, &mut Context<'_>) -> PluginResult,
        next: State,
    ) {
        self.slots[index].state = match self.call(index, world, hook) {
            Ok(()) => next,
            Err(reason) => {
                // Its last chance to clean up. The first failure is the one worth reporting.
                _ = self.call(index, world, Plugin::on_shutdown);
                State::Failed(reason)
            }
        };
    }

    fn call(
        &mut self,
        index: usize,
        world: &mut World,
        hook: impl FnOnce(&mut dyn Plugin, &mut Context<'_>) -> PluginResult,
    ) -> Result<(), String> {
        let (before, rest) = self.slots.split_at_mut(index);
        let Some((slot, after)) = rest.split_first_mut() else { return Ok(()) };
        let settings = slot.choice.as_ref().and_then(|choice| choice.settings.as_ref());
        let mut context = Context { world, plugin: slot.plugin.name(), settings, others: [before, after] };
        match catch_unwind(AssertUnwindSafe(|| hook(&mut *slot.plugin, &mut context))) {
            Ok(result) => result.map_err(|error| error.to_string()),
            Err(panic) => {
                let message =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Err(format!("it panicked: {}", message.unwrap_or("without a message")))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use parking_lot::Mutex;

    use super::*;
    use crate::plugin::Platform;

    type EachFrame = fn(&mut Context<'_>) -> PluginResult;
    type Diary = Arc<Mutex<Vec<String>>>;

    struct Probe {
        name: &'static str,
        diary: Diary,
        each_frame: EachFrame,
    }

    impl Probe {
        #[expect(clippy::unnecessary_wraps)]
        fn note(&self, hook: &str) -> PluginResult {
            self.diary.lock().push(format!("{} {hook}", self.name));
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

    /// Plugins `a`, which does `each_frame`, and `b`, both running.
    fn started(each_frame: EachFrame) -> (Host, World, impl Fn() -> String) {
        let diary = Diary::default();
        let a = Probe { name: "a", diary: diary.clone(), each_frame };
        let b = Probe { name: "b", diary: diary.clone(), each_frame: |_| Ok(()) };
        let (mut host, mut world) = (Host::new(vec![Box::new(a), Box::new(b)]), World::new(Platform::Offscreen));
        host.choose(&choices(&["a", "b"]), &mut world);
        host.resume(&mut world);
        let read = move || std::mem::take(&mut *diary.lock()).join(", ");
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
