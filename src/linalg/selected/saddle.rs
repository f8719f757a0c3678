//! The saddle-point system of [`crate::linalg::Saddle`], factored in double-doubles.

use std::rc::Rc;

use ndarray::{Axis, concatenate, s};

use super::arithmetic::{DoubleDouble, Number};
use super::system::{StackedSystem, Stored};
use crate::control::{Failure, Meter, Work};
use crate::linalg::Vector;

/// Stands for a zero in Q. Its reciprocal is still far within the range of a double.
const NEARLY_ZERO: f64 = 1e-100;

pub(crate) struct PreciseSaddleFactor {
    system: Rc<StackedSystem>,
    stored: Stored<DoubleDouble>,
    /// Q⁻¹.
    row_curvatures: Vector,
}

impl PreciseSaddleFactor {
    /// `system` holds no row at zero. P must be positive.
    pub fn new(system: &Rc<StackedSystem>, p: &Vector, q: &Vector, meter: &Meter) -> Result<Self, Failure> {
        meter.record(Work::Factorization);
        let row_curvatures = q.mapv(|q| q.max(NEARLY_ZERO).recip());
        let stored =
            system.factor(p.iter().chain(&row_curvatures).map(|&value| DoubleDouble::of(value)).collect(), meter)?;
        Ok(Self { system: Rc::clone(system), stored, row_curvatures })
    }

    /// (x, w) with P·x + Aᵀ·w = f and A·x − Q·w = g.
    pub fn solve(&self, f: &Vector, g: &Vector) -> (Vector, Vector) {
        let n = f.len();
        if self.system.keeps_columns() {
            let (v, x) = self.system.solve(&self.stored, &concatenate![Axis(0), *f, g * &self.row_curvatures], None);
            (x, (&v.slice(s![n..]) - g) * &self.row_curvatures)
        } else {
            let (v, w) = self.system.solve(&self.stored, &concatenate![Axis(0), *f, Vector::zeros(g.len())], Some(g));
            (v.slice_move(s![..n]), w)
        }
    }
}
