//! Runs the primal-dual method on a linear program until its iterate passes a check on the problem as given.

use std::sync::Arc;

use super::driver::iterate;
use super::scaled::{Contradiction, ScaledLp};
use crate::certify::{OptimalPair, Verdict};
use crate::control::{Failure, Meter};
use crate::linalg::{SparseMatrix, Vector};
use crate::methods::{Embedding, PrimalDual, StoppingRule, TracePoint};
use crate::problem::{BoundedLp, Interval, LinearProgram};

/// A check costs two passes over the matrix. So an iterate gets one only once its complementarity is within this factor
/// of the gap accepted, or of [`CHECKED_GAP`] if that is larger.
const CHECK_WITHIN: f64 = 10.0;
const CHECKED_GAP: f64 = 1e-8;

/// A checked pair with this relative gap rules out that the problem has no optimum.
const CONCLUSIVE_GAP: f64 = 1e-6;

/// An iterate is tried as a certificate once its objective is this large, which scaled data of size 1 do not account for.
const DIVERGING: f64 = 1e4;

/// What a solve aims for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LpTarget<'a> {
    /// Relative gaps: the one to stop at, and the one that will do if no better can be had.
    pub wanted: f64,
    pub accepted: f64,
    pub correctors: Option<usize>,
    pub max_steps: u64,
    /// Whether rows count with their multiplicities, as in a run that is measured, or once each.
    pub counts_copies: bool,
    /// Optimal dual values, where they are known. The gap to them is the iterate's true error.
    pub optimal_duals: Option<&'a Vector>,
}

impl LpTarget<'_> {
    pub const fn gap(epsilon: f64) -> Self {
        Self {
            wanted: epsilon,
            accepted: epsilon,
            correctors: None,
            max_steps: u64::MAX,
            counts_copies: false,
            optimal_duals: None,
        }
    }
}

pub(crate) struct Solution {
    pub verdict: Result<Verdict, Failure>,
    /// A row for each iteration, of all attempts.
    pub trace: Vec<TracePoint>,
}

pub(crate) fn solve(lp: &LinearProgram, target: LpTarget, meter: &Meter) -> Solution {
    let mut trace = Vec::new();
    let verdict = continue_solve(lp, target, &mut trace, meter);
    Solution { verdict, trace }
}

/// The same, with its iterations counted after those in `trace`.
pub(super) fn continue_solve(
    lp: &LinearProgram,
    target: LpTarget,
    trace: &mut Vec<TracePoint>,
    meter: &Meter,
) -> Result<Verdict, Failure> {
    match ScaledLp::new(lp, &lp.bounds) {
        Ok(scaled) => Attempts { lp, scaled: &scaled, target, meter, trace, best: None }.run(),
        Err(Contradiction { reason, farkas }) => Ok(Verdict::Infeasible { reason, farkas }),
    }
}

/// What one attempt can find.
enum Finding {
    Verdict(Verdict),
    /// Unbounded, if feasible at all.
    Ray(Vector),
}

struct Attempts<'a> {
    lp: &'a LinearProgram,
    scaled: &'a ScaledLp,
    target: LpTarget<'a>,
    meter: &'a Meter,
    trace: &'a mut Vec<TracePoint>,
    /// The checked pair with the least gap so far.
    best: Option<OptimalPair>,
}

