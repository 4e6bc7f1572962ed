//! Owns the state, and advances it by one [`App::frame`] that every shell calls.

mod data;
mod notices;
mod setup;

#[cfg(test)]
mod tests;

use std::{path::PathBuf, sync::Arc};

pub use self::setup::{Overrides, Setup};
use self::{
    data::Data,
    notices::{Notices, Origin},
};
use crate::{
    analysis::{Plot, Selection, ranked_tags},
    camera::Orbit,
    config::{Config, Diagnostic, Settings, Watcher},
    exhibit::{Curves, CurvesInput, Props},
    look::Palette,
    plugin::{Host, Platform, World},
    render::{Picture, PipelineRegistry},
    scene::Camera,
    source::SourceError,
    store::{Progress, Snapshot, Tag},
    ui::{self, Notice, Request},
};

/// Asks the shell for a frame. It is called from any thread.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

pub struct App {
    pub world: World,
    pub state: ui::State,
    pipelines: PipelineRegistry,
    plugins: Host,
    overrides: Overrides,
    /// The last good one.
    config: Config,
    config_watcher: Option<Watcher>,
    data: Data,
    /// Best first.
    tags: Vec<Tag>,
    plot: Option<Arc<Plot>>,
    /// What `plot` was made for. `None` when the data has changed since.
    plotted: Option<Selection>,
    curves: Curves,
    props: Props,
    notices: Notices,
    waker: Waker,
}

impl App {
    /// Starts loading. A picture cannot wait for that, so an offscreen app returns with everything loaded.
    pub fn new(setup: Setup, platform: Platform, waker: Waker) -> anyhow::Result<Self> {
        let sources = setup.sources()?;
        let Setup { registry, config_file, config, overrides } = setup;
        let is_live = platform != Platform::Offscreen;
        let wake = waker.clone();
        let watch = |file| Watcher::spawn(file, &config, registry.known(), move || wake());
        let mut app = Self {
            world: World::new(platform),
            state: ui::State::default(),
            config_watcher: config_file.filter(|_| is_live).map(watch).transpose()?,
            data: if is_live { Data::follow(sources, &waker)? } else { Data::load(sources)? },
            pipelines: registry.pipelines,
            plugins: Host::new(registry.plugins),
            overrides,
            config: Config::default(),
            tags: Vec::new(),
            plot: None,
            plotted: None,
            curves: Curves::default(),
            props: Props::default(),
            notices: Notices::default(),
            waker,
        };
        app.state.selection.clip_outliers = app.config.settings.view.clip_outliers;
        app.apply(config);
        app.take_in(&Snapshot::default());
        Ok(app)
    }

    pub fn settings(&self) -> &Settings {
        &self.config.settings
    }

    pub fn plot(&self) -> Option<&Plot> {
        self.plot.as_deref()
    }

    /// Takes in what changed outside, runs the overlay if there is a window for it, and brings the scene up to date.
    pub fn frame(&mut self, window: Option<ui::Window<'_>>) -> Option<ui::Output> {
        if let Some(reloaded) = self.config_watcher.as_ref().and_then(Watcher::latest) {
            self.reload(reloaded);
        }
        if let Some(before) = self.data.refresh() {
            self.take_in(&before);
        }
        self.replot();
        let output = window.map(|window| self.overlay(window));
        self.replot();

        let input = CurvesInput {
            plot: self.plot.clone(),
            theme: self.state.theme,
            is_seen_from_seat: output.is_none(),
            status: self.status(output.is_some()),
            cursor: self.state.hovered_step.or(self.state.cursor),
            pointed: self.state.pointed,
        };
        if let Err(error) = self.curves.show(&mut self.world.scene, &input) {
            self.notices.set(Origin::Exhibit, [Notice::error("the curves exhibit", error)]);
        }
        self.world.theme = self.state.theme;
        self.world.commands.clear();
        self.plugins.frame(&mut self.world);
        self.note_plugin_failures();
        self.world.scene.dispatch();
        // The overlay of this frame may have been laid out before a notice arrived.
        if std::mem::take(&mut self.world.wants_frame) | self.notices.take_changed() {
            (self.waker)();
        }
        output
    }

