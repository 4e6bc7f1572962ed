//! The table of runs.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::{
    Gauge, Goal, Member, Quantity, Roster, Study,
    meaning::Split,
    quantity::{compare, number_of},
};
use crate::store::{Hparam, Tag};

const USUAL_METRICS: usize = 3;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TableOptions {
    /// `None` leaves the choice to [`Self::metrics`].
    pub metrics: Option<Vec<Tag>>,
    /// Also the hyperparameters that all runs agree on.
    pub shows_constants: bool,
    pub sort_by: Option<Quantity>,
    pub is_descending: bool,
}

impl TableOptions {
    /// Unless the user chose: the leading ones, with those on held-out data first.
    pub fn metrics(&self, study: &Study) -> Vec<Tag> {
        self.metrics.clone().unwrap_or_else(|| {
            let mut leading: Vec<Tag> = study.catalogue.tags.iter().take(USUAL_METRICS).cloned().collect();
            leading.sort_by_key(|tag| Split::of(tag) == Split::Training);
            leading
        })
    }
}

pub struct Column {
    pub quantity: Quantity,
    /// One for each of the roster's listed runs.
    pub cells: Vec<Option<Hparam>>,
    /// Of a column of bests.
    pub goal: Option<Goal>,
    /// The cell with the best of those.
    pub winner: Option<usize>,
}

pub struct Table {
    /// In the order to show, each with its place in the columns' cells.
    pub rows: Vec<(usize, Member)>,
    pub columns: Vec<Column>,
}

impl Table {
    pub fn new(gauge: &Gauge<'_>, roster: &Roster, options: &TableOptions) -> Self {
        let study = gauge.study;
        let hparams =
            study.hparams.iter().filter(|(_, values)| **values > 1 || options.shows_constants || study.runs.len() == 1);
        let measures = |tag: Tag| [Quantity::Last, Quantity::Best, Quantity::BestStep].map(|it| it(tag.clone()));
        let quantities = [Quantity::Name, Quantity::Activity]
            .into_iter()
            .chain(hparams.map(|(name, _)| Quantity::Hparam(name.clone())))
            .chain(options.metrics(study).into_iter().flat_map(measures));
        let columns: Vec<Column> = quantities.map(|quantity| Column::new(gauge, roster, quantity)).collect();

        let mut rows: Vec<(usize, Member)> = roster.listed.iter().cloned().enumerate().collect();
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
    fn new(gauge: &Gauge<'_>, roster: &Roster, quantity: Quantity) -> Self {
        let cells = gauge.read(&quantity, roster.listed.iter().map(|it| &*it.run));
        let goal = if let Quantity::Best(tag) = &quantity { Some(gauge.goal(tag)) } else { None };
        Self { winner: goal.and_then(|goal| winner(&cells, goal)), quantity, cells, goal }
    }
}

/// Which of several finite numbers is best.
pub(super) fn winner(cells: &[Option<Hparam>], goal: Goal) -> Option<usize> {
    let numbers = cells.iter().enumerate().filter_map(|(row, cell)| Some((row, number_of(cell.as_ref()?)?)));
    numbers.filter(|it| it.1.is_finite() && cells.len() > 1).min_by(|a, b| goal.rank(a.1, b.1)).map(|it| it.0)
}
