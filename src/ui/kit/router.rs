//! A stack of destinations, and state that lives as long as one of them or as the stack.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    sync::Arc,
};

use super::memory::Kept;

/// One value of each type.
#[derive(Default)]
struct States(HashMap<TypeId, Arc<dyn Any + Send + Sync>>);

impl States {
    fn get<T: Default + Send + 'static>(&mut self) -> Kept<T> {
        self.0.entry(TypeId::of::<T>()).or_insert_with(|| Kept::<T>::default()).clone().downcast().unwrap_or_default()
    }
}

#[derive(Default)]
pub struct Router<D> {
    root: (D, States),
    above: Vec<(D, States)>,
    states: States,
}

impl<D> Router<D> {
    pub fn root(&self) -> &D {
        &self.root.0
    }

    pub fn top(&self) -> &D {
        &self.above.last().unwrap_or(&self.root).0
    }

    pub fn push(&mut self, destination: D) {
        self.above.push((destination, States::default()));
    }

    /// Says whether there was anywhere to go back to.
    pub fn pop(&mut self) -> bool {
        self.above.pop().is_some()
    }

    /// Leaves every route, and starts from another root.
    pub fn restart(&mut self, root: D) {
        (self.root, self.above) = ((root, States::default()), Vec::new());
    }

    /// Lives until the top route is left for good. Pushing another over it does not end it.
    pub fn route_state<T: Default + Send + 'static>(&mut self) -> Kept<T> {
        self.above.last_mut().unwrap_or(&mut self.root).1.get()
    }

    /// Lives as long as the router, whatever the route.
    pub fn state<T: Default + Send + 'static>(&mut self) -> Kept<T> {
        self.states.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_routes_state_outlasts_what_is_pushed_over_it_but_not_its_own_end() {
        let mut router = Router::<char>::default();
        (*router.route_state().lock(), *router.state().lock()) = (1_u8, 9_u8);
        router.push('b');
        assert_eq!(std::mem::replace(&mut *router.route_state::<u8>().lock(), 2), 0);
        assert_eq!((router.pop(), router.pop(), *router.route_state::<u8>().lock()), (true, false, 1));
        router.push('b');
        assert_eq!((*router.top(), *router.route_state::<u8>().lock()), ('b', 0));
        router.restart('c');
        assert_eq!((*router.top(), *router.route_state::<u8>().lock(), *router.state::<u8>().lock()), ('c', 0, 9));
    }
}
