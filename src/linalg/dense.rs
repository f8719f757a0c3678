//! Products and factorisations of dense matrices.
//!
//! faer's high-level factorisations read a global setting for their threads, which is the host program's to choose. So
//! only its low-level ones are called, each told to be sequential.

use super::threads::{MEMORY_BOUND, map_parts, part_length};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_right_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_right_in_place_with_conj as reflect,
};
use faer::linalg::lu::partial_pivoting as lu;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::qr::col_pivoting::factor as pivoted_qr;
use faer::linalg::qr::no_pivoting::factor::recommended_block_size;
use faer::linalg::triangular_solve;
use faer::{Accum, Conj, Mat, MatMut, Par};
use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};

use super::backend::{self, add_lower_product, multiply};
pub(super) use super::views::{view, view_mut};
use super::{Matrix, Vector, zeros};
use crate::control::{Failure, Meter};

pub(super) fn column_mut(v: &mut Vector) -> MatMut<'_, f64> {
    view_mut(v.view_mut().insert_axis(Axis(1)))
}

pub(crate) fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Matrix {
    let mut out = zeros(a.nrows(), b.ncols());
    multiply(out.view_mut(), a, b);
    out
}

/// A large one is split along its longer side.
pub(crate) fn times(a: ArrayView2<f64>, x: &Vector) -> Vector {
    let whole = |(a, x): (ArrayView2<f64>, ArrayView1<f64>)| {
        let mut out = Vector::zeros(a.nrows());
        multiply(out.view_mut().insert_axis(Axis(1)), a, x.insert_axis(Axis(1)));
        out
    };
    let (long, short) = (a.nrows().max(a.ncols()), a.nrows().min(a.ncols()));
    let length = part_length(long, MEMORY_BOUND * short, usize::MAX);
    if length >= long {
        whole((a, x.view()))
    } else if long == a.nrows() {
        let parts = a.axis_chunks_iter(Axis(0), length).map(|rows| (rows, x.view())).collect();
        map_parts(parts, |part| whole(part).into_raw_vec_and_offset().0).concat().into()
    } else {
        let parts = a.axis_chunks_iter(Axis(1), length).zip(x.axis_chunks_iter(Axis(0), length)).collect();
        map_parts(parts, whole).into_iter().fold(Vector::zeros(short), |total, part| total + part)
    }
}

/// The part of a square matrix that is read or written.
#[derive(Clone, Copy)]
pub(super) enum Triangle {
    Lower,
    Upper,
    Both,
}

/// That part of a·b, with zeros elsewhere.
pub(super) fn triangular_product(
    (a, of_a): (ArrayView2<f64>, Triangle),
    (b, of_b): (ArrayView2<f64>, Triangle),
    part: Triangle,
) -> Matrix {
    let [of_a, of_b, part] = [of_a, of_b, part].map(|triangle| match triangle {
        Triangle::Lower => BlockStructure::TriangularLower,
        Triangle::Upper => BlockStructure::TriangularUpper,
        Triangle::Both => BlockStructure::Rectangular,
    });
    let mut out = zeros(a.nrows(), b.ncols());
    triangular::matmul(view_mut(out.view_mut()), part, Accum::Replace, view(a), of_a, view(b), of_b, 1.0, Par::Seq);
    out
}

/// diag(scale)·a.
pub(crate) fn scaled_rows(a: ArrayView2<f64>, scale: &[f64]) -> Matrix {
    let mut out = zeros(a.nrows(), a.ncols());
    for (out, column) in out.columns_mut().into_iter().zip(a.columns()) {
        ndarray::Zip::from(out).and(column).and(scale).for_each(|out, a, scale| *out = a * scale);
    }
    out
}

/// upper⁻¹·x, or upper⁻ᵀ·x if `transposed`.
pub(crate) fn solve_upper(upper: &Matrix, transposed: bool, mut x: Vector) -> Vector {
    if transposed {
        triangular_solve::solve_lower_triangular_in_place(view(upper.t()), column_mut(&mut x), Par::Seq);
    } else {
        triangular_solve::solve_upper_triangular_in_place(view(upper.view()), column_mut(&mut x), Par::Seq);
    }
    x
}

/// a⁻¹·x, by LU with row pivoting. Not finite if `a` is singular.
pub(crate) fn solve_square(a: &Matrix, mut x: Vector) -> Vector {
    let n = a.nrows();
    let mut factors = view(a.view()).to_owned();
    let (mut order, mut inverse_order) = (vec![0usize; n], vec![0usize; n]);
    let factoring = lu::factor::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(factoring.or(lu::solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq)));
    let stack = MemStack::new(&mut memory);
    let (_, pivots) =
        lu::factor::lu_in_place(factors.as_mut(), &mut order, &mut inverse_order, Par::Seq, stack, Default::default());
    let factors = factors.as_ref();
    lu::solve::solve_in_place_with_conj(factors, factors, pivots, Conj::No, column_mut(&mut x), Par::Seq, stack);
    x
}

