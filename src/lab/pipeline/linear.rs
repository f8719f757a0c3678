//! The stages of a run on a linear program.

use std::sync::Arc;
use std::time::Instant;

use super::record::{Conclusion, MethodRecord};
use super::{MethodRun, Presolve, ProblemKind, RunSpec, without_reference};
use crate::certify::{OptimalPair, Verdict};
use crate::control::Failure;
use crate::lab::region::Region;
use crate::lab::shared::{Bracket, RegionSummary};
use crate::lab::{Answer, AnswerFrom};
use crate::linalg::Vector;
use crate::methods::{Iterate, Stop, StoppedBy};
use crate::problem::LinearProgram;
use crate::reference::{LpTarget, Solution, solve, solve_by_fastest_route, with_second_opinion};
use crate::rounding::to_vertex;

pub(super) struct LinearProblem<'a> {
    pub spec: RunSpec<'a>,
}

pub(super) enum LpEstimate {
    Point(Box<Point>),
    /// The primal-dual method checks its own iterates, and stops only on one that passes.
    Checked(Verdict, AnswerFrom),
}

/// A point that is said to be optimal.
pub(super) struct Point {
    x: Vector,
    gap: f64,
    optimum: Optimum,
    source: AnswerFrom,
}

/// What is known of the optimum from outside the path.
struct Optimum {
    value: Bracket,
    pair: Option<OptimalPair>,
}

impl From<&OptimalPair> for Optimum {
    fn from(pair: &OptimalPair) -> Self {
        Self { value: Bracket { lower: pair.floor, upper: pair.value }, pair: Some(pair.clone()) }
    }
}

impl LinearProblem<'_> {
    fn lp(&self) -> Result<Arc<LinearProgram>, Failure> {
        self.spec.instance.linear_program(self.spec.meter)
    }

    fn reference(&self) -> Result<Arc<Verdict>, Failure> {
        self.spec.instance.reference(self.spec.meter).map_err(without_reference)
    }

    /// The inner error is the proof that there is none.
    fn optimum(&self) -> Result<Result<Optimum, Arc<Verdict>>, Failure> {
        if let Some(value) = self.spec.known_optimum() {
            return Ok(Ok(Optimum { value, pair: None }));
        }
        let verdict = self.reference()?;
        Ok(match &*verdict {
            Verdict::Optimal(pair) => Ok(pair.into()),
            _ => Err(verdict),
        })
    }

    /// The reference's dual values, where the run is to stop at its true error.
    fn optimal_duals(&self) -> Result<Option<Vector>, Failure> {
        if self.spec.settings.stop == Stop::Certificate {
            return Ok(None);
        }
        let verdict = self.reference()?;
        let Verdict::Optimal(pair) = &*verdict else { return Ok(None) };
        self.spec.rule(Optimum::from(pair).value)?;
        Ok(Some(pair.duals.clone()))
    }
}

