//! A linear program's feasible set made into what a barrier needs: bounded, and with a known interior point.

mod phase1;

use std::sync::Arc;

use ndarray::s;

use self::phase1::Interior;
use crate::certify::Verdict;
use crate::control::{Failure, Meter};
use crate::linalg::{RowMatrix, Vector, max_norm};
use crate::number::Extended;
use crate::problem::{BoundedLp, Interval, LinearProgram, Objective, Polytope, RegionId};
use crate::reference::{LpTarget, ScaledLp, solve_by_fastest_route};
use crate::spec::counted;

/// The cap on the sum of slacks is this many times that sum at an optimum or at the interior point.
pub(super) const CAP_MARGIN: f64 = 4.0;

/// An inequality is redundant if the others keep it from being passed by more than this share of its bound.
const REDUNDANT_WITHIN: f64 = 1e-9;

/// An LP that tests an inequality aims for a tenth of that. Its dual bound is still of use at this gap.
const REDUNDANCY_TARGET: LpTarget = LpTarget { wanted: REDUNDANT_WITHIN / 10.0, ..LpTarget::gap(1e-6) };

/// An LP whose optimum is 0 or 1 need only tell them apart.
const RAY_TARGET: LpTarget = LpTarget::gap(0.1);

/// A region keeps the optimum if that misses it by no more than the first of these, in natural units, or if its own
/// optimum is worse by no more than the second, as a share.
const NO_ROOM: f64 = 1e-12;
const SAME_OPTIMUM: f64 = 1e-9;

/// What presolve may do beyond the usual.
#[derive(Clone, Copy)]
pub(crate) struct PresolveOptions {
    pub drops_redundant: bool,
    /// Whether a set that is too thin for doubles may be replaced by a slice through an optimum.
    pub may_slice: bool,
}

/// The one region that every barrier meets on an instance, in whichever form it then works.
pub(crate) struct PresolvedLp {
    /// It ends with the cap, if there is one.
    pub(super) lp: BoundedLp,
    pub(super) interior: Vector,
    /// For each column: its index in the problem as given, and its unit.
    pub(super) columns: Vec<(usize, f64)>,
    /// For each column and then each row but the cap: its index in (x, Ax) as given. Empty for a network.
    pub(super) indices: Vec<usize>,
    /// The problem's own variables where the columns are 0.
    pub(super) origin: Vector,
    /// The set as given, where that is bounded, has no equalities, and holds the interior point.
    pub(super) own_polytope: Option<Arc<Polytope>>,
    /// Whether it is still the linear program as given, with no inequality added, dropped or made an equality.
    pub is_unchanged: bool,
    /// What was done, in words.
    pub(super) notes: Vec<String>,
    pub phase1_steps: u64,
}

impl PresolvedLp {
    /// `optimum` is an optimal point of the problem as given. Keeping it well inside the cap means
    /// that the cap cannot affect the optimal value.
    pub fn new(
        given: &LinearProgram,
        optimum: &Vector,
        options: PresolveOptions,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let is_sound = |interior: &Interior| keeps_the_optimum(given, interior, optimum, meter);
        let Interior { scaled, point, tight, is_slice, steps } =
            phase1::find(given, Some(optimum).filter(|_| options.may_slice), is_sound, meter)?;
        let optimum = scaled.to_scaled(optimum);
        let mut presolved = Self {
            columns: scaled.columns().to_vec(),
            indices: scaled.origins.iter().map(|&(index, _)| index).collect(),
            notes: removals(given, &scaled.lp, tight, is_slice),
            lp: scaled.lp,
            interior: point,
            origin: scaled.fixed,
            own_polytope: None,
            is_unchanged: tight == 0 && !is_slice,
            phase1_steps: steps,
        };
        if options.drops_redundant {
            presolved.drop_redundant(meter)?;
        }
        if has_ray(&presolved.lp, meter)? {
            presolved.add_cap(&optimum);
        }
        if presolved.is_unchanged {
            let inside = presolved.restore(&presolved.interior);
            presolved.own_polytope = given.polytope()?.filter(|own| own.slacks(&inside).is_ok());
        }
        presolved.notes.push("scaled rows and columns".into());
        Ok(presolved)
    }

