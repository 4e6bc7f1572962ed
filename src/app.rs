//! Owns the state, and advances it by one [`App::frame`] that every shell calls.

mod data;
mod derived;
mod keeper;
mod notices;
mod opening;
mod setup;
mod stage;

#[cfg(test)]
mod tests;

use std::{
    path::PathBuf,
    sync::{Arc, mpsc},
};

pub use self::setup::{Overrides, Setup};
use self::{
    data::Data,
    derived::Deriver,
    keeper::Keeper,
    notices::{Notices, Origin},
    stage::Stage,
};
use crate::{
    config::{Config, Settings, ViewName, Watcher},
    exhibit::Props,
    jobs::{Jobs, Waker},
    look::Palette,
    paths,
    plugin::{Host, Platform, World},
    render::{Picture, PipelineRegistry},
    source::{SourceError, media},
    store::Progress,
    text,
    train::Control,
    ui::{self, Notice, Request},
};

/// A file that was to be saved, and why it was not.
type Saved = (PathBuf, Result<(), String>);

pub struct App {
    pub world: World,
    pub state: ui::State,
    pub jobs: Jobs,
    /// Of `trainscape train`.
    training: Option<Arc<Control>>,
    pipelines: PipelineRegistry,
    plugins: Host,
    overrides: Overrides,
    /// Whether it follows the logs and the config, and keeps its workspace. A picture does neither.
    is_live: bool,
    /// The last good one.
    config: Config,
    config_watcher: Option<Watcher>,
    data: Data,
    payloads: Arc<media::Cache>,
    keeper: Option<Keeper>,
    deriver: Deriver,
    /// As of the end of the last frame.
    derived: ui::Derived,
    stage: Stage,
    props: Props,
    notices: Notices,
    saves: (mpsc::Sender<Saved>, mpsc::Receiver<Saved>),
    waker: Waker,
}

impl App {
    /// Starts loading. A picture cannot wait for that, so an offscreen app returns with everything loaded.
    pub fn new(setup: Setup, platform: Platform, waker: Waker) -> anyhow::Result<Self> {
        let sources = setup.sources()?;
        let Setup { registry, config_file, config, overrides, training } = setup;
        let is_live = platform != Platform::Offscreen;
        let wake = waker.clone();
        let watch = |file| Watcher::spawn(file, &config, registry.known(), move || wake());
        let mut app = Self {
            world: World::new(platform),
            state: ui::State::default(),
            jobs: Jobs::new(waker.clone())?,
            config_watcher: config_file.filter(|_| is_live).map(watch).transpose()?,
            data: if is_live { Data::follow(sources, &waker)? } else { Data::load(sources)? },
            pipelines: registry.pipelines,
            plugins: Host::new(registry.plugins),
            overrides,
            training,
            is_live,
            config: Config::default(),
            payloads: Arc::default(),
            keeper: None,
            deriver: Deriver::default(),
            derived: ui::Derived::default(),
            stage: Stage::new(is_live),
            props: Props::default(),
            notices: Notices::default(),
            saves: mpsc::channel(),
            waker,
        };
        app.apply(config);
        app.restore_workspace();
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

    /// Puts the time cursor some of the way through the runs.
    pub fn scrub(&mut self, fraction: f64) {
        self.state.cursor = self.derived.timeline.step_at(fraction);
    }

    /// Takes in what changed outside, runs the overlay if there is a window for it, and brings the scene up to date.
    pub fn frame(&mut self, window: Option<ui::Window<'_>>) -> Option<ui::Output> {
        if let Some(reloaded) = self.config_watcher.as_ref().and_then(Watcher::latest) {
            self.reload(reloaded);
        }
        if self.data.refresh() {
            self.take_in();
        }
        let output = window.map(|window| self.overlay(window));
        let exhibit = self.derive(output.is_some());
        if let Some(exhibit) = exhibit {
            let (status, scene) = (self.status(exhibit, output.is_some()), &mut self.world.scene);
            let shown = self.stage.show(scene, exhibit, (&self.derived, &self.state), status, output.is_none());
            self.world.wants_frame |= self.stage.is_moving();
            self.notices.set(Origin::Exhibit, shown.err().map(|error| Notice::error("the exhibit", error)));
        }
        self.world.theme = self.state.workspace.theme;
        self.world.commands.clear();
        self.plugins.frame(&mut self.world);
        self.note_plugin_failures();
        self.note_missing_tag();
        self.follow_saves();
        self.world.scene.dispatch();
        // The overlay of this frame may have been laid out before a notice arrived.
        if std::mem::take(&mut self.world.wants_frame) | self.notices.take_changed() {
            (self.waker)();
        }
        output
    }

    pub fn picture(&self) -> Picture<'_> {
        let background = Palette::of(self.state.workspace.theme).well;
        Picture { scene: &self.world.scene, pipelines: &self.pipelines, commands: &self.world.commands, background }
    }

