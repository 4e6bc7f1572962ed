//! State that a piece of the overlay keeps between frames. It is a thin layer over egui's memory.
//!
//! Each call site has its own value, and the keyed forms have one for each key, for the items of a list.

use std::{any::Any, collections::HashMap, fmt::Debug, hash::Hash, panic::Location, sync::Arc};

use egui::{Id, Ui};
use parking_lot::Mutex;

pub type StateCell<T> = Arc<Mutex<T>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Retention {
    Retained,
    Shown,
    /// The value was not asked for since the last call of `end_frame`.
    Unseen,
}

#[derive(Clone, Default)]
struct Slots {
    owner: usize,
    values: HashMap<Id, (Arc<dyn Any + Send + Sync>, Retention)>,
}

fn with_slots<R>(ui: &Ui, change: impl FnOnce(&mut Slots) -> R) -> R {
    ui.data_mut(|data| change(data.get_temp_mut_or_default::<Slots>(Id::NULL)))
}

#[track_caller]
fn slot<T: Default + Send + 'static>(ui: &Ui, key: impl Hash + Debug, retention: Retention) -> StateCell<T> {
    let id = Id::unique((Location::caller(), key));
    let value = with_slots(ui, |slots| {
        let slot = slots.values.entry(id).or_insert_with(|| (StateCell::<T>::default(), retention));
        slot.1 = retention;
        slot.0.clone()
    });
    value.downcast().unwrap_or_default()
}

/// Returns a value that is dropped after the first frame that does not ask for it.
#[track_caller]
pub fn remember<T: Default + Send + 'static>(ui: &Ui) -> StateCell<T> {
    slot(ui, (), Retention::Shown)
}

#[track_caller]
pub fn remember_keyed<T: Default + Send + 'static>(ui: &Ui, key: impl Hash + Debug) -> StateCell<T> {
    slot(ui, key, Retention::Shown)
}

/// Returns a value that is kept while it is out of sight, until other logs are opened.
#[track_caller]
pub fn retain<T: Default + Send + 'static>(ui: &Ui) -> StateCell<T> {
    slot(ui, (), Retention::Retained)
}

#[track_caller]
pub fn retain_keyed<T: Default + Send + 'static>(ui: &Ui, key: impl Hash + Debug) -> StateCell<T> {
    slot(ui, key, Retention::Retained)
}

/// Drops the values that were kept for another owner. Call it at the start of a frame.
pub fn begin_frame(ui: &Ui, owner: usize) {
    // Values are dropped outside egui's lock, here and below, since dropping a texture's handle takes a lock of egui's.
    drop(with_slots(ui, |slots| {
        (slots.owner != owner).then(|| std::mem::replace(slots, Slots { owner, values: HashMap::new() }))
    }));
}

/// Drops the remembered values that this frame did not ask for. Call it at the end of a frame.
pub fn end_frame(ui: &Ui) {
    drop(with_slots(ui, |slots| {
        let gone: Vec<_> = slots.values.extract_if(|_, (_, retention)| *retention == Retention::Unseen).collect();
        slots
            .values
            .values_mut()
            .filter(|(_, retention)| *retention == Retention::Shown)
            .for_each(|(_, retention)| *retention = Retention::Unseen);
        gone
    }));
}

/// Makes `value` the [`context`] of its type for all that `contents` shows, popups too.
pub fn provide<T: Clone + Send + Sync + 'static, R>(ui: &mut Ui, value: T, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let outer = context::<T>(ui);
    ui.data_mut(|data| data.insert_temp(Id::NULL, Some(value)));
    let result = contents(ui);
    ui.data_mut(|data| data.insert_temp(Id::NULL, outer));
    result
}

pub fn context<T: Clone + Send + Sync + 'static>(ui: &Ui) -> Option<T> {
    ui.data(|data| data.get_temp::<Option<T>>(Id::NULL)).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame<R>(context: &egui::Context, owner: usize, mut contents: impl FnMut(&mut Ui) -> R) -> R {
        let mut result = None;
        let output = context.run_ui(egui::RawInput::default(), |ui| {
            begin_frame(ui, owner);
            result = Some(contents(ui));
            end_frame(ui);
        });
        output.drop_without_applying_deltas();
        result.unwrap()
    }

    #[test]
    fn what_is_remembered_goes_out_of_sight_and_what_is_retained_goes_with_its_owner() {
        let context = egui::Context::default();
        let count = |owner, keys: &[char]| {
            let bump = |kept: StateCell<u32>| {
                Some(kept.lock())
                    .map(|mut count| {
                        *count += 1;
                        *count
                    })
                    .unwrap()
            };
            frame(&context, owner, |ui| {
                keys.iter().map(|key| [remember_keyed(ui, key), retain_keyed(ui, key)].map(bump)).collect::<Vec<_>>()
            })
        };
        assert_eq!(count(1, &['a', 'b']), [[1, 1], [1, 1]]);
        assert_eq!(count(1, &['a']), [[2, 2]]);
        assert_eq!(count(1, &['b', 'a']), [[1, 2], [3, 3]]);
        assert_eq!(count(2, &['a']), [[1, 1]]);
    }

    #[test]
    fn the_nearest_provider_gives_the_context() {
        let seen = frame(&egui::Context::default(), 0, |ui| {
            let within = provide(ui, 1_u8, |ui| [provide(ui, 2_u8, |ui| context::<u8>(ui)), context(ui)]);
            (within, context::<u8>(ui))
        });
        assert_eq!(seen, ([Some(2), Some(1)], None));
    }
}
