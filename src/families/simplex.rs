//! The standard simplex, which has the fewest facets that a polytope can have.

use super::inequalities::{Inequalities, bounded, minimize_mean};
use super::{Random, Recipe, Size, dimension};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::problem::Problem;
use crate::spec::{Entry, Options, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "simplex",
    summary: "x >= 0 with sum at most 1; minimise the mean of x",
    params: &[dimension(1)],
    make: Recipe::Builtin { plan, is_random: |_| false, build },
};

fn plan(options: &Options) -> Result<Size, SpecError> {
    let n = options.count("n");
    Ok(Size::plain(n, n + 1, 2 * n))
}

fn build(options: &Options, _: &mut Random, _: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    let mut rows = Inequalities::new(n);
    (0..n).for_each(|i| rows.push([(i, -1.0)], 0.0));
    rows.push((0..n).map(|i| (i, 1.0)), 1.0);
    bounded(minimize_mean(n), rows.into_polytope()?, Vector::from_elem(n, 1.0 / (n + 1) as f64), Some(0.0))
}
