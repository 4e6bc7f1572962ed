//! The views that the program has, and their instances.

use std::sync::Arc;

use super::{View, id::ViewId, info::ViewInfo};

type Factory = Arc<dyn Fn() -> Box<dyn View> + Send + Sync>;

/// The views in the order of their tabs.
#[derive(Clone, Default)]
pub struct ViewRegistry {
    infos: Vec<ViewInfo>,
    factories: Vec<Factory>,
}

impl ViewRegistry {
    pub fn add<V: View + Default + 'static>(&mut self) {
        self.add_with(V::default);
    }

    /// Adds a view whose instances `make` returns.
    pub fn add_with<V: View + 'static>(&mut self, make: impl Fn() -> V + Send + Sync + 'static) {
        self.infos.push(make().info());
        self.factories.push(Arc::new(move || Box::new(make())));
    }

    pub fn remove(&mut self, name: &str) {
        if let Some(index) = self.infos.iter().position(|info| info.id.as_str() == name) {
            self.infos.remove(index);
            self.factories.remove(index);
        }
    }

    pub fn infos(&self) -> &[ViewInfo] {
        &self.infos
    }

    pub fn instantiate(&self) -> Views {
        Views(self.infos.iter().zip(&self.factories).map(|(info, make)| (info.id.clone(), make())).collect())
    }
}

/// One instance of each view.
pub struct Views(Vec<(ViewId, Box<dyn View>)>);

impl Views {
    pub fn get(&mut self, id: &ViewId) -> Option<&mut (dyn View + 'static)> {
        self.0.iter_mut().find(|(other, _)| other == id).map(|(_, view)| &mut **view)
    }
}
