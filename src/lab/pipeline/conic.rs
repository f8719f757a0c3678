//! The stages of a run on a conic problem. Every status needs a certificate for the set with no cap.

use std::sync::Arc;

use super::record::Conclusion;
use super::{Course, MethodRun, Presolve, ProblemKind, RunSpec, without_reference};
use crate::certify::conic::{duality_gap, ray_near};
use crate::control::Failure;
use crate::lab::region::Region;
use crate::lab::shared::ConicOptimum;
use crate::lab::{Answer, AnswerFrom};
use crate::linalg::Vector;
use crate::methods::{Iterate, Stop, StoppingRule};
use crate::presolve::conic::{ConicPresolve, PresolvedConic};
use crate::problem::Conic;

pub(super) struct ConicProblem<'a> {
    spec: RunSpec<'a>,
    conic: &'a Arc<Conic>,
    /// To minimise.
    cost: Vector,
}

pub(super) enum ConicEstimate {
    /// With a dual point of the path's own, and the gap that it proves.
    Pair {
        x: Vector,
        dual: Vector,
        gap: f64,
    },
    /// Near an optimum from outside the run.
    Point {
        x: Vector,
        optimum: ConicOptimum,
    },
    Ray {
        x: Vector,
        ray: Vector,
    },
}

impl<'a> ConicProblem<'a> {
    pub fn new(spec: RunSpec<'a>, conic: &'a Arc<Conic>) -> Self {
        let objective = &spec.instance.problem().objective;
        Self { spec, conic, cost: &objective.cost * objective.sense.sign() }
    }

    /// The value to minimise.
    fn value(&self, x: &Vector) -> f64 {
        let objective = &self.spec.instance.problem().objective;
        objective.sense.sign() * objective.at(x)
    }

    /// The optimum to stop at, where the run is to stop at its true error and there is one.
    fn optimum(&self) -> Result<Option<ConicOptimum>, Failure> {
        if self.spec.settings.stop == Stop::Certificate {
            return Ok(None);
        }
        if let Some(value) = self.spec.known_optimum() {
            return Ok(Some(ConicOptimum { value, duals: None }));
        }
        let RunSpec { instance, meter, conic_reference, .. } = self.spec;
        let reference = instance.conic_reference_cache().get(meter, |meter| conic_reference(instance, meter));
        Ok(Option::clone(&*reference.map_err(without_reference)?))
    }

    fn rule(&self, presolved: &PresolvedConic) -> Result<StoppingRule, Failure> {
        let rule = match self.optimum()? {
            Some(optimum) => self.spec.rule(optimum.value)?,
            None => StoppingRule::at(self.spec.epsilon()),
        };
        // A cost far under ε would end the path before it began, with no dual point.
        let reach = presolved.interior.abs().mapv(|x| x.max(1.0));
        Ok(StoppingRule { objective_size: self.cost.abs().dot(&reach).min(1.0), ..rule })
    }

    /// The candidate that proves the least gap, if that meets ε.
    fn best_pair(&self, x: &Vector, duals: Vec<Vector>) -> Option<ConicEstimate> {
        let proofs = duals
            .into_iter()
            .filter_map(|dual| Some((duality_gap(self.conic, &self.cost, x, &dual, self.spec.epsilon())?, dual)));
        let (gap, dual) = proofs.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let rule = StoppingRule::at(self.spec.epsilon());
        rule.is_met(self.value(x), gap).then(|| ConicEstimate::Pair { x: x.clone(), dual, gap })
    }
}

impl ProblemKind for ConicProblem<'_> {
    type Estimate = ConicEstimate;
    type Candidate = ConicEstimate;

    fn screen(&self) -> Result<Option<Conclusion>, Failure> {
        self.spec.barrier.check_conic()?;
        if self.spec.settings.vertex {
            return Err(Failure::Unsupported("a set given by cones need have no optimal vertex to round to".into()));
        }
        Ok(None)
    }

    fn region(&self) -> Result<Presolve, Failure> {
        let meter = self.spec.meter;
        let presolved = match &*self.spec.instance.conic_presolve(self.conic, meter)? {
            ConicPresolve::Feasible(presolved) => Arc::clone(presolved),
            ConicPresolve::NoInterior { reason } => return Ok(Presolve::NoInterior(reason.clone())),
            ConicPresolve::Infeasible { farkas, phase1_steps } => {
                let reason = "a verified dual point separates the constraints from their cones".into();
                let farkas = Some(self.conic.undoubled(farkas));
                return Ok(Presolve::no_optimum(
                    Conclusion::infeasible(reason, farkas, AnswerFrom::Reference),
                    *phase1_steps,
                ));
            }
        };
        if let Some(line) = presolved.falling_line(&self.cost, self.spec.epsilon(), &meter.aside())? {
            let conclusion = Conclusion::unbounded(presolved.interior.clone(), line, AnswerFrom::Reference);
            return Ok(Presolve::no_optimum(conclusion, presolved.phase1_steps));
        }
        let rule = self.rule(&presolved)?;
        Ok(Presolve::Course(Course::new(Region::of_conic(presolved, meter)?, rule)))
    }

    fn estimate(&self, region: &Region, iterate: &Iterate) -> Result<Option<ConicEstimate>, Failure> {
        if let Some(optimum) = self.optimum()? {
            return Ok(Some(ConicEstimate::Point { x: iterate.x.clone(), optimum }));
        }
        let is_level = iterate.eta == 0.0;
        let duals = match is_level {
            true => vec![Vector::zeros(self.conic.offset.len())],
            false => region.dual_candidates(&self.cost, iterate)?,
        };
        Ok(self.best_pair(iterate.x, duals))
    }

    fn ray(&self, region: &Region, x: &Vector) -> Option<ConicEstimate> {
        let ray = ray_near(self.conic, &self.cost, &(x - region.interior()), self.spec.epsilon())?;
        Some(ConicEstimate::Ray { x: x.clone(), ray })
    }

    fn primal_dual(&self) -> Result<MethodRun<ConicEstimate>, Failure> {
        let reason = "`primal-dual` is for linear programs and networks; on cones, use a path follower such as `long`";
        Err(Failure::Unsupported(reason.into()))
    }

    /// There is nothing exact to round to.
    fn round(&self, estimate: ConicEstimate) -> Result<ConicEstimate, Failure> {
        Ok(estimate)
    }

    /// Dual points and rays were verified as they were chosen. That leaves the point, which must be strictly inside.
    fn check(&self, candidate: ConicEstimate) -> Result<Conclusion, Failure> {
        let (ConicEstimate::Pair { x, .. } | ConicEstimate::Point { x, .. } | ConicEstimate::Ray { x, .. }) =
            &candidate;
        if !self.conic.has_inside(&self.conic.slack(x)) {
            return Err(Failure::Numerical("the final point failed its check: it is not inside the cones".into()));
        }
        let objective = self.spec.instance.problem().objective.at(x);
        let optimal = |x: Vector, duals: Option<Vector>, gap: f64| {
            Conclusion::optimal(objective, gap, Answer { x: Some(x), duals, ..Answer::default() }, AnswerFrom::Path)
        };
        Ok(match candidate {
            ConicEstimate::Pair { x, dual, gap } => optimal(x, Some(self.conic.undoubled(&dual)), gap),
            ConicEstimate::Point { x, optimum } => {
                let gap = (self.value(&x) - optimum.value.lower).abs();
                optimal(x, optimum.duals, gap)
            }
            ConicEstimate::Ray { x, ray } => Conclusion::unbounded(x, ray, AnswerFrom::Path),
        })
    }
}
