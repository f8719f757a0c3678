//! The Klee-Minty cube, along whose edges the objective can fall through all 2ⁿ vertices.

use super::inequalities::{Inequalities, bounded, minimize_coordinate};
use super::{Random, Recipe, Size, dimension};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::problem::Problem;
use crate::spec::{Entry, Kind, Options, Param, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "klee-minty",
    summary: "tau x_{k-1} <= x_k <= 1 - tau x_{k-1}; minimise x_n",
    params: &[
        dimension(1),
        Param::with_default("tau", Kind::Open { min: 0.0, max: 0.5 }, "1/3", "how far the cube is squashed"),
    ],
    make: Recipe::Builtin { plan, is_random: |_| false, build },
};

fn plan(options: &Options) -> Result<Size, SpecError> {
    let n = options.count("n");
    Ok(Size::plain(n, 2 * n, 4 * n - 2))
}

/// τx_{k−1} ≤ x_k ≤ 1 − τx_{k−1} for each k, with x_0 = 0.
pub(super) fn squashed_cube(n: usize, tau: f64) -> Inequalities {
    let mut rows = Inequalities::new(n);
    for k in 0..n {
        let before = k.checked_sub(1).map(|j| (j, tau));
        rows.push(before.into_iter().chain([(k, -1.0)]), 0.0);
        rows.push(before.into_iter().chain([(k, 1.0)]), 1.0);
    }
    rows
}

/// The problem over `rows`, which describe the squashed cube.
pub(super) fn over(n: usize, rows: Inequalities) -> Result<Problem, Failure> {
    bounded(minimize_coordinate(n, n - 1), rows.into_polytope()?, Vector::from_elem(n, 0.5), Some(0.0))
}

fn build(options: &Options, _: &mut Random, _: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    over(n, squashed_cube(n, options.real("tau")))
}
