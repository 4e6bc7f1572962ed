//! What the study and the user's choices come to, computed again only when either changes.

use std::sync::Arc;

use crate::{
    analysis::{Digest, Finding, Gauge, Goals, Plot, Roster, Scatter, Selection, Study, SweepAxes, Timeline},
    config::ViewName,
    exhibit::{Order, Subject, Tableau},
    jobs::{Jobs, Memo, Same, Task},
    source::media::Cache,
    store::{Kind, Run, Step, Tag},
    ui,
};

/// A timeline looks at no more series than this.
const TIMELINE_SERIES: usize = 2000;

type RosterKey = (Same<[Arc<Run>]>, Selection);
type TimelineKey = (Same<Roster>, Option<Tag>, Option<Kind>, Option<Subject>);
type SubjectKey = (Same<Roster>, ViewName, Option<Tag>);
type PlotKey = (Same<Roster>, Tag, bool);
type DigestKey = (Same<[Finding]>, Same<Roster>);
type ScatterKey = (Same<Roster>, SweepAxes, Goals, Option<Step>);

#[derive(Default)]
pub struct Deriver {
    roster: Memo<RosterKey, Arc<Roster>>,
    timeline: Memo<TimelineKey, Arc<Timeline>>,
    plot: Memo<PlotKey, Option<Arc<Plot>>>,
    /// For a headset, which would rather show it a frame later than miss one.
    late_plot: Task<PlotKey, Option<Arc<Plot>>>,
    digest: Task<DigestKey, Arc<Digest>>,
    scatter: Task<ScatterKey, Arc<Scatter>>,
    subject: Memo<SubjectKey, Option<(Subject, Arc<Run>)>>,
    tableau: Task<Order, (Subject, Result<Arc<Tableau>, String>)>,
}

impl Deriver {
    /// `exhibit` is the one in sight. What only another needs is left out. `status` is what it should say of the data.
    pub fn derive(
        &mut self,
        study: &Arc<Study>,
        state: &ui::State,
        exhibit: Option<ViewName>,
        (jobs, payloads): (&Jobs, &Arc<Cache>),
        (status, is_seen_from_seat): (&str, bool),
    ) -> ui::Derived {
        let workspace = &state.workspace;
        let key = (Same::of(&study.runs), workspace.selection.clone());
        let roster = self.roster.get(key, |(_, selection), _| Arc::new(Roster::new(study, selection)));
        let wanted = workspace.tag.as_ref().filter(|tag| study.catalogue.has(tag));
        let tag = wanted.or(study.catalogue.tags.first()).cloned();

        let kind = ui::media_tab(study, workspace).filter(|_| workspace.view == ViewName::Media).map(ui::media_kind);
        let inspected = exhibit.filter(|view| view.is_of_model()).and_then(|view| {
            let (options, key) =
                (&workspace.inspection, (Same::of(&roster), view, workspace.inspection.tags.get(&view).cloned()));
            self.subject.get(key, |_, _| {
                Subject::of(view, &roster, options).map(|(subject, member)| (subject, member.run.clone()))
            })
        });
        let subject = inspected.as_ref().map(|it| it.0.clone());
        let timeline = self.timeline.get((Same::of(&roster), tag.clone(), kind, subject.clone()), |_, _| {
            Arc::new(timeline(&roster, tag.as_ref(), kind, inspected.as_ref()))
        });
        let tableau = inspected.and_then(|(subject, run)| {
            let item = state.item_of(&subject);
            let order = Order::new(subject.clone(), &run, state.cursor, &workspace.inspection);
            let (order, payloads) = (
                Order { item, theme: workspace.theme, status: status.to_owned(), is_seen_from_seat, ..order },
                payloads.clone(),
            );
            let composed = self.tableau.get(jobs, order, move |order, before| {
                let before = before.and_then(|it| it.1.ok());
                (order.subject.clone(), Tableau::new(&order, &payloads, before.as_deref()).map(Arc::new))
            });
            composed.filter(|it| it.0.view == subject.view).map(|it| it.1)
        });
        let digest = self.digest.get(jobs, (Same::of(&study.findings), Same::of(&roster)), |(findings, roster), _| {
            Arc::new(Digest::new(&findings.0, &roster.0))
        });

        let plot = tag.clone().filter(|_| exhibit == Some(ViewName::Curves)).and_then(|tag| {
            let key = (Same::of(&roster), tag, workspace.charts.clips_outliers);
            let plot = |(roster, tag, clips): &PlotKey, before: Option<Option<_>>| {
                Plot::new(&roster.0, tag, *clips, before.flatten().as_ref())
            };
            if is_seen_from_seat {
                self.late_plot.get(jobs, key, move |key, before| plot(&key, before)).flatten()
            } else {
                self.plot.get(key, plot)
            }
        });
        let scatter = (exhibit == Some(ViewName::Sweep) && roster.shown().next().is_some()).then(|| {
            let key = (Same::of(&roster), workspace.sweep_axes.clone(), workspace.goals.clone(), state.cursor);
            let study = study.clone();
            self.scatter.get(jobs, key, move |(roster, axes, goals, until), _| {
                Arc::new(Scatter::new(&Gauge { study: &study, goals: &goals, until }, &roster.0, &axes))
            })
        });
        ui::Derived {
            roster,
            tag,
            timeline,
            digest: digest.unwrap_or_default(),
            plot,
            scatter: scatter.flatten(),
            subject,
            tableau,
        }
    }
}

/// The steps of what is in sight: an exhibit's subject, or a kind of media, or else a metric.
fn timeline(
    roster: &Roster,
    tag: Option<&Tag>,
    kind: Option<Kind>,
    inspected: Option<&(Subject, Arc<Run>)>,
) -> Timeline {
    let runs = roster.shown().map(|member| &member.run);
    Timeline::new(match (inspected, kind) {
        // A graph is logged once, and a landscape at the end. What changes on them goes by the run's own steps.
        (Some((subject, run)), _) if matches!(subject.kind, Kind::Graph | Kind::Landscape) => {
            let scalar =
                tag.and_then(|tag| run.series.get(tag)).or_else(|| run.series.values().max_by_key(|it| it.len()));
            let media = run.media.iter().filter(|it| scalar.is_none() && it.0.0 != Kind::Graph).map(|it| it.1);
            scalar.into_iter().chain(media.take(TIMELINE_SERIES)).chain([&subject.series.0]).cloned().collect()
        }
        (Some((subject, _)), _) => vec![subject.series.0.clone()],
        (None, Some(kind)) => runs
            .flat_map(|run| &run.media)
            .filter(|it| it.0.0 == kind)
            .map(|it| it.1)
            .take(TIMELINE_SERIES)
            .cloned()
            .collect(),
        (None, None) => runs.filter_map(|run| run.series.get(tag?)).take(TIMELINE_SERIES).cloned().collect(),
    })
}
