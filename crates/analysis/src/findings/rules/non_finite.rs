//! NaN and infinity.

use trainscape_base::text;
use trainscape_store::{Point, Series, Tag};

use crate::{
    exact,
    findings::{FindingKind, candidate::Candidate, curve::first_index},
};

pub fn find(tag: &Tag, series: &Series) -> Option<Candidate> {
    let segment = series.active().find(|segment| segment.extent(0..segment.len()).non_finite > 0)?;
    let first = first_index(0..segment.len() - 1, |index| segment.extent(0..index + 1).non_finite > 0);
    let Point { step, value, .. } = segment.point(first);
    let count = series.extent().non_finite;
    let len = series.len();
    let predicate = format!(
        "is {} at step {}; not finite at {} of {}",
        exact(value),
        text::grouped(step),
        text::grouped(count),
        text::counted(len, "point")
    );
    Some(Candidate::new(tag, FindingKind::NonFinite, step, count as f64 / len as f64, &predicate))
}
