//! Products of a tall column-major matrix with a small upper triangular one.
//!
//! A strip of rows is copied once into the first-level cache, and each row's squared length or
//! quadratic form is summed while its product is still in registers.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};
use pulp::{Simd, WithSimd};

use super::panel::{Panel, PanelMemory, slice, store};
use super::threads::{map_parts, part_length, vectorized};
use super::{Matrix, RowMatrix, Vector};

/// Vectors down a strip.
const DEPTH: usize = 4;

/// Which rows are multiplied, and what becomes of the products.
enum Job<'a> {
    /// They replace the rows; their squared lengths are summed.
    InPlace(ArrayViewMut2<'a, f64>),
    /// The rows are multiplied by `scale` too, and the products go to `out`.
    Into { rows: ArrayView2<'a, f64>, scale: &'a [f64], out: ArrayViewMut2<'a, f64> },
    /// Each is dotted with its own row.
    Forms(ArrayView2<'a, f64>),
    /// Only their squared lengths are kept.
    Lengths(ArrayView2<'a, f64>),
}

struct Multiply<'a> {
    job: Job<'a>,
    /// Row-major, and padded with columns of zeros to a whole number of tiles.
    upper: &'a Matrix,
    sums: &'a mut [f64],
}

/// Columns `first`.. of the strip times `upper`.
#[inline(always)]
fn tile<S: Simd, const WIDTH: usize>(
    simd: S,
    strip: &Panel<S>,
    upper: &Matrix,
    first: usize,
) -> [[S::f64s; DEPTH]; WIDTH] {
    let mut sums = [[simd.splat_f64s(0.0); DEPTH]; WIDTH];
    let rows = upper.as_slice().expect("the factor is row-major").chunks_exact(upper.ncols());
    for (j, row) in rows.take(first + WIDTH).enumerate() {
        let (column, entries) = (&strip.column(j)[..DEPTH], &row[first..first + WIDTH]);
        for (sums, &entry) in sums.iter_mut().zip(entries) {
            let entry = simd.splat_f64s(entry);
            for (sum, &vector) in sums.iter_mut().zip(column) {
                *sum = simd.mul_add_e_f64s(vector, entry, *sum);
            }
        }
    }
    sums
}

impl Multiply<'_> {
    #[inline(always)]
    fn run<S: Simd, const WIDTH: usize>(mut self, simd: S) {
        let (n, height) = (self.upper.nrows(), DEPTH * S::F64_LANES);
        let mut memory = PanelMemory::new(height, n + 1);
        let mut strip = memory.panel::<S>(height);
        for (index, sums) in self.sums.chunks_mut(height).enumerate() {
            let span = index * height..index * height + sums.len();
            let rows = match &self.job {
                Job::InPlace(rows) => rows.view(),
                Job::Into { rows, .. } | Job::Forms(rows) | Job::Lengths(rows) => rows.view(),
            };
            for j in 0..n {
                strip.fill(simd, j, &slice(rows.column(j))[span.clone()]);
            }
            if let Job::Into { scale, .. } = &self.job {
                strip.fill(simd, n, &scale[span.clone()]);
            }
            let mut totals = [simd.splat_f64s(0.0); DEPTH];
            for first in (0..n).step_by(WIDTH) {
                for (j, mut product) in (first..n).zip(tile::<S, WIDTH>(simd, &strip, self.upper, first)) {
                    let other = if matches!(self.job, Job::Forms(_)) { strip.column(j) } else { strip.column(n) };
                    for ((total, product), &other) in totals.iter_mut().zip(&mut product).zip(other) {
                        match self.job {
                            Job::InPlace(_) | Job::Lengths(_) => {
                                *total = simd.mul_add_e_f64s(*product, *product, *total)
                            }
                            Job::Into { .. } => *product = simd.mul_f64s(*product, other),
                            Job::Forms(_) => *total = simd.mul_add_e_f64s(*product, other, *total),
                        }
                    }
                    if let Job::InPlace(out) | Job::Into { out, .. } = &mut self.job {
                        let column = out.column_mut(j).into_slice().expect("tall matrices are column-major");
                        store(simd, &mut column[span.clone()], &product);
                    }
                }
            }
            store(simd, sums, &totals);
        }
    }
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if S::REGISTER_COUNT >= 32 { self.run::<S, 4>(simd) } else { self.run::<S, 2>(simd) }
    }
}

