//! What is done when double precision gives no verdict on a user's problem, or one that rounding could have made.

use super::exact;
use super::linear::{LpTarget, Solution, meets};
use crate::certify::{OptimalPair, Verdict};
use crate::control::{Failure, Meter};
use crate::problem::LinearProgram;

/// Products of machine words for exact arithmetic: about a second where there is no verdict, and a hundredth of that
/// for one that is only in doubt, as many degenerate optima are.
const BUDGET: i64 = 100_000_000;
const BUDGET_FOR_A_DOUBT: i64 = BUDGET / 100;

/// The exact optimum may lie this far outside a checked pair's bracket, relatively, for the rounding of both.
const SAME_VALUE: f64 = 1e-13;

/// `solution`, unless it fails, falls short or is refuted, and there is a better verdict; and whether that took its place.
pub(crate) fn with_second_opinion(
    lp: &LinearProgram,
    solution: Solution,
    target: LpTarget,
    meter: &Meter,
) -> (Solution, bool) {
    match better_verdict(lp, &solution, target, meter) {
        Ok(None) => (solution, false),
        Ok(Some(verdict)) => (Solution { verdict: Ok(verdict), ..solution }, true),
        Err(failure) => (Solution { verdict: Err(failure), ..solution }, false),
    }
}

fn better_verdict(
    lp: &LinearProgram,
    solution: &Solution,
    target: LpTarget,
    meter: &Meter,
) -> Result<Option<Verdict>, Failure> {
    let budget = match &solution.verdict {
        Ok(Verdict::Optimal(pair)) if meets(pair, target.wanted) && lp.is_beyond_doubt(pair) => return Ok(None),
        Ok(_) => BUDGET_FOR_A_DOUBT,
        Err(Failure::Numerical(_)) => BUDGET,
        Err(_) => return Ok(None),
    };
    // A point that rounding may have made feasible is no verdict by itself, but it may still refute a certificate.
    let has_certificate = matches!(solution.verdict, Ok(Verdict::Infeasible { .. } | Verdict::Unbounded { .. }));
    let truth = exact::solve(lp, budget, meter)?.filter(|truth| match truth {
        Verdict::Optimal(OptimalPair { x, .. }) | Verdict::Unbounded { x, .. } => {
            has_certificate || !exact::is_feasible_by_rounding(lp, x)
        }
        Verdict::Infeasible { .. } => true,
    });
    Ok(match (&solution.verdict, truth) {
        (Ok(Verdict::Optimal(found)), Some(Verdict::Optimal(truth)))
            if !meets(found, target.wanted)
                && truth.accuracy() < found.accuracy()
                && (found.value - truth.value).abs() <= found.gap =>
        {
            Some(Verdict::Optimal(truth))
        }
        (Ok(found), Some(truth)) if agree(lp, found, &truth) => None,
        (_, Some(Verdict::Optimal(pair))) if !meets(&pair, target.accepted) => {
            let reason = format!("a double holds the optimum only to {:.1e} relative", pair.accuracy());
            return Err(Failure::Numerical(reason));
        }
        (_, Some(truth)) => Some(truth),
        (_, None) => None,
    })
}

/// Whether they are the same, or differ only by what the rounding of the matrix can do. A certificate's margin is 1.
fn agree(lp: &LinearProgram, found: &Verdict, truth: &Verdict) -> bool {
    use Verdict::{Infeasible, Optimal, Unbounded};
    let error = |duals, x| exact::rounding_error(lp, duals, x);
    match (found, truth) {
        (Optimal(found), Optimal(truth)) => {
            let rounding = error(&truth.duals, &found.x) + error(&found.duals, &truth.x);
            (found.value - truth.value).abs() <= found.gap + SAME_VALUE * truth.value.abs().max(1.0) + rounding
        }
        (Optimal(pair), Unbounded { ray, .. }) | (Unbounded { ray, .. }, Optimal(pair)) => {
            error(&pair.duals, ray) >= 1.0
        }
        (Infeasible { farkas: Some(farkas), .. }, Optimal(OptimalPair { x, .. }) | Unbounded { x, .. }) => {
            error(farkas, x) >= 1.0
        }
        _ => std::mem::discriminant(found) == std::mem::discriminant(truth),
    }
}
