//! The router, which is the only record of where the user is. A workspace and a presenter take their [`Location`] from
//! it.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use trainscape_analysis::Finding;
use trainscape_store::Tag;

use crate::{view::id::ViewId, widgets::kit::ui_state::StateCell};

#[derive(Clone, Debug, PartialEq)]
pub enum Route {
    /// A 3D view.
    Scene(ViewId),
    /// A flat view.
    Page(ViewId),
    /// The chart of a tag, filling the page, and the finding that led to it.
    Chart(Tag, Option<Finding>),
    /// One run's images of a tag, filling the page.
    Image { run: String, tag: Tag },
    /// The page for sharing, joining, people and notes.
    Room,
    /// The page of the plugin of this name.
    Plugin(&'static str),
}

/// The part of the window's route that is saved, and that a presenter's followers take over.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Location {
    pub view: ViewId,
    /// The tag of the chart that fills the page.
    pub maximised: Option<Tag>,
}

/// The display that the overlay is laid out for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frontend {
    Headset,
    Window,
}

/// Holds one value of each type.
#[derive(Default)]
struct States(HashMap<TypeId, Arc<dyn Any + Send + Sync>>);

impl States {
    fn get<T: Default + Send + 'static>(&mut self) -> StateCell<T> {
        self.0
            .entry(TypeId::of::<T>())
            .or_insert_with(|| StateCell::<T>::default())
            .clone()
            .downcast()
            .unwrap_or_default()
    }
}

/// A view, and the routes that were opened over it.
struct RouteStack {
    root: (Route, States),
    above: Vec<(Route, States)>,
    states: States,
}

impl RouteStack {
    fn new(root: Route) -> Self {
        Self { root: (root, States::default()), above: Vec::new(), states: States::default() }
    }

    fn top(&self) -> &Route {
        &self.above.last().unwrap_or(&self.root).0
    }

    fn restart(&mut self, root: Route) {
        self.root = (root, States::default());
        self.above.clear();
    }
}

/// The window and the headset's pages each have a stack of routes, and they share the one 3D view.
///
/// The methods that name no frontend act on the one that is being laid out, which is the window between frames.
pub struct Router {
    window: RouteStack,
    headset: RouteStack,
    /// The 3D view in the headset. The window shows the same view, unless the window is on a flat view.
    scene: ViewId,
    frontend: Frontend,
}

impl Default for Router {
    fn default() -> Self {
        Self {
            window: RouteStack::new(Route::Scene(ViewId::default())),
            headset: RouteStack::new(Route::Page(ViewId::CHARTS)),
            scene: ViewId::default(),
            frontend: Frontend::Window,
        }
    }
}

impl Router {
    pub fn set_frontend(&mut self, frontend: Frontend) {
        self.frontend = frontend;
    }

    fn stack(&self) -> &RouteStack {
        if self.frontend == Frontend::Window { &self.window } else { &self.headset }
    }

    fn stack_mut(&mut self) -> &mut RouteStack {
        if self.frontend == Frontend::Window { &mut self.window } else { &mut self.headset }
    }

    pub fn root(&self) -> &Route {
        &self.stack().root.0
    }

    pub fn top(&self) -> &Route {
        self.stack().top()
    }

    pub fn push(&mut self, route: Route) {
        self.stack_mut().above.push((route, States::default()));
    }

    /// Goes back, and says whether there was anywhere to go back to.
    pub fn pop(&mut self) -> bool {
        self.stack_mut().above.pop().is_some()
    }

    /// Leaves the routes that are open over the view.
    pub fn pop_all(&mut self) {
        self.stack_mut().above.clear();
    }

    /// Opens the room's page or a plugin's page in place of any other such page, or closes it if it is open.
    pub fn toggle(&mut self, route: Route) {
        let was_there = *self.top() == route;
        if matches!(self.top(), Route::Room | Route::Plugin(_)) {
            self.pop();
        }
        if !was_there {
            self.push(route);
        }
    }

    /// Goes to a view. The headset's pages follow the window to a flat view, and stay as they are for a 3D view.
    pub fn go_to(&mut self, view: Route) {
        match (&view, self.frontend) {
            (Route::Scene(id), Frontend::Headset) => {
                self.set_scene(id.clone());
                self.pop_all();
                return;
            }
            (Route::Scene(id), Frontend::Window) => self.scene = id.clone(),
            (_, Frontend::Window) if self.window.root.0 != view => self.headset.restart(view.clone()),
            _ => {}
        }
        self.stack_mut().restart(view);
    }

