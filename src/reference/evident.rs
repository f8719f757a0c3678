//! Proofs that a linear program has no optimum which follow from its data by linear algebra, with no iterations.
//!
//! They hold however small they are beside the other numbers. An iterate cannot show that two limits of 10¹² differ by 1,
//! or that a cost of 10⁻¹³ is not 0.

use std::collections::HashMap;
use std::sync::Arc;

use super::scaled::ScaledLp;
use crate::certify::{Verdict, allowance};
use crate::control::{Failure, Meter};
use crate::linalg::{Saddle, Vector, dependent_rows};
use crate::problem::{Interval, LinearProgram};

/// Limits that cross by no more than this share of their size may have been rounded that way.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A limit from below on one linear form.
#[derive(Clone, Copy)]
struct Floor {
    value: f64,
    /// The index in (x, Ax) of the constraint that sets it, and the factor that turns that constraint into the form.
    index: usize,
    factor: f64,
}

/// Two constraints that are multiples of each other, and whose limits exclude each other. A column's bounds count too.
pub(super) fn opposed_constraints(lp: &LinearProgram) -> Option<Verdict> {
    let (matrix, n) = (lp.matrix(), lp.columns());
    // For each form, scaled to start with 1: the highest floor under it, and under its negative.
    let mut floors: HashMap<u64, [Option<Floor>; 2]> = HashMap::new();
    let entries = |index: usize| index.checked_sub(n).map_or_else(|| vec![(index, 1.0)], |i| matrix.row(i));
    let form = |entries: &[(usize, f64)]| entries.iter().map(|&(j, a)| (j, a / entries[0].1)).collect::<Vec<_>>();
    for (index, ends) in lp.bounds.iter().enumerate().filter(|(_, ends)| **ends != Interval::FREE) {
        let own = entries(index);
        let Some(&(_, first)) = own.first() else { continue };
        let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
        form(&own)
            .iter()
            .for_each(|(j, a)| hasher.update([*j as u64, a.to_bits()].map(u64::to_ne_bytes).as_flattened()));
        let pair = floors.entry(hasher.digest()).or_default();
        for (highest, factor) in pair.iter_mut().zip([first.recip(), -first.recip()]) {
            let value = if factor > 0.0 { ends.lower / first.abs() } else { -ends.upper / first.abs() };
            if value.is_finite() && highest.is_none_or(|floor| value > floor.value) {
                *highest = Some(Floor { value, index, factor });
            }
        }
        let [Some(a), Some(b)] = *pair else { continue };
        let margin = a.value + b.value;
        let allowed = |floor: Floor| {
            allowance(lp.units.stacked[floor.index], 0.0) * floor.factor.abs() + ROUNDING * floor.value.abs()
        };
        if margin > allowed(a) + allowed(b) && form(&entries(a.index)) == form(&entries(b.index)) {
            let mut farkas = Vector::zeros(matrix.nrows());
            [a, b]
                .iter()
                .filter(|floor| floor.index >= n)
                .for_each(|floor| farkas[floor.index - n] = floor.factor / margin);
            let [first, second] = [a.index.min(b.index), a.index.max(b.index)].map(|index| lp.describe(index));
            let reason = format!("the limits of {first} and {second} exclude each other");
            return Some(Verdict::Infeasible { reason, farkas: Some(farkas) });
        }
    }
    None
}

/// An equality whose left side is a combination of the others', while its right side is not. Supplies and demands that do
/// not balance are the usual case.
pub(super) fn inconsistent_equalities(
    given: &LinearProgram,
    scaled: &ScaledLp,
    meter: &Meter,
) -> Result<Option<Verdict>, Failure> {
    let (lp, n) = (&scaled.lp, scaled.lp.columns());
    let rows_of = |equalities: &[(usize, f64)]| lp.matrix.select_rows(equalities.iter().map(|&(row, _)| row));
    let places = dependent_rows(&rows_of(&lp.equalities).to_sparse())?;
    if places.is_empty() {
        return Ok(None);
    }
    let mut is_dependent = vec![false; lp.matrix.nrows()];
    places.into_iter().for_each(|place| is_dependent[lp.equalities[place].0] = true);
    let (dependent, basis): (Vec<_>, Vec<_>) = lp.equalities.iter().partition(|&&(row, _)| is_dependent[row]);
    let system = Saddle::new(Arc::new(rows_of(&basis)), false)?;
    let factor = system.factor(Vector::ones(n), Vector::zeros(basis.len()), meter)?;

    let (x, _) = factor.solve(&Vector::zeros(n), &basis.iter().map(|&(_, value)| value).collect(), 0.0);
    let shortfalls = lp.shortfalls(&lp.stack(&x));
    let rows = dependent.iter().map(|&(row, _)| row);
    let Some(worst) = rows.max_by(|&a, &b| shortfalls[a].abs().total_cmp(&shortfalls[b].abs())) else {
        return Ok(None);
    };
    let (index, unit) = scaled.origins[n + worst];
    if shortfalls[worst].abs() * unit <= allowance(unit, 0.0) {
        return Ok(None);
    }
    let mut duals = Vector::zeros(lp.matrix.nrows());
    duals[worst] = shortfalls[worst].signum();
    let (_, combination) = factor.solve(&lp.matrix.transpose_times(&duals), &Vector::zeros(basis.len()), 0.0);
    basis.iter().zip(combination).for_each(|(&(row, _), share)| duals[row] = -share);
    Ok(given.check_sharp_farkas(&scaled.restore_duals(&duals)).map(|farkas| {
        let miss = shortfalls[worst].abs() * unit;
        let reason = format!("the other equalities fix {} at a value that is off by {miss:.1e}", given.describe(index));
        Verdict::Infeasible { reason, farkas: Some(farkas) }
    }))
}

/// A ray along one column: its cost falls in a direction in which it nears no limit. It lowers the value by 1.
pub(super) fn unlimited_column(lp: &LinearProgram) -> Option<Vector> {
    let n = lp.columns();
    let nears_a_limit = |ends: Interval, rate: f64| (if rate > 0.0 { ends.upper } else { ends.lower }).is_finite();
    let falls = |j: usize| lp.cost[j].recip().is_finite() && !nears_a_limit(lp.bounds[j], -lp.cost[j]);
    let mut is_ray: Vec<bool> = (0..n).map(falls).collect();
    is_ray.contains(&true).then_some(())?;
    lp.matrix().for_each(|i, j, a| is_ray[j] &= a == 0.0 || !nears_a_limit(lp.bounds[n + i], -lp.cost[j].signum() * a));
    let column = is_ray.iter().position(|&is_ray| is_ray)?;
    Some(Vector::from_shape_fn(n, |j| if j == column { -lp.cost[j].recip() } else { 0.0 }))
}
