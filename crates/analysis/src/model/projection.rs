//! Vectors in three dimensions by their principal components, and their neighbours in all of them.

use glam::{DMat3, DVec3};
use nalgebra::{DMatrix, DVector, Matrix3};

use super::distribution::thinned;

/// The components are fitted to an even sample of about this many numbers, and of no fewer than `FEWEST_FITTED` rows.
const FITTED_NUMBERS: usize = 1 << 23;
const FEWEST_FITTED: usize = 500;
/// Up to this many dimensions the covariance is solved whole. Beyond, its leading subspace is found by iteration.
const SOLVED_WHOLE: usize = 256;
const SUBSPACE: usize = 16;
const ITERATIONS: usize = 30;

/// Rows of `dimensions` numbers.
#[derive(Clone, Copy)]
pub struct Vectors<'a> {
    pub values: &'a [f32],
    pub dimensions: usize,
}

impl<'a> Vectors<'a> {
    #[expect(clippy::len_without_is_empty, reason = "callers only need the count")]
    #[inline]
    pub fn len(self) -> usize {
        self.values.len() / self.dimensions.max(1)
    }

    /// Returns a row, or `None` if any of its numbers is not finite.
    #[inline]
    pub fn row(self, index: usize) -> Option<&'a [f32]> {
        self.values
            .get(index * self.dimensions..(index + 1) * self.dimensions)
            .filter(|row| row.iter().all(|it| it.is_finite()))
    }

    /// Returns the nearest other rows and their distances, nearest first: Euclidean, or else one minus the cosine.
    pub fn neighbours(self, index: usize, count: usize, is_euclidean: bool) -> Vec<(usize, f64)> {
        let Some(own) = self.row(index) else { return Vec::new() };
        let sum = |a: &[f32], b: &[f32], term: fn(f64, f64) -> f64| {
            a.iter().zip(b).map(|(&a, &b)| term(a.into(), b.into())).sum::<f64>()
        };
        let own_square = sum(own, own, |a, b| a * b);
        let distance = |row: &[f32]| {
            if is_euclidean {
                return sum(own, row, |a, b| (a - b) * (a - b)).sqrt();
            }
            1.0 - sum(own, row, |a, b| a * b) / (own_square * sum(row, row, |a, b| a * b)).sqrt().max(f64::MIN_POSITIVE)
        };
        let others = (0..self.len()).filter(|&other| other != index);
        let mut found: Vec<_> = others.filter_map(|other| Some((other, distance(self.row(other)?)))).collect();
        let nearer = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0));
        if count < found.len() {
            found.select_nth_unstable_by(count, nearer);
            found.truncate(count);
        }
        found.sort_by(nearer);
        found
    }
}

#[derive(Clone)]
pub struct Projection {
    mean: Vec<f64>,
    /// For each dimension, how far it goes along the three axes.
    pub directions: Vec<DVec3>,
    /// The covariance between the three axes, as shares of the variance in all dimensions.
    covariance: DMat3,
}

impl Projection {
    /// Fits the projection. Each component has its largest entry positive, as scikit-learn's do.
    pub fn fit(vectors: Vectors<'_>) -> Self {
        let most = (FITTED_NUMBERS / vectors.dimensions.max(1)).max(FEWEST_FITTED);
        let rows: Vec<&[f32]> = thinned(vectors.len(), most).filter_map(|index| vectors.row(index)).collect();
        let mut data = DMatrix::from_iterator(
            vectors.dimensions,
            rows.len(),
            rows.iter().copied().flatten().map(|&it| f64::from(it)),
        );
        let mean = data.column_sum() / rows.len().max(1) as f64;
        data.column_iter_mut().for_each(|mut column| column -= &mean);

        let mut directions = vec![DVec3::ZERO; vectors.dimensions];
        let mut shares = DVec3::ZERO;
        let total = data.norm_squared();
        for (axis, (variance, direction)) in
            (total > 0.0).then(|| components(&data)).into_iter().flatten().take(3).enumerate()
        {
            let sign = direction[direction.iamax()].signum();
            directions.iter_mut().zip(&direction).for_each(|(it, entry)| it[axis] = sign * entry);
            shares[axis] = variance.max(0.0) / total;
        }
        Self { mean: mean.as_slice().to_vec(), directions, covariance: DMat3::from_diagonal(shares) }
    }

    #[inline]
    pub fn place(&self, row: &[f32]) -> DVec3 {
        row.iter()
            .zip(&self.mean)
            .zip(&self.directions)
            .map(|((&value, mean), direction)| (f64::from(value) - mean) * direction)
            .sum()
    }

    /// Returns the share of all variance that lies along each axis.
    pub fn explained(&self) -> DVec3 {
        DVec3::new(self.covariance.x_axis.x, self.covariance.y_axis.y, self.covariance.z_axis.z)
    }