    /// Writes a chart to a file behind the frames, and then says how that went.
    pub fn save(&self, export: ui::Export, file: PathBuf) {
        let (runs, report) = (self.data.study.runs.clone(), self.saves.0.clone());
        self.jobs.spawn(move || {
            let outcome = if runs.iter().any(|run| run.is_read_from(&file)) {
                Err("it is one of the logs, and is left as it is".to_owned())
            } else {
                paths::write_atomically(&file, |out| export.write(out)).map_err(|error| text::cause(&error))
            };
            _ = report.send((file, outcome));
        });
    }

    /// Of something that the user asked for.
    pub fn report_failure(&mut self, what: impl Into<String>, reason: impl std::fmt::Display) {
        self.notices.set(Origin::Request, [Notice { is_dismissible: true, ..Notice::error(what, reason) }]);
    }

    pub fn resume(&mut self) {
        self.plugins.resume(&mut self.world);
    }

    pub fn suspend(&mut self) {
        self.plugins.suspend(&mut self.world);
    }

    /// Stops the plugins and finishes what is being saved. It is an error if the sources never came to hold a log.
    pub fn shut_down(&mut self) -> Result<(), SourceError> {
        self.plugins.shutdown(&mut self.world);
        self.note_plugin_failures();
        self.close_workspace();
        self.jobs.finish();
        self.follow_saves();
        self.data.verdict()
    }

    /// Follows up on a new study.
    fn take_in(&mut self) {
        self.state.workspace.selection.admit(&self.data.study.runs);
        self.notices.set(Origin::Logs, self.data.study.problems.iter().cloned().map(Notice::from));
    }

    /// Returns the exhibit in sight. Without an overlay there are no pages, and the curves stand in for them.
    fn derive(&mut self, has_overlay: bool) -> Option<ViewName> {
        let exhibit = self.state.exhibit().or((!has_overlay).then_some(ViewName::Curves));
        let caveats = self.caveats(has_overlay);
        self.derived = self.deriver.derive(
            &self.data.study,
            &self.state,
            exhibit,
            (&self.jobs, &self.payloads),
            (&caveats, !has_overlay),
        );
        exhibit
    }

    fn overlay(&mut self, window: ui::Window<'_>) -> ui::Output {
        let exhibit = self.derive(true);
        let framing = Stage::framing(exhibit, &self.derived);
        let model = ui::Model {
            source: self.data.description(),
            study: &self.data.study,
            derived: &self.derived,
            notices: self.notices.all(),
            training: self.training.as_deref(),
            framing,
            cameras: &Stage::cameras(&self.world.scene, framing),
            pick: &|ray, reach| Stage::pick(&self.derived, ray, reach),
            jobs: &self.jobs,
            payloads: &self.payloads,
        };
        let output = ui::show(window, &model, &mut self.state);
        match output.request {
            Some(Request::Replay) => self.open(&[]),
            Some(Request::Dismiss) => {
                self.notices.set(Origin::Request, []);
                self.notices.set(Origin::Restoring, []);
            }
            Some(Request::OpenFolder | Request::Save(_)) | None => {}
        }
        output
    }

    /// What an exhibit says of its data. Without an overlay, it has to say more.
    fn caveats(&self, has_overlay: bool) -> String {
        let problems = self.notices.all().len();
        let problems = (!has_overlay && problems > 0)
            .then(|| format!("{} (see the terminal)", text::counted(problems, "problem")));
        self.data.caveat().map(str::to_owned).into_iter().chain(problems).collect::<Vec<_>>().join(", ")
    }

    /// The caveats, or why the exhibit is empty where no overlay says that.
    fn status(&self, exhibit: ViewName, has_overlay: bool) -> String {
        match ui::Emptiness::of_exhibit(exhibit, &self.data.study, &self.derived) {
            None => self.caveats(has_overlay),
            Some(_) if has_overlay => String::new(),
            Some(emptiness) => emptiness.headline().to_owned(),
        }
    }

    fn follow_saves(&mut self) {
        if let Some(keeper) = &mut self.keeper {
            keeper.offer(&self.state.workspace);
            self.notices.set(Origin::Saving, keeper.failure().map(Notice::from));
        }
        while let Ok((file, outcome)) = self.saves.1.try_recv() {
            match outcome {
                Ok(()) => self.state.announce(format!("Saved {}", text::from_path(file))),
                Err(reason) => self.report_failure(format!("could not save {}", text::from_path(file)), reason),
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
        self.notices.set(Origin::Plugins, failures);
    }
}
