//! The attempts of one run: each ends with an answer or a setback, and one function decides what is tried next.

use std::rc::Rc;

use super::instance::Substituted;
use super::pipeline::{self, Attempt, Course, RunSpec, Setback};
use super::{Counts, Outcome, Settings, Status};
use crate::certify::Verdict;
use crate::control::{Failure, Work};
use crate::linalg::release_workspaces;
use crate::number::Precision;
use crate::presolve::conic::Substitution;
use crate::problem::FeasibleSet;

/// Doubles are not expected to reach an ε under this.
const LEAST_EPSILON_IN_DOUBLES: f64 = 1e-13;

/// What one attempt is made of. The default is the first in doubles.
#[derive(Default)]
struct Plan {
    is_wide: bool,
    /// A conic problem with its origin moved nearer to its optimum.
    moved: Option<Rc<Substituted>>,
    /// A region other than the usual one.
    course: Option<Course>,
    has_changed_form: bool,
}

/// Runs `in_doubles`, or `wide`, or the first and then the second, as the settings allow.
pub(super) fn run(in_doubles: RunSpec, wide: RunSpec) -> Result<Outcome, Failure> {
    let meter = &in_doubles.meter.aside();
    let (in_doubles, wide) = (RunSpec { meter, ..in_doubles }, RunSpec { meter, ..wide });
    let outcome = match starts_wide(wide)? {
        true => attempts(wide, Some(wide), Plan { is_wide: true, ..Plan::default() }),
        false => after_reductions(in_doubles, Some(wide))?,
    };
    release_workspaces();
    let counts = Counts {
        factorizations: meter.total(Work::Factorization),
        factor_updates: meter.total(Work::FactorUpdate),
        resamplings: meter.total(Work::Resampling),
        laplacian_solves: meter.total(Work::LaplacianSolve),
        cg_iterations: meter.total(Work::CgIteration),
        linear_solves: meter.total(Work::LinearSolve),
        ..outcome.counts
    };
    Ok(Outcome { counts, ..outcome })
}

fn starts_wide(spec: RunSpec) -> Result<bool, Failure> {
    let RunSpec { instance, settings, .. } = spec;
    let (epsilon, set) = (settings.tolerance(), &instance.problem().set);
    match (settings.precision, set) {
        (Precision::Double, _) if settings.is_precision_open => {
            Ok(matches!(set, FeasibleSet::BeyondDoubles(_)) || epsilon.to_f64().is_none())
        }
        (Precision::Double, _) if epsilon.to_f64().is_none() => {
            let cure = if spec.check_wide().is_ok() { ": set `precision` to auto" } else { "" };
            Err(Failure::Unsupported(format!("this epsilon is past the range of a double{cure}")))
        }
        (Precision::Double, _) => Ok(false),
        (Precision::Bits(_), _) | (Precision::Auto, FeasibleSet::BeyondDoubles(_)) => Ok(true),
        // A network's flow is rounded to an exact one.
        (Precision::Auto, FeasibleSet::Network(_)) => Ok(epsilon < f64::MIN_POSITIVE.into()),
        (Precision::Auto, _) => Ok(epsilon < LEAST_EPSILON_IN_DOUBLES.into()),
    }
}

/// Makes the attempts on the dual, or on a conic problem without its equalities, where those apply. Neither can go wide.
fn after_reductions(spec: RunSpec, wide: Option<RunSpec>) -> Result<Outcome, Failure> {
    let on_reduced = |spec: RunSpec| after_reductions(spec, None).unwrap_or_else(Outcome::failed);
    if let Some(dual) = spec.instance.dual() {
        return pipeline::on_dual(dual, spec, on_reduced);
    }
    if let Some(reduced) = &*spec.instance.without_equalities(spec.meter)? {
        return Ok(pipeline::substituted(reduced, spec, |spec| on_reduced(spec).into()).outcome);
    }
    Ok(attempts(spec, wide, Plan::default()))
}