    /// The region without the limits that only stand for "none", if there are any and they hold no optimum back.
    ///
    /// From the centre of a box of 10⁹, a path cannot come within 10⁻⁸ of its end in double precision.
    pub fn without_far_limits(
        given: &LinearProgram,
        optimum_of: impl Fn(&LinearProgram) -> Result<Verdict, Failure>,
        options: PresolveOptions,
        meter: &Meter,
    ) -> Result<Option<Self>, Failure> {
        /// The optimum must keep to the limits when it is multiplied by this, so that the cap has room.
        const ROOM: f64 = 1e3;
        let Some(relaxed) = given.without_far_limits() else { return Ok(None) };
        let Some(Verdict::Optimal(optimum)) = Failure::unless_unresolved(optimum_of(&relaxed))? else {
            return Ok(None);
        };
        let stacked = optimum.x.iter().copied().chain(given.matrix().times(&optimum.x));
        let is_clear = |((value, own), kept): ((f64, &Interval), &Interval)| {
            (own.lower == kept.lower || ROOM * value > own.lower)
                && (own.upper == kept.upper || ROOM * value < own.upper)
        };
        if !stacked.zip(&given.bounds).zip(&relaxed.bounds).all(is_clear) {
            return Ok(None);
        }
        let mut presolved = Self::new(&relaxed, &optimum.x, options, meter)?;
        presolved.is_unchanged = false;
        presolved.notes.insert(0, "dropped limits of 1e8 or more that are far from the optimum".into());
        Ok(Some(presolved))
    }

    /// A point of the presolved LP in the problem's own variables.
    pub(super) fn restore(&self, point: &Vector) -> Vector {
        let mut x = self.origin.clone();
        self.columns.iter().zip(point).for_each(|(&(j, unit), value)| x[j] += unit * value);
        x
    }

    pub fn region_id(&self) -> RegionId {
        RegionId::of_lp(&self.lp)
    }

    pub(super) fn drop_redundant(&mut self, meter: &Meter) -> Result<(), Failure> {
        let before = self.lp.side_counts().sum();
        let lp = without_redundant_sides(&self.lp, meter)?;
        let dropped = before - lp.sides.len() as f64;
        if dropped > 0.0 {
            let mut ends = lp.bounds.iter().enumerate();
            self.indices.retain(|_| ends.next().is_some_and(|(k, ends)| k < lp.columns() || *ends != Interval::FREE));
            self.lp = lp.without_rows(|_, ends| ends == Interval::FREE);
            self.is_unchanged = false;
            let noun = if dropped == 1.0 { "inequality" } else { "inequalities" };
            self.notes.push(format!("removed {} redundant {noun}", Extended::from(dropped)));
        }
        Ok(())
    }

    fn add_cap(&mut self, optimum: &Vector) {
        let lp = &self.lp;
        let total = |x: &Vector| lp.slacks(&lp.stack(x)).sum();
        let cap = CAP_MARGIN * total(&self.interior).max(total(optimum));
        let constant: f64 = lp.sides.iter().map(|side| side.bound).sum();
        self.lp = with_slack_sum(lp, lp.bounds.clone(), cap - constant);
        self.is_unchanged = false;
        self.notes.push(format!("bounded the region with one row: the scaled slacks sum to at most {cap:.3e}"));
    }
}

/// Whether what phase I has left of `given` is as good as `optimum`. It is not if a side that was taken for tight has
/// a little room, and the optimum uses that.
fn keeps_the_optimum(given: &LinearProgram, left: &Interior, optimum: &Vector, meter: &Meter) -> Result<bool, Failure> {
    if left.tight == 0 {
        return Ok(true);
    }
    let ScaledLp { lp, cost, offset, objective_unit, .. } = &left.scaled;
    let inside = left.scaled.to_scaled(optimum);
    let projected = left.scaled.restore_point(&inside);
    let moves = (&projected - optimum) / given.units.stacked.slice(s![..given.columns()]);
    if max_norm(moves.iter().chain(&lp.shortfalls(&lp.stack(&inside)))) <= NO_ROOM {
        return Ok(true);
    }
    let target = LpTarget { wanted: SAME_OPTIMUM / 100.0, ..LpTarget::gap(1e-6) };
    let least = lower_bound(&lp.matrix, &lp.bounds, cost * *objective_unit, target, meter)?;
    let value = given.value(optimum);
    Ok(least.is_none_or(|least| offset + least <= value + SAME_OPTIMUM * value.abs().max(1.0)))
}

