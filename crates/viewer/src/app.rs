//! Owns the state, and advances it by the frames that the shells ask for.

mod analysis_thread;
mod autosaver;
pub mod backend;
mod data;
mod frame;
mod notices;
mod opening;
mod props;
mod room;
mod saves;
mod saving;
pub(crate) mod scene_sync;
mod setup;
mod view_host;

use std::{
    fmt::Debug,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use trainscape_analysis::Analysis;
use trainscape_base::{
    tasks::{JobFailure, Jobs, Waker},
    text,
    time::Instant,
    training::control::TrainControl,
};
use trainscape_engine::render::PipelineRegistry;

use trainscape_store::{Progress, payload::PayloadLoader};

use self::{
    autosaver::Autosaver,
    backend::{Backend, SourceError},
    data::Dataset,
    notices::{NoticeSource, Notices},
    props::Props,
    room::{people::People, state::RoomState},
    saves::Saves,
    view_host::ViewHost,
};
use crate::{
    config::{Config, Settings, Watcher},
    plugin::{Platform, PluginHost, World},
    query::shared::{QueryCache, QueryResults},
    state::{model::Vr, notice::Notice, room::RoomView, router::Location, shared::State},
    view::{id::ViewId, info::ViewInfo, output::ViewOutput, registry::ViewRegistry},
    vr::hands::Hands,
};

pub use self::{
    room::replicator,
    setup::{Overrides, Setup},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifecycle {
    Start,
    Resume,
    Pause,
    Stop,
}

pub struct App {
    pub world: World,
    pub state: State,
    pub jobs: Jobs,
    vr: Vr,
    /// The controls of `trainscape train`.
    pub training: Option<Arc<TrainControl>>,
    pipelines: PipelineRegistry,
    plugins: PluginHost,
    backend: Backend,
    overrides: Overrides,
    /// Whether the app follows the logs and the config, and saves its workspace. A picture does neither.
    is_live: bool,
    /// The last config that loaded without an error.
    config: Config,
    config_file: Option<PathBuf>,
    config_watcher: Option<Watcher>,
    pub data: Dataset,
    /// The folders that plugins have added to the open source.
    added_folders: Vec<PathBuf>,
    room_state: RoomState,
    autosaver: Option<Autosaver>,
    query_cache: QueryCache,
    /// The query results at the end of the last frame.
    queries: QueryResults,
    views: ViewRegistry,
    view_host: ViewHost,
    payload_loader: Arc<PayloadLoader>,
    hands: Hands,
    people: People,
    props: Props,
    notices: Notices,
    saves: Saves,
    started: Instant,
    /// The number of calls of `waker`.
    revision: Arc<AtomicU64>,
    /// Asks for a frame because something that the overlay shows has changed.
    waker: Waker,
    /// Asks for another frame of the window, in which the overlay is unchanged.
    repaint: Waker,
}

impl App {
    /// Starts loading. A picture cannot wait for that, so an offscreen app returns with everything loaded.
    pub fn new(setup: Setup, platform: Platform, repaint: Waker) -> anyhow::Result<Self> {
        let revision = Arc::<AtomicU64>::default();
        let counter = revision.clone();
        let request_frame = repaint.clone();
        let waker: Waker = Arc::new(move || {
            counter.fetch_add(1, Ordering::AcqRel);
            request_frame();
        });
        let source = setup.source()?;
        let Setup { registry, backend, config_file, config, overrides, training } = setup;
        let is_live = platform != Platform::Offscreen;
        let wake = waker.clone();
        let watch = |file| Watcher::spawn(file, &config, registry.known(), move || wake());
        let config_watcher = config_file.clone().filter(|_| is_live).map(watch).transpose()?;
        let jobs = Jobs::new(waker.clone());
        let mut app = Self {
            world: World { waker: waker.clone(), ..World::new(platform) },
            state: State::default(),
            payload_loader: Arc::new(PayloadLoader::new(jobs.clone(), Arc::default())),
            saves: Saves::new(jobs.clone()),
            jobs,
            config_watcher,
            config_file,
            data: if is_live {
                Dataset::follow(source, platform != Platform::Server, &waker)?
            } else {
                Dataset::load(source)?
            },
            pipelines: registry.pipelines,
            plugins: PluginHost::new(registry.plugins),
            backend,
            overrides,
            training,
            is_live,
            added_folders: Vec::new(),
            config: Config::default(),
            room_state: RoomState::default(),
            autosaver: None,
            query_cache: QueryCache::default(),
            queries: QueryResults::default(),
            view_host: ViewHost::new(&registry.views),
            views: registry.views,
            hands: Hands::default(),
            people: People::default(),
            props: Props::default(),
            notices: Notices::default(),

            vr: Vr::Off,
            started: Instant::now(),
            revision,
            waker,
            repaint,
        };
        app.pipelines.on_failure(app.waker.clone());
        app.apply(config);
        app.restore_workspace();
        if app.settings().network.is_host() && is_live && platform != Platform::Server {
            app.host_as_configured();
        }
        if let Some(training) = &app.training {
            app.state.workspace.selection.picked = Some(training.run.clone());
        }
        app.go_to(app.overrides.view.clone());
        Ok(app)
    }

    /// Opens in the window a view that a flag or the config names.
    fn go_to(&mut self, view: Option<ViewId>) {
        if let Some(view) = view {
            self.state.restore_location(Location { view, maximised: None }, self.views.infos());
        }
    }

    pub fn views(&self) -> &[ViewInfo] {
        self.views.infos()
    }

    /// Returns what the active 3D view shows.
    pub fn view_output(&self) -> &ViewOutput {
        &self.view_host.output
    }

    pub fn settings(&self) -> &Settings {
        &self.config.settings
    }

    /// Returns a description of the open source.
    pub fn description(&self) -> &str {
        &self.data.description
    }

    pub fn analysis(&self) -> &Arc<Analysis> {
        &self.data.analysis
    }

    pub fn queries(&self) -> &QueryResults {
        &self.queries
    }

    pub fn notices(&self) -> &[Notice] {
        self.notices.all()
    }

    pub fn room(&self) -> &RoomView {
        &self.room_state.view
    }

    pub fn vr(&self) -> Vr {
        self.vr
    }

    pub fn set_vr(&mut self, vr: Vr) {
        // The failure of the last session no longer matters once another session starts.
        if std::mem::replace(&mut self.vr, vr) == Vr::Off {
            self.notices.set(NoticeSource::Request, []);
        }
        (self.waker)();
    }

    /// Moves the time cursor to a fraction of the timeline.
    pub fn scrub(&mut self, fraction: f64) {
        self.state.cursor = self.queries.timeline.step_at(fraction);
    }

    /// Reports a failed user action.
    pub fn report_failure(&mut self, what: impl Into<String>, reason: impl std::fmt::Display) {
        self.notices.set(NoticeSource::Request, [Notice { is_dismissible: true, ..Notice::error(what, reason) }]);
        (self.waker)();
    }

    pub fn resume(&mut self) {
        self.plugins.resume(&mut self.world);
    }

    pub fn suspend(&mut self) {
        self.plugins.suspend(&mut self.world);
    }

    /// Handles a lifecycle event of a system that suspends programs, as Android does.
    pub fn follow_system(&mut self, event: Lifecycle) {
        match event {
            Lifecycle::Start => self.plugins.start(&mut self.world),
            Lifecycle::Resume => self.resume(),
            Lifecycle::Pause => {
                self.suspend();
                self.data.payloads.clear();
            }
            Lifecycle::Stop => self.plugins.leave_sight(),
        }
        if matches!(event, Lifecycle::Resume | Lifecycle::Pause) {
            self.set_room_paused(event == Lifecycle::Pause);
        }
        (self.waker)();
    }

    /// Stops the plugins and waits for the saves. Fails if the source never gave any data.
    pub fn shut_down(&mut self) -> Result<(), SourceError> {
        self.plugins.shutdown(&mut self.world);
        self.note_plugin_failures();
        self.close_workspace();
        self.room_state = RoomState::default();
        self.jobs.finish_saves();
        self.follow_saves();
        self.data.check_has_had_data()
    }

    /// Passes the joins, the splits and the main metric of the config and the workspace on to the analysis.
    fn apply_choices(&mut self) {
        if self.data.set_choices(self.state.workspace.choices(self.config.settings.choices())) {
            self.on_dataset_changed();
        }
    }

    /// Updates what depends on the analysis.
    fn on_dataset_changed(&mut self) {
        self.state.workspace.follow_renames(&self.data.analysis);
        self.state.workspace.selection.assign_colors(&self.data.analysis.runs);
        self.notices.set(NoticeSource::Logs, self.data.problems().map(Notice::from));
    }

    /// Warns if no run has the config's tag, which may be mistyped or not logged yet.
    fn note_missing_tag(&mut self) {
        let analysis = &self.data.analysis;
        let wanted = self.config.settings.view.tag.as_deref();
        let is_missing = |wanted: &&str| {
            analysis.progress == Progress::Following
                && self.state.workspace.tag.as_deref() == Some(wanted)
                && self.queries.tag.as_deref().is_some_and(|shown| shown != *wanted)
        };
        match wanted.filter(is_missing) {
            Some(wanted) if self.notices.mentions(NoticeSource::Tag, wanted) => {}
            missing => {
                let notice = missing.map(|wanted| {
                    let nearest =
                        text::nearest(wanted, analysis.tag_index.tags.iter().map(|tag| &**tag)).unwrap_or_default();
                    Notice::warning(
                        wanted,
                        format!("no run has this metric, so another is shown; the nearest is {nearest:?}"),
                    )
                });
                self.notices.set(NoticeSource::Tag, notice);
            }
        }
    }

    fn note_job_failures(&mut self) {
        let notice = |JobFailure { name, message }| Notice {
            is_dismissible: true,
            ..Notice::error(name, format!("computing it panicked: {message}"))
        };
        self.notices.set(NoticeSource::Jobs, self.jobs.failures().into_iter().map(notice));
    }

    fn note_plugin_failures(&mut self) {
        let failures = self
            .plugins
            .failures()
            .map(|(name, reason)| Notice::error(format!("the plugin \"{name}\" is switched off"), reason));
        let warnings = self
            .world
            .warnings
            .iter()
            .map(|(name, message)| Notice::warning(format!("the plugin \"{name}\""), message));
        let pipelines = self.pipelines.failures().into_iter();
        let pipelines =
            pipelines.map(|(name, reason)| Notice::error(format!("the pipeline {name} is switched off"), reason));
        self.notices.set(NoticeSource::Plugins, failures.chain(pipelines).chain(warnings));
    }
}
