//! Certificates for a linear program, checked on the problem as given.

use ndarray::s;

use crate::linalg::{Vector, max_norm};
use crate::problem::{Interval, LinearProgram};

/// A constraint may be missed by this share of its unit plus the size of its terms.
const FEASIBILITY: f64 = 1e-9;

/// Units come from the typical bound and cost, which "big M" values can inflate without limit. No
/// tolerance rests on a unit above this, in the user's own numbers.
const LARGEST_UNIT: f64 = 100.0;

/// By how much a constraint with this unit, and terms of this total size, may be missed.
pub(crate) fn allowance(unit: f64, size: f64) -> f64 {
    FEASIBILITY * (unit.min(LARGEST_UNIT) + size)
}

/// A run that claims an ε under [`FEASIBILITY`] is held to that instead, but for misses under this share, which rounding
/// alone can cause.
const UNAVOIDABLE: f64 = 1e-14;

/// The least ε that can be claimed with constraints that are missed by these shares of their [`allowance`].
fn epsilon_of(shares: impl Iterator<Item = f64>) -> f64 {
    Some(FEASIBILITY * shares.fold(0.0, f64::max)).filter(|&epsilon| epsilon > UNAVOIDABLE).unwrap_or(0.0)
}

/// However large its terms are, no constraint may be missed by more than this many units, plus [`FEASIBILITY`] of its own
/// value. A point far from the origin would otherwise meet any constraints.
const LARGEST_MISS: f64 = 1e-6;

/// A miss of this many times what its unit alone allows would be plain to see, were the terms not so large.
const PLAIN_MISS: f64 = 100.0;

/// Up to this size of a sum's terms, its rounding error is well under [`FEASIBILITY`].
const SAFE_SIZE: f64 = 1e6;

/// An equality that is missed by more than this share of its terms may contradict the others.
const SAFE_MISS: f64 = 1e-11;

/// In a certificate, what ought to cancel must do so to this share of its own terms.
const CANCELLATION: f64 = 1e-6;

/// An iterate has noise where a certificate has zeros. It is tried without its entries under each of these shares of the largest.
const NOISE_LEVELS: [f64; 6] = [0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5];

/// A sum under this share of the size of its terms is taken for rounding error.
const ROUNDING: f64 = 1e-13;

/// A certificate must rule out every point (or dual point) up to this many units from the origin. One huge
/// bound or cost can put the solution further out, so its residuals must also be small beside the
/// certificate itself: it is then exact for a matrix within [`FEASIBILITY`] of the true one.
const CERTIFIED_RADIUS: f64 = 1e9;

/// A primal and a dual point, each feasible within [`FEASIBILITY`].
#[derive(Clone, Debug)]
pub(crate) struct OptimalPair {
    pub x: Vector,
    /// The rate at which the value minimised changes with each row's bound.
    pub duals: Vector,
    pub reduced_costs: Vector,
    pub value: f64,
    /// The dual objective, less what the dual point's residuals could be worth at `x`.
    pub floor: f64,
    /// |value − floor|, plus what the primal point's residuals could be worth at these duals.
    pub gap: f64,
    /// The least ε to which both points are feasible.
    pub feasible_to: f64,
    /// Whether `x` misses a constraint by so much that only the size of its terms excuses it.
    pub leans_on_size: bool,
}

impl OptimalPair {
    /// The least ε that the pair meets: in its gap as a share of max(1, |value|), and in its feasibility.
    pub fn accuracy(&self) -> f64 {
        (self.gap / self.value.abs().max(1.0)).max(self.feasible_to)
    }
}

/// By how much a point misses each column's and each row's bounds, and the least ε to which that is feasible.
pub(crate) struct Violations {
    misses: Vector,
    pub feasible_to: f64,
}

/// What was proved about a linear program.
#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Optimal(OptimalPair),
    Infeasible { reason: String, farkas: Option<Vector> },
    Unbounded { x: Vector, ray: Vector },
}

fn outside(value: f64, ends: Interval) -> f64 {
    (ends.lower - value).max(value - ends.upper).max(0.0)
}

/// The bound that a multiplier of this sign prices: the lower for a positive one.
fn priced(multiplier: f64, ends: Interval) -> f64 {
    if multiplier > 0.0 { ends.lower } else { ends.upper }
}

