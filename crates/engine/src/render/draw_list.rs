//! The commands of one frame.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
};

use trainscape_base::tasks::catch_panic;

/// One frame's commands, by type.
#[derive(Default)]
pub struct DrawList {
    lists: HashMap<TypeId, Box<dyn Commands>>,
    /// The message of the first panic in the `Drop` of each type of command.
    drop_panics: HashMap<TypeId, String>,
}

trait Commands: Any + Send {
    /// Drops every command, and returns the message of the first that panicked.
    fn drop_all(&mut self) -> Option<String>;
}

impl<T: Any + Send> Commands for Vec<T> {
    fn drop_all(&mut self) -> Option<String> {
        // They are dropped one at a time, because a second panic while the first unwinds would abort the process.
        self.drain(..).fold(None, |first, command| first.or(catch_panic(|| drop(command)).err()))
    }
}

impl DrawList {
    pub fn push<T: Any + Send>(&mut self, command: T) {
        let list = self.lists.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(Vec::<T>::new()));
        if let Some(list) = (&mut **list as &mut dyn Any).downcast_mut::<Vec<T>>() {
            list.push(command);
        }
    }

    pub fn of<T: Any + Send>(&self) -> &[T] {
        let list = self.lists.get(&TypeId::of::<T>()).and_then(|list| (&**list as &dyn Any).downcast_ref::<Vec<T>>());
        list.map_or(&[], Vec::as_slice)
    }

    /// Drops the commands, and keeps their memory for the next frame. If a command panics as it is dropped, the next
    /// frame switches its pipeline off.
    pub fn clear(&mut self) {
        for (command, list) in &mut self.lists {
            if let Some(message) = list.drop_all() {
                self.drop_panics.entry(*command).or_insert(message);
            }
        }
    }

    pub(super) fn drop_panic(&self, command: TypeId) -> Option<&str> {
        self.drop_panics.get(&command).map(String::as_str)
    }
}

impl Drop for DrawList {
    fn drop(&mut self) {
        self.clear();
    }
}
