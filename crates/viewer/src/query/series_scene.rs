//! The query of a view that shows one series of payloads: it chooses the series, and has the scene built from it.

use std::sync::Arc;

use glam::Vec3;
use trainscape_analysis::{Analysis, RunList, Timeline};
use trainscape_base::tasks::{ByPtr, Memo};
use trainscape_engine::{
    camera::{Framing, Ray},
    scene::{Parts, PointCloud, Sprites},
};
use trainscape_store::{Kind, Progress, Run, Tag, payload::NotReady};

use super::{
    context::{QueryContext, SceneStyle},
    payloads::{PayloadQuery, Payloads},
    series_ref::{SeriesFilter, SeriesRef, accepted_tags, has_series},
    shared::QueryResults,
    steps,
    view_query::ViewQuery,
};
use crate::{
    config::Theme,
    state::hover::{Choice, HoverInfo, SeriesId},
    view::{
        empty_state::EmptyState,
        id::ViewId,
        output::ViewOutput,
        scene::{NODE, NodeParts, ViewScene},
    },
    widgets::scene::ORIGIN,
};

const SPRITE_MOVE_SECS: f32 = 0.55;

/// Builds a scene on another thread. It is given the details of the last scene, if that was of the same series.
pub type BuildScene<D> = fn(&ViewQuery, &Payloads<'_>, Option<&D>) -> Result<(SceneParts, D), NotReady>;

/// The settings that a view gives its [`SeriesScene`].
pub struct SeriesSpec<D> {
    pub view: ViewId,
    pub accepts: SeriesFilter,
    /// Whether the scene reads more of the run than the series, and so changes with the run.
    pub reads_run: bool,
    /// Whether the scene changes with the time cursor between the series' payloads.
    pub reads_cursor: bool,
    /// The message for when no run has such a series.
    pub nothing_logged: EmptyState,
    pub build: BuildScene<D>,
}

/// The part of a scene that a ray hits.
pub struct Hit {
    pub spot: [f32; 3],
    pub facts: Vec<(String, String)>,
    pub choice: Option<Choice>,
}

/// The parts that a view builds. Positions are relative to [`ORIGIN`].
pub struct SceneParts {
    parts: Parts,
    /// The sprites, which move from where the last scene had them.
    pub sprites: Sprites,
    framing: Framing,
    pick: Box<dyn Fn(Ray, f32) -> Option<Hit> + Send + Sync>,
}

impl SceneParts {
    pub fn new(parts: Parts, framing: Framing, pick: impl Fn(Ray, f32) -> Option<Hit> + Send + Sync + 'static) -> Self {
        Self { parts, sprites: Sprites::default(), framing, pick: Box::new(pick) }
    }

    fn into_scene(self, source: &SeriesRef, move_secs: f32) -> ViewScene {
        let Self { parts, sprites, framing, pick } = self;
        let mut moving = Parts::default();
        moving.add("sprites", sprites.glide(move_secs));
        let nodes = vec![NodeParts::new(NODE, parts), NodeParts::new(format!("{NODE}/swarm"), moving)];
        let run = Some(source.id.run.clone());
        let of_run = HoverInfo { run, label: source.label.clone(), swatch: source.swatch, ..HoverInfo::default() };
        ViewScene::new(nodes, framing, move |ray, reach| {
            let Hit { spot, facts, choice } = pick(ray, reach)?;
            Some(HoverInfo { facts, spot, choice, ..of_run.clone() })
        })
    }
}

/// A scene, with the details that its view shows beside it or reuses for the next scene.
pub struct BuiltScene<D> {
    pub source: SeriesId,
    pub details: D,
    scene: Arc<ViewScene>,
}

type Source = (SeriesRef, Arc<Run>);

pub struct SeriesScene<D> {
    chosen: Memo<(ByPtr<RunList>, Option<Tag>), Option<Source>>,
    timeline: Memo<(ByPtr<Run>, SeriesId, Option<Tag>), Arc<Timeline>>,
    tags: Memo<ByPtr<Run>, Arc<[Tag]>>,
    marks: Memo<([f32; 3], Theme), NodeParts>,
    query: PayloadQuery<ViewQuery, Arc<BuiltScene<D>>>,
    source: Option<Source>,
    built: Option<Arc<BuiltScene<D>>>,
}

impl<D> Default for SeriesScene<D> {
    fn default() -> Self {
        Self {
            chosen: Memo::default(),
            timeline: Memo::default(),
            tags: Memo::default(),
            marks: Memo::default(),
            query: PayloadQuery::default(),
            source: None,
            built: None,
        }
    }
}

impl<D: Send + Sync + 'static> SeriesScene<D> {
    pub fn update(&mut self, spec: &SeriesSpec<D>, context: &QueryContext<'_>) -> ViewOutput {
        let QueryResults { run_list, tag: metric, .. } = context.queries;
        let wanted = context.state.workspace.inspection.tags.get(&spec.view);
        let key = (ByPtr::of(run_list), wanted.cloned());
        self.source = self.chosen.get(key, |_, _| SeriesRef::choose(run_list, spec.accepts, wanted));
        let Some((source, run)) = self.source.clone() else {
            self.built = None;
            self.query.cancel();
            return ViewOutput { scene: Err(why_empty(spec, context.analysis)), ..ViewOutput::default() };
        };

        let key = (ByPtr::of(&run), source.id.clone(), metric.clone());
        let timeline = self.timeline.get(key, |_, _| Arc::new(steps::of_source(&source, &run, metric.as_ref())));
        let built = self.build(spec, source, &run, context);
        self.built = built.clone().ok();
        let spot = context.state.pointed.as_ref().map(|pointed| pointed.spot).filter(|_| built.is_ok());
        let marks = spot.map(|spot| self.marks.get((spot, context.style.theme), |_, _| halo(spot, context.style)));
        let scene = built.map(|built| built.scene.clone()).map_err(EmptyState::from);
        ViewOutput { scene, marks, timeline: Some(timeline) }
    }

    fn build(
        &mut self,
        spec: &SeriesSpec<D>,
        source: SeriesRef,
        run: &Arc<Run>,
        context: &QueryContext<'_>,
    ) -> Result<Arc<BuiltScene<D>>, NotReady> {
        let state = context.state;
        let id = source.id.clone();
        let query = ViewQuery {
            index: source.series.0.index_at(state.cursor.filter(|_| id.kind != Kind::Graph)),
            run: spec.reads_run.then(|| ByPtr::of(run)),
            cursor: state.cursor.filter(|_| spec.reads_cursor),
            options: state.workspace.inspection.clone(),
            item: state.item_of(&id),
            style: context.style,
            source,
        };
        let build = spec.build;
        let built = self.query.get(context.payloads, "a 3D view", query, move |query, payloads, before| {
            let before = before.filter(|before| before.source == query.source.id);
            let (parts, details) = build(query, payloads, before.map(|before| &before.details))?;
            let move_secs = if query.style.is_animated && before.is_some() { SPRITE_MOVE_SECS } else { 0.0 };
            let scene = Arc::new(parts.into_scene(&query.source, move_secs));
            Ok(Arc::new(BuiltScene { source: query.source.id.clone(), details, scene }))
        })?;
        // The scene of another series stays for a moment, but not through a long read.
        match self.query.percent().filter(|_| built.source != id) {
            Some(percent) => Err(NotReady::Pending(Some(percent))),
            None => Ok(built),
        }
    }

    pub fn hide(&mut self) {
        self.query.cancel();
    }

    /// Returns the series that is chosen, whose scene may not be ready.
    pub fn source(&self) -> Option<&SeriesRef> {
        self.source.as_ref().map(|(source, _)| source)
    }

    /// Lists the tags that the view could show of the chosen run.
    pub fn tags(&mut self, spec: &SeriesSpec<D>) -> Arc<[Tag]> {
        let Some((_, run)) = &self.source else { return Arc::default() };
        self.tags.get(ByPtr::of(run), |_, _| accepted_tags(run, spec.accepts).into())
    }

    /// Returns the scene that is shown.
    pub fn built(&self) -> Option<Arc<BuiltScene<D>>> {
        self.built.clone()
    }
}

fn why_empty<D>(spec: &SeriesSpec<D>, analysis: &Analysis) -> EmptyState {
    if analysis.runs.iter().any(|run| has_series(run, spec.accepts)) {
        EmptyState::NO_RUN_SHOWN
    } else if matches!(analysis.progress, Progress::Replaying { .. }) {
        EmptyState::NOT_REPLAYED_YET
    } else {
        spec.nothing_logged.clone().unless_loading(analysis)
    }
}

/// Marks the spot that is pointed at.
fn halo(spot: [f32; 3], style: SceneStyle) -> NodeParts {
    let point = PointCloud::default().points(vec![(Vec3::from(spot) - ORIGIN).into()]);
    let ink = style.palette().text;
    let mut parts = Parts::default();
    parts.add("halo", point.clone().size(22.0).color(ink.opacity(0.22)));
    parts.add("dot", point.size(5.0).color(ink));
    NodeParts::new(format!("{NODE}/marks"), parts)
}
