//! Runs as points in a unit cube, placed by three quantities.

use super::{
    Axis, Gauge, Member, Quantity, Roster, Scale, Study, exact_hparam,
    quantity::{compare, number_of},
    table::winner,
};
use crate::store::{Extent, Hparam};

/// Positive numbers that span this factor get a logarithmic axis.
const LOG_FROM_RATIO: f64 = 30.0;
/// A hyperparameter with up to this many values has a tick at each.
const OWN_TICKS: usize = 6;
const MOST_TICKS: usize = 12;

/// Across, up and in depth. `None` leaves an axis to [`Scatter::quantities`].
pub type SweepAxes = [Option<Quantity>; 3];

pub struct Dimension {
    pub quantity: Quantity,
    pub is_log: bool,
    pub ticks: Vec<(f32, String)>,
}

pub struct Spot {
    pub member: Member,
    /// From 0 to 1 on each axis. What is not finite is at 1.
    pub position: [f32; 3],
    pub values: [Hparam; 3],
    pub is_finite: bool,
    /// It has the best of the metric that is upright.
    pub is_winner: bool,
}

pub struct Scatter {
    pub dimensions: [Dimension; 3],
    pub spots: Vec<Spot>,
    /// Shown runs that lack one of the three.
    pub unplaced: usize,
}

impl Scatter {
    /// Unless the user chose: the objective up, and on the floor the hyperparameters that vary most, or else metrics.
    pub fn quantities(study: &Study, chosen: &SweepAxes) -> [Quantity; 3] {
        let mut hparams: Vec<&String> = study.differing_hparams().collect();
        hparams.sort_by_key(|name| {
            (name.contains("seed"), !is_numeric_or_few(study, name), usize::MAX - study.hparams[*name])
        });
        let metrics =
            study.catalogue.tags.iter().filter(|tag| Some(*tag) != study.objective()).cloned().map(Quantity::Last);
        let candidates = hparams.into_iter().cloned().map(Quantity::Hparam).chain(metrics);
        let mut unused = candidates.filter(|it| !chosen.iter().flatten().any(|taken| taken == it));
        std::array::from_fn(|axis| {
            let usual = || if axis == 1 { study.objective().cloned().map(Quantity::Best) } else { unused.next() };
            chosen[axis].clone().or_else(usual).unwrap_or(Quantity::Name)
        })
    }

    pub fn new(gauge: &Gauge<'_>, roster: &Roster, chosen: &SweepAxes) -> Self {
        let quantities = Self::quantities(gauge.study, chosen);
        let runs = || roster.shown().map(|it| &*it.run);
        let [across, up, deep] = quantities.each_ref().map(|it| gauge.read(it, runs()));
        let best = quantities[1].tag().and_then(|tag| winner(&up, gauge.goal(tag)));
        // The axes are those of the finished runs too, so that they hold still while time plays.
        let at_end = Gauge { until: None, ..*gauge };
        let mut cells = [&across, &up, &deep].into_iter();
        let placings = quantities.each_ref().map(|it| {
            let now = cells.next().into_iter().flatten().cloned();
            Placing::new(it, now.chain(at_end.read(it, runs())).flatten().collect())
        });

        let spot = |(row, member): (usize, &Member)| {
            let values = [across[row].clone()?, up[row].clone()?, deep[row].clone()?];
            Some(Spot {
                member: member.clone(),
                position: std::array::from_fn(|axis| placings[axis].fraction(&values[axis])),
                is_finite: values.iter().filter_map(number_of).all(f64::is_finite),
                is_winner: best == Some(row),
                values,
            })
        };
        let spots: Vec<Spot> = roster.shown().enumerate().filter_map(spot).collect();
        let dimensions = std::array::from_fn(|axis| placings[axis].dimension(quantities[axis].clone()));
        Self { dimensions, unplaced: up.len() - spots.len(), spots }
    }
}

/// Paths and dates differ in every run, and explain nothing.
fn is_numeric_or_few(study: &Study, name: &str) -> bool {
    let mut values = study.runs.iter().filter_map(|run| run.hparams.get(name));
    study.hparams[name] < study.runs.len().max(3) || values.all(|it| number_of(it).is_some())
}

struct Placing {
    /// Distinct, and in order.
    values: Vec<Hparam>,
    /// `None` if any value is a word.
    axis: Option<Axis>,
    has_own_ticks: bool,
}

impl Placing {
    fn new(quantity: &Quantity, mut values: Vec<Hparam>) -> Self {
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

    fn dimension(&self, quantity: Quantity) -> Dimension {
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