    /// Rotates or mirrors the projection within the same three components, so that the first of each pair comes nearest
    /// to the second. Components alone would flip and swap from one step to the next.
    #[must_use]
    pub fn aligned(&self, pairs: impl Iterator<Item = (DVec3, DVec3)>) -> Self {
        let outer = |(own, wanted): (DVec3, DVec3)| DMat3::from_cols(wanted * own.x, wanted * own.y, wanted * own.z);
        let cross: DMat3 = pairs.map(outer).sum();
        let svd = (cross != DMat3::ZERO)
            .then(|| Matrix3::from_column_slice(&cross.to_cols_array()).try_svd(true, true, 1e-15, 1000));
        let rotation = svd.flatten().and_then(|svd| Some(DMat3::from_cols_slice((svd.u? * svd.v_t?).as_slice())));
        let rotation = rotation.filter(DMat3::is_finite).unwrap_or(DMat3::IDENTITY);
        let directions = self.directions.iter().map(|&direction| rotation * direction).collect();
        Self { mean: self.mean.clone(), directions, covariance: rotation * self.covariance * rotation.transpose() }
    }
}

/// Returns the sums of squares of centred columns and their directions, largest first.
fn components(data: &DMatrix<f64>) -> Vec<(f64, DVector<f64>)> {
    let dimensions = data.nrows();
    let rows = data.transpose();
    let subspace = (dimensions > SOLVED_WHOLE).then(|| {
        let scattered = DMatrix::from_fn(dimensions, SUBSPACE, |row, column| {
            (((row * SUBSPACE + column) as f64).powi(2) * 0.618).sin()
        });
        (0..ITERATIONS).fold(scattered, |basis, _| (data * (&rows * basis)).qr().q())
    });
    let within = subspace.as_ref().map(|basis| &rows * basis).unwrap_or(rows);
    let Some(solved) = (within.transpose() * &within).try_symmetric_eigen(f64::EPSILON, 100_000) else {
        return Vec::new();
    };
    let directions = subspace.map(|basis| basis * &solved.eigenvectors).unwrap_or(solved.eigenvectors);
    let mut found: Vec<_> =
        solved.eigenvalues.iter().copied().zip(directions.column_iter().map(nalgebra::Matrix::into_owned)).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `x[i, j] = sin(0.37 (i + 1) (j % 7 + 1)) / (j % 7 + 1) + 0.1 cos(i j)`, rounded to `f32`.
    fn waves(rows: usize, dimensions: usize) -> Vec<f32> {
        let value = |(i, j): (f64, f64)| {
            ((0.37 * (i + 1.0) * (j % 7.0 + 1.0)).sin() / (j % 7.0 + 1.0) + 0.1 * (i * j).cos()) as f32
        };
        (0..rows * dimensions).map(|at| ((at / dimensions) as f64, (at % dimensions) as f64)).map(value).collect()
    }

    /// The expected numbers are `transform(x)[5]` and `explained_variance_ratio_` of scikit-learn 1.9's
    /// `PCA(3, svd_solver="full")`.
    #[test]
    fn places_and_shares_are_scikit_learns() {
        for (dimensions, place, shares) in [
            (20, [1.201_559_3, -0.831_250_4, 0.140_105_4], [0.633_230_6, 0.163_615_5, 0.075_195_5]),
            (300, [4.643_092_2, -3.164_343_1, 0.712_431_5], [0.625_982_7, 0.159_232_0, 0.074_081_9]),
        ] {
            let values = waves(60, dimensions);
            let vectors = Vectors { values: &values, dimensions };
            let projection = Projection::fit(vectors);
            let found = (projection.place(vectors.row(5).unwrap()), projection.explained());
            assert!(found.0.abs_diff_eq(place.into(), 1e-6) && found.1.abs_diff_eq(shares.into(), 1e-6), "{found:?}");
        }
    }

    #[test]
    fn a_mirrored_and_shuffled_space_comes_to_lie_as_before() {
        let before = waves(60, 8);
        let after: Vec<f32> = before.chunks(8).flat_map(|row| row.iter().rev().map(|it| -it)).collect();
        let [before, after] = [&before, &after].map(|values| Vectors { values, dimensions: 8 });
        let places = |it: &Projection, vectors: Vectors<'_>| {
            (0..60).map(|row| it.place(vectors.row(row).unwrap())).collect::<Vec<_>>()
        };
        let wanted = places(&Projection::fit(before), before);
        let fitted = Projection::fit(after);
        let miss = |found: Vec<DVec3>| found.iter().zip(&wanted).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max);
        assert!(miss(places(&fitted, after)) > 1.0);
        assert!(miss(places(&fitted.aligned(places(&fitted, after).into_iter().zip(wanted.clone())), after)) < 1e-9);
    }

    #[test]
    fn too_little_or_nothing_finite_still_gives_places() {
        for (values, dimensions) in
            [(&[][..], 0), (&[1.0, 2.0], 2), (&[f32::NAN; 4], 2), (&[1.0, f32::MAX, f32::MIN], 1)]
        {
            let projection = Projection::fit(Vectors { values, dimensions });
            assert!(projection.place(&[1.0, 1.0]).is_finite() && projection.explained().element_sum() <= 1.0 + 1e-9);
        }
    }

    #[test]
    fn neighbours_are_by_angle_or_by_distance_in_every_dimension() {
        let vectors = Vectors { values: &[1.0, 0.0, 9.0, 0.0, 1.0, 1.0, f32::NAN, 0.0, -1.0, 0.0], dimensions: 2 };
        assert_eq!(vectors.neighbours(0, 2, true), [(2, 1.0), (4, 2.0)]);
        assert_eq!(vectors.neighbours(0, 9, false), [(1, 0.0), (2, 1.0 - 1.0 / 2_f64.sqrt()), (4, 2.0)]);
    }
}
