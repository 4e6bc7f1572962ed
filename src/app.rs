//! Owns the state, and advances it by the frames that the shells ask for.

mod company;
mod data;
mod derived;
mod frame;
mod keeper;
mod notices;
mod opening;
mod setup;
mod stage;
mod supply;

#[cfg(test)]
mod tests;

use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
        mpsc,
    },
    time::Instant,
};

use self::{
    company::Company,
    data::Data,
    derived::Deriver,
    keeper::Keeper,
    notices::{Notices, Origin},
    stage::Stage,
};
pub use self::{
    setup::{Overrides, Setup},
    supply::{Loaded, Supply},
};
use crate::{
    config::{Config, Settings, Watcher},
    exhibit::Props,
    jobs::{Jobs, Waker},
    paths,
    plugin::{Host, Platform, World},
    render::PipelineRegistry,
    source::SourceError,
    store::Progress,
    text,
    train::Control,
    ui::{self, Notice, Vr},
};

/// How something went that was done behind the frames: what to announce, or what failed and why.
type Outcome = Result<Option<String>, (String, String)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifecycle {
    Start,
    Resume,
    Pause,
    Stop,
}

pub struct App {
    pub world: World,
    pub state: ui::State,
    pub jobs: Jobs,
    vr: Vr,
    /// Of `trainscape train`.
    training: Option<Arc<Control>>,
    pipelines: PipelineRegistry,
    plugins: Host,
    overrides: Overrides,
    /// Whether it follows the logs and the config, and keeps its workspace. A picture does neither.
    is_live: bool,
    /// The last good one.
    config: Config,
    config_file: Option<PathBuf>,
    config_watcher: Option<Watcher>,
    data: Data,
    company: Company,
    keeper: Option<Keeper>,
    deriver: Deriver,
    /// As of the end of the last frame.
    derived: ui::Derived,
    stage: Stage,
    props: Props,
    notices: Notices,
    outcomes: (mpsc::Sender<Outcome>, mpsc::Receiver<Outcome>),
    started: Instant,
    /// Counts the calls of `waker`.
    revision: Arc<AtomicU64>,
    /// For when something that the overlay shows has changed.
    waker: Waker,
    /// For when only another frame of the window is needed.
    repaint: Waker,
}

impl App {
    /// Starts loading. A picture cannot wait for that, so an offscreen app returns with everything loaded.
    pub fn new(setup: Setup, platform: Platform, repaint: Waker) -> anyhow::Result<Self> {
        let revision = Arc::<AtomicU64>::default();
        let (counter, ask) = (revision.clone(), repaint.clone());
        let waker: Waker = Arc::new(move || {
            counter.fetch_add(1, Ordering::AcqRel);
            ask();
        });
        let supply = setup.supply()?;
        let Setup { registry, config_file, config, overrides, training } = setup;
        let is_live = platform != Platform::Offscreen;
        let wake = waker.clone();
        let watch = |file| Watcher::spawn(file, &config, registry.known(), move || wake());
        let mut app = Self {
            world: World { waker: waker.clone(), ..World::new(platform) },
            state: ui::State::default(),
            jobs: Jobs::new(waker.clone())?,
            config_watcher: config_file.clone().filter(|_| is_live).map(watch).transpose()?,
            config_file,
            data: if is_live {
                Data::follow(supply, platform != Platform::Server, &waker)?
            } else {
                Data::load(supply)?
            },
            pipelines: registry.pipelines,
            plugins: Host::new(registry.plugins),
            overrides,
            training,
            is_live,
            config: Config::default(),
            company: Company::default(),
            keeper: None,
            deriver: Deriver::default(),
            derived: ui::Derived::default(),
            stage: Stage::new(is_live),
            props: Props::default(),
            notices: Notices::default(),
            outcomes: mpsc::channel(),
            vr: Vr::Off,
            started: Instant::now(),
            revision,
            waker,
            repaint,
        };
        app.apply(config);
        app.restore_workspace();
        if app.settings().network.is_host() && is_live && platform != Platform::Server {
            app.host_as_configured();
        }
        if let Some(training) = &app.training {
            app.state.workspace.selection.picked = Some(training.run.clone());
        }
        if let Some(view) = app.overrides.view {
            app.state.workspace.go_to(view);
        }
        Ok(app)
    }

    pub fn settings(&self) -> &Settings {
        &self.config.settings
    }

    /// What is open, in words.
    pub fn description(&self) -> &str {
        &self.data.description
    }

    pub fn vr(&self) -> Vr {
        self.vr
    }

    pub fn set_vr(&mut self, vr: Vr) {
        // Why the last session failed is of no interest once there is another.
        if std::mem::replace(&mut self.vr, vr) == Vr::Off {
            self.notices.set(Origin::Request, []);
        }
        (self.waker)();
    }

    /// Puts the time cursor some of the way through the runs.
    pub fn scrub(&mut self, fraction: f64) {
        self.state.cursor = self.derived.timeline.step_at(fraction);
    }