    pub fn picture(&self) -> Picture<'_> {
        let background = Palette::of(self.state.theme).well;
        Picture { scene: &self.world.scene, pipelines: &self.pipelines, commands: &self.world.commands, background }
    }

    /// Shows other logs, or the demo if there are no paths. If they cannot be opened, what is open stays.
    pub fn open(&mut self, paths: &[PathBuf]) {
        let sources = setup::resolve(paths, self.settings()).map_err(anyhow::Error::from);
        match sources.and_then(|sources| Ok(Data::follow(sources, &self.waker)?)) {
            Ok(data) => {
                let before = std::mem::replace(&mut self.data, data).snapshot;
                self.state.selection.hidden.clear();
                self.state.selection.run_filter.clear();
                self.state.cursor = None;
                self.take_in(&before);
                self.notices.set(Origin::Opening, []);
            }
            Err(error) => self.report_open_failure(error),
        }
        (self.waker)();
    }

    pub fn report_open_failure(&mut self, reason: impl std::fmt::Display) {
        self.notices.set(Origin::Opening, [Notice { is_dismissible: true, ..Notice::error("could not open", reason) }]);
    }

    pub fn resume(&mut self) {
        self.plugins.resume(&mut self.world);
    }

    pub fn suspend(&mut self) {
        self.plugins.suspend(&mut self.world);
    }

    /// Stops the plugins. It is an error if the sources never came to hold a log.
    pub fn shut_down(&mut self) -> Result<(), SourceError> {
        self.plugins.shutdown(&mut self.world);
        self.note_plugin_failures();
        self.data.refresh();
        self.data.verdict()
    }

    fn reload(&mut self, reloaded: Result<Config, Diagnostic>) {
        match reloaded {
            Ok(config) => {
                let has_new_sources =
                    self.overrides.sources.is_empty() && config.settings.sources != self.settings().sources;
                let reads_differently = config.settings.logs != self.settings().logs;
                self.apply(config);
                if has_new_sources {
                    self.open(&self.settings().sources.clone());
                } else if reads_differently {
                    let paths = self.data.paths().to_vec();
                    self.open(&paths);
                }
            }
            Err(error) => {
                let notice =
                    Notice::error(error.place(), format!("{}. The last good config stays in use.", error.message));
                self.notices.set(Origin::Config, [notice]);
            }
        }
    }

    /// Applies only the keys that changed, so that a save does not undo what was chosen in the window.
    fn apply(&mut self, config: Config) {
        let (old, new) = (&self.config.settings, &config.settings);
        if new.view.theme != old.view.theme {
            self.state.theme = new.view.theme;
        }
        if new.view.tag != old.view.tag {
            self.state.selection.tag = new.view.tag.as_deref().map(Tag::from);
        }
        if new.view.clip_outliers != old.view.clip_outliers {
            self.state.selection.clip_outliers = new.view.clip_outliers;
        }
        self.plugins.choose(&config.plugins, &mut self.world);
        if new.scene != old.scene {
            let errors = self.props.show(&mut self.world.scene, &new.scene);
            self.notices
                .set(Origin::Props, errors.into_iter().map(|error| Notice::warning("the config's scene", error)));
        }
        let warnings = config.warnings.iter().map(|warning| Notice::warning(warning.place(), &warning.message));
        self.notices.set(Origin::Config, warnings);
        self.config = config;
    }

    /// Follows up on a new snapshot.
    fn take_in(&mut self, before: &Snapshot) {
        let snapshot = &self.data.snapshot;
        if !Arc::ptr_eq(&before.tags, &snapshot.tags) {
            self.tags = ranked_tags(snapshot);
        }
        if !Arc::ptr_eq(&before.problems, &snapshot.problems) {
            let problems = snapshot.problems.iter().map(|problem| Notice::warning(&problem.file, &problem.message));
            self.notices.set(Origin::Logs, problems);
        }
        self.plotted = None;
    }

    fn tag(&self) -> Option<&Tag> {
        self.state.selection.tag.as_ref().filter(|tag| self.data.snapshot.tags.contains_key(*tag)).or(self.tags.first())
    }

    fn replot(&mut self) {
        let selection = &self.state.selection;
        if self.plotted.as_ref() != Some(selection) {
            self.plot = self.tag().and_then(|tag| Plot::new(&self.data.snapshot, selection, tag, self.plot.as_ref()));
            self.plotted = Some(selection.clone());
            self.note_missing_tag();
        }
    }

    fn overlay(&mut self, window: ui::Window<'_>) -> ui::Output {
        let (scene, plot) = (&self.world.scene, self.plot.as_ref());
        let framing = Curves::framing(self.plot.as_deref());
        let cameras = scene.all::<Camera>().map(|(handle, camera)| (scene.placement(&handle), camera.fov));
        let cameras = cameras.filter(|(placement, _)| placement.is_visible);
        let viewpoints = cameras.map(|(placement, fov)| {
            Orbit::from_camera(placement.world_from_local, fov, framing.min.midpoint(framing.max))
        });
        let tag = self.tag().cloned();
        let model = ui::Model {
            source: self.data.description(),
            snapshot: &self.data.snapshot,
            tags: &self.tags,
            tag: tag.as_ref(),
            plot,
            notices: self.notices.all(),
            framing,
            viewpoints: &viewpoints.collect::<Vec<_>>(),
            pick: &|ray, reach| Curves::pick(plot?, ray, reach),
        };
        let output = ui::show(window, &model, &mut self.state);
        match output.request {
            Some(Request::Replay) => self.open(&[]),
            Some(Request::Dismiss) => self.notices.set(Origin::Opening, []),
            Some(Request::OpenFolder) | None => {}
        }
        output
    }

    /// What the exhibit says of the data. Without an overlay, it has to say more.
    fn status(&self, has_overlay: bool) -> String {
        match (&self.plot, has_overlay) {
            (None, true) => String::new(),
            (None, false) => ui::Emptiness::of(&self.data.snapshot).headline().to_owned(),
            (Some(_), _) => {
                let problems = self.notices.all().len();
                let problems = (!has_overlay && problems > 0)
                    .then(|| format!("{} (see the terminal)", crate::text::counted(problems, "problem")));
                self.data.caveat().map(str::to_owned).into_iter().chain(problems).collect::<Vec<_>>().join(", ")
            }
        }
    }

    /// A tag from the config may be yet to be logged, or mistyped.
    fn note_missing_tag(&mut self) {
        let is_loaded = self.data.snapshot.progress == Progress::Following;
        let missing = self
            .state
            .selection
            .tag
            .as_ref()
            .filter(|&wanted| is_loaded && self.tag().is_some_and(|shown| shown != wanted));
        let notice = missing.map(|wanted| {
            let nearest = crate::text::nearest(wanted, self.tags.iter().map(|tag| &**tag)).unwrap_or_default();
            Notice::warning(
                format!("the metric {wanted:?}"),
                format!("no run has it, so another is shown; the nearest is {nearest:?}"),
            )
        });
        self.notices.set(Origin::Tag, notice);
    }

    fn note_plugin_failures(&mut self) {
        let failures = self
            .plugins
            .failures()
            .map(|(name, reason)| Notice::error(format!("the plugin \"{name}\" is switched off"), reason));
        self.notices.set(Origin::Plugins, failures);
    }
}
