//! Pure functions from stored series to what views and reports show.

// What the runs are.
mod activity;
mod catalogue;
mod findings;
mod fold;
mod meaning;
mod study;

// What the user picks from them.
mod filter;
mod roster;
mod selection;

// The numbers.
mod aggregate;
mod along;
mod axis;
pub mod clock;
pub mod distribution;
pub mod network;
mod number;
pub mod projection;
mod quantity;
mod range;
mod smoothing;
mod trace;

// What each view shows.
pub mod chart;
mod digest;
mod plot;
mod scatter;
mod sketch;
mod table;
mod timeline;

pub use self::{
    activity::{is_live, now_secs},
    aggregate::Statistic,
    along::{Along, XAxis},
    axis::{Axis, Scale},
    catalogue::{Catalogue, Section, Topic},
    digest::{Digest, Lead},
    filter::Filter,
    findings::{Examiner, Finding, FindingKind},
    meaning::Goal,
    number::{brief, exact, exact_hparam},
    plot::{Lane, Plot},
    quantity::{Gauge, Goals, Quantity},
    roster::{Group, Grouping, Member, Roster},
    scatter::{Scatter, Spot, SweepAxes},
    selection::{Choice, Inspection, Pointed, Selection},
    sketch::Sketch,
    study::{Analyst, Study},
    table::{Column, Table, TableOptions},
    timeline::Timeline,
    trace::{Bin, Grid, Trace},
};