/// `vector` at each of the [`NOISE_LEVELS`], by the `sizes` of its entries.
fn without_noise<'a>(vector: &'a Vector, sizes: &'a Vector) -> impl Iterator<Item = Vector> + 'a {
    let largest = max_norm(sizes);
    let above = move |level: f64| {
        vector.iter().zip(sizes).map(|(&v, &size)| if size < level * largest { 0.0 } else { v }).collect()
    };
    NOISE_LEVELS.into_iter().map(above)
}

/// What a multiplier vector proves, by weak duality.
struct DualBound {
    duals: Vector,
    reduced_costs: Vector,
    /// The sum of each multiplier times the bound that it prices, and the size of those terms.
    value: f64,
    size: f64,
    /// The reduced costs that price an infinite bound, and the size of their terms.
    residuals: Vector,
    residual_sizes: Vector,
}

impl LinearProgram {
    /// The nearest point within the columns' bounds.
    pub fn clipped(&self, x: &Vector) -> Vector {
        x.iter().zip(&self.bounds).map(|(x, ends)| x.max(ends.lower).min(ends.upper)).collect()
    }

    /// The error names a constraint that `x` misses by too much.
    pub fn violations(&self, x: &Vector) -> Result<Violations, String> {
        let stacked = x.iter().copied().chain(self.matrix().times(x));
        let sizes = x.iter().map(|x| x.abs()).chain(self.matrix().magnitude_times(x));
        let check = |(index, (value, size)): (usize, (f64, f64))| {
            let miss = outside(value, self.bounds[index]);
            let unit = self.units.stacked[index];
            let ceiling = LARGEST_MISS * unit.clamp(1.0, LARGEST_UNIT) + FEASIBILITY * value.abs();
            if value.is_finite() && miss <= allowance(unit, size).min(ceiling) {
                Ok((miss, miss / allowance(unit, size)))
            } else {
                Err(format!("{} is outside its bounds by {miss:.1e}", self.describe(index)))
            }
        };
        let (misses, shares): (Vec<f64>, Vec<f64>) =
            stacked.zip(sizes).enumerate().map(check).collect::<Result<_, _>>()?;
        Ok(Violations { misses: misses.into(), feasible_to: epsilon_of(shares.into_iter()) })
    }

    fn dual_bound(&self, cost: &Vector, duals: &Vector) -> DualBound {
        let (columns, rows) = self.bounds.split_at(self.columns());
        let duals: Vector =
            duals.iter().zip(rows).map(|(&y, &ends)| if priced(y, ends).is_finite() { y } else { 0.0 }).collect();
        let reduced_costs = cost - self.matrix().transpose_times(&duals);
        let residuals = reduced_costs
            .iter()
            .zip(columns)
            .map(|(&d, &ends)| if priced(d, ends).is_finite() { 0.0 } else { d.abs() })
            .collect();
        let terms = reduced_costs
            .iter()
            .chain(&duals)
            .zip(&self.bounds)
            .map(|(&y, &ends)| y * priced(y, ends))
            .filter(|term| term.is_finite());
        let (value, size) = terms.fold((0.0, 0.0), |(value, size), term| (value + term, size + term.abs()));
        let residual_sizes = self.matrix().magnitude_transpose_times(&duals) + cost.abs();
        DualBound { duals, reduced_costs, value, size, residuals, residual_sizes }
    }

    /// The pair with its gap, if both points are feasible.
    pub fn check_optimum(&self, x: &Vector, duals: &Vector) -> Option<OptimalPair> {
        let x = self.clipped(x);
        let Violations { misses, feasible_to } = self.violations(&x).ok()?;
        let DualBound { duals, reduced_costs, value: bound, residuals, residual_sizes, .. } =
            self.dual_bound(&self.cost, duals);
        let allowed = |j: usize| allowance(self.units.objective / self.units.stacked[j], residual_sizes[j]);
        if !(0..self.columns()).all(|j| residuals[j] <= allowed(j) && reduced_costs[j].is_finite()) {
            return None;
        }
        let (value, floor) = (self.value(&x), bound + self.constant - residuals.dot(&x.abs()));
        let gap = (value - floor).abs() + misses.slice(s![self.columns()..]).dot(&duals.abs());
        let feasible_to = feasible_to.max(epsilon_of((0..self.columns()).map(|j| residuals[j] / allowed(j))));
        let leans_on_size =
            misses.iter().zip(&self.units.stacked).any(|(&miss, &unit)| miss > PLAIN_MISS * allowance(unit, 0.0));
        gap.is_finite().then_some(OptimalPair {
            x,
            duals,
            reduced_costs,
            value,
            floor,
            gap,
            feasible_to,
            leans_on_size,
        })
    }

