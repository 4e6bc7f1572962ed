//! Runs the queries of the views in sight, and keeps the 3D one in the scene.

use std::{borrow::Cow, sync::Arc};

use trainscape_analysis::Timeline;
use trainscape_base::tasks::Memo;
use trainscape_engine::scene::{Parts, Scene, SceneError};

use super::scene_sync::SceneSync;
use crate::{
    config::Theme,
    query::context::{QueryContext, SceneStyle},
    view::{
        id::ViewId,
        output::ViewOutput,
        registry::{ViewRegistry, Views},
        scene::{NODE, NodeParts},
    },
    widgets::scene::label,
};

pub struct ViewHost {
    pub views: Views,
    /// What the 3D view in sight gave last.
    pub output: ViewOutput,
    scene_view: Option<ViewId>,
    /// The view whose entities are in the scene.
    synced_view: Option<ViewId>,
    sync: SceneSync,
    notice: Memo<(Cow<'static, str>, Theme), NodeParts>,
}

impl ViewHost {
    pub fn new(registry: &ViewRegistry) -> Self {
        Self {
            views: registry.instantiate(),
            output: ViewOutput::default(),
            scene_view: None,
            synced_view: None,
            sync: SceneSync::default(),
            notice: Memo::default(),
        }
    }

    /// Returns the 3D view that is in sight of the window or the headset.
    pub fn scene_view(&self) -> Option<&ViewId> {
        self.scene_view.as_ref()
    }

    /// Updates the 3D view in sight and the window's flat view. Returns the timeline that either offers.
    pub fn update(&mut self, context: &QueryContext<'_>) -> Option<Arc<Timeline>> {
        let router = &context.state.router;
        let in_sight =
            if context.style.is_seen_from_seat { Some(router.scene_in_headset()) } else { router.scene_in_window() };
        let before = std::mem::replace(&mut self.scene_view, in_sight.cloned());
        if let Some(hidden) = before.filter(|before| Some(before) != in_sight).and_then(|id| self.views.get(&id)) {
            hidden.hide();
        }
        let mut update = |id: Option<&ViewId>| Some(self.views.get(id?)?.update(context));
        let page = update(router.page_in_window());
        self.output = update(in_sight).unwrap_or_default();
        self.output.timeline.clone().or(page.and_then(|page| page.timeline))
    }

    /// Puts the 3D view into the scene. Where it is empty, a headset has the reason on the table, since no card lies
    /// over the scene there.
    pub fn show(&mut self, scene: &mut Scene, style: SceneStyle, is_for_headset: bool) -> Result<(), SceneError> {
        // Views share the names of their nodes, and one's sprites must not move into another's.
        if self.synced_view != self.scene_view {
            self.synced_view.clone_from(&self.scene_view);
            self.sync.clear(scene);
        }
        let empty_state = self.output.scene.as_ref().err().filter(|_| is_for_headset && self.scene_view.is_some());
        let notice = empty_state.map(|empty_state| {
            self.notice.get((empty_state.headline.clone(), style.theme), |(headline, _), _| {
                let mut parts = Parts::default();
                parts.add("status", label(headline, [0.0, 0.2, 0.0], style.palette().text));
                NodeParts::new(format!("{NODE}/marks"), parts)
            })
        });
        let nodes = self.output.scene.iter().flat_map(|scene| &scene.nodes);
        let nodes: Vec<&NodeParts> = nodes.chain(&self.output.marks).chain(&notice).collect();
        self.sync.show(scene, &nodes, style.is_animated && style.is_seen_from_seat)
    }

    /// Starts every view afresh, for other logs.
    pub fn reset(&mut self, registry: &ViewRegistry) {
        self.views = registry.instantiate();
        self.output = ViewOutput::default();
    }
}
