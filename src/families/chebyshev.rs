//! The best uniform approximation of |x| on a grid by a polynomial: few variables, and many rows that are nearly alike.

use std::f64::consts::PI;

use super::inequalities::{bounded, minimize_coordinate};
use super::{Random, Recipe, Size, conflict, dimension, inequality_count};
use crate::control::{Failure, Meter};
use crate::linalg::{Vector, zeros};
use crate::problem::{Polytope, Problem};
use crate::spec::{Entry, Options, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "chebyshev",
    summary: "the best uniform approximation of |x| by a polynomial of degree n - 2, on about m/2 points",
    params: &[dimension(2), inequality_count(5)],
    make: Recipe::Builtin { plan, is_random: |_| false, build },
};

/// The error of the zero polynomial is 1, so a lid at 2 cuts off no optimum.
const LID: f64 = 2.0;

fn points(options: &Options) -> usize {
    (options.count("m") - 1) / 2
}

fn plan(options: &Options) -> Result<Size, SpecError> {
    let (n, m) = (options.count("n"), options.count("m"));
    if points(options) < n {
        return Err(conflict(options, "m", format!("the grid needs n points, so m must be at least {}", 2 * n + 1)));
    }
    let rows = 2 * points(options) + 1;
    Ok(Size { counted_rows: m as f64, ..Size::plain(n, rows, n * (rows - 1) + 1) })
}

/// ±(Σ c_j·T_j(x) − |x|) ≤ t at each x = cos θ, for evenly spaced θ from 0 to π. The lid counts twice where m is even.
fn build(options: &Options, _: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (n, points) = (options.count("n"), points(options));
    let (error, lid) = (n - 1, 2 * points);
    let angle = |row: usize| PI * (row / 2) as f64 / (points - 1) as f64;
    let sign = |row: usize| if row.is_multiple_of(2) { 1.0 } else { -1.0 };
    let mut a = zeros(lid + 1, n);
    for degree in 0..error {
        meter.check()?;
        (0..lid).for_each(|row| a[[row, degree]] = sign(row) * (degree as f64 * angle(row)).cos());
    }
    a.column_mut(error).fill(-1.0);
    a[[lid, error]] = 1.0;
    let b = Vector::from_shape_fn(lid + 1, |row| if row < lid { sign(row) * angle(row).cos().abs() } else { LID });
    let mut counts = Vector::ones(lid + 1);
    counts[lid] = (options.count("m") - lid) as f64;
    let mut interior = Vector::zeros(n);
    interior[error] = (1.0 + LID) / 2.0;
    bounded(minimize_coordinate(n, error), Polytope::new(a, b)?.with_multiplicities(counts)?, interior, None)
}
