//! A small linear program decided in exact arithmetic, where double precision leaves a doubt.
//!
//! Each number is taken as its shortest decimal, so that 0.1 + 0.2 is 0.3.

mod arithmetic;
mod simplex;

use num_bigint::BigInt;

pub(crate) use self::arithmetic::{Rounded, Scalar};
pub(crate) use self::simplex::{End, Simplex};
use crate::certify::{OptimalPair, Verdict};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::linalg::exact::{Decimal, power_of_ten, signed_quotient};
use crate::number::may_be_rounded;
use crate::problem::{Limits, LinearProgram};

/// The tableau is dense.
const MOST_ENTRIES: usize = 10_000;

/// Data that are not whole may be off by this share of themselves, from having been computed and rounded.
const DATA_ERROR: f64 = 8.0 * f64::EPSILON;

/// The problem in whole numbers, and the powers of ten that make it so.
struct WholeLp {
    simplex: Simplex<BigInt>,
    /// Of the entries of each row of the matrix, with 0 for each column before them.
    row_exponents: Vec<i32>,
    cost_exponent: i32,
    value_exponent: i32,
}

/// The numbers as multiples of one power of ten, and its exponent.
fn whole(entries: Vec<(usize, f64)>, length: usize) -> (Vec<BigInt>, i32) {
    let nonzero = entries.into_iter().filter(|(_, value)| *value != 0.0);
    let decimals: Vec<(usize, Decimal)> = nonzero.map(|(j, value)| (j, Decimal::of(value))).collect();
    let exponent = decimals.iter().map(|(_, decimal)| decimal.exponent).min().unwrap_or(0);
    let mut row = vec![BigInt::default(); length];
    decimals.into_iter().for_each(|(j, decimal)| row[j] = decimal.in_units(exponent));
    (row, exponent)
}

/// top/bottom·10^exponent, for a positive bottom.
fn real(top: &BigInt, bottom: &BigInt, exponent: i32) -> f64 {
    signed_quotient(&(top * power_of_ten(exponent)), &(bottom * power_of_ten(-exponent)))
}

impl WholeLp {
    fn new(lp: &LinearProgram, budget: i64) -> Self {
        let n = lp.columns();
        let (mut rows, exponents): (Vec<_>, Vec<_>) =
            (0..lp.matrix().nrows()).map(|i| whole(lp.matrix().row(i), n)).unzip();
        let (cost, cost_exponent) = whole(lp.cost.iter().copied().enumerate().collect(), n);
        rows.push(cost);
        let row_exponents = [vec![0; n], exponents].concat();
        let decimals = |index: usize| {
            [lp.bounds[index].lower, lp.bounds[index].upper].map(|bound| bound.is_finite().then(|| Decimal::of(bound)))
        };
        let finest =
            |(index, own): (usize, &i32)| decimals(index).into_iter().flatten().map(|bound| bound.exponent - own).min();
        let value_exponent = row_exponents.iter().enumerate().filter_map(finest).min().unwrap_or(0);
        let bounds = |(index, own): (usize, &i32)| -> Limits<BigInt> {
            decimals(index).map(|bound| bound.map(|bound| bound.in_units(value_exponent + own)))
        };
        let simplex = Simplex::new(rows, row_exponents.iter().enumerate().map(bounds).collect(), budget);
        Self { simplex, row_exponents, cost_exponent, value_exponent }
    }

    /// Multipliers of the scaled columns and rows, over `bottom`, as those of the problem's own.
    fn multipliers(&self, scaled: &[BigInt], bottom: &BigInt, exponent: i32) -> Vec<f64> {
        scaled.iter().zip(&self.row_exponents).map(|(entry, own)| real(entry, bottom, exponent - own)).collect()
    }
}