pub(crate) fn log_abs_det(a: &Matrix) -> f64 {
    let mut square = a.clone();
    // |det a| = det L for the factor L of aᵀa.
    Cholesky::of_rows(square.view_mut()).map_or(f64::NEG_INFINITY, |factor| factor.log_det() / 2.0)
}

/// Copies the lower triangle onto the upper.
pub(super) fn mirror(mut a: ArrayViewMut2<f64>) {
    /// A block and its image fit in the first-level cache.
    const BLOCK: usize = 32;
    let n = a.ncols();
    for top in (0..n).step_by(BLOCK) {
        for j in top..n {
            for i in top..j.min(top + BLOCK) {
                a[[i, j]] = a[[j, i]];
            }
        }
    }
}

/// The factor L of a positive definite matrix L·Lᵀ.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky(Matrix);

impl Cholesky {
    /// Factors the matrix whose lower triangle is that of `a`.
    pub fn new(mut a: Matrix) -> Result<Self, Failure> {
        let n = a.nrows();
        if !a.t().is_standard_layout() {
            a = a.t().as_standard_layout().into_owned().reversed_axes();
        }
        match backend::cholesky(&mut a) {
            Ok(()) => {
                (1..n).for_each(|j| a.slice_mut(s![..j, j]).fill(0.0));
                Ok(Self(a))
            }
            Err(index) => Err(Failure::Numerical(format!(
                "a matrix of order {n} is not positive definite in double precision (pivot {})",
                index + 1
            ))),
        }
    }

    /// The same, a panel at a time, so that a time limit holds inside a large factorisation.
    pub fn new_metered(mut a: Matrix, meter: &Meter) -> Result<Self, Failure> {
        const PANEL: usize = 1024;
        let n = a.nrows();
        if n <= PANEL {
            return Self::new(a);
        }
        for start in (0..n).step_by(PANEL) {
            meter.check()?;
            let end = n.min(start + PANEL);
            let corner = Self::new(a.slice(s![start..end, start..end]).to_owned())?;
            let below = corner.forward(a.slice(s![end.., start..end]).t().to_owned());
            a.slice_mut(s![..start, start..end]).fill(0.0);
            a.slice_mut(s![start..end, start..end]).assign(&corner.0);
            a.slice_mut(s![end.., start..end]).assign(&below.t());
            add_lower_product(a.slice_mut(s![end.., end..]), below.t(), (-&below).view());
        }
        Ok(Self(a))
    }

    /// The factor of aᵀa from a Householder QR of `a`, which does not square its condition number.
    pub fn of_rows(mut a: ArrayViewMut2<f64>) -> Result<Self, Failure> {
        let (m, n) = a.dim();
        let flat = || Failure::Numerical(format!("the rows do not span all {n} dimensions in double precision"));
        if m < n {
            return Err(flat());
        }
        // faer treats a column as dependent by its size, so bring all to one size first.
        let sizes: Vec<f64> = a.columns().into_iter().map(super::max_norm).collect();
        a.columns_mut().into_iter().zip(&sizes).for_each(|(mut column, &size)| column /= size);
        backend::qr(a.view_mut());
        let mut lower = zeros(n, n);
        for j in 0..n {
            if !a[[j, j]].is_normal() {
                return Err(flat());
            }
            (j..n).for_each(|i| lower[[i, j]] = a[[j, i]] * a[[j, j]].signum() * sizes[i]);
        }
        Ok(Self(lower))
    }

    /// The same by modified Gram-Schmidt. It is slower, but has no threshold under which a column counts as dependent.
    pub fn by_gram_schmidt(mut a: Matrix, meter: &Meter) -> Result<Self, Failure> {
        let n = a.ncols();
        let mut lower = zeros(n, n);
        for j in 0..n {
            meter.check()?;
            let length = a.column(j).dot(&a.column(j)).sqrt();
            if !length.is_normal() {
                return Err(Failure::Numerical(format!("the rows do not span all {n} dimensions in double precision")));
            }
            let unit = &a.column(j) / length;
            lower[[j, j]] = length;
            for k in j + 1..n {
                lower[[k, j]] = unit.dot(&a.column(k));
                a.column_mut(k).scaled_add(-lower[[k, j]], &unit);
            }
        }
        Ok(Self(lower))
    }

    pub fn lower(&self) -> &Matrix {
        &self.0
    }

    /// (L·Lᵀ)⁻¹·x.
    pub fn solve(&self, mut x: Vector) -> Vector {
        triangular_solve::solve_lower_triangular_in_place(view(self.0.view()), column_mut(&mut x), Par::Seq);
        triangular_solve::solve_upper_triangular_in_place(view(self.0.t()), column_mut(&mut x), Par::Seq);
        x
    }