/// What phase I and scaling took out of `given` to leave `lp`, in words.
fn removals(given: &LinearProgram, lp: &BoundedLp, tight: usize, is_slice: bool) -> Vec<String> {
    let n = given.columns();
    let fixed_columns = n - lp.columns();
    let constant_rows = given.bounds[n..].iter().filter(|ends| **ends != Interval::FREE).count() - lp.matrix.nrows();
    let mut notes = Vec::new();
    if tight > 0 {
        let inequalities = counted(tight, "inequality that is", "inequalities that are");
        notes.push(match is_slice {
            true => format!("sliced a thin region through an optimum, along {inequalities} nearly tight everywhere"),
            false => format!("made equalities of {inequalities} tight everywhere"),
        });
    }
    if fixed_columns > 0 {
        notes.push(format!("removed {}", counted(fixed_columns, "fixed column", "fixed columns")));
    }
    if constant_rows > 0 {
        notes.push(format!("removed {}", counted(constant_rows, "constant row", "constant rows")));
    }
    notes
}

/// The gradient of the sum of slacks.
fn slack_sum(lp: &BoundedLp) -> Vector {
    -lp.unstack(&lp.net(&Vector::ones(lp.sides.len())))
}

/// The LP with these bounds, and one more row that holds the sum of slacks' linear part to `limit`.
fn with_slack_sum(lp: &BoundedLp, mut bounds: Vec<Interval>, limit: f64) -> BoundedLp {
    let mut matrix = lp.matrix.to_sparse();
    matrix.push_row(slack_sum(lp).into_iter().enumerate());
    bounds.push(Interval::at_most(limit));
    BoundedLp::new(Arc::new(matrix.into()), bounds, lp.row_counts.iter().copied().chain([1.0]).collect())
}

/// A lower bound on `cost` within `bounds`; `None` if none was found.
fn lower_bound(
    matrix: &RowMatrix,
    bounds: &[Interval],
    cost: Vector,
    target: LpTarget,
    meter: &Meter,
) -> Result<Option<f64>, Failure> {
    let lp = LinearProgram::unnamed(matrix.clone(), bounds.to_vec(), &Objective::minimize(cost));
    Ok(match Failure::unless_unresolved(solve_by_fastest_route(&lp, target, meter).verdict)? {
        Some(Verdict::Optimal(optimum)) => Some(optimum.floor),
        _ => None,
    })
}

/// Whether some slack grows without bound. Over the recession cone, the sum of slacks capped at 1
/// has the maximum 0 or 1. In doubt the answer is yes: a needless cap is only a redundant row.
fn has_ray(lp: &BoundedLp, meter: &Meter) -> Result<bool, Failure> {
    let cone: Vec<Interval> = lp.bounds.iter().map(|ends| ends.recession()).collect();
    if lp.sides.is_empty() || cone[..lp.columns()].iter().all(|ends| ends.is_fixed()) {
        return Ok(false);
    }
    let capped = with_slack_sum(lp, cone, 1.0);
    let least = lower_bound(&capped.matrix, &capped.bounds, -slack_sum(lp), RAY_TARGET, meter)?;
    Ok(least.is_none_or(|least| least < -0.5))
}

/// Removes each inequality that the remaining ones imply, by one LP each, and counts every row once. Rows may
/// be left free.
fn without_redundant_sides(lp: &BoundedLp, meter: &Meter) -> Result<BoundedLp, Failure> {
    let mut bounds = lp.bounds.clone();
    for side in &lp.sides {
        let original = bounds[side.index];
        let moved_to = |bound: f64| {
            if side.sign > 0.0 { Interval { upper: bound, ..original } } else { Interval { lower: -bound, ..original } }
        };
        // Moved out by a margin rather than removed, so that the LP stays bounded.
        bounds[side.index] = moved_to(side.bound + 1.0 + side.bound.abs());
        let mut stacked_cost = Vector::zeros(bounds.len());
        stacked_cost[side.index] = -side.sign;
        let least = lower_bound(&lp.matrix, &bounds, lp.unstack(&stacked_cost), REDUNDANCY_TARGET, meter)?;
        let allowed = side.bound + REDUNDANT_WITHIN * side.bound.abs().max(1.0);
        let is_implied = least.is_some_and(|least| -least <= allowed);
        bounds[side.index] = if is_implied { moved_to(f64::INFINITY) } else { original };
    }
    Ok(BoundedLp::new(Arc::clone(&lp.matrix), bounds, Vector::ones(lp.matrix.nrows())))
}
