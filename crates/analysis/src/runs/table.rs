//! The table of runs.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use trainscape_store::{Hparam, Tag};

use super::run_column::{compare, number_of};
use crate::{Analysis, ColumnEvaluator, Goal, RunColumn, RunEntry, RunList, tags::tag_semantics::Split};

const USUAL_METRICS: usize = 3;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TableOptions {
    /// `None` leaves the choice to [`Self::metrics`].
    pub metrics: Option<Vec<Tag>>,
    /// Whether to also show the hyperparameters that all runs agree on.
    pub shows_constants: bool,
    pub sort_by: Option<RunColumn>,
    pub is_descending: bool,
}

impl TableOptions {
    /// Returns the metrics to show. Unless the user chose, they are the leading ones: the main metric, and then
    /// those on held-out data.
    pub fn metrics(&self, analysis: &Analysis) -> Vec<Tag> {
        self.metrics.clone().unwrap_or_else(|| {
            let mut leading: Vec<Tag> = analysis.tag_index.tags.iter().take(USUAL_METRICS).cloned().collect();
            leading.sort_by_key(|tag| (Some(tag) != analysis.main_metric.as_ref(), Split::of(tag) == Split::Training));
            leading
        })
    }
}

pub struct Column {
    pub quantity: RunColumn,
    /// A cell for each of the listed runs.
    pub cells: Vec<Option<Hparam>>,
    /// Which way is better, in a column of best values.
    pub goal: Option<Goal>,
    /// The index of the best cell, in a column of best values.
    pub best_row: Option<usize>,
}

pub struct Table {
    /// The rows in the order to show, each with its index in the columns' cells.
    pub rows: Vec<(usize, RunEntry)>,
    pub columns: Vec<Column>,
}

impl Table {
    pub fn new(evaluator: &ColumnEvaluator<'_>, run_list: &RunList, options: &TableOptions) -> Self {
        let analysis = evaluator.analysis;
        let hparams = analysis
            .hparams
            .iter()
            .filter(|(_, values)| **values > 1 || options.shows_constants || analysis.runs.len() == 1);
        let columns_of = |tag: Tag| [RunColumn::Last, RunColumn::Best, RunColumn::BestStep].map(|it| it(tag.clone()));
        let (main, others): (Vec<Tag>, Vec<Tag>) =
            options.metrics(analysis).into_iter().partition(|tag| Some(tag) == analysis.main_metric.as_ref());
        let run_columns = [RunColumn::Name, RunColumn::Activity]
            .into_iter()
            .chain(main.into_iter().flat_map(columns_of))
            .chain(hparams.map(|(name, _)| RunColumn::Hparam(name.clone())))
            .chain(others.into_iter().flat_map(columns_of));
        let mut columns: Vec<Column> = run_columns.map(|quantity| Column::new(evaluator, run_list, quantity)).collect();
        // One trainer has a hundred settings that another lacks, and they must not crowd out those that were varied.
        columns.sort_by_cached_key(|column| analysis.runs.len() > 1 && column.is_setting_with_one_value());

        let mut rows: Vec<(usize, RunEntry)> = run_list.listed.iter().cloned().enumerate().collect();
        let cells =
            &columns.iter().find(|it| Some(&it.quantity) == options.sort_by.as_ref()).unwrap_or(&columns[0]).cells;
        let known = |row: usize| cells[row].as_ref().filter(|cell| !number_of(cell).is_some_and(f64::is_nan));
        // What is missing or NaN comes last in either direction.
        rows.sort_by(|(a, _), (b, _)| match (known(*a), known(*b)) {
            (Some(a), Some(b)) if options.is_descending => compare(b, a),
            (Some(a), Some(b)) => compare(a, b),
            (None, None) => Ordering::Equal,
            (a, b) => a.is_none().cmp(&b.is_none()),
        });
        Self { rows, columns }
    }
}

impl Column {
    fn is_setting_with_one_value(&self) -> bool {
        let mut values = self.cells.iter().flatten();
        matches!(self.quantity, RunColumn::Hparam(_)) && values.next().is_none_or(|first| values.all(|it| it == first))
    }

    fn new(evaluator: &ColumnEvaluator<'_>, run_list: &RunList, quantity: RunColumn) -> Self {
        let cells = evaluator.read(&quantity, run_list.listed.iter().map(|it| &*it.run));
        let goal = if let RunColumn::Best(tag) = &quantity { Some(evaluator.goal(tag)) } else { None };
        Self { best_row: goal.and_then(|goal| best_row(&cells, goal)), quantity, cells, goal }
    }
}

/// Returns which of several finite numbers is best.
pub(super) fn best_row(cells: &[Option<Hparam>], goal: Goal) -> Option<usize> {
    let numbers = cells.iter().enumerate().filter_map(|(row, cell)| Some((row, number_of(cell.as_ref()?)?)));
    numbers.filter(|it| it.1.is_finite() && cells.len() > 1).min_by(|a, b| goal.rank(a.1, b.1)).map(|it| it.0)
}
