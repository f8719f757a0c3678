//! One run, in one function for every kind of problem: region → barrier → path → rounding → check.
//!
//! Each stage returns a value. What differs by kind is behind [`ProblemKind`], which has a file for each.

mod conic;
mod dual;
mod linear;
mod network;
mod path;
mod record;
mod setting;
mod substituted;
mod wide;

pub(super) use self::conic::{ConicOptimum, check_barrier, conic_reference};
use self::linear::LinearProblem;
use self::network::NetworkProblem;
pub(super) use self::network::flow_reference;
use self::path::follow_path;
use self::record::{Conclusion, MethodRecord};
pub(super) use self::substituted::Substituted;
use self::wide::WideProblem;
use super::region::Region;
use super::solve::Extras;
use super::{Instance, Outcome, Settings};
use crate::barriers::BarrierChoice;
use crate::control::{Failure, Meter, Phase};
use crate::linalg::Vector;
use crate::methods::{Iterate, MethodChoice, Stop, StoppingRule};
use crate::problem::{BEYOND_DOUBLES, FeasibleSet};

/// A stop at the true error needs the optimum to within this share of its tolerance.
const REFERENCE_SHARE: f64 = 0.1;

/// What a run is asked to do.
#[derive(Clone, Copy)]
pub(super) struct RunSpec<'a> {
    pub instance: &'a Instance,
    pub barrier: &'a BarrierChoice,
    pub method: &'a MethodChoice,
    pub settings: &'a Settings,
    pub meter: &'a Meter,
    /// Whether the user chose neither barrier nor method, so that any route to the answer will do.
    pub is_any_route: bool,
    pub extras: Extras<'a>,
}

/// The stages that depend on the kind of problem.
trait ProblemKind {
    /// What a method ends with.
    type Estimate;
    /// What rounding makes of that. It is still to be checked.
    type Candidate;

    /// Refuses what does not apply to this kind, and finds any contradiction that shows with no solving.
    fn screen(&self) -> Result<Option<Conclusion>, Failure>;

    /// The one region of the instance, and the rule to stop by there.
    fn region(&self) -> Result<Presolve, Failure>;

    /// The estimate at an iterate that meets the rule. `None` sends the path on.
    fn estimate(&self, region: &Region, iterate: &Iterate) -> Result<Option<Self::Estimate>, Failure>;

    /// Where the path presses on a region's cap at `x`: the ray that it runs along, if there is one.
    fn ray(&self, _region: &Region, _x: &Vector) -> Option<Self::Estimate> {
        None
    }

    /// A gap that rounding is sure to close, so that a path which fails under it has not failed.
    fn gap_left_to_rounding(&self) -> f64 {
        0.0
    }

    /// The baseline needs no interior point, so it takes the place of region, barrier and path.
    fn primal_dual(&self) -> Result<MethodRun<Self::Estimate>, Failure>;

    fn round(&self, estimate: Self::Estimate) -> Result<Self::Candidate, Failure>;

    /// On the problem as given.
    fn check(&self, candidate: Self::Candidate) -> Result<Conclusion, Failure>;
}

/// What the first stage gives.
enum Presolve {
    Region(Box<Region>, StoppingRule),
    /// There is no path to follow.
    NoOptimum {
        conclusion: Box<Conclusion>,
        phase1_steps: u64,
    },
}

/// What a method did, and what it ended with.
struct MethodRun<E> {
    record: MethodRecord,
    estimate: Result<E, Failure>,
}

/// The optimal value to minimise lies between these two, which come from outside the run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    lower: f64,
    upper: f64,
}

pub(super) fn run_wide(spec: RunSpec) -> Outcome {
    let mut outcome = stages(&WideProblem { spec }, spec).unwrap_or_else(Outcome::failed);
    if outcome.is_without_method() {
        outcome.preparation = "wide arithmetic showed that there is no optimum, so no path was followed".into();
    }
    outcome
}

