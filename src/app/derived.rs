//! What the study and the user's choices come to, computed again only when either changes.

use std::sync::Arc;

use crate::{
    analysis::{Digest, Finding, Gauge, Goals, Plot, Roster, Scatter, Selection, Study, SweepAxes, Timeline},
    config::ViewName,
    jobs::{Jobs, Memo, Same, Task},
    store::{Kind, Run, Step, Tag},
    ui,
};

/// A timeline looks at no more series than this.
const TIMELINE_SERIES: usize = 2000;

type RosterKey = (Same<[Arc<Run>]>, Selection);
type TimelineKey = (Same<Roster>, Option<Tag>, Option<Kind>);
type PlotKey = (Same<Roster>, Tag, bool);
type DigestKey = (Same<[Finding]>, Same<Roster>);
type ScatterKey = (Same<Roster>, SweepAxes, Goals, Option<Step>);

#[derive(Default)]
pub struct Deriver {
    roster: Memo<RosterKey, Arc<Roster>>,
    timeline: Memo<TimelineKey, Arc<Timeline>>,
    plot: Memo<PlotKey, Option<Arc<Plot>>>,
    digest: Task<DigestKey, Arc<Digest>>,
    scatter: Task<ScatterKey, Arc<Scatter>>,
}

impl Deriver {
    /// `exhibit` is the one in sight. What only another needs is left out.
    pub fn derive(
        &mut self,
        study: &Arc<Study>,
        state: &ui::State,
        exhibit: Option<ViewName>,
        jobs: &Jobs,
    ) -> ui::Derived {
        let workspace = &state.workspace;
        let key = (Same::of(&study.runs), workspace.selection.clone());
        let roster = self.roster.get(key, |(_, selection), _| Arc::new(Roster::new(study, selection)));
        let wanted = workspace.tag.as_ref().filter(|tag| study.catalogue.has(tag));
        let tag = wanted.or(study.catalogue.tags.first()).cloned();

        let kind = ui::media_tab(study, workspace).filter(|_| workspace.view == ViewName::Media).map(ui::media_kind);
        let timeline = self.timeline.get((Same::of(&roster), tag.clone(), kind), |(_, tag, _), _| {
            let runs = roster.shown().map(|member| &member.run);
            let series: Vec<_> = if let Some(kind) = kind {
                runs.flat_map(|run| &run.media)
                    .filter(|it| it.0.0 == kind)
                    .map(|it| it.1)
                    .take(TIMELINE_SERIES)
                    .cloned()
                    .collect()
            } else {
                runs.filter_map(|run| run.series.get(tag.as_ref()?)).take(TIMELINE_SERIES).cloned().collect()
            };
            Arc::new(Timeline::new(series))
        });
        let digest = self.digest.get(jobs, (Same::of(&study.findings), Same::of(&roster)), |(findings, roster), _| {
            Arc::new(Digest::new(&findings.0, &roster.0))
        });

        let plot = tag.clone().filter(|_| exhibit == Some(ViewName::Curves)).and_then(|tag| {
            let key = (Same::of(&roster), tag, workspace.charts.clips_outliers);
            self.plot.get(key, |(_, tag, clips), before| Plot::new(&roster, tag, *clips, before.flatten().as_ref()))
        });
        let scatter = (exhibit == Some(ViewName::Sweep) && roster.shown().next().is_some()).then(|| {
            let key = (Same::of(&roster), workspace.sweep_axes.clone(), workspace.goals.clone(), state.cursor);
            let study = study.clone();
            self.scatter.get(jobs, key, move |(roster, axes, goals, until), _| {
                Arc::new(Scatter::new(&Gauge { study: &study, goals: &goals, until }, &roster.0, &axes))
            })
        });
        ui::Derived { roster, tag, timeline, digest: digest.unwrap_or_default(), plot, scatter: scatter.flatten() }
    }
}
