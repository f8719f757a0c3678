//! The default back end: faer, on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::{matmul, triangular_inverse};
use faer::{Accum, Par};
use ndarray::{ArrayView2, ArrayViewMut2};

use crate::linalg::views::{view, view_mut};
use crate::linalg::{Matrix, zeros};

/// From this many columns on, a Gram matrix is faster as a general product.
pub const GRAM_FROM: usize = 256;

/// out = a·b.
pub fn multiply(out: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    matmul::matmul(view_mut(out), Accum::Replace, view(a), view(b), 1.0, Par::Seq);
}

/// out += a·b, at least in the lower triangle.
pub fn add_lower_product(out: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(view_mut(out), lower, Accum::Add, view(a), full, view(b), full, 1.0, Par::Seq);
}

/// Replaces the lower triangle by its Cholesky factor, or gives the place of the pivot that is not positive.
pub fn cholesky(a: &mut Matrix) -> Result<(), usize> {
    let mut memory = MemBuffer::new(llt::cholesky_in_place_scratch::<f64>(a.nrows(), Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    match llt::cholesky_in_place(view_mut(a.view_mut()), Default::default(), Par::Seq, stack, Default::default()) {
        Ok(_) => Ok(()),
        Err(llt::LltError::NonPositivePivot { index }) => Err(index),
    }
}

/// Replaces the upper triangle of a matrix that is not wide by the R of its Householder QR.
pub fn qr(mut a: ArrayViewMut2<f64>) {
    let (m, n) = a.dim();
    let block = qr::recommended_block_size::<f64>(m, n);
    let mut reflectors = zeros(block, n);
    let mut memory = MemBuffer::new(qr::qr_in_place_scratch::<f64>(m, n, block, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    qr::qr_in_place(view_mut(a.view_mut()), view_mut(reflectors.view_mut()), Par::Seq, stack, Default::default());
}

/// The transposed inverse of a regular lower triangular matrix.
pub fn inverse_transpose(lower: &Matrix) -> Matrix {
    let mut upper = zeros(lower.nrows(), lower.nrows());
    triangular_inverse::invert_upper_triangular(view_mut(upper.view_mut()), view(lower.t()), Par::Seq);
    upper
}