    /// Whether a checked pair also passes with no tolerance that rests on units, or on a large term.
    pub fn is_beyond_doubt(&self, pair: &OptimalPair) -> bool {
        let (activities, sizes) = (self.matrix().times(&pair.x), self.matrix().magnitude_times(&pair.x));
        let is_met = |(i, &ends): (usize, &Interval)| {
            // An interior point meets an inequality outright, unless there is no interior.
            let allowed = if ends.is_fixed() { (SAFE_MISS * sizes[i]).min(FEASIBILITY) } else { 0.0 };
            sizes[i] <= SAFE_SIZE && outside(activities[i], ends) <= allowed
        };
        let bound = self.dual_bound(&self.cost, &pair.duals);
        self.bounds[self.columns()..].iter().enumerate().all(is_met)
            && bound.size <= SAFE_SIZE * pair.value.abs().max(1.0)
            && bound.residuals.iter().zip(&bound.residual_sizes).all(|(residual, size)| *residual <= FEASIBILITY * size)
    }

    /// The multipliers, scaled to prove 0 ≥ 1, if they show that no point is feasible: the rows'
    /// bounds make y·Ax larger than any x within the columns' bounds can.
    pub fn check_farkas(&self, duals: &Vector) -> Option<Vector> {
        self.check_farkas_with_margin(duals, FEASIBILITY)
    }

    /// The same for multipliers that are accurate to rounding, whose margin may be that much smaller.
    pub fn check_sharp_farkas(&self, duals: &Vector) -> Option<Vector> {
        self.check_farkas_with_margin(duals, UNAVOIDABLE)
    }

    fn check_farkas_with_margin(&self, duals: &Vector, margin: f64) -> Option<Vector> {
        let sizes = duals.abs() * self.units.stacked.slice(s![self.columns()..]);
        without_noise(duals, &sizes).find_map(|duals| self.check_farkas_as_it_is(&duals, margin))
    }

    fn check_farkas_as_it_is(&self, duals: &Vector, margin: f64) -> Option<Vector> {
        let bound = self.dual_bound(&Vector::zeros(self.columns()), duals);
        let excess =
            |j: usize| (bound.residuals[j] - ROUNDING * bound.residual_sizes[j]).max(0.0) * self.units.stacked[j];
        let excess: f64 = (0..self.columns()).map(excess).sum();
        let length = bound.duals.abs().dot(&self.units.stacked.slice(s![self.columns()..]));
        let doubt = CERTIFIED_RADIUS * excess + margin * bound.size;
        let cancels =
            bound.residuals.iter().zip(&bound.residual_sizes).all(|(left, size)| *left <= CANCELLATION * size);
        (cancels
            && bound.value > doubt
            && excess <= FEASIBILITY * length
            && bound.reduced_costs.iter().all(|d| d.is_finite()))
        .then(|| bound.duals / bound.value)
    }

    /// The direction, scaled to lower the value by 1, if it leaves no constraint.
    pub fn check_ray(&self, direction: &Vector) -> Option<Vector> {
        let sizes = direction.abs() / self.units.stacked.slice(s![..self.columns()]);
        without_noise(direction, &sizes).find_map(|direction| self.check_ray_as_it_is(&direction))
    }

    fn check_ray_as_it_is(&self, direction: &Vector) -> Option<Vector> {
        let (columns, rows) = self.bounds.split_at(self.columns());
        let ray: Vector = direction
            .iter()
            .zip(columns)
            .map(|(&d, ends)| d.max(ends.recession().lower).min(ends.recession().upper))
            .collect();
        let (rates, sizes) = (self.matrix().times(&ray), self.matrix().magnitude_times(&ray));
        let excess = |i: usize| {
            (outside(rates[i], rows[i].recession()) - ROUNDING * sizes[i]).max(0.0)
                / self.units.stacked[self.columns() + i]
        };
        let excess: f64 = (0..rows.len()).map(excess).sum();
        let length = (ray.abs() / self.units.stacked.slice(s![..self.columns()])).sum();
        let doubt = CERTIFIED_RADIUS * self.units.objective * excess + FEASIBILITY * self.cost.abs().dot(&ray.abs());
        let fall = -self.cost.dot(&ray);
        let cancels = (0..rows.len()).all(|i| outside(rates[i], rows[i].recession()) <= CANCELLATION * sizes[i]);
        (cancels && fall > doubt && excess <= FEASIBILITY * length && fall.is_finite()).then(|| ray / fall)
    }
}