    /// L·Lᵀ·x.
    pub fn times(&self, x: &Vector) -> Vector {
        times(self.0.view(), &times(self.0.t(), x))
    }

    /// L⁻¹·x, column by column.
    pub fn forward(&self, mut x: Matrix) -> Matrix {
        triangular_solve::solve_lower_triangular_in_place(view(self.0.view()), view_mut(x.view_mut()), Par::Seq);
        x
    }

    /// The upper triangular T = L⁻ᵀ, for which Tᵀ·(L·Lᵀ)·T = I.
    pub fn whitening(&self) -> Matrix {
        backend::inverse_transpose(&self.0)
    }

    /// log det (L·Lᵀ).
    pub fn log_det(&self) -> f64 {
        2.0 * self.0.diag().iter().map(|d| d.ln()).sum::<f64>()
    }
}

/// Householder QR with column pivoting. Leaves R on and above the diagonal and the reflectors under it, and
/// returns the reflectors' block coefficients.
fn factor_with_pivoting(a: MatMut<'_, f64>) -> Mat<f64> {
    let (m, n) = (a.nrows(), a.ncols());
    let block = recommended_block_size::<f64>(m, n);
    let mut coefficients = Mat::zeros(block, m.min(n));
    let (mut order, mut inverse_order) = (vec![0usize; n], vec![0usize; n]);
    let mut memory =
        MemBuffer::new(pivoted_qr::qr_in_place_scratch::<usize, f64>(m, n, block, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    pivoted_qr::qr_in_place(
        a,
        coefficients.as_mut(),
        &mut order,
        &mut inverse_order,
        Par::Seq,
        stack,
        Default::default(),
    );
    coefficients
}

/// Orthonormal bases, as columns, of a matrix's row space and of its null space.
pub(crate) struct Subspaces {
    pub row_space: Matrix,
    pub null_space: Matrix,
}

impl Subspaces {
    /// By QR with pivoting. A row within `tolerance` of the others' span, relative to its own length, is dependent.
    ///
    /// Pivoting is slow, so a large matrix goes a panel of rows at a time, each projected on the null space so far.
    pub fn of(rows: &Matrix, tolerance: f64, meter: &Meter) -> Result<Self, Failure> {
        const PANEL_FLOPS: usize = 400_000_000;
        let n = rows.ncols();
        let (mut basis, mut rank) = (zeros(n, n), 0);
        basis.diag_mut().fill(1.0);
        for panel in rows.axis_chunks_iter(Axis(0), (PANEL_FLOPS / n.max(1)).isqrt().max(1)) {
            if rank == n {
                break;
            }
            meter.check()?;
            let mut columns = panel.t().to_owned();
            for mut column in columns.columns_mut() {
                column /= column.dot(&column).sqrt().max(f64::MIN_POSITIVE);
            }
            let mut rest = basis.slice_mut(s![.., rank..]);
            let mut factors = view(product(rest.t(), columns.view()).view()).to_owned();
            let coefficients = factor_with_pivoting(factors.as_mut());
            let steps = coefficients.ncols();
            rank += (0..steps).take_while(|&j| factors[(j, j)].abs() > tolerance).count();
            let mut memory = MemBuffer::new(reflect_scratch::<f64>(n, coefficients.nrows(), n));
            reflect(
                factors.subcols(0, steps),
                coefficients.as_ref(),
                Conj::No,
                view_mut(rest.view_mut()),
                Par::Seq,
                MemStack::new(&mut memory),
            );
        }
        Ok(Self {
            row_space: basis.slice(s![.., ..rank]).to_owned(),
            null_space: basis.slice(s![.., rank..]).to_owned(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// More rows than one panel takes, and only every third of them independent.
    #[test]
    fn a_null_space_is_found_across_panels() {
        let n = 600;
        let independent = |i: usize, j: usize| ((i * i * 31 + j * j * 17 + i * j) as f64).sin();
        let rows =
            Matrix::from_shape_fn((1200, n), |(i, j)| independent(i / 3, j) + (i % 3) as f64 * independent(i / 6, j));
        let Subspaces { row_space, null_space } = Subspaces::of(&rows, 1e-10, &Meter::new()).unwrap();
        assert_eq!((row_space.ncols(), null_space.ncols()), (400, 200));
        assert!(product(rows.view(), null_space.view()).iter().all(|e| e.abs() < 1e-10));
        assert!((product(null_space.t(), null_space.view()) - Matrix::eye(200)).iter().all(|e| e.abs() < 1e-12));
    }

    #[test]
    fn a_factorisation_by_panels_equals_the_whole() {
        let a = Matrix::from_shape_fn((1100, 1100), |(i, j)| 1.0 / (1.0 + i.abs_diff(j) as f64));
        let difference = Cholesky::new_metered(a.clone(), &Meter::new()).unwrap().0 - Cholesky::new(a).unwrap().0;
        assert!(difference.iter().all(|e| e.abs() < 1e-12));
    }
}
