//! Pure functions from stored series to what views and reports show.

mod axis;
mod findings;
mod meaning;
mod number;
mod plot;
mod range;
mod selection;
mod trace;

pub use self::{
    axis::Axis,
    findings::{Finding, findings},
    number::{brief, exact},
    plot::{Lane, Plot},
    selection::{Pointed, Selection, matches, ranked_tags},
    trace::{Bin, Trace},
};
