//! The Newton equations of the primal-dual method at one iterate.

use ndarray::{Axis, concatenate, s};

use super::{Embedding, Point, PrimalDual, Residuals};
use crate::control::{Failure, Work};
use crate::linalg::{PreciseSaddleFactor, SaddleFactor, Vector, max_norm};

/// A free column, or an equality among eliminated rows, is factored as if it had bounds this many
/// times its size away. The term that this adds vanishes with μ.
const FREE_REACH: f64 = 10.0;

/// An equality may be missed by this share of its terms for each change of its multiplier by that multiplier's own size.
/// Where equalities are dependent and all their variables are at bounds, nothing else stops the rounding error of the
/// residual from driving the multipliers up like 1/μ, until no gap can be computed from them.
const ROW_ROUNDING: f64 = 1e-15;

/// That has no effect, and is left out, until the equalities are met to this share of the iterate.
const NEARLY_MET: f64 = 1e-5;

/// A direct solve is refined to this share of the residual that the step is to remove, but not past the rounding
/// error of the iterate, nor past an absolute floor.
const REFINED_TO: f64 = 1e-4;
const ITERATE_ROUNDING: f64 = 1e-14;
const LEAST_TOLERANCE: f64 = 1e-13;

/// An iterative solve stops at these shares of that residual, or of μ.
const ITERATED_TO: f64 = 0.1;
const ITERATED_TO_MU: f64 = 0.05;

/// The direction growth·(the iterate) + (x, s, z, y, kappa).
pub(super) struct Direction {
    pub x: Vector,
    pub s: Vector,
    pub z: Vector,
    pub y: Vector,
    pub kappa: f64,
    pub growth: f64,
}

enum Factor {
    Double(Box<SaddleFactor>),
    DoubleDouble(PreciseSaddleFactor),
}

pub(super) struct Newton<'a> {
    solver: &'a PrimalDual<'a>,
    /// z/s on each side, and 1/Σ(z/s) on each row that is not an equality.
    ratios: Vector,
    row_inverses: Vector,
    factor: Factor,
    tolerance: f64,
    /// What one unit of growth adds to a direction.
    per_growth: Option<Direction>,
}

impl<'a> Newton<'a> {
    pub fn new(solver: &'a PrimalDual<'a>) -> Result<Self, Failure> {
        let PrimalDual { lp, point, system, residuals, meter, .. } = solver;
        let (n, mu) = (lp.columns(), solver.mu());
        let ratios = &point.z / &point.s;
        let theta = lp.total(&ratios);
        let proximal = |size: f64| mu / (FREE_REACH * size.abs().max(1.0)).powi(2);
        let p = Vector::from_shape_fn(n, |j| if theta[j] > 0.0 { theta[j] } else { proximal(point.x[j]) });
        let row_inverses = theta.slice(s![n..]).mapv(|theta| if theta > 0.0 { theta.recip() } else { 0.0 });
        let mut q = row_inverses.clone();
        // Solving more exactly than the residual that the step is to remove gains nothing.
        let tolerance = if system.keeps_columns() {
            lp.equalities.iter().for_each(|&(row, _)| q[row] = proximal(point.y[row]));
            (REFINED_TO * max_norm(&residuals.dual)).max(ITERATE_ROUNDING * max_norm(&point.z))
        } else if system.is_iterative() {
            // Each digit costs iterations here, and what a solve leaves is only a residual for the next step.
            (ITERATED_TO * max_norm(&residuals.equalities)).max(ITERATED_TO_MU * mu)
        } else {
            if !lp.is_network && max_norm(&residuals.equalities) <= NEARLY_MET * max_norm(&point.x) {
                let sizes = lp.matrix.magnitude_times(&point.x);
                for &(row, _) in &lp.equalities {
                    q[row] = ROW_ROUNDING * sizes[row] / point.y[row].abs().max(1.0);
                }
            }
            (REFINED_TO * max_norm(residuals.sides.iter().chain(&residuals.equalities)))
                .max(ITERATE_ROUNDING * max_norm(&point.x))
        };
        let factor = match &solver.precise_system {
            Some(precise) => Factor::DoubleDouble(PreciseSaddleFactor::new(precise, &p, &q, meter)?),
            None => Factor::Double(Box::new(system.factor(p, q, meter)?)),
        };
        let mut newton =
            Self { solver, ratios, row_inverses, factor, tolerance: tolerance.max(LEAST_TOLERANCE), per_growth: None };
        if solver.embedding == Embedding::Homogeneous {
            newton.per_growth = Some(newton.with_tau_fixed(1.0, &(&point.s * &point.z * -2.0), -2.0 * point.kappa));
        }
        Ok(newton)
    }

