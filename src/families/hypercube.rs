//! The unit cube, on which every barrier has a closed form.

use super::inequalities::{Inequalities, bounded, minimize_mean};
use super::{Random, Recipe, Size, dimension};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::problem::Problem;
use crate::spec::{Entry, Options, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "hypercube",
    summary: "the cube [0,1]^n, with the mean of the variables as the cost",
    params: &[dimension(1)],
    make: Recipe::Builtin { plan, is_random: |_| false, build },
};

fn plan(options: &Options) -> Result<Size, SpecError> {
    let n = options.count("n");
    Ok(Size::plain(n, 2 * n, 2 * n))
}

/// The n rows x_i ≥ 0, each counted `copies` times, then the n rows x_i ≤ 1.
pub(super) fn cube(n: usize, copies: f64) -> Inequalities {
    let mut rows = Inequalities::new(n);
    (0..n).for_each(|i| rows.push_counted([(i, -1.0)], 0.0, copies));
    (0..n).for_each(|i| rows.push([(i, 1.0)], 1.0));
    rows
}

/// The problem over `rows`, which describe the cube.
pub(super) fn over(n: usize, rows: Inequalities) -> Result<Problem, Failure> {
    bounded(minimize_mean(n), rows.into_polytope()?, Vector::from_elem(n, 0.5), Some(0.0))
}

fn build(options: &Options, _: &mut Random, _: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    over(n, cube(n, 1.0))
}
