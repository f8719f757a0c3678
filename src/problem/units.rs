//! The natural size of each variable and row, found from the data.
//!
//! Solvers work in these units, and tolerances are stated in them, so that neither depends on how
//! the user happened to scale a row or a column. All are powers of two: scaling rounds nothing.

use super::Interval;
use crate::linalg::{RowMatrix, Vector, median};

#[derive(Clone, Debug)]
pub(crate) struct Units {
    /// Of the columns, then of the rows.
    pub stacked: Vector,
    pub objective: f64,
}

/// log₂|value|, to within 0.09.
fn rough_log2(value: f64) -> f64 {
    value.abs().to_bits() as f64 / (1u64 << 52) as f64 - 1023.0
}

/// `f64::max` without its care for NaN, which costs more than the rest of a pass over the matrix.
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

fn power_of_two(value: f64) -> f64 {
    value.log2().round().clamp(-300.0, 300.0).exp2()
}

/// An entry under this share of the largest in its row, and of the largest in its column, is what is left of a zero. One
/// entry of 10⁻³⁰ would move the mean of its row by many powers of ten, so such dust plays no part in the means.
const DUST: f64 = 1e-13;

/// A column whose bounds both lie within this share of its unit from 0 gets the larger of them as its unit.
const NARROW: f64 = 1e-9;

fn for_each_counted(
    matrix: &RowMatrix,
    counts: impl Fn(usize, usize, f64) -> bool,
    mut visit: impl FnMut(usize, usize, f64),
) {
    matrix.for_each(|i, j, a| {
        if counts(i, j, a) {
            visit(i, j, a);
        }
    });
}

/// The size of each column and then of each row that brings the geometric mean of each one's entries towards 1, and then
/// each one's largest entry to 1. Entries for which `counts` is false play no part.
fn equilibrated(matrix: &RowMatrix, counts: impl Fn(usize, usize, f64) -> bool) -> Vec<f64> {
    let (m, n) = (matrix.nrows(), matrix.ncols());
    let (mut sums, mut lengths) = (vec![0.0; n + m], vec![0.0f64; n + m]);
    for_each_counted(matrix, &counts, |i, j, a| {
        for index in [j, n + i] {
            sums[index] += rough_log2(a);
            lengths[index] += 1.0;
        }
    });
    // Least squares for log|a_ij| ≈ row_i − column_j, by alternating means. A full matrix needs one round.
    let (mut columns, mut rows) = (vec![0.0; n], vec![0.0; m]);
    for round in 0..if matches!(matrix, RowMatrix::Dense(_)) { 1 } else { 8 } {
        rows.copy_from_slice(&sums[n..]);
        if round > 0 {
            for_each_counted(matrix, &counts, |i, j, _| rows[i] += columns[j]);
        }
        rows.iter_mut().zip(&lengths[n..]).for_each(|(row, length)| *row /= length.max(1.0));
        columns.iter_mut().zip(&sums).for_each(|(column, sum)| *column = -sum);
        for_each_counted(matrix, &counts, |i, j, _| columns[j] += rows[i]);
        columns.iter_mut().zip(&lengths).for_each(|(column, length)| *column /= length.max(1.0));
    }
    columns.iter_mut().for_each(|column| *column = column.exp2());
    rows.fill(0.0);
    matrix.for_each(|i, j, a| rows[i] = larger(rows[i], a.abs() * columns[j]));
    let inverse_rows: Vec<f64> = rows.iter().map(|row| row.recip()).collect();
    columns.fill(0.0);
    for_each_counted(matrix, &counts, |i, j, a| columns[j] = larger(columns[j], a.abs() * inverse_rows[i]));
    columns.iter().map(|largest| largest.recip()).chain(rows).collect()
}

/// For each column and then each row, the size under which its entries are small. A column's cost and bounds count among them.
fn dust_levels(matrix: &RowMatrix, bounds: &[Interval], cost: &Vector) -> Vec<f64> {
    let n = matrix.ncols();
    let of_column = |(cost, &ends): (&f64, &Interval)| cost.abs().max(reach(ends).recip().min(1.0));
    let mut largest: Vec<f64> = cost.iter().zip(bounds).map(of_column).chain(vec![0.0; matrix.nrows()]).collect();
    matrix
        .for_each(|i, j, a| [j, n + i].into_iter().for_each(|index| largest[index] = larger(largest[index], a.abs())));
    largest.into_iter().map(|largest| DUST * largest).collect()
}

/// How far from 0 a value within these bounds can be.
fn reach(ends: Interval) -> f64 {
    ends.lower.abs().max(ends.upper.abs())
}

impl Units {
    /// Equilibrates A, and then brings the typical bound and the typical cost to 1.
    pub fn of(matrix: &RowMatrix, bounds: &[Interval], cost: &Vector) -> Self {
        let (n, levels) = (matrix.ncols(), dust_levels(matrix, bounds, cost));
        let relative = equilibrated(matrix, |i, j, a| a.abs() >= levels[n + i] || a.abs() >= levels[j]);
        let sizes = bounds.iter().zip(&relative).flat_map(|(ends, unit)| [ends.lower / unit, ends.upper / unit]);
        let typical = typical_size(sizes);
        let mut stacked: Vector =
            relative.iter().map(|&unit| if unit.is_normal() { power_of_two(unit * typical) } else { 1.0 }).collect();
        for (unit, &ends) in stacked.iter_mut().zip(&bounds[..n]) {
            let reach = reach(ends);
            *unit = if reach > 0.0 && reach < NARROW * *unit { power_of_two(reach) } else { *unit };
        }
        let objective = power_of_two(typical_size(cost.iter().zip(&stacked).map(|(c, unit)| c * unit)));
        Self { stacked, objective }
    }
}

/// The median size of the values that are neither zero nor infinite.
fn typical_size(values: impl Iterator<Item = f64>) -> f64 {
    median(values.map(f64::abs).filter(|size| size.is_normal()).collect()).unwrap_or(1.0)
}