impl ProblemKind for LinearProblem<'_> {
    type Estimate = LpEstimate;
    type Candidate = LpEstimate;

    fn screen(&self) -> Result<Option<Conclusion>, Failure> {
        Ok(None)
    }

    fn region(&self) -> Result<Presolve, Failure> {
        match self.optimum()? {
            Ok(optimum) => self.spec.on_polytope(self.spec.rule(optimum.value)?),
            Err(verdict) => Ok(Presolve::no_optimum(conclude(&*self.lp()?, &verdict, AnswerFrom::Reference), 0)),
        }
    }

    fn estimate(&self, region: &Region, iterate: &Iterate) -> Result<Option<LpEstimate>, Failure> {
        let source = if region.summary().n == 0 { AnswerFrom::Reference } else { AnswerFrom::Path };
        Ok(Some(match self.optimum()? {
            Ok(optimum) => {
                let x = self.lp()?.clipped(&region.chart().point(iterate.x));
                LpEstimate::Point(Box::new(Point { x, gap: iterate.gap, optimum, source }))
            }
            Err(verdict) => LpEstimate::Checked(Verdict::clone(&verdict), AnswerFrom::Reference),
        }))
    }

    fn primal_dual(&self) -> Result<MethodRun<LpEstimate>, Failure> {
        let RunSpec { method, settings, meter, is_any_route, .. } = self.spec;
        let optimal_duals = self.optimal_duals()?;
        let started = Instant::now();
        let lp = self.lp()?;
        let target = LpTarget {
            correctors: method.correctors(),
            max_steps: settings.max_steps,
            counts_copies: !is_any_route,
            optimal_duals: optimal_duals.as_ref(),
            ..LpTarget::gap(self.spec.epsilon())
        };
        let solution =
            if is_any_route { solve_by_fastest_route(&lp, target, meter) } else { solve(&lp, target, meter) };
        let seconds = started.elapsed().as_secs_f64();
        let own_failure = solution.verdict.as_ref().err().cloned();
        let (Solution { verdict, trace }, is_replaced) = with_second_opinion(&lp, solution, target, &meter.aside());
        let refuted = || Failure::Numerical("exact arithmetic refutes the method's answer".into());
        let overruled = (is_replaced && !is_any_route).then(|| own_failure.unwrap_or_else(refuted).to_string());
        let source = if is_replaced { AnswerFrom::Reference } else { AnswerFrom::Path };
        let stopped_by =
            if optimal_duals.is_some() || is_replaced { StoppedBy::Reference } else { StoppedBy::Certificate };
        let region = RegionSummary::as_given(lp.region_id(), lp.columns(), lp.inequalities());
        let record = MethodRecord {
            stopped_by: verdict.is_ok().then_some(stopped_by),
            method_failure: overruled,
            ..MethodRecord::of_primal_dual(region, trace, seconds)
        };
        Ok(MethodRun { record, estimate: verdict.map(|verdict| LpEstimate::Checked(verdict, source)) })
    }

    /// To a vertex that is no worse, if one is asked for.
    fn round(&self, estimate: LpEstimate) -> Result<LpEstimate, Failure> {
        let point = match estimate {
            LpEstimate::Point(point) if self.spec.settings.vertex => *point,
            LpEstimate::Checked(Verdict::Optimal(pair), source) if self.spec.settings.vertex => {
                Point { x: pair.x.clone(), gap: pair.gap, optimum: (&pair).into(), source }
            }
            other => return Ok(other),
        };
        let lp = self.lp()?;
        let vertex = lp.clipped(&to_vertex(&lp, &point.x, &self.spec.meter.aside())?);
        let lower_bound = lp.value(&point.x) - point.gap;
        let gap = (lp.value(&vertex) - lower_bound).abs();
        Ok(LpEstimate::Point(Box::new(Point { x: vertex, gap, source: AnswerFrom::Rounding, ..point })))
    }

    /// `optimal` needs a point that is feasible as given, and whose value agrees with the optimum from outside.
    fn check(&self, candidate: LpEstimate) -> Result<Conclusion, Failure> {
        let lp = self.lp()?;
        let Point { x, gap, optimum, source } = match candidate {
            LpEstimate::Point(point) => *point,
            LpEstimate::Checked(verdict, source) => return Ok(conclude(&lp, &verdict, source)),
        };
        let failed = |fault: String| Failure::Numerical(format!("the final point failed its check: {fault}"));
        let own = lp.violations(&x).map_err(failed)?.feasible_to;
        let feasible_to = optimum.pair.as_ref().map_or(own, |pair| own.max(pair.feasible_to));
        if feasible_to > self.spec.epsilon() {
            return Err(failed(format!(
                "its feasibility and that of a dual point are confirmed only to {feasible_to:.1e}"
            )));
        }
        let value = lp.value(&x);
        let Bracket { lower, upper } = optimum.value;
        let gap = gap.max(value - lower).max(upper - value);
        if gap > self.spec.rule_above(lower).tolerance(value) {
            return Err(failed(format!("its gap is confirmed only to {gap:.1e}")));
        }
        let duals = optimum.pair.map_or_else(Answer::default, |pair| answer_of(&lp, &pair));
        Ok(Conclusion::optimal(lp.sign * value, gap, Answer { x: Some(x), ..duals }, source))
    }
}

fn answer_of(lp: &LinearProgram, pair: &OptimalPair) -> Answer {
    // Adding 0 turns −0 into 0.
    let in_own_sense = |values: &Vector| Some(values * lp.sign + 0.0);
    Answer {
        x: Some(pair.x.clone()),
        duals: in_own_sense(&pair.duals),
        reduced_costs: in_own_sense(&pair.reduced_costs),
        ..Answer::default()
    }
}

pub(super) fn conclude(lp: &LinearProgram, verdict: &Verdict, source: AnswerFrom) -> Conclusion {
    match verdict {
        Verdict::Optimal(pair) => Conclusion::optimal(lp.sign * pair.value, pair.gap, answer_of(lp, pair), source),
        Verdict::Infeasible { reason, farkas } => Conclusion::infeasible(reason.clone(), farkas.clone(), source),
        Verdict::Unbounded { x, ray } => Conclusion::unbounded(x.clone(), ray.clone(), source),
    }
}