/// The loop. The counts and the time of the outcome are those of all attempts together.
fn attempts(spec: RunSpec, wide: Option<RunSpec>, mut plan: Plan) -> Outcome {
    let (mut counts, mut seconds) = (Counts::default(), 0.0);
    // The outcome that a move of the origin or a change of arithmetic set out to better.
    let mut earlier: Option<Outcome> = None;
    let mut outcome = loop {
        let steps_spent = counts.startup_steps + counts.newton_steps;
        let course = plan.course.take();
        let Attempt { mut outcome, setback } = match (wide.filter(|_| plan.is_wide), &plan.moved) {
            (Some(wide), _) => {
                let precision = match wide.settings.precision {
                    Precision::Double => Precision::Auto,
                    named => named,
                };
                pipeline::in_wide(RunSpec { steps_spent, settings: &Settings { precision, ..*wide.settings }, ..wide })
            }
            (None, Some(moved)) => {
                pipeline::substituted(moved, RunSpec { steps_spent, ..spec }, |spec| pipeline::in_doubles(spec, course))
            }
            (None, None) => pipeline::in_doubles(RunSpec { steps_spent, ..spec }, course),
        };
        counts.add_steps(&outcome.counts);
        seconds += outcome.seconds;
        let Some(next) = next_plan(spec, wide, &plan, setback, &mut outcome) else { break outcome };
        counts.restarts += 1;
        if next.course.is_none() {
            // Only a moved problem has a phase I of its own.
            counts.phase1_steps += if next.moved.is_some() { outcome.counts.phase1_steps } else { 0 };
            earlier = Some(outcome);
        }
        plan = next;
    };
    counts.phase1_steps += outcome.counts.phase1_steps;
    if let Some(earlier) = earlier {
        outcome = if plan.is_wide { after_doubles(spec, earlier, outcome) } else { after_moving(earlier, outcome) };
    }
    Outcome { counts, seconds, ..outcome }
}

/// What to try after an attempt of `last` ended with `outcome`. Where nothing can be tried, `outcome` may learn why.
fn next_plan(
    spec: RunSpec,
    wide: Option<RunSpec>,
    last: &Plan,
    setback: Option<Setback>,
    outcome: &mut Outcome,
) -> Option<Plan> {
    let has_no_interior = matches!(setback, Some(Setback::NoInterior));
    let has_changed_form = last.has_changed_form || matches!(setback, Some(Setback::LostAccuracy(_)));
    // First choice: the same problem on another region.
    let course = match setback {
        Some(Setback::OnCap(Course { region, rule })) => {
            region.widened(spec.meter).map(|region| Some(Course::new(region, rule)))
        }
        Some(Setback::LostAccuracy(Course { region, rule })) if !last.has_changed_form => region
            .in_other_form(spec.instance, spec.barrier, spec.method, spec.meter)
            .map(|other| other.map(|region| Course::new(region, rule))),
        _ => Ok(None),
    };
    match course {
        Ok(None) => {}
        Ok(course) => return Some(Plan { course, has_changed_form, moved: last.moved.clone(), is_wide: false }),
        Err(failure) => outcome.fail(&failure),
    }
    if outcome.status != Status::NumericalError && !has_no_interior || last.is_wide || last.moved.is_some() {
        return None;
    }

    // A conic problem may be too far from the origin for doubles.
    let problem = spec.instance.problem();
    if let FeasibleSet::Conic(conic) = &problem.set {
        let moved = Substitution::of_origin(conic, &problem.objective, outcome.answer.x.as_ref(), &spec.meter.aside());
        let moved = Failure::unless_unresolved(moved).inspect_err(|failure| outcome.fail(failure)).ok()???;
        return Some(Plan { moved: Some(Rc::new(Substituted::new(moved, problem))), ..Plan::default() });
    }

    // A linear program may need more digits. A user's small one gets them unasked, if ε is one that doubles usually reach.
    wide?.check_wide().ok()?;
    let is_a_familys = matches!(problem.set, FeasibleSet::Inequalities { interior: Some(_), .. });
    let is_small = problem.size().is_small();
    let is_modest = spec.settings.tolerance() >= LEAST_EPSILON_IN_DOUBLES.into();
    if spec.settings.precision == Precision::Auto
        || spec.settings.is_precision_open
        || !is_a_familys && is_small && is_modest
    {
        return Some(Plan { is_wide: true, ..Plan::default() });
    }
    outcome.message += "; for more digits, set `precision` to auto";
    None
}

fn after_moving(unmoved: Outcome, moved: Outcome) -> Outcome {
    if moved.status == Status::NumericalError { unmoved } else { moved }
}

/// Wide arithmetic takes the doubles of the data as exact, so a verdict of no optimum may rest on their rounding.
fn after_doubles(spec: RunSpec, in_doubles: Outcome, wide: Outcome) -> Outcome {
    let has_optimum = || matches!(spec.instance.reference(spec.meter).as_deref(), Ok(Verdict::Optimal(_)));
    match wide.status {
        Status::Optimal | Status::Timeout => {}
        _ if spec.settings.precision == Precision::Double => return in_doubles,
        status @ (Status::Infeasible | Status::Unbounded) if has_optimum() => {
            let message = format!(
                "{}; it has an optimum, but with its doubles taken as exact it is {status}",
                in_doubles.message
            );
            return Outcome { message, ..in_doubles };
        }
        _ => {}
    }
    let note = "started again in wide arithmetic, as doubles had run out";
    Outcome { preparation: [&wide.preparation, note].join("; ").trim_start_matches("; ").into(), ..wide }
}