    /// Changes the 3D view. There is one scene, so a window that is on a 3D view changes too.
    pub fn set_scene(&mut self, view: ViewId) {
        if let Route::Scene(shown) = &mut self.window.root.0 {
            shown.clone_from(&view);
        }
        self.scene = view;
    }

    /// Returns the 3D view in the headset, where no page covers it.
    pub fn scene_in_headset(&self) -> &ViewId {
        &self.scene
    }

    /// Returns the 3D view in the window, unless a page covers it.
    pub fn scene_in_window(&self) -> Option<&ViewId> {
        if let Route::Scene(id) = self.window.top() { Some(id) } else { None }
    }

    /// Returns the flat view that the window is on, also while a route is open over it.
    pub fn page_in_window(&self) -> Option<&ViewId> {
        if let Route::Page(id) = &self.window.root.0 { Some(id) } else { None }
    }

    pub fn location(&self) -> Location {
        let maximised = if let Route::Chart(tag, _) = self.window.top() { Some(tag.clone()) } else { None };
        Location { view: self.page_in_window().unwrap_or(&self.scene).clone(), maximised }
    }

    /// Takes the window to a view and its maximised chart, unless the window is already there.
    pub fn restore(&mut self, view: Route, maximised: Option<Tag>) {
        if self.window.root.0 != view || self.location().maximised != maximised {
            self.go_to(view);
            self.window.above.extend(maximised.map(|tag| (Route::Chart(tag, None), States::default())));
        }
    }

    /// Returns a value that lives until the top route is popped or replaced. It survives a route that is pushed on top.
    pub fn route_state<T: Default + Send + 'static>(&mut self) -> StateCell<T> {
        let stack = self.stack_mut();
        stack.above.last_mut().unwrap_or(&mut stack.root).1.get()
    }

    /// Returns a value of this frontend that lives as long as the router, whatever the route.
    pub fn state<T: Default + Send + 'static>(&mut self) -> StateCell<T> {
        self.stack_mut().states.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SWEEP: ViewId = ViewId::new("sweep");

    #[test]
    fn a_routes_state_outlasts_what_is_pushed_over_it_but_not_its_own_end() {
        let mut router = Router::default();
        *router.route_state().lock() = 1_u8;
        *router.state().lock() = 9_u8;
        router.push(Route::Room);
        assert_eq!(std::mem::replace(&mut *router.route_state::<u8>().lock(), 2), 0);
        assert_eq!((router.pop(), router.pop(), *router.route_state::<u8>().lock()), (true, false, 1));
        router.push(Route::Room);
        assert_eq!(*router.route_state::<u8>().lock(), 0);
        router.go_to(Route::Page(ViewId::CHARTS));
        assert_eq!((*router.route_state::<u8>().lock(), *router.state::<u8>().lock()), (0, 9));
    }

    #[test]
    fn the_headset_changes_the_scene_of_the_window_but_not_its_page() {
        let mut router = Router::default();
        router.set_frontend(Frontend::Headset);
        router.go_to(Route::Scene(SWEEP));
        assert_eq!((router.scene_in_window(), router.top()), (Some(&SWEEP), &Route::Page(ViewId::CHARTS)));

        router.set_frontend(Frontend::Window);
        router.go_to(Route::Page(ViewId::FINDINGS));
        router.set_frontend(Frontend::Headset);
        assert_eq!((router.scene_in_headset(), router.top()), (&SWEEP, &Route::Page(ViewId::FINDINGS)));
        router.go_to(Route::Scene(ViewId::CURVES));
        assert_eq!((router.scene_in_headset(), router.location().view), (&ViewId::CURVES, ViewId::FINDINGS));
    }

    #[test]
    fn a_location_is_restored_with_a_way_back_from_its_chart() {
        let mut router = Router::default();
        router.restore(Route::Scene(SWEEP), Some("loss".into()));
        assert_eq!(router.location(), Location { view: SWEEP, maximised: Some("loss".into()) });
        assert_eq!((router.scene_in_window().cloned(), router.pop()), (None, true));
        assert_eq!(router.scene_in_window(), Some(&SWEEP));
    }
}