/// Runs the jobs that `split` makes for parts of the given length, with the triangle `entry(j, k)`, j ≤ k.
fn multiply<'a>(
    (m, n): (usize, usize),
    entry: impl Fn(usize, usize) -> f64,
    split: impl FnOnce(usize) -> Vec<Job<'a>>,
) -> Vector {
    let upper =
        Matrix::from_shape_fn((n, n.next_multiple_of(4)), |(j, k)| if j <= k && k < n { entry(j, k) } else { 0.0 });
    let (length, mut sums) = (part_length(m, n * n, usize::MAX), vec![0.0; m]);
    map_parts(split(length).into_iter().zip(sums.chunks_mut(length)).collect(), |(job, sums)| {
        let job = match job {
            Job::InPlace(rows) => Job::InPlace(rows.reborrow()),
            Job::Into { rows, scale, out } => Job::Into { rows: rows.reborrow(), scale, out: out.reborrow() },
            Job::Forms(rows) => Job::Forms(rows.reborrow()),
            Job::Lengths(rows) => Job::Lengths(rows.reborrow()),
        };
        vectorized(Multiply { job, upper: &upper, sums });
    });
    sums.into()
}

/// a_iᵀ·form·a_i for each row a_i. `form` is symmetric.
pub(crate) fn quadratic_forms(a: ArrayView2<f64>, form: &Matrix) -> Vector {
    let folded = |j: usize, k: usize| if j == k { form[[j, j]] } else { 2.0 * form[[j, k]] };
    multiply(a.dim(), folded, |length| a.axis_chunks_iter(Axis(0), length).map(Job::Forms).collect())
}

/// The squared lengths of the rows of a·upper.
pub(crate) fn squared_lengths(a: &RowMatrix, upper: &Matrix) -> Vector {
    match a {
        RowMatrix::Dense(a) => {
            let jobs = |length| a.axis_chunks_iter(Axis(0), length).map(Job::Lengths).collect();
            multiply(a.dim(), |j, k| upper[[j, k]], jobs)
        }
        RowMatrix::Sparse(a) => upper.columns().into_iter().fold(Vector::zeros(a.nrows()), |mut sums, column| {
            sums.zip_mut_with(&a.times(&column.to_owned()), |sum, entry| *sum += entry * entry);
            sums
        }),
    }
}

/// a ← a·upper. Returns the squared lengths of the new rows.
pub(crate) fn transform_rows(a: &mut Matrix, upper: &Matrix) -> Vector {
    multiply(
        a.dim(),
        |j, k| upper[[j, k]],
        |length| a.axis_chunks_iter_mut(Axis(0), length).map(Job::InPlace).collect(),
    )
}

/// out = diag(scale)·a·upper.
pub(super) fn scaled_product(out: &mut Matrix, a: &Matrix, scale: &Vector, upper: &Matrix) {
    multiply(
        a.dim(),
        |j, k| upper[[j, k]],
        |length| {
            let inputs = a.axis_chunks_iter(Axis(0), length).zip(slice(scale.view()).chunks(length));
            out.axis_chunks_iter_mut(Axis(0), length)
                .zip(inputs)
                .map(|(out, (rows, scale))| Job::Into { rows, scale, out })
                .collect()
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::zeros;

    #[test]
    fn products_equal_their_definitions() {
        for (m, n) in [(1, 1), (37, 5), (9001, 50)] {
            let mut a = zeros(m, n);
            a.indexed_iter_mut().for_each(|((i, j), v)| *v = ((i * i + 7 * j * i + j) as f64).sin());
            let upper = Matrix::from_shape_fn((n, n), |(j, k)| f64::from(j <= k) * ((j + 3 * k) as f64).cos());
            let (truth, scale) = (a.dot(&upper), Vector::from_shape_fn(m, |i| (i as f64).cos()));
            let is_small = |errors: Vec<f64>| errors.iter().all(|e| e.abs() < 1e-9);
            let lengths = truth.pow2().sum_axis(Axis(1));
            assert!(is_small((quadratic_forms(a.view(), &upper.dot(&upper.t())) - &lengths).to_vec()));
            for rows in [RowMatrix::Dense(a.clone()), RowMatrix::Sparse(RowMatrix::Dense(a.clone()).to_sparse())] {
                assert!(is_small((squared_lengths(&rows, &upper) - &lengths).to_vec()));
            }
            let mut out = zeros(m, n);
            scaled_product(&mut out, &a, &scale, &upper);
            assert!(is_small((out - &truth * &scale.insert_axis(Axis(1))).into_iter().collect()));
            assert!(is_small((transform_rows(&mut a, &upper) - lengths).to_vec()));
            assert!(is_small((a - truth).into_iter().collect()));
        }
    }
}
