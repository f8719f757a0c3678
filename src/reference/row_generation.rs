//! A shortcut for very tall LPs: solve for a few of the rows, add those that the answer violates most, and repeat.
//!
//! An optimum has at most n rows that matter. The answer is checked against all rows like any other.

use super::linear::{LpTarget, Solution, continue_solve, meets};
use crate::certify::Verdict;
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::methods::TracePoint;
use crate::problem::{LinearProgram, Objective};

/// The shortcut is tried from this many rows for each variable, and from this many in all.
const TALL: usize = 50;
const LEAST_ROWS: usize = 2000;

/// Rows for each variable that the first round takes, and that each later round adds.
const BATCH: usize = 4;

const MOST_ROUNDS: usize = 30;

/// As [`super::solve`], by whichever way is faster. The trace holds the iterations of all rounds.
pub(crate) fn solve_by_fastest_route(lp: &LinearProgram, target: LpTarget, meter: &Meter) -> Solution {
    let mut trace = Vec::new();
    let is_tall = lp.matrix().nrows() >= LEAST_ROWS.max(TALL * lp.columns());
    let found =
        if is_tall && target.optimal_duals.is_none() { generate_rows(lp, target, &mut trace, meter) } else { Ok(None) };
    let verdict = match found {
        Ok(Some(verdict)) => Ok(verdict),
        Ok(None) | Err(Failure::Numerical(_)) => continue_solve(lp, target, &mut trace, meter),
        Err(failure) => Err(failure),
    };
    Solution { verdict, trace }
}

/// The problem with only these rows.
fn relaxation(lp: &LinearProgram, rows: &[usize]) -> LinearProgram {
    let n = lp.columns();
    let bounds = lp.bounds[..n].iter().copied().chain(rows.iter().map(|&i| lp.bounds[n + i])).collect();
    let objective = Objective { constant: lp.constant, ..Objective::minimize(lp.cost.clone()) };
    let mut relaxed = LinearProgram::unnamed(lp.matrix().select_rows(rows.iter().copied()), bounds, &objective);
    relaxed.sign = lp.sign;
    relaxed
}

/// A verdict that holds for all rows, or `None` if the rounds lead to none.
fn generate_rows(
    lp: &LinearProgram,
    target: LpTarget,
    trace: &mut Vec<TracePoint>,
    meter: &Meter,
) -> Result<Option<Verdict>, Failure> {
    let (m, n) = (lp.matrix().nrows(), lp.columns());
    let batch = BATCH * n.max(8);
    let mut is_taken: Vec<bool> = (0..m).map(|i| i % (m / batch) == 0 || lp.bounds[n + i].is_fixed()).collect();
    for _ in 0..MOST_ROUNDS {
        let rows: Vec<usize> = (0..m).filter(|&i| is_taken[i]).collect();
        let padded = |of_rows: &Vector| {
            let mut all = Vector::zeros(m);
            rows.iter().zip(of_rows).for_each(|(&i, &value)| all[i] = value);
            all
        };
        let verdict = continue_solve(&relaxation(lp, &rows), target, trace, meter)?;
        let (activities, is_ray) = match &verdict {
            Verdict::Optimal(optimum) => (lp.matrix().times(&optimum.x), false),
            Verdict::Unbounded { ray, .. } => (lp.matrix().times(ray), true),
            Verdict::Infeasible { reason, farkas } => {
                let farkas = farkas.as_ref().and_then(|farkas| lp.check_farkas(&padded(farkas)));
                return Ok(farkas.map(|farkas| Verdict::Infeasible { reason: reason.clone(), farkas: Some(farkas) }));
            }
        };
        let excess = |i: usize| {
            let ends = if is_ray { lp.bounds[n + i].recession() } else { lp.bounds[n + i] };
            (ends.lower - activities[i]).max(activities[i] - ends.upper) / lp.units.stacked[n + i]
        };
        let mut others: Vec<(f64, usize)> = (0..m).filter(|&i| !is_taken[i]).map(|i| (excess(i), i)).collect();
        if others.iter().all(|&(excess, _)| excess <= 0.0) || others.len() <= batch {
            let Verdict::Optimal(optimum) = verdict else { break };
            let checked = lp.check_optimum(&optimum.x, &padded(&optimum.duals));
            return Ok(checked.filter(|checked| meets(checked, target.accepted)).map(Verdict::Optimal));
        }
        // Rows that only come close are taken too, as the next answer is likely to violate them.
        others.select_nth_unstable_by(batch, |a, b| b.0.total_cmp(&a.0));
        others[..batch].iter().for_each(|&(_, i)| is_taken[i] = true);
    }
    Ok(None)
}
