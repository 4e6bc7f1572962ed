//! Pure functions from stored series to what views and reports show.
//!
//! An [`Analyzer`] turns each snapshot of the store into an [`Analysis`]. Everything else is computed from that
//! analysis and from the user's [`Selection`].

mod analysis;
mod analyzer;
pub mod chart;
mod display;
mod explanation;
mod findings;
mod model;
mod runs;
mod series;
mod tags;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod trainings;

pub use self::{
    analysis::Analysis,
    analyzer::{Analyzer, Choices},
    display::{
        axis::{Axis, Scale},
        clock,
        number::{brief, exact, exact_hparam},
    },
    explanation::{FileExplanation, explain},
    findings::{
        Finding, FindingKind,
        summary::{FindingGroup, FindingSummary},
    },
    model::{distribution, network, projection},
    runs::{
        activity::{is_live, now_secs},
        filter::Filter,
        grouping::Grouping,
        run_column::{ColumnEvaluator, Goals, RunColumn},
        run_list::{Group, RunEntry, RunList},
        scatter::{Scatter, ScatterPoint, SweepAxes},
        selection::Selection,
        table::{Column, Table, TableOptions},
    },
    series::{
        aggregate::Statistic,
        downsample::{Bin, Downsampled, Grid},
        sparkline::Sparkline,
        timeline::Timeline,
        x_mapping::{XAxis, XMapping},
    },
    tags::{
        step_unit::step_unit,
        tag_index::{ChartSpec, Section, TagIndex},
        tag_semantics::Goal,
    },
    trainings::{
        edits::TrainingEdits,
        former_names::FormerNames,
        training::{Member, Training},
    },
};
