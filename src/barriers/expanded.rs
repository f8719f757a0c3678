//! The local model of a barrier that is computed as a Taylor polynomial about the point.

use std::cell::OnceCell;
use std::rc::Rc;

use ndarray::s;

use super::basis::{lower, raise};
use super::certificate::duality_gap;
use super::model::{LocalModel, cached};
use crate::control::{Concavity, Failure, Meter};
use crate::linalg::{
    Cholesky, Frame, Matrix, Taylor, TaylorAlgebra, Vector, Whitened, negative_curvature, norm, solve_upper, times,
};
use crate::problem::Polytope;

/// A barrier that can expand itself.
pub(super) trait Expansion {
    fn polytope(&self) -> &Polytope;

    fn algebra(&self) -> &TaylorAlgebra;

    fn meter(&self) -> &Meter;

    /// The barrier in the coordinates y of `at`, to the third degree at least.
    fn expand(&self, at: &LocalCoordinates) -> Result<Taylor, Failure>;
}

/// Coordinates y about a point x, in which the log barrier's Hessian is the identity, and the first axis crosses the
/// nearest row, the second the nearest of the others, and so on.
///
/// Where some rows count a million times more than others, derivatives along the axes differ by many powers of ten.
/// With this choice of axes, the rounding error of the large ones stays out of the small ones.
pub(super) struct LocalCoordinates {
    x: Vector,
    pub slacks: Vector,
    /// Each slack is s_i·(1 − rows_i·y).
    pub rows: Matrix,
    frame: Frame,
    /// From y to the frame's coordinates.
    rotation: Matrix,
}

impl LocalCoordinates {
    /// `basis` is that of a point nearby, if there is one.
    pub fn new(
        polytope: &Polytope,
        x: Vector,
        slacks: Vector,
        basis: Option<&Matrix>,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let mut frame = Frame::new(polytope.rows(), &slacks.recip(), basis);
        frame.whiten(polytope.multiplicities(), meter)?;
        let (m, n) = frame.rows().dim();
        let (mut left, mut rows, mut rotation) = (frame.rows().clone(), Matrix::zeros((m, n)), Matrix::zeros((n, n)));
        for j in 0..n {
            let lengths: Vec<f64> = left.rows().into_iter().map(|row| row.dot(&row)).collect();
            let nearest = (0..m).fold(0, |best, i| if lengths[i] > lengths[best] { i } else { best });
            let (earlier, row) = (rotation.slice(s![.., ..j]), left.row(nearest));
            let axis = &row - earlier.dot(&row.dot(&earlier));
            let axis = &axis / norm(&axis);
            for (mut row, entry) in left.rows_mut().into_iter().zip(rows.column_mut(j)) {
                *entry = row.dot(&axis);
                row.scaled_add(-*entry, &axis);
            }
            left.row_mut(nearest).fill(0.0);
            rotation.column_mut(j).assign(&axis);
        }
        Ok(Self { x, slacks, rows, frame, rotation })
    }

    /// What ½·log det of a Hessian in x exceeds that of the same Hessian in y by.
    pub fn half_log_det(&self) -> f64 {
        self.frame.log_det() / 2.0
    }

    /// The factor of a Hessian in y. If there is none, the error says why, and calls the function `subject`.
    pub fn factor(&self, hessian: Matrix, subject: impl FnOnce() -> String) -> Result<Cholesky, Failure> {
        Cholesky::new(hessian.clone()).map_err(|failure| match negative_curvature(&hessian) {
            Some(y) => {
                Concavity::new(subject(), &self.x, &times(self.frame.basis().view(), &self.rotation.dot(&y))).into()
            }
            None => failure,
        })
    }
}

pub(super) struct ExpandedModel {
    barrier: Rc<dyn Expansion>,
    at: LocalCoordinates,
    polynomial: Taylor,
    gradient: Vector,
    /// In y, with its factor.
    hessian: Matrix,
    factor: OnceCell<Cholesky>,
}

impl ExpandedModel {
    pub fn at(barrier: Rc<dyn Expansion>, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        let slacks = barrier.polytope().slacks(x)?;
        Self::boxed(barrier, x.clone(), slacks, None)
    }

    fn boxed(
        barrier: Rc<dyn Expansion>,
        x: Vector,
        slacks: Vector,
        basis: Option<&Matrix>,
    ) -> Result<Box<dyn LocalModel>, Failure> {
        let at = LocalCoordinates::new(barrier.polytope(), x, slacks, basis, barrier.meter())?;
        let (polynomial, algebra) = (barrier.expand(&at)?, barrier.algebra());
        if !polynomial.iter().all(|term| term.is_finite()) {
            return Err(Failure::Numerical("the barrier's derivatives are past the range of a double".into()));
        }
        let gradient = solve_upper(at.frame.basis(), true, at.rotation.dot(&algebra.gradient(&polynomial)));
        let hessian = algebra.hessian(&polynomial);
        Ok(Box::new(Self { barrier, at, polynomial, gradient, hessian, factor: OnceCell::new() }))
    }

    /// `inner` of a vector in y, carried from the frame's coordinates and back.
    fn in_y(&self, v: &Vector, inner: impl FnOnce(Vector) -> Vector) -> Vector {
        self.at.rotation.dot(&inner(v.dot(&self.at.rotation)))
    }
}

impl LocalModel for ExpandedModel {
    fn value(&self) -> f64 {
        self.polynomial[0]
    }

    fn gradient(&self) -> &Vector {
        &self.gradient
    }

    fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
        lower(self.at.frame.basis(), v, |v| Ok(self.in_y(&v, |y| self.hessian.dot(&y))))
    }

    fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
        let factor = cached(&self.factor, || self.at.factor(self.hessian.clone(), || Concavity::BARRIER.into()))?;
        raise(self.at.frame.basis(), r, |r| Ok(self.in_y(&r, |y| factor.solve(y))))
    }

    fn third(&self, h: &Vector) -> Option<Result<Vector, Failure>> {
        let third = |y: Vector| self.barrier.algebra().third(&self.polynomial, &y);
        Some(lower(self.at.frame.basis(), h, |h| Ok(self.in_y(&h, third))))
    }

    fn advance(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        let LocalCoordinates { x, slacks, frame, .. } = &self.at;
        let slacks = self.barrier.polytope().slacks_after(slacks, step);
        Some(slacks.and_then(|slacks| Self::boxed(Rc::clone(&self.barrier), x + step, slacks, Some(frame.basis()))))
    }

    /// The gradient has no row weights, but any positive ones make a dual point. These are the hybrid barrier's.
    fn certified_gap(&self, cost: &Vector, eta: f64) -> Option<Result<f64, Failure>> {
        let (rows, counts) = (&self.at.rows, self.barrier.polytope().multiplicities());
        let omega = (rows.pow2().sum_axis(ndarray::Axis(1)) + rows.ncols() as f64 / counts.sum()) * counts;
        let residual = times(self.at.frame.basis().t(), cost).dot(&self.at.rotation) * eta + omega.dot(rows);
        let factor = Cholesky::new((&rows.t() * &omega).dot(rows));
        Some(factor.map(|factor| duality_gap(&omega, &rows.dot(&factor.solve(residual)), eta)))
    }
}
