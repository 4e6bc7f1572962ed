//! What plugins read of the logs and of the selection.

#![warn(missing_docs, clippy::missing_errors_doc)]

use std::{fmt, sync::Arc};

use trainscape_analysis::{Filter, Selection};
use trainscape_engine::scene::Color;
use trainscape_store::{self as store, Run, Step, Tag};

use crate::{config::Theme, theme::Palette};

/// What the views call a run, as it was when it was asked for. It is cheap to clone, and any thread may keep it.
///
/// A training may have been read from several files and folders.
#[derive(Clone)]
pub struct Training {
    run: Arc<Run>,
    color: Color,
    is_shown: bool,
    is_picked: bool,
}

impl Training {
    /// Returns the name that identifies the training among those that are open.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.run.info.name
    }

    /// Returns what the views call the training.
    #[must_use]
    pub fn label(&self) -> &str {
        &self.run.info.label
    }

    /// Returns the colour that the training has in every view.
    #[must_use]
    pub fn color(&self) -> Color {
        self.color
    }

    /// Returns whether the training is neither hidden nor filtered out.
    #[must_use]
    pub fn is_shown(&self) -> bool {
        self.is_shown
    }

    /// Returns whether the user has picked the training. At most one is picked.
    #[must_use]
    pub fn is_picked(&self) -> bool {
        self.is_picked
    }

    /// Returns the hyperparameters, sorted by name.
    pub fn hparams(&self) -> impl Iterator<Item = (&str, Hparam)> {
        self.run.hparams.iter().map(|(name, value)| (name.as_str(), Hparam::of(value)))
    }

    /// Returns one hyperparameter.
    #[must_use]
    pub fn hparam(&self, name: &str) -> Option<Hparam> {
        self.run.hparams.get(name).map(Hparam::of)
    }

    /// Returns the tags of the training's scalars, sorted.
    pub fn tags(&self) -> impl Iterator<Item = &str> {
        self.run.series.keys().map(|tag| &**tag)
    }

    /// Returns the scalars that were logged under `tag`.
    #[must_use]
    pub fn series(&self, tag: &str) -> Option<Series> {
        self.run.series.get(tag).cloned().map(Series)
    }
}

impl fmt::Debug for Training {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Training").field("name", &self.name()).finish_non_exhaustive()
    }
}

/// The value of a hyperparameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Hparam {
    /// A number.
    Number(f64),
    /// Text, or any value that has no variant of its own.
    Text(String),
    /// True or false.
    Flag(bool),
    /// A value that is set to nothing, as Python's `None`.
    Null,
}

impl Hparam {
    fn of(value: &store::Hparam) -> Self {
        match value {
            store::Hparam::Number(number) => Self::Number(*number),
            store::Hparam::Text(text) => Self::Text(text.clone()),
            store::Hparam::Flag(flag) => Self::Flag(*flag),
            store::Hparam::Null => Self::Null,
        }
    }
}

/// The scalars of one tag in one training, as they were when they were asked for. It is cheap to clone.
///
/// Where a training was resumed from an earlier step, the points that this superseded are left out.
#[derive(Clone)]
pub struct Series(Arc<store::Series>);

impl Series {
    /// Returns how many points there are.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns whether there are no points.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the point at the end of the curve.
    #[must_use]
    pub fn last(&self) -> Option<Point> {
        self.0.last().map(Point::of)
    }

    /// Returns the curve's last point at or before `step`. It does not visit the points before that one.
    #[must_use]
    pub fn at(&self, step: i64) -> Option<Point> {
        self.0.at(Step(step)).map(Point::of)
    }

    /// Returns the point that the views show for `Context::cursor`: the one at its step, or else the last.
    #[must_use]
    pub fn at_cursor(&self, cursor: Option<i64>) -> Option<Point> {
        self.0.latest(cursor.map(Step)).map(Point::of)
    }

    /// Returns the points in the order in which they were written. There may be millions.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.0.active().flat_map(store::Segment::points).map(Point::of)
    }
}

impl fmt::Debug for Series {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Series").field("len", &self.len()).finish_non_exhaustive()
    }
}

/// One logged value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The step at which the value was logged.
    pub step: i64,
    /// The value as it was logged, without smoothing. It may be NaN or infinite.
    pub value: f64,
    /// When the value was logged, in seconds since 1970, if the log says.
    pub wall_time: Option<f64>,
}

impl Point {
    #[inline]
    fn of(point: store::Point) -> Self {
        Self { step: point.step.0, value: point.value, wall_time: Some(point.wall_time).filter(|time| !time.is_nan()) }
    }
}

/// The runs and the user's choices, from which trainings are made when a plugin asks for them.
#[derive(Default)]
pub struct TrainingSource {
    runs: Arc<[Arc<Run>]>,
    selection: Arc<Selection>,
    theme: Theme,
    pub metric: Option<Tag>,
    pub cursor: Option<Step>,
    /// Grows whenever any other field changes.
    pub revision: u64,
}

impl TrainingSource {
    /// Takes in the current values. While they are unchanged, this only compares pointers and short strings.
    pub fn update(
        &mut self,
        runs: &Arc<[Arc<Run>]>,
        selection: &Selection,
        theme: Theme,
        metric: Option<&Tag>,
        cursor: Option<Step>,
    ) {
        let is_unchanged = Arc::ptr_eq(&self.runs, runs)
            && *self.selection == *selection
            && self.theme == theme
            && self.metric.as_ref() == metric
            && self.cursor == cursor;
        if !is_unchanged {
            *self = Self {
                runs: runs.clone(),
                selection: Arc::new(selection.clone()),
                theme,
                metric: metric.cloned(),
                cursor,
                revision: self.revision + 1,
            };
        }
    }

    pub fn trainings(&self) -> impl Iterator<Item = Training> + use<> {
        let runs = self.runs.clone();
        let selection = self.selection.clone();
        let filter = Filter::new(&selection.run_filter);
        let palette = Palette::of(self.theme);
        (0..runs.len()).map(move |index| {
            let run = runs[index].clone();
            let name = &run.info.name;
            Training {
                color: palette.run(selection.swatch(name)),
                is_shown: !selection.hidden.contains(name) && filter.accepts_run(&run),
                is_picked: selection.picked.as_ref() == Some(name),
                run,
            }
        })
    }
}