    /// Writes a chart to a file behind the frames, and then says how that went.
    pub fn save(&self, export: ui::Export, file: PathBuf) {
        let runs = self.data.study.runs.clone();
        self.do_behind(move || {
            let written = if runs.iter().any(|run| run.is_read_from(&file)) {
                Err("it is one of the logs, and is left as it is".to_owned())
            } else {
                paths::write_atomically(&file, |out| export.write(out)).map_err(|error| text::cause(&error))
            };
            let name = text::from_path(file);
            written.map(|()| Some(format!("Saved {name}"))).map_err(|reason| (format!("could not save {name}"), reason))
        });
    }

    fn do_behind(&self, work: impl FnOnce() -> Outcome + Send + 'static) {
        let report = self.outcomes.0.clone();
        self.jobs.spawn(move || _ = report.send(work()));
    }

    /// Where the user is not to be asked, it goes to their downloads, or else beside the workspaces.
    fn save_unasked(&mut self, export: ui::Export) {
        let folder = dirs::download_dir().filter(|it| it.is_dir()).or_else(|| self.overrides.state_folder.clone());
        let file = folder.unwrap_or_default().join(export.file_name());
        self.save(export, paths::unused(&file));
    }

    /// The file whose being there says that the headset's controls have been read.
    fn hint_marker(&self) -> Option<PathBuf> {
        Some(self.overrides.state_folder.as_ref()?.join("headset-hint-read"))
    }

    pub fn has_read_hint(&self) -> bool {
        self.hint_marker().is_some_and(|marker| marker.exists())
    }

    fn note_hint_read(&self) {
        let Some(marker) = self.hint_marker() else { return };
        self.jobs.spawn(move || {
            let written = std::fs::create_dir_all(paths::folder_of(&marker)).and_then(|()| std::fs::write(&marker, ""));
            if let Err(error) = written {
                log::warn!("{}: {}, so the controls will be shown again", text::from_path(marker), text::cause(&error));
            }
        });
    }

    /// Of something that the user asked for.
    pub fn report_failure(&mut self, what: impl Into<String>, reason: impl std::fmt::Display) {
        self.notices.set(Origin::Request, [Notice { is_dismissible: true, ..Notice::error(what, reason) }]);
        (self.waker)();
    }

    pub fn resume(&mut self) {
        self.plugins.resume(&mut self.world);
    }

    pub fn suspend(&mut self) {
        self.plugins.suspend(&mut self.world);
    }

    /// Follows a system that puts programs away, as Android does.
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
            self.set_away(event == Lifecycle::Pause);
        }
        (self.waker)();
    }

    /// Stops the plugins and finishes what is being saved. It is an error if the sources never came to hold a log.
    pub fn shut_down(&mut self) -> Result<(), SourceError> {
        self.plugins.shutdown(&mut self.world);
        self.note_plugin_failures();
        self.close_workspace();
        self.company = Company::default();
        self.jobs.finish();
        self.follow_saves();
        self.data.verdict()
    }

    /// Follows up on a new study.
    fn take_in(&mut self) {
        self.state.workspace.selection.admit(&self.data.study.runs);
        self.notices.set(Origin::Logs, self.data.study.problems.iter().cloned().map(Notice::from));
    }

    fn follow_saves(&mut self) {
        if let Some(keeper) = &mut self.keeper {
            keeper.offer(&self.state.workspace);
            self.notices.set(Origin::Saving, keeper.failure().map(Notice::from));
        }
        while let Ok(outcome) = self.outcomes.1.try_recv() {
            match outcome {
                Ok(sentence) => sentence.into_iter().for_each(|sentence| self.state.announce(sentence)),
                Err((what, reason)) => self.report_failure(what, reason),
            }
            (self.waker)();
        }
    }

    /// A tag from the config may be yet to be logged, or mistyped.
    fn note_missing_tag(&mut self) {
        let (study, wanted) = (&self.data.study, self.config.settings.view.tag.as_deref());
        let is_missing = |wanted: &&str| {
            study.progress == Progress::Following
                && self.state.workspace.tag.as_deref() == Some(wanted)
                && self.derived.tag.as_deref().is_some_and(|shown| shown != *wanted)
        };
        match wanted.filter(is_missing) {
            Some(wanted) if self.notices.mentions(Origin::Tag, wanted) => {}
            missing => {
                let notice = missing.map(|wanted| {
                    let nearest =
                        text::nearest(wanted, study.catalogue.tags.iter().map(|tag| &**tag)).unwrap_or_default();
                    Notice::warning(
                        wanted,
                        format!("no run has this metric, so another is shown; the nearest is {nearest:?}"),
                    )
                });
                self.notices.set(Origin::Tag, notice);
            }
        }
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
        self.notices.set(Origin::Plugins, failures.chain(warnings));
    }
}