/// In doubles.
pub(super) fn run(spec: RunSpec) -> Outcome {
    if let Some(dual) = spec.instance.dual() {
        return dual::run_on(dual, spec).unwrap_or_else(Outcome::failed);
    }
    let result = match &spec.instance.problem().set {
        FeasibleSet::Inequalities { .. } | FeasibleSet::General(_) => stages(&LinearProblem { spec }, spec),
        FeasibleSet::Network(network) => stages(&NetworkProblem { spec, network }, spec),
        FeasibleSet::Conic(conic) => substituted::run_conic(spec, conic),
        FeasibleSet::BeyondDoubles(_) => Err(Failure::Unsupported(BEYOND_DOUBLES.into())),
    };
    result.unwrap_or_else(Outcome::failed)
}

/// A failure before the method starts is an error. From then on it is an outcome, with the counts that were reached.
fn stages<K: ProblemKind>(kind: &K, spec: RunSpec) -> Result<Outcome, Failure> {
    if let Some(conclusion) = kind.screen()? {
        return Ok(Outcome::without_method(conclusion, 0));
    }
    let MethodRun { record, estimate } = if spec.method.follows_a_path() {
        match kind.region()? {
            Presolve::Region(region, rule) => follow_path(kind, *region, rule, spec),
            Presolve::NoOptimum { conclusion, phase1_steps } => {
                return Ok(Outcome::without_method(*conclusion, phase1_steps));
            }
        }
    } else {
        spec.check_primal_dual()?;
        spec.meter.progress().during(Phase::Stepping, || kind.primal_dual())?
    };
    let candidate = estimate.and_then(|estimate| kind.round(estimate));
    let conclusion = candidate.and_then(|candidate| kind.check(candidate));
    Ok(Outcome::new(record, conclusion))
}

impl RunSpec<'_> {
    fn check_primal_dual(&self) -> Result<(), Failure> {
        if !self.barrier.is_log() {
            let name = self.barrier.name();
            return Err(Failure::Unsupported(format!(
                "`primal-dual` works only with the log barrier, not with `{name}`"
            )));
        }
        if self.instance.drops_redundant() && !self.is_any_route {
            let reason = "`primal-dual` works on the problem as given, with its redundant rows";
            return Err(Failure::Unsupported(reason.into()));
        }
        Ok(())
    }

    /// The rule of the settings, held to a lower bound from outside the run.
    fn rule_above(&self, lower_bound: f64) -> StoppingRule {
        let epsilon = self.settings.tolerance().nearest();
        StoppingRule { stop: self.settings.stop, lower_bound: Some(lower_bound), ..StoppingRule::at(epsilon) }
    }

    /// The same for an optimum, which must be known well enough for that rule.
    fn rule(&self, optimum: Bracket) -> Result<StoppingRule, Failure> {
        let rule = self.rule_above(optimum.lower);
        let StoppingRule { epsilon, stop, .. } = rule;
        let width = optimum.upper - optimum.lower;
        if stop == Stop::Error && width > REFERENCE_SHARE * rule.tolerance(optimum.lower) {
            return Err(Failure::Unsupported(format!(
                "stopping at a true error of {epsilon:e} needs a known or reference optimum, and this one is known only \
                 to {width:.1e}: raise epsilon, or stop on the certificate"
            )));
        }
        Ok(rule)
    }

    /// The optimal value to minimise, where a formula gives it and the run needs no dual values from the reference.
    fn known_optimum(&self) -> Option<Bracket> {
        let problem = self.instance.problem();
        let optimum = problem.optimum.filter(|_| !self.settings.duals)?;
        Some(Bracket::exactly(problem.objective.sense.sign() * optimum))
    }
}

impl Bracket {
    fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }
}

impl Presolve {
    fn no_optimum(conclusion: Conclusion, phase1_steps: u64) -> Self {
        Self::NoOptimum { conclusion: Box::new(conclusion), phase1_steps }
    }
}

fn without_reference(failure: Failure) -> Failure {
    match failure {
        Failure::Numerical(reason) => Failure::Numerical(format!("no reference solution to check against: {reason}")),
        other => other,
    }
}