/// `None` if the problem is too large for `budget` products of machine words; if it has crossed bounds; if its answer is
/// past the doubles; or if it lacks an optimum by no more than the rounding of its data.
pub(super) fn solve(lp: &LinearProgram, budget: i64, meter: &Meter) -> Result<Option<Verdict>, Failure> {
    let n = lp.columns();
    if n * lp.matrix().nrows().max(1) > MOST_ENTRIES || lp.bounds.iter().any(|ends| ends.is_empty()) {
        return Ok(None);
    }
    let mut scaled = WholeLp::new(lp, budget);
    let end = scaled.simplex.solve(meter)?;
    let WholeLp { simplex, cost_exponent, value_exponent, .. } = &scaled;
    let denominator = &simplex.denominator;
    let x: Vector = simplex.point()[..n].iter().map(|entry| real(entry, denominator, *value_exponent)).collect();
    let is_finite = |values: &[&Vector]| values.iter().copied().flatten().all(|value| value.is_finite());
    Ok(match end {
        End::Optimal(reduced) => {
            let mut reduced_costs = scaled.multipliers(&reduced, denominator, *cost_exponent);
            let duals = Vector::from(reduced_costs.split_off(n));
            let linear = real(&simplex.cost(), denominator, cost_exponent + value_exponent);
            let gap = f64::EPSILON * (linear.abs() + lp.constant.abs());
            let value = linear + lp.constant;
            (value.is_finite() && is_finite(&[&x, &duals])).then(|| {
                Verdict::Optimal(OptimalPair {
                    x,
                    duals,
                    reduced_costs: reduced_costs.into(),
                    value,
                    floor: value - gap,
                    gap,
                    feasible_to: 0.0,
                    leans_on_size: false,
                })
            })
        }
        End::Infeasible { multipliers, margin } => {
            let stacked = scaled.multipliers(&multipliers, &margin, -value_exponent);
            let farkas = Vector::from(stacked[n..].to_vec());
            let reason = "in exact arithmetic, a combination of the rows cannot be met within the bounds".into();
            (rounded_terms(lp, &stacked) * DATA_ERROR < 1.0 && is_finite(&[&farkas]))
                .then(|| Verdict::Infeasible { reason, farkas: Some(farkas) })
        }
        End::Unbounded { ray, fall } => {
            let ray: Vector = ray[..n].iter().map(|entry| real(entry, &fall, -cost_exponent)).collect();
            let is_matrix_whole =
                (0..lp.matrix().nrows()).flat_map(|i| lp.matrix().row(i)).all(|(_, a)| a.fract() == 0.0);
            let rounded = lp.cost.iter().zip(&ray).filter(|(c, _)| !is_matrix_whole || c.fract() != 0.0);
            let is_clear = rounded.map(|(c, d)| (c * d).abs()).sum::<f64>() * DATA_ERROR < 1.0;
            (is_clear && is_finite(&[&x, &ray])).then_some(Verdict::Unbounded { x, ray })
        }
        End::OverBudget => None,
    })
}

/// By how much the rounding of the matrix can change duals·Ax.
pub(super) fn rounding_error(lp: &LinearProgram, duals: &Vector, x: &Vector) -> f64 {
    duals.iter().enumerate().map(|(i, y)| y.abs() * rounding_error_of_row(lp, i, x)).sum()
}

fn rounding_error_of_row(lp: &LinearProgram, i: usize, x: &Vector) -> f64 {
    let rounded = lp.matrix().row(i).into_iter().filter(|(_, a)| may_be_rounded(*a));
    DATA_ERROR * rounded.map(|(j, a)| (a * x[j]).abs()).sum::<f64>()
}

/// Rows that were parallel before their entries were rounded meet very far away, where that rounding is as large as the rows.
pub(super) fn is_feasible_by_rounding(lp: &LinearProgram, x: &Vector) -> bool {
    const NOTICEABLE: f64 = 1e-4;
    let n = lp.columns();
    let size = |i: usize| {
        let limits = [lp.bounds[n + i].lower, lp.bounds[n + i].upper].into_iter().filter(|limit| limit.is_finite());
        limits.fold(lp.units.stacked[n + i], |size, limit| size.max(limit.abs()))
    };
    (0..lp.matrix().nrows()).any(|i| rounding_error_of_row(lp, i, x) > NOTICEABLE * size(i))
}

/// The total size of the terms of a proof of infeasibility that rest on numbers that are not whole.
fn rounded_terms(lp: &LinearProgram, multipliers: &[f64]) -> f64 {
    let n = lp.columns();
    let priced = |index: usize| match multipliers[index] {
        0.0 => 0.0,
        multiplier if multiplier > 0.0 => lp.bounds[index].lower,
        _ => lp.bounds[index].upper,
    };
    let unless_whole = |number: f64, factor: f64| if number.fract() == 0.0 { 0.0 } else { (number * factor).abs() };
    let of_bounds: f64 = multipliers.iter().enumerate().map(|(index, &y)| unless_whole(priced(index), y)).sum();
    let of_row = |(i, &y): (usize, &f64)| {
        lp.matrix().row(i).into_iter().map(|(j, a)| unless_whole(a, y * priced(j))).sum::<f64>()
    };
    of_bounds + multipliers[n..].iter().enumerate().map(of_row).sum::<f64>()
}
