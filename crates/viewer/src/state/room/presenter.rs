//! The state that a presenter sends, and that followers apply.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};
use trainscape_analysis::{Selection, SweepAxes, chart::ChartOptions};
use trainscape_engine::camera::Viewpoint;
use trainscape_room::is_view_of_protocol_1;
use trainscape_store::{Step, Tag};

use crate::{
    state::{model::Vr, router::Location, shared::State},
    view::{id::ViewId, info::ViewInfo},
    workspace::{MediaTab, ModelViewOptions},
};

/// The view, the selection and the time of someone who presents. It is sent as JSON, so it can gain keys.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PresenterState {
    /// A guest of protocol 1 refuses the whole state if it names a view that the guest does not know. So `view` and
    /// `inspection` name only the views of that protocol, and the next two fields name any.
    view: ViewId,
    any_view: Option<ViewId>,
    any_view_tags: BTreeMap<ViewId, Tag>,
    maximised: Option<Tag>,
    tag: Option<Tag>,
    search: String,
    selection: Selection,
    charts: ChartOptions,
    inspection: ModelViewOptions,
    sweep_axes: SweepAxes,
    media_tab: Option<MediaTab>,
    camera: Option<Viewpoint>,
    cursor: Option<Step>,
    zoom: Option<(f64, f64)>,
}

impl State {
    /// Returns `None` unless the user presents.
    pub fn presenter_state(&self, vr: Vr) -> Option<PresenterState> {
        let workspace = self.is_presenting.then_some(&self.workspace)?;
        let Location { view, maximised } = if vr == Vr::Worn {
            Location { view: self.router.scene_in_headset().clone(), maximised: None }
        } else {
            self.router.location()
        };
        let mut inspection = workspace.inspection.clone();
        let any_view_tags = inspection.tags.extract_if(.., |view, _| !is_view_of_protocol_1(view.as_str())).collect();
        let is_known_to_all = is_view_of_protocol_1(view.as_str());
        Some(PresenterState {
            view: if is_known_to_all { view.clone() } else { ViewId::default() },
            any_view: (!is_known_to_all).then(|| view.clone()),
            any_view_tags,
            maximised,
            tag: workspace.tag.clone(),
            search: workspace.grid.search.clone(),
            // Runs keep the colours that each viewer knows them by.
            selection: Selection { slots: Arc::default(), colors: Arc::default(), ..workspace.selection.clone() },
            charts: workspace.charts.clone(),
            inspection,
            sweep_axes: workspace.sweep_axes.clone(),
            media_tab: workspace.media_tab,
            camera: workspace.cameras.get(&view).copied(),
            cursor: self.cursor,
            zoom: self.zoom,
        })
    }

    /// Applies a presenter's state. Only the window's camera follows: nothing moves the wearer of a headset.
    pub fn follow_presenter(&mut self, presenter: &PresenterState, views: &[ViewInfo]) {
        let presenter = presenter.clone();
        let mut own = std::mem::take(&mut self.workspace);
        let view = presenter.any_view.unwrap_or(presenter.view);
        own.tag = presenter.tag;
        own.grid.search = presenter.search;
        own.selection = Selection { slots: own.selection.slots, colors: own.selection.colors, ..presenter.selection };
        own.charts = presenter.charts;
        own.inspection = presenter.inspection;
        own.inspection.tags.extend(presenter.any_view_tags);
        own.sweep_axes = presenter.sweep_axes;
        own.media_tab = presenter.media_tab;
        own.cameras.insert(view.clone(), presenter.camera.unwrap_or_default());
        self.workspace = own.sanitized();
        self.restore_location(Location { view, maximised: presenter.maximised }, views);
        self.set_cursor(presenter.cursor);
        self.zoom = presenter.zoom.filter(|(start, end)| start < end);
    }
}
