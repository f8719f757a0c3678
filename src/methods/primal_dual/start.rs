//! Mehrotra's starting point, for bounds on either side.

use std::rc::Rc;

use ndarray::s;

use super::Point;
use crate::control::{Failure, Meter, Work};
use crate::linalg::{Saddle, Vector, median};
use crate::problem::BoundedLp;

/// The weight of a free column, and one over that of an equality, in the least-squares problems.
const SLIGHT: f64 = 1e-4;

/// Multiplies Mehrotra's pushes. A start that is too large costs an iteration; one that is too small can cost dozens.
const MARGIN: f64 = 3.0;

/// The least-squares solutions of the primal and the dual equations, pushed inside the orthant by
/// amounts that balance the two.
pub(super) fn least_squares(
    lp: &BoundedLp,
    cost: &Vector,
    counts: &Vector,
    system: &Rc<Saddle>,
    meter: &Meter,
) -> Result<Point, Failure> {
    let n = lp.columns();
    let sides = lp.total(&Vector::ones(lp.sides.len()));
    let p = sides.slice(s![..n]).mapv(|count| if count > 0.0 { 1.0 } else { SLIGHT });
    let firm = if system.keeps_columns() { SLIGHT } else { 0.0 };
    let copies = lp.total(counts);
    let q =
        (n..sides.len()).map(|index| if sides[index] > 0.0 { sides[index] / copies[index] } else { firm }).collect();
    let nearest_zero: Vector = lp.bounds.iter().map(|ends| 0.0f64.max(ends.lower).min(ends.upper)).collect();
    let factor = system.factor(p.clone(), q, meter)?;
    let solve = |f: Vector, g: Vector| {
        meter.record(Work::LinearSolve);
        factor.solve(&f, &g, f64::INFINITY)
    };
    let (x, _) = solve(&p * &nearest_zero.slice(s![..n]), nearest_zero.slice(s![n..]).to_owned());
    let (step, w) = solve(-cost, Vector::zeros(lp.matrix.nrows()));

    let mut y = Vector::zeros(w.len());
    lp.equalities.iter().for_each(|&(row, _)| y[row] = w[row]);
    let mut s = lp.slacks(&lp.stack(&x));
    let mut z = lp.on_sides(&step.iter().chain(&w).copied().collect()) / counts;
    // Of two bounds, one takes the whole multiplier.
    z.iter_mut().zip(&lp.sides).filter(|(_, side)| sides[side.index] > 1.0).for_each(|(z, _)| *z = z.max(0.0));
    for values in [&mut s, &mut z] {
        *values += values.fold(0.0f64, |most, &v| most.max(-1.5 * v));
    }
    // A bound so far away that it only stands for infinity must not set the scale of the rest.
    let far = 1e3 * median(s.to_vec()).unwrap_or(1.0).max(1.0);
    let near = s.mapv(|s| s.min(far));
    let product = near.dot(&(&z * counts));
    let [primal_push, dual_push] = [&z, &near].map(|other| MARGIN * (0.5 * product / other.dot(counts)).max(1.0));
    s += primal_push;
    z.zip_mut_with(&s, |z, &s| *z = (*z + dual_push) * ((far + primal_push) / s).min(1.0));
    z *= counts;
    let kappa = if s.is_empty() { 1.0 } else { s.dot(&z) / counts.sum() };
    Ok(Point { x, s, z, y, kappa })
}
