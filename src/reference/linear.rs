//! Runs the primal-dual method on a linear program until its iterate passes a check on the problem as given.

use std::sync::Arc;

use super::driver::iterate;
use super::evident::{inconsistent_equalities, opposed_constraints, unlimited_column};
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

/// A pair that is this accurate is not worth a further attempt, if it is one that will do.
const SUFFICIENT: f64 = 1e-10;

/// The estimated seconds that a step in double-doubles may take: to better an answer that will do, and where there is none.
const SECONDS_TO_BETTER: f64 = 0.05;
pub(crate) const SECONDS_TO_DECIDE: f64 = 5.0;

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

    fn is_content_with(&self, pair: &OptimalPair) -> bool {
        meets(pair, self.wanted.max(self.accepted.min(SUFFICIENT)))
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
    let scaled = match ScaledLp::new(lp, &lp.bounds) {
        Ok(scaled) => scaled,
        Err(Contradiction { reason, farkas }) => return Ok(Verdict::Infeasible { reason, farkas }),
    };
    let found = Attempts { lp, scaled: &scaled, target, meter, trace, best: None }.run();
    let (may_be_infeasible, is_good, to_beat) = match &found {
        Ok(Verdict::Optimal(pair)) => (pair.leans_on_size, target.is_content_with(pair), pair.accuracy()),
        Err(Failure::Numerical(_)) => (true, false, f64::INFINITY),
        _ => return found,
    };
    if may_be_infeasible {
        if let Some(infeasible) = opposed_constraints(lp) {
            return Ok(infeasible);
        }
        // A factor that is past the limit on its size only leaves the question open.
        match inconsistent_equalities(lp, &scaled, meter) {
            Ok(Some(infeasible)) => return Ok(infeasible),
            Ok(None) | Err(Failure::Numerical(_) | Failure::Unsupported(_)) => {}
            Err(failure) => return Err(failure),
        }
    }
    match unlimited_column(lp) {
        Some(ray) => confirm_unbounded(lp, ray, target, trace, meter),
        None if is_good => found,
        None => without_huge_numbers(lp, to_beat, target, trace, meter)?.map_or(found, Ok),
    }
}

/// Limits that only stand for "none", and costs that only stand for "never", spoil the scaling. A verdict that is found
/// without them is returned if it holds with them, and has an accuracy under `to_beat`.
fn without_huge_numbers(
    lp: &LinearProgram,
    to_beat: f64,
    target: LpTarget,
    trace: &mut Vec<TracePoint>,
    meter: &Meter,
) -> Result<Option<Verdict>, Failure> {
    let mut verdict_of = |simpler: Option<LinearProgram>| {
        simpler.map_or(Ok(None), |simpler| Failure::unless_unresolved(continue_solve(&simpler, target, trace, meter)))
    };
    let is_better = |pair: &OptimalPair| pair.accuracy() < to_beat && meets(pair, target.accepted);
    match verdict_of(lp.without_far_limits())? {
        Some(Verdict::Optimal(pair)) if is_better(&pair) && lp.violations(&pair.x).is_ok() => {
            return Ok(Some(Verdict::Optimal(pair)));
        }
        Some(infeasible @ Verdict::Infeasible { .. }) if to_beat.is_infinite() => return Ok(Some(infeasible)),
        _ => {}
    }
    let Some(Verdict::Optimal(pair)) = verdict_of(lp.without_penalties())? else { return Ok(None) };
    Ok(lp.check_optimum(&pair.x, &pair.duals).filter(is_better).map(Verdict::Optimal))
}

/// A ray proves nothing without a feasible point, so this solves the problem with no cost.
fn confirm_unbounded(
    lp: &LinearProgram,
    ray: Vector,
    target: LpTarget,
    trace: &mut Vec<TracePoint>,
    meter: &Meter,
) -> Result<Verdict, Failure> {
    let mut feasibility = lp.clone();
    feasibility.cost.fill(0.0);
    feasibility.constant = 0.0;
    feasibility.units.objective = 1.0;
    // A point far along the ray meets any tolerance that grows with its size. A small gap shows
    // that the dual values, which would price its violations, vanish too.
    let target = LpTarget { wanted: CONCLUSIVE_GAP, accepted: CONCLUSIVE_GAP, optimal_duals: None, ..target };
    Ok(match continue_solve(&feasibility, target, trace, meter)? {
        Verdict::Optimal(point) => Verdict::Unbounded { x: point.x, ray },
        other => other,
    })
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
    /// The most accurate checked pair so far.
    best: Option<OptimalPair>,
}

impl Attempts<'_> {
    /// The plain method first, as it is the faster; the homogeneous one if that stalls or diverges. Then the same with
    /// more digits.
    fn run(mut self) -> Result<Verdict, Failure> {
        for is_precise in [false, true] {
            for embedding in [Embedding::Plain, Embedding::Homogeneous] {
                match self.attempt(embedding, is_precise)? {
                    Some(Finding::Verdict(verdict)) => return Ok(verdict),
                    Some(Finding::Ray(ray)) => {
                        return confirm_unbounded(self.lp, ray, self.target, self.trace, self.meter);
                    }
                    None if self.has_an_answer() => break,
                    None => {}
                }
            }
            if self.best.as_ref().is_some_and(|best| self.target.is_content_with(best)) {
                break;
            }
            if !is_precise
                && self.may_have_no_optimum()
                && let Some(verdict) = self.least_violation()?
            {
                return Ok(verdict);
            }
        }
        match self.best {
            Some(best) if meets(&best, self.target.accepted) => Ok(Verdict::Optimal(best)),
            Some(best) => {
                Err(Failure::Numerical(format!("the gap could be brought only to {:.1e} relative", best.accuracy())))
            }
            None => Err(Failure::Numerical(
                "could not decide: neither a feasible pair nor a certificate passed its check in double precision"
                    .into(),
            )),
        }
    }

    fn has_an_answer(&self) -> bool {
        self.best.as_ref().is_some_and(|best| meets(best, self.target.accepted))
    }

    fn attempt(&mut self, embedding: Embedding, is_precise: bool) -> Result<Option<Finding>, Failure> {
        let ScaledLp { lp, cost, .. } = self.scaled;
        let counts = if self.target.counts_copies { lp.side_counts() } else { Vector::ones(lp.sides.len()) };
        let solver = PrimalDual::new(lp, cost, counts, embedding, self.target.correctors, self.meter)?;
        let seconds = if self.has_an_answer() { SECONDS_TO_BETTER } else { SECONDS_TO_DECIDE };
        let Some(mut solver) = (if is_precise { solver.in_double_doubles(seconds)? } else { Some(solver) }) else {
            return Ok(None);
        };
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
            if self.best.as_ref().is_none_or(|best| pair.accuracy() < best.accuracy()) {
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
}

pub(super) fn meets(pair: &OptimalPair, epsilon: f64) -> bool {
    StoppingRule::at(epsilon).is_met(pair.value, pair.gap) && pair.feasible_to <= epsilon
}
