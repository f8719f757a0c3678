//! Symmetric elimination with pivoting, for matrices that may be singular or indefinite.

use super::{Matrix, Vector, times, zeros};

/// A negative curvature under this share of the size of its terms may be rounding error.
const ROUNDING: f64 = 1e-9;

/// A direction h with hᵀ·`matrix`·h < 0 beyond doubt, if the symmetric `matrix` has one.
pub(crate) fn negative_curvature(matrix: &Matrix) -> Option<Vector> {
    let n = matrix.nrows();
    let is_negative = |h: &Vector| matrix.dot(h).dot(h) < -ROUNDING * matrix.abs().dot(&h.abs()).dot(&h.abs());
    // The rows of `directions` are kept conjugate to those that were pivots, and `left` is the form on them.
    let scale = matrix.diag().mapv(|entry| if entry == 0.0 { 1.0 } else { entry.abs().sqrt().recip() });
    let mut directions = Matrix::from_diag(&scale);
    let mut left = Matrix::from_shape_fn((n, n), |(i, j)| matrix[[i, j]] * scale[i] * scale[j]);
    let mut open: Vec<usize> = (0..n).collect();
    loop {
        open.sort_by(|&i, &j| left[[i, i]].total_cmp(&left[[j, j]]));
        let (&least, &pivot) = (open.first()?, open.last()?);
        if left[[least, least]] < 0.0 && is_negative(&directions.row(least).to_owned()) {
            return Some(directions.row(least).to_owned());
        }
        if left[[pivot, pivot]] <= ROUNDING || left[[pivot, pivot]].is_nan() {
            // With nothing left on the diagonal, any entry off it makes a saddle.
            let pairs = open.iter().flat_map(|&i| open.iter().filter(move |&&j| j < i).map(move |&j| (i, j)));
            let (i, j) = pairs.max_by(|&a, &b| left[a].abs().total_cmp(&left[b].abs()))?;
            return Some(&directions.row(i) - &directions.row(j) * left[[i, j]].signum()).filter(is_negative);
        }
        open.pop();
        let (row, direction) = (left.row(pivot).to_owned(), directions.row(pivot).to_owned());
        for &i in &open {
            left.row_mut(i).scaled_add(-row[i] / row[pivot], &row);
            directions.row_mut(i).scaled_add(-row[i] / row[pivot], &direction);
        }
    }
}

/// Of the vectors with this Gram matrix, some that span all the others to within `tolerance` of their lengths.
pub(crate) fn spanning_subset(gram: &Matrix, tolerance: f64) -> Vec<usize> {
    let n = gram.nrows();
    let (mut factor, mut left, mut chosen) = (zeros(n, n), gram.diag().to_owned(), Vec::new());
    loop {
        let share = |i: usize| left[i] / gram[[i, i]];
        let furthest =
            (0..n).filter(|&i| share(i) > tolerance * tolerance).max_by(|&i, &j| share(i).total_cmp(&share(j)));
        let Some(pivot) = furthest else { return chosen };
        let earlier = factor.slice(ndarray::s![.., ..chosen.len()]);
        let column = (&gram.column(pivot) - times(earlier, &earlier.row(pivot).to_owned())) / left[pivot].sqrt();
        left -= &column.pow2();
        left[pivot] = 0.0;
        factor.column_mut(chosen.len()).assign(&column);
        chosen.push(pivot);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn only_a_curvature_beyond_rounding_counts_as_negative() {
        for matrix in
            [array![[1e12, 0.0], [0.0, -1e-12]], array![[1.0, 2.0], [2.0, 1.0]], array![[0.0, 1.0], [1.0, 0.0]]]
        {
            let h = negative_curvature(&matrix).unwrap();
            assert!(matrix.dot(&h).dot(&h) < 0.0, "{matrix}");
        }
        assert_eq!(negative_curvature(&array![[1e14, 1e14], [1e14, 1e14 - 1.0]]), None);
        assert_eq!(negative_curvature(&array![[2.0, 1.0], [1.0, 2.0]]), None);
    }
}
