//! Histograms on a common grid, so that those of different steps can be compared.

use trainscape_store::{Extent, payload::Bucket};

/// One histogram, spread over equal bins.
#[derive(Debug, PartialEq)]
pub struct Binned {
    pub counts: Vec<f64>,
    /// The count in buckets that have no finite place.
    pub non_finite: f64,
    /// The counts below and above the axis.
    pub beyond: [f64; 2],
}

fn is_placed(bucket: &Bucket) -> bool {
    bucket.left.is_finite() && bucket.right.is_finite()
}

fn occupied(buckets: &[Bucket]) -> impl Iterator<Item = &Bucket> {
    buckets.iter().filter(|bucket| bucket.count > 0.0 && bucket.count.is_finite())
}

/// Returns the lowest and highest finite edge of any bucket that holds something.
pub fn range<'a>(histograms: impl Iterator<Item = &'a [Bucket]>) -> Option<(f64, f64)> {
    histograms
        .flat_map(occupied)
        .filter(|it| is_placed(it))
        .flat_map(|it| [it.left, it.right])
        .collect::<Extent>()
        .finite()
}

impl Binned {
    /// A bucket's count is shared among the bins that it overlaps.
    pub fn new(buckets: &[Bucket], axis: crate::Axis, bins: usize) -> Self {
        let mut binned = Self { counts: vec![0.0; bins], non_finite: 0.0, beyond: [0.0; 2] };
        for bucket in occupied(buckets) {
            let [left, right] = [bucket.left, bucket.right].map(|edge| axis.fraction(edge) * bins as f64);
            // This gives the share of the bucket that is below a place.
            let below = |place: f64| {
                if right > left { ((place - left) / (right - left)).clamp(0.0, 1.0) } else { f64::from(left < place) }
            };
            if !is_placed(bucket) || below(0.0).is_nan() {
                binned.non_finite += bucket.count;
                continue;
            }
            let edge = |index: usize| if index == bins { (bins as f64).next_up() } else { index as f64 };
            for bin in (left as usize).min(bins - 1)..=(right as usize).min(bins - 1) {
                binned.counts[bin] += bucket.count * (below(edge(bin + 1)) - below(edge(bin)));
            }
            binned.beyond[0] += bucket.count * below(0.0);
            binned.beyond[1] += bucket.count * (1.0 - below(edge(bins)));
        }
        binned
    }

    /// Returns the largest count, which is above zero even if the histogram is empty.
    pub fn tallest(&self) -> f64 {
        self.counts.iter().copied().fold(1e-9, f64::max)
    }
}

/// Returns up to `most` of the indices below `len`, evenly spaced, with the first and the last among them.
pub fn thinned(len: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = len.min(most);
    (0..count).map(move |index| index * (len - 1) / (count - 1).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Scale};

    #[test]
    fn one_histogram_with_nan_spoils_neither_the_range_nor_the_others() {
        let bucket = |left, right, count| Bucket { left, right, count };
        let good = [bucket(0.0, 3.0, 6.0), bucket(4.0, 4.0, 1.0)];
        let bad = [bucket(0.0, 1.0, 2.0), bucket(f64::NAN, f64::NAN, 5.0), bucket(1.0, f64::INFINITY, 1.0)];
        let range = range([&good[..]; 10].into_iter().chain([&bad[..]])).unwrap();
        let axis = Axis::new(Scale::Linear, range, 4.0);
        assert_eq!(
            Binned::new(&good, axis, 4),
            Binned { counts: vec![2.0, 2.0, 2.0, 1.0], non_finite: 0.0, beyond: [0.0; 2] }
        );
        assert_eq!(
            Binned::new(&bad, axis, 4),
            Binned { counts: vec![2.0, 0.0, 0.0, 0.0], non_finite: 6.0, beyond: [0.0; 2] }
        );
        let wide = Binned::new(&[bucket(-4.0, 4.0, 8.0), bucket(9.0, 9.0, 3.0)], axis, 2);
        assert_eq!(wide, Binned { counts: vec![2.0, 2.0], non_finite: 0.0, beyond: [4.0, 3.0] });
    }

    #[test]
    fn thinning_keeps_the_first_and_the_last() {
        assert_eq!(thinned(200, 4).collect::<Vec<_>>(), [0, 66, 132, 199]);
        assert_eq!([0, 1, 3].map(|len| thinned(len, 4).collect::<Vec<_>>()), [vec![], vec![0], vec![0, 1, 2]]);
    }
}
