//! The workspace and its parts.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Debug,
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use trainscape_analysis::{
    Analysis, Choices, Goals, RunColumn, Section, Selection, SweepAxes, TableOptions, TrainingEdits, XAxis,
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
/// The title that the first section of charts has in the workspaces of version 0.1.
const FORMER_HEADLINE: &str = "Loss and accuracy";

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
    /// The metric of the curves and the timeline. `None` means the main metric.
    pub tag: Option<Tag>,
    /// The main metric, where the user has chosen one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub main_metric: Option<Tag>,
    #[serde(skip_serializing_if = "TrainingEdits::is_empty")]
    pub trainings: Arc<TrainingEdits>,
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

    /// Returns the guesses that the user has overruled. What was chosen in the window comes after the config.
    pub fn choices(&self, configured: Choices) -> Choices {
        Choices {
            trainings: configured.trainings.followed_by(&self.trainings),
            main_metric: self.main_metric.clone().or(configured.main_metric),
        }
    }

    /// Chooses the main metric, and has the curves and the list of runs show it. `None` goes back to the guess.
    pub fn set_main_metric(&mut self, tag: Option<Tag>) {
        self.main_metric = tag;
        self.tag = None;
    }

    /// Points what was chosen for runs and tags to the names that they have now.
    pub fn follow_renames(&mut self, analysis: &Analysis) {
        self.selection.follow_renames(analysis);
        // A tag that is missing may only not have been read yet.
        if !analysis.progress.is_settled() {
            return;
        }
        let renamed = |tag: &Tag| analysis.former_names.tag(tag).filter(|_| !analysis.tag_index.has(tag)).cloned();
        let current = |tag: &Tag| renamed(tag).unwrap_or_else(|| tag.clone());
        let columns = self.sweep_axes.iter_mut().chain([&mut self.table.sort_by]).flatten();
        let axis = if let XAxis::Series(tag) = &mut self.charts.x_axis { Some(tag) } else { None };
        let tags = self.tag.iter_mut().chain(&mut self.main_metric).chain(self.table.metrics.iter_mut().flatten());
        for tag in tags.chain(axis).chain(columns.filter_map(RunColumn::tag_mut)) {
            *tag = current(tag);
        }
        let Grid { pinned, overlays, .. } = &mut self.grid;
        if pinned.iter().any(|tag| renamed(tag).is_some()) {
            *pinned = Arc::new(pinned.iter().map(current).collect());
        }
        if overlays.iter().flat_map(|(tag, added)| added.iter().chain([tag])).any(|tag| renamed(tag).is_some()) {
            let overlay = |(tag, added): (&Tag, &Vec<Tag>)| (current(tag), added.iter().map(current).collect());
            *overlays = Arc::new(overlays.iter().map(overlay).collect());
        }
        if self.goals.keys().any(|tag| renamed(tag).is_some()) {
            self.goals = Arc::new(self.goals.iter().map(|(tag, goal)| (current(tag), *goal)).collect());
        }
    }

    /// Clamps numbers from a file or another machine to the ranges of the controls.
    pub fn sanitized(mut self) -> Self {
        self.charts.smoothing = self.charts.smoothing.clamp(0.0, MOST_SMOOTHING);
        self.grid.card_width_points =
            self.grid.card_width_points.clamp(*CARD_WIDTHS_POINTS.start(), *CARD_WIDTHS_POINTS.end());
        for size in [&mut self.sidebar_width_points, &mut self.dock_height_points] {
            *size = size.map(|size| size.clamp(0.0, 8192.0));
        }
        if self.grid.collapsed.contains(FORMER_HEADLINE) {
            let collapsed = Arc::make_mut(&mut self.grid.collapsed);
            collapsed.remove(FORMER_HEADLINE);
            collapsed.insert(Section::Headline.title().to_owned());
        }
        self.cameras.retain(|_, viewpoint| viewpoint.is_valid());
        self.headset = Arc::new(Arc::unwrap_or_clone(self.headset).sanitized());
        self
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use trainscape_analysis::{Analyzer, RunList};
    use trainscape_store::{
        Progress, Snapshot,
        testing::{run_of, snapshot_of},
    };

    use super::*;

    #[test]
    fn what_was_chosen_for_runs_and_tags_follows_them_into_their_training() {
        let two: &[_] = &[(0, 1.0), (1, 2.0)];
        let state = run_of(0, "out", &[("loss", two)]);
        let events = run_of(1, "out/runs/Dec24", &[("train/loss", two), ("train/epoch", two)]);
        let ranks = ["tb/rank_0", "tb/rank_1"].map(|name| run_of(2, name, &[("acc", two)]));
        let runs = snapshot_of([state, events].into_iter().chain(ranks));
        let analysis = Analyzer::default().analyze(&Snapshot { progress: Progress::Following, ..runs }, 0.0);
        let stored = json!({
            "selection": {
                "hidden": ["out", "tb/rank_0", "tb/rank_1"],
                "picked": "out/runs/Dec24",
                "slots": { "out": 0, "out/runs/Dec24": 1, "tb/rank_0": 5, "tb/rank_1": 6 },
            },
            "tag": "rank_1/acc",
            "grid": { "pinned": ["rank_1/acc", "not yet logged"], "collapsed": [FORMER_HEADLINE] },
        });
        let mut workspace = serde_json::from_value::<Workspace>(stored).unwrap().sanitized();
        workspace.follow_renames(&analysis);
        assert_eq!(workspace.tag.as_deref(), Some("acc"));
        assert_eq!(Vec::from_iter(workspace.grid.pinned.iter().map(|tag| &**tag)), ["acc", "not yet logged"]);
        assert!(workspace.grid.collapsed.contains(Section::Headline.title()));
        assert_eq!(workspace.selection.picked.as_deref(), Some("out"));
        let list = RunList::new(&analysis, &workspace.selection);
        let listed = Vec::from_iter(list.listed.iter().map(|it| (it.name(), it.is_shown, it.swatch.slot)));
        assert_eq!(listed, [("out", true, 0), ("tb", false, 5)]);
        assert_eq!(list.member("tb/rank_1").map(trainscape_analysis::RunEntry::name), Some("tb"));

        workspace.selection.set_shown(["out"], false);
        workspace.follow_renames(&analysis);
        assert!(workspace.selection.hidden.contains("out"));
    }
}
