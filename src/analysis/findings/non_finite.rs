//! NaN and infinity.

use super::{FindingKind, curve::first_index, sign::Sign};
use crate::{
    analysis::exact,
    store::{Point, Series, Tag},
    text,
};

pub fn find(tag: &Tag, series: &Series) -> Option<Sign> {
    let stretch = series.standing().find(|stretch| stretch.extent(0..stretch.len()).non_finite > 0)?;
    let first = first_index(0..stretch.len() - 1, |index| stretch.extent(0..index + 1).non_finite > 0);
    let Point { step, value, .. } = stretch.point(first);
    let (count, len) = (series.extent().non_finite, series.len());
    let predicate = format!(
        "is {} at step {}; not finite at {} of {}",
        exact(value),
        text::grouped(step),
        text::grouped(count),
        text::counted(len, "point")
    );
    Some(Sign::new(tag, FindingKind::NonFinite, step, count as f64 / len as f64, &predicate))
}
