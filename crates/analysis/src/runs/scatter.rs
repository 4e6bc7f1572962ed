//! Runs as points in a unit cube, placed by three columns.

use trainscape_store::{Extent, Hparam};

use super::{
    run_column::{compare, number_of},
    table::best_row,
};
use crate::{Analysis, Axis, ColumnEvaluator, RunColumn, RunEntry, RunList, Scale, exact_hparam};

/// Positive numbers that span this factor get a logarithmic axis.
const LOG_FROM_RATIO: f64 = 30.0;
/// A hyperparameter with up to this many values has a tick at each.
const OWN_TICKS: usize = 6;
const MOST_TICKS: usize = 12;

/// The columns along the x, y and z axes. `None` leaves an axis to [`Scatter::quantities`].
pub type SweepAxes = [Option<RunColumn>; 3];

pub struct Dimension {
    pub quantity: RunColumn,
    pub is_log: bool,
    pub ticks: Vec<(f32, String)>,
}

pub struct ScatterPoint {
    pub member: RunEntry,
    /// The position, from 0 to 1 on each axis. A value that is not finite is at 1.
    pub position: [f32; 3],
    pub values: [Hparam; 3],
    pub is_finite: bool,
    /// Whether the run has the best value of the metric on the vertical axis.
    pub is_best: bool,
}

pub struct Scatter {
    pub dimensions: [Dimension; 3],
    pub spots: Vec<ScatterPoint>,
    /// The number of shown runs that lack one of the three values.
    pub unplaced: usize,
}

impl Scatter {
    /// Returns the column of each axis. Unless the user chose, the vertical axis has the objective, and the others have
    /// the hyperparameters that vary most, or else metrics.
    pub fn quantities(analysis: &Analysis, chosen: &SweepAxes) -> [RunColumn; 3] {
        let mut hparams: Vec<&String> = analysis.differing_hparams().collect();
        hparams.sort_by_key(|name| {
            (name.contains("seed"), !is_numeric_or_few(analysis, name), usize::MAX - analysis.hparams[*name])
        });
        let metrics = analysis
            .tag_index
            .tags
            .iter()
            .filter(|tag| Some(*tag) != analysis.main_metric.as_ref())
            .cloned()
            .map(RunColumn::Last);
        let candidates = hparams.into_iter().cloned().map(RunColumn::Hparam).chain(metrics);
        let mut unused = candidates.filter(|it| !chosen.iter().flatten().any(|taken| taken == it));
        std::array::from_fn(|axis| {
            let usual = || if axis == 1 { analysis.main_metric.clone().map(RunColumn::Best) } else { unused.next() };
            chosen[axis].clone().or_else(usual).unwrap_or(RunColumn::Name)
        })
    }

    pub fn new(evaluator: &ColumnEvaluator<'_>, run_list: &RunList, chosen: &SweepAxes) -> Self {
        let quantities = Self::quantities(evaluator.analysis, chosen);
        let runs = || run_list.shown().map(|it| &*it.run);
        let [x_cells, y_cells, z_cells] = quantities.each_ref().map(|it| evaluator.read(it, runs()));
        let best = quantities[1].tag().and_then(|tag| best_row(&y_cells, evaluator.goal(tag)));
        // The axes are those of the finished runs too, so that they hold still while time plays.
        let at_end = ColumnEvaluator { until: None, ..*evaluator };
        let mut cells = [&x_cells, &y_cells, &z_cells].into_iter();
        let mappings = quantities.each_ref().map(|it| {
            let now = cells.next().into_iter().flatten().cloned();
            AxisMapping::new(it, now.chain(at_end.read(it, runs())).flatten().collect())
        });

        let point = |(row, member): (usize, &RunEntry)| {
            let values = [x_cells[row].clone()?, y_cells[row].clone()?, z_cells[row].clone()?];
            Some(ScatterPoint {
                member: member.clone(),
                position: std::array::from_fn(|axis| mappings[axis].fraction(&values[axis])),
                is_finite: values.iter().filter_map(number_of).all(f64::is_finite),
                is_best: best == Some(row),
                values,
            })
        };
        let spots: Vec<ScatterPoint> = run_list.shown().enumerate().filter_map(point).collect();
        let dimensions = std::array::from_fn(|axis| mappings[axis].dimension(quantities[axis].clone()));
        Self { dimensions, unplaced: y_cells.len() - spots.len(), spots }
    }
}

/// Paths and dates differ in every run, and explain nothing.
fn is_numeric_or_few(analysis: &Analysis, name: &str) -> bool {
    let mut values = analysis.runs.iter().filter_map(|run| run.hparams.get(name));
    analysis.hparams[name] < analysis.runs.len().max(3) || values.all(|it| number_of(it).is_some())
}

struct AxisMapping {
    /// The distinct values, in order.
    values: Vec<Hparam>,
    /// The numeric axis, or `None` if any value is a word.
    axis: Option<Axis>,
    has_own_ticks: bool,
}

impl AxisMapping {
    fn new(quantity: &RunColumn, mut values: Vec<Hparam>) -> Self {
        values.sort_by(compare);
        values.dedup_by(|a, b| compare(a, b).is_eq());
        let extent: Option<Extent> = values.iter().map(number_of).collect();
        let axis = extent.map(|extent| {
            let (min, max) = extent.finite().unwrap_or((0.0, 1.0));
            let scale = if min > 0.0 && max / min >= LOG_FROM_RATIO { Scale::Log } else { Scale::Linear };
            Axis::new(scale, (min, max), 6.0).padded(0.08)
        });
        let has_own_ticks = axis.is_none() || (quantity.tag().is_none() && values.len() <= OWN_TICKS);
        Self { values, axis, has_own_ticks }
    }

    fn fraction(&self, value: &Hparam) -> f32 {
        match self.axis.zip(number_of(value)) {
            Some((axis, number)) if number.is_finite() => axis.fraction(number) as f32,
            Some(_) => 1.0,
            None => {
                (self.values.partition_point(|it| compare(it, value).is_lt()) as f32 + 0.5) / self.values.len() as f32
            }
        }
    }

    fn dimension(&self, quantity: RunColumn) -> Dimension {
        let ticks = match self.axis {
            Some(axis) if !self.has_own_ticks => {
                axis.ticks().map(|it| (axis.fraction(it) as f32, axis.label(it))).collect()
            }
            _ => {
                let values = self.values.iter().step_by(self.values.len().div_ceil(MOST_TICKS).max(1));
                values.map(|it| (self.fraction(it), exact_hparam(it))).collect()
            }
        };
        Dimension { quantity, is_log: self.axis.is_some_and(|axis| axis.scale == Scale::Log), ticks }
    }
}
