//! How the user has arranged one source, which is kept between visits.
//!
//! These types are a stored format: a change that an older file would not survive needs a new version and a migration.

mod file;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

pub use self::file::{WorkspaceFile, state_folder};
use crate::{
    analysis::{
        Goals, Inspection, Selection, SweepAxes, TableOptions,
        chart::{ChartOptions, MOST_SMOOTHING},
    },
    camera::Viewpoint,
    config::{Theme, ViewName, ViewSettings},
    headset::Arrangement,
    store::Tag,
};

pub const CARD_WIDTHS_POINTS: std::ops::RangeInclusive<f32> = 260.0..=900.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Workspace {
    pub view: ViewName,
    /// The chart that fills the page.
    pub maximised: Option<Tag>,
    pub theme: Theme,
    /// The metric of the curves and the timeline. `None` for the leading one.
    pub tag: Option<Tag>,
    pub selection: Selection,
    pub charts: ChartOptions,
    pub grid: Grid,
    pub table: TableOptions,
    pub goals: Goals,
    pub sweep_axes: SweepAxes,
    pub inspection: Inspection,
    pub media_tab: Option<MediaTab>,
    pub cameras: BTreeMap<ViewName, Viewpoint>,
    pub sidebar_width_points: Option<f32>,
    pub dock_height_points: Option<f32>,
    pub headset: Arc<Arrangement>,
    /// What the config said when it was last applied.
    configured: Configured,
}

/// Which cards there are, and where.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Grid {
    pub search: String,
    pub pairs_splits: bool,
    /// A chart is pinned if any of its tags is.
    pub pinned: Arc<BTreeSet<Tag>>,
    /// The tags that were added to the chart of a tag.
    pub overlays: Arc<BTreeMap<Tag, Vec<Tag>>>,
    /// The titles of the sections that are folded away.
    pub collapsed: Arc<BTreeSet<String>>,
    pub card_width_points: f32,
}

impl Default for Grid {
    fn default() -> Self {
        let (search, pinned, overlays, collapsed) = Default::default();
        Self { search, pairs_splits: true, pinned, overlays, collapsed, card_width_points: 360.0 }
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
    view: ViewName,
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
            view: settings.name,
            tag: settings.tag.clone(),
            theme: settings.theme,
            clips_outliers: settings.clip_outliers,
        }
    }
}

impl Workspace {
    /// Takes over the keys that changed since the config was last applied, so the later of an edit and a click wins.
    pub fn configure(&mut self, settings: &ViewSettings) {
        let new = Configured::of(settings);
        let old = std::mem::replace(&mut self.configured, new.clone());
        if new.view != old.view {
            self.go_to(new.view);
        }
        if new.theme != old.theme {
            self.theme = new.theme;
        }
        if new.tag != old.tag {
            self.tag = new.tag.map(Tag::from);
        }
        if new.clips_outliers != old.clips_outliers {
            self.charts.clips_outliers = new.clips_outliers;
        }
    }

    pub fn go_to(&mut self, view: ViewName) {
        (self.view, self.maximised) = (view, None);
    }

    /// Brings numbers from a file or another machine into the ranges that the controls have.
    pub fn tamed(mut self) -> Self {
        self.charts.smoothing = self.charts.smoothing.clamp(0.0, MOST_SMOOTHING);
        self.grid.card_width_points =
            self.grid.card_width_points.clamp(*CARD_WIDTHS_POINTS.start(), *CARD_WIDTHS_POINTS.end());
        for size in [&mut self.sidebar_width_points, &mut self.dock_height_points] {
            *size = size.map(|size| size.clamp(0.0, 8192.0));
        }
        self.cameras.retain(|_, viewpoint| viewpoint.is_sound());
        self.headset = Arc::new(Arc::unwrap_or_clone(self.headset).tamed());
        self
    }
}