    /// The direction that removes `share` of every residual, and changes s∘z by `target` and τ·κ by
    /// `kappa_target`, to first order.
    ///
    /// The growth comes from the gap equation. Substituting the other equations into it leaves
    /// ψ(d) + Σtargets + share·M = growth·M, with M = s·z + κ and ψ as below: no large terms cancel.
    pub fn direction(&self, share: f64, target: &Vector, kappa_target: f64) -> Direction {
        let mut direction = self.with_tau_fixed(share, target, kappa_target);
        if let Some(unit) = &self.per_growth {
            let (Point { s, z, kappa, .. }, Residuals { sides, equalities, dual }) =
                (&self.solver.point, &self.solver.residuals);
            let psi = |d: &Direction| sides.dot(&d.z) + equalities.dot(&d.y) - dual.dot(&d.x);
            let total = s.dot(z) + kappa;
            let growth = (psi(&direction) + target.sum() + kappa_target + share * total) / (total - psi(unit));
            direction.x.scaled_add(growth, &unit.x);
            direction.s.scaled_add(growth, &unit.s);
            direction.z.scaled_add(growth, &unit.z);
            direction.y.scaled_add(growth, &unit.y);
            direction.kappa += growth * unit.kappa;
            direction.growth = growth;
        }
        direction
    }

    /// Eliminating ds and dz = offset + (z/s)∘G·dx leaves the saddle-point system in dx and the rows' net multipliers.
    fn with_tau_fixed(&self, share: f64, target: &Vector, kappa_target: f64) -> Direction {
        let PrimalDual { lp, point, residuals, .. } = self.solver;
        let n = lp.columns();
        let offset = ndarray::Zip::from(target).and(&point.s).and(&self.ratios).and(&residuals.sides);
        let mut offset = offset.map_collect(|target, s, ratio, residual| target / s - share * ratio * residual);
        let net = lp.net(&offset);
        let f = &residuals.dual * share - net.slice(s![..n]);
        let g = &residuals.equalities * share - &self.row_inverses * &net.slice(s![n..]);
        self.solver.meter.record(Work::LinearSolve);
        let (x, w) = match &self.factor {
            Factor::Double(factor) => factor.solve(&f, &g, self.tolerance),
            Factor::DoubleDouble(factor) => factor.solve(&f, &g),
        };
        // Taking A·dx from the multipliers keeps the dual equations exact, where z/s is huge.
        let activities = (&w - &net.slice(s![n..])) * &self.row_inverses;
        let mut on_sides = lp.on_sides(&concatenate![Axis(0), x, activities]);
        let mut y = Vector::zeros(w.len());
        lp.equalities.iter().for_each(|&(row, _)| y[row] = w[row]);
        ndarray::Zip::from(&mut offset)
            .and(&on_sides)
            .and(&self.ratios)
            .for_each(|z, change, ratio| *z += change * ratio);
        on_sides.zip_mut_with(&residuals.sides, |change, residual| *change = residual * share - *change);
        Direction { z: offset, s: on_sides, x, y, kappa: kappa_target, growth: 0.0 }
    }
}
