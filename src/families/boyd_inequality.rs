//! Random inequality-form LPs of the kind in Boyd and Vandenberghe's barrier-method figures.

use std::sync::Arc;

use super::random_polytope::is_bounded_draw;
use super::{Random, Recipe, SEED, Size, conflict, dimension, inequality_count};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::problem::{FeasibleSet, Objective, Polytope, Problem};
use crate::spec::{Entry, Options, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "boyd-inequality",
    summary: "Ax <= b with Gaussian A, strictly feasible in the primal and the dual",
    params: &[dimension(1), inequality_count(1), SEED],
    make: Recipe::Builtin { plan, is_random: |_| true, build },
};

fn plan(options: &Options) -> Result<Size, SpecError> {
    let (n, m) = (options.count("n"), options.count("m"));
    if m < n {
        return Err(conflict(options, "m", "`m` must be at least `n`, or the region holds whole lines"));
    }
    Ok(Size::plain(n, m, n * m))
}

/// b > 0 puts the origin inside, and c = −Aᵀy with y > 0 gives a finite optimum even where the region is unbounded.
fn build(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (n, m) = (options.count("n"), options.count("m"));
    let polytope = Arc::new(Polytope::new(random.gaussian_matrix(m, n, meter)?, random.uniform_vector(m))?);
    let cost = -polytope.rows().transpose_times(&random.uniform_vector(m));
    let interior = is_bounded_draw(&polytope, meter)?.then(|| Vector::zeros(n));
    Ok(Problem::new("", Objective::minimize(cost), FeasibleSet::Inequalities { polytope, interior }))
}