impl Attempts<'_> {
    /// The plain method first, as it is the faster; the homogeneous one if that stalls or diverges.
    fn run(mut self) -> Result<Verdict, Failure> {
        for embedding in [Embedding::Plain, Embedding::Homogeneous] {
            match self.attempt(embedding)? {
                Some(Finding::Verdict(verdict)) => return Ok(verdict),
                Some(Finding::Ray(ray)) => return self.confirm_unbounded(ray),
                None => {}
            }
            if let Some(best) = self.best.take_if(|best| meets(best, self.target.accepted)) {
                return Ok(Verdict::Optimal(best));
            }
        }
        if self.may_have_no_optimum()
            && let Some(verdict) = self.least_violation()?
        {
            return Ok(verdict);
        }
        Err(Failure::Numerical(match self.best {
            Some(best) => format!("the gap could be brought only to {:.1e} relative", best.relative_gap()),
            None => "could not decide: neither a feasible pair nor a certificate passed its check in double precision"
                .into(),
        }))
    }

    fn attempt(&mut self, embedding: Embedding) -> Result<Option<Finding>, Failure> {
        let ScaledLp { lp, cost, .. } = self.scaled;
        let counts = if self.target.counts_copies { lp.side_counts() } else { Vector::ones(lp.sides.len()) };
        let mut solver = PrimalDual::new(lp, cost, counts, embedding, self.target.correctors, self.meter)?;
        let steps = self.trace.len() as u64..self.target.max_steps;
        iterate(&mut solver, steps, |solver, step| self.inspect(solver, step))
    }

    /// Records the iterate, and checks it for whatever it looks close to being.
    fn inspect(&mut self, solver: &PrimalDual, step: u64) -> Option<Finding> {
        let scaled = self.scaled;
        let progress = solver.progress();
        let value = scaled.offset + scaled.objective_unit * progress.primal_objective;
        let pair = self.checked_pair(solver, value);
        let gap = pair.as_ref().map(|pair| pair.gap);
        self.trace.push(TracePoint::of_primal_dual(
            step,
            scaled.objective_unit * progress.mu,
            self.lp.sign * value,
            gap,
        ));
        if let Some(pair) = pair {
            if meets(&pair, self.target.wanted) {
                return Some(Finding::Verdict(Verdict::Optimal(pair)));
            }
            if self.best.as_ref().is_none_or(|best| pair.gap < best.gap) {
                self.best = Some(pair);
            }
        }
        if !self.may_have_no_optimum() {
            return None;
        }
        if progress.dual_objective > DIVERGING
            && let Some(verdict) = self.checked_farkas(solver)
        {
            return Some(Finding::Verdict(verdict));
        }
        if progress.primal_objective < -DIVERGING {
            return self.lp.check_ray(&scaled.restore_direction(solver.x())).map(Finding::Ray);
        }
        None
    }

    fn checked_pair(&self, solver: &PrimalDual, value: f64) -> Option<OptimalPair> {
        let x = || self.scaled.restore_point(solver.x());
        if let Some(duals) = self.target.optimal_duals {
            return self.lp.check_optimum(&x(), duals);
        }
        let complementarity = self.scaled.objective_unit * solver.progress().complementarity;
        let epsilon = self.target.accepted.max(self.target.wanted).max(CHECKED_GAP);
        if !StoppingRule::at(CHECK_WITHIN * epsilon).is_met(value, complementarity) {
            return None;
        }
        self.lp.check_optimum(&x(), &self.scaled.restore_duals(&solver.row_duals()))
    }

    fn checked_farkas(&self, solver: &PrimalDual) -> Option<Verdict> {
        let farkas = self.lp.check_farkas(&self.scaled.restore_duals(&solver.row_duals()))?;
        let reason = "a verified combination of the rows cannot be met within the bounds".into();
        Some(Verdict::Infeasible { reason, farkas: Some(farkas) })
    }

    /// Whether no pair found so far is good enough to rule out a certificate.
    fn may_have_no_optimum(&self) -> bool {
        self.best.as_ref().is_none_or(|best| !meets(best, self.target.accepted.max(CONCLUSIVE_GAP)))
    }

    /// The last resort for a certificate of infeasibility. Minimising the rows' total violation is an
    /// LP that has an optimum, and where that is positive its dual values are the certificate.
    fn least_violation(&self) -> Result<Option<Verdict>, Failure> {
        let lp = &self.scaled.lp;
        let (m, n) = (lp.matrix.nrows(), lp.columns());
        let mut matrix = SparseMatrix::with_columns(n + 2 * m);
        for i in 0..m {
            matrix.push_row(lp.matrix.row(i).into_iter().chain([(n + 2 * i, 1.0), (n + 2 * i + 1, -1.0)]));
        }
        let bounds = [&lp.bounds[..n], &vec![Interval::at_least(0.0); 2 * m], &lp.bounds[n..]].concat();
        let elastic = BoundedLp::new(Arc::new(matrix.into()), bounds, Vector::ones(m));
        let cost = Vector::from_shape_fn(n + 2 * m, |j| f64::from(j >= n));
        let counts = Vector::ones(elastic.sides.len());
        let mut solver = PrimalDual::new(&elastic, &cost, counts, Embedding::Plain, None, self.meter)?;
        iterate(&mut solver, 0..u64::MAX, |solver, _| self.checked_farkas(solver))
    }

    /// A ray proves nothing without a feasible point, so this solves the problem with no cost.
    fn confirm_unbounded(self, ray: Vector) -> Result<Verdict, Failure> {
        let mut feasibility = self.lp.clone();
        feasibility.cost.fill(0.0);
        feasibility.constant = 0.0;
        feasibility.units.objective = 1.0;
        // A point far along the ray meets any tolerance that grows with its size. A small gap shows
        // that the dual values, which would price its violations, vanish too.
        let target = LpTarget { wanted: CONCLUSIVE_GAP, accepted: CONCLUSIVE_GAP, ..self.target };
        Ok(match continue_solve(&feasibility, target, self.trace, self.meter)? {
            Verdict::Optimal(point) => Verdict::Unbounded { x: point.x, ray },
            other => other,
        })
    }
}

pub(super) fn meets(pair: &OptimalPair, epsilon: f64) -> bool {
    StoppingRule::at(epsilon).is_met(pair.value, pair.gap)
}
