//! One attempt, in one function for every kind of problem: region → barrier → path → rounding → check.
//!
//! Each stage returns a value. What differs by kind is behind [`ProblemKind`], which has a file for each.

mod conic;
mod dual;
mod linear;
mod network;
mod path;
mod path_setup;
mod record;
mod substituted;
mod wide;

use self::conic::ConicProblem;
pub(super) use self::dual::on_dual;
use self::linear::LinearProblem;
use self::network::NetworkProblem;
use self::path::{PathEnding, follow_path};
use self::record::{Conclusion, MethodRecord};
pub(super) use self::substituted::substituted;
use self::wide::WideProblem;
use super::iteration::Observer;
use super::region::Region;
use super::shared::{Bracket, ConicOptimum};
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
    /// The steps of earlier attempts, which count towards the limit.
    pub steps_spent: u64,
    /// Finds a conic problem's optimum. That takes whole runs, and so is handed down from where runs start.
    pub conic_reference: fn(&Instance, &Meter) -> Result<Option<ConicOptimum>, Failure>,
}

/// What only a path follower takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Extras<'a> {
    pub start: Option<&'a Vector>,
    pub observer: Option<&'a Observer<'a>>,
}

/// How an attempt ended.
pub(super) struct Attempt {
    pub outcome: Outcome,
    pub setback: Option<Setback>,
}

/// Why another attempt might succeed where this one failed. A failed check needs none: its status says enough.
pub(super) enum Setback {
    /// The path pressed on the cap that was put on an unbounded set.
    OnCap(Course),
    /// The path could not be followed any further in this form of the region.
    LostAccuracy(Course),
    /// Phase I saw no interior in a conic set.
    NoInterior,
}

/// A region, and the rule to stop by there.
pub(super) struct Course {
    pub region: Box<Region>,
    pub rule: StoppingRule,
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
    Course(Course),
    NoInterior(String),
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

pub(super) fn in_wide(spec: RunSpec) -> Attempt {
    let mut attempt = stages(&WideProblem { spec }, spec, None).unwrap_or_else(Attempt::failed);
    if attempt.outcome.is_without_method() {
        attempt.outcome.preparation = "wide arithmetic showed that there is no optimum, so no path was followed".into();
    }
    attempt
}

/// On `course`, or else on the problem's usual region.
pub(super) fn in_doubles(spec: RunSpec, course: Option<Course>) -> Attempt {
    let attempt = match &spec.instance.problem().set {
        FeasibleSet::Inequalities { .. } | FeasibleSet::General(_) => stages(&LinearProblem { spec }, spec, course),
        FeasibleSet::Network(network) => stages(&NetworkProblem { spec, network }, spec, course),
        FeasibleSet::Conic(conic) => stages(&ConicProblem::new(spec, conic), spec, course),
        FeasibleSet::BeyondDoubles(_) => Err(Failure::Unsupported(BEYOND_DOUBLES.into())),
    };
    attempt.unwrap_or_else(Attempt::failed)
}

/// A failure before the method starts is an error. From then on it is an outcome, with the counts that were reached.
fn stages<K: ProblemKind>(kind: &K, spec: RunSpec, course: Option<Course>) -> Result<Attempt, Failure> {
    if let Some(conclusion) = kind.screen()? {
        return Ok(Outcome::without_method(conclusion, 0).into());
    }
    let concluded = |record, estimate: Result<K::Estimate, Failure>| {
        let candidate = estimate.and_then(|estimate| kind.round(estimate));
        Outcome::new(record, candidate.and_then(|candidate| kind.check(candidate)))
    };
    if !spec.method.follows_a_path() {
        spec.check_primal_dual()?;
        let MethodRun { record, estimate } = spec.meter.progress().during(Phase::Stepping, || kind.primal_dual())?;
        return Ok(concluded(record, estimate).into());
    }
    let course = match course.map_or_else(|| kind.region(), |course| Ok(Presolve::Course(course)))? {
        Presolve::Course(course) => course,
        Presolve::NoOptimum { conclusion, phase1_steps } => {
            return Ok(Outcome::without_method(*conclusion, phase1_steps).into());
        }
        Presolve::NoInterior(reason) => {
            return Ok(Attempt { setback: Some(Setback::NoInterior), ..Attempt::failed(Failure::Unsupported(reason)) });
        }
    };
    let MethodRun { record, estimate: ending } = follow_path(kind, &course, spec);
    let (estimate, setback) = match ending {
        Ok(PathEnding::Estimate(estimate)) => (Ok(estimate), None),
        Ok(PathEnding::OnCap) => {
            (Err(Failure::Numerical("the path presses on the cap".into())), Some(Setback::OnCap(course)))
        }
        Err(failure @ Failure::Numerical(_)) => (Err(failure), Some(Setback::LostAccuracy(course))),
        Err(failure) => (Err(failure), None),
    };
    Ok(Attempt { outcome: concluded(record, estimate), setback })
}

impl Attempt {
    fn failed(failure: Failure) -> Self {
        Outcome::failed(failure).into()
    }
}

impl From<Outcome> for Attempt {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, setback: None }
    }
}

impl Course {
    pub fn new(region: Region, rule: StoppingRule) -> Self {
        Self { region: Box::new(region), rule }
    }
}

impl RunSpec<'_> {
    /// ε as a double.
    fn epsilon(&self) -> f64 {
        self.settings.tolerance().nearest()
    }

    /// The usual region of a linear program or a network, with this rule.
    fn on_polytope(&self, rule: StoppingRule) -> Result<Presolve, Failure> {
        let region = Region::of_polytope(self.instance, self.barrier, self.method, self.meter)?;
        Ok(Presolve::Course(Course::new(region, rule)))
    }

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
        StoppingRule { stop: self.settings.stop, lower_bound: Some(lower_bound), ..StoppingRule::at(self.epsilon()) }
    }

    /// The rule of the settings, held to an optimum. A stop at the true error needs that to be known well enough.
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
