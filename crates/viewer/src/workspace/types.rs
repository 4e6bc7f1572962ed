//! The workspace and its parts.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Debug,
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use trainscape_analysis::{
    Goals, Selection, SweepAxes, TableOptions,
    chart::{ChartOptions, MOST_SMOOTHING},
};
use trainscape_engine::camera::Viewpoint;
use trainscape_store::Tag;

use super::model_options::ModelViewOptions;
use crate::{
    config::{Theme, ViewSettings},
    state::router::Location,
    view::id::ViewId,
    vr::geometry::PanelLayout,
};

pub const CARD_WIDTHS_POINTS: std::ops::RangeInclusive<f32> = 260.0..=900.0;

/// All that is stored for one source between visits.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct SavedState {
    #[serde(flatten)]
    pub location: Location,
    #[serde(flatten)]
    pub workspace: Workspace,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Workspace {
    pub theme: Theme,
    /// The metric of the curves and the timeline. `None` means the leading metric.
    pub tag: Option<Tag>,
    pub selection: Selection,
    pub charts: ChartOptions,
    pub grid: Grid,
    pub table: TableOptions,
    pub goals: Goals,
    pub sweep_axes: SweepAxes,
    pub inspection: ModelViewOptions,
    pub media_tab: Option<MediaTab>,
    pub cameras: BTreeMap<ViewId, Viewpoint>,
    pub sidebar_width_points: Option<f32>,
    pub dock_height_points: Option<f32>,
    pub headset: Arc<PanelLayout>,
    /// The config's view settings when they were last applied.
    configured: Configured,
}

/// The choice and the arrangement of the cards.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Grid {
    pub search: String,
    pub pairs_splits: bool,
    /// A chart is pinned if any of its tags is.
    pub pinned: Arc<BTreeSet<Tag>>,
    /// The tags that were added to the chart of a tag.
    pub overlays: Arc<BTreeMap<Tag, Vec<Tag>>>,
    /// The titles of the collapsed sections.
    pub collapsed: Arc<BTreeSet<String>>,
    pub card_width_points: f32,
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            search: String::new(),
            pairs_splits: true,
            pinned: Arc::default(),
            overlays: Arc::default(),
            collapsed: Arc::default(),
            card_width_points: 360.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum MediaTab {
    Images,
    Text,
    PrCurves,
    Histograms,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Configured {
    view: ViewId,
    tag: Option<String>,
    theme: Theme,
    clips_outliers: bool,
}

impl Default for Configured {
    fn default() -> Self {
        Self::of(&ViewSettings::default())
    }
}

impl Configured {
    fn of(settings: &ViewSettings) -> Self {
        Self {
            view: settings.name.clone(),
            tag: settings.tag.clone(),
            theme: settings.theme,
            clips_outliers: settings.clip_outliers,
        }
    }
}

impl Workspace {
    /// Applies the keys that changed since the config was last applied, so the later of an edit and a click wins.
    /// Returns the config's view if that key changed.
    pub fn configure(&mut self, settings: &ViewSettings) -> Option<ViewId> {
        let new = Configured::of(settings);
        let old = std::mem::replace(&mut self.configured, new.clone());

        if new.theme != old.theme {
            self.theme = new.theme;
        }
        if new.tag != old.tag {
            self.tag = new.tag.map(Tag::from);
        }
        if new.clips_outliers != old.clips_outliers {
            self.charts.clips_outliers = new.clips_outliers;
        }
        (new.view != old.view).then_some(new.view)
    }

    /// Clamps numbers from a file or another machine to the ranges of the controls.
    pub fn sanitized(mut self) -> Self {
        self.charts.smoothing = self.charts.smoothing.clamp(0.0, MOST_SMOOTHING);
        self.grid.card_width_points =
            self.grid.card_width_points.clamp(*CARD_WIDTHS_POINTS.start(), *CARD_WIDTHS_POINTS.end());
        for size in [&mut self.sidebar_width_points, &mut self.dock_height_points] {
            *size = size.map(|size| size.clamp(0.0, 8192.0));
        }
        self.cameras.retain(|_, viewpoint| viewpoint.is_valid());
        self.headset = Arc::new(Arc::unwrap_or_clone(self.headset).sanitized());
        self
    }
}
