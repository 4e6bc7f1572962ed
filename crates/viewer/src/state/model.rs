//! What the overlay reads.

use std::{fmt::Debug, sync::Arc};

use egui::Ui;
use trainscape_analysis::Analysis;
use trainscape_base::{tasks::Jobs, training::control::TrainControl};
use trainscape_engine::camera::Orbit;
use trainscape_store::payload::PayloadLoader;

use super::{notice::Notice, room::RoomView};
use crate::{
    query::shared::QueryResults,
    view::{id::ViewId, info::ViewInfo, output::ViewOutput},
};

/// How far the headset's session has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Vr {
    #[default]
    Off,
    Starting,
    /// The session is open, but draws no frames, as when the headset is taken off.
    Idle,
    Worn,
}

/// What the overlay shows.
pub struct Model<'a> {
    /// Grows whenever anything here may have changed, other than by the user's doing.
    pub revision: u64,
    pub vr: Vr,
    pub source: &'a str,
    pub room: &'a RoomView,
    pub analysis: &'a Arc<Analysis>,
    pub queries: &'a QueryResults,
    pub notices: &'a [Notice],
    pub training: Option<&'a TrainControl>,
    pub views: &'a [ViewInfo],
    /// What the 3D view in sight shows.
    pub scene: &'a ViewOutput,
    /// The views of the scene's cameras.
    pub cameras: &'a [Orbit],
    /// The name and the page title of each plugin that has a page.
    pub pages: &'a [(&'static str, &'static str)],
    /// Lays out a plugin's page, given the plugin's name.
    pub page_ui: &'a dyn Fn(&str, &mut Ui),
    /// Lays out a view that a plugin added, given the view's name.
    pub plugin_view_ui: &'a dyn Fn(&str, &mut Ui),
    pub payloads: &'a Arc<PayloadLoader>,
}

impl Model<'_> {
    pub fn jobs(&self) -> &Jobs {
        self.payloads.jobs()
    }

    pub fn view(&self, id: &ViewId) -> Option<&ViewInfo> {
        ViewInfo::find(self.views, id)
    }

    /// Returns the title of a view, or nothing for one that this program does not have.
    pub fn view_title(&self, id: &ViewId) -> &'static str {
        self.view(id).map_or("", |info| info.title)
    }
}
